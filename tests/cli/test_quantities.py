"""A column must be in the unit and the codes of the variable that it stands for."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from program import ROOT, ktm, refusal
from ranking import showing, shown
from replays import events, run, scenario

US_2024 = yaml.safe_load((ROOT / "models/us-2024/model.yaml").read_text(encoding="utf-8"))


def advised_profile(message, *answers):
    """Saves the line that the message gives, with the answers in place of its question marks."""
    section, line = re.search(r"under '(\w+)': (.+?: \{.+?\}+)", message).groups()
    for answer in answers:
        line = line.replace("?", answer, 1)
    Path("mine.yaml").write_text(f"{section}:\n  {line}\n")
    return ["--columns", "mine.yaml"]


def showing_column(variable, cells, model="us-2024"):
    whose, name = variable.split(".")
    return showing(variable, **{f"{whose}s": {name: list(cells)}}, model=model)


@pytest.mark.parametrize(
    ("variable", "right", "factor", "unit"),
    [
        ("donor.creatinine", [0.6, 0.9, 1.1, 1.4, 3], 88.4, "mg/dL"),
        ("donor.creatinine", [0.3, 0.4, 0.5, 0.5, 0.6], 88.4, "mg/dL"),
        ("donor.height_cm", [150, 165, 170, 180, 195], 1 / 100, "cm"),
        ("donor.height_cm", [150, 165, 170, 180, 195], 1 / 2.54, "cm"),
        ("donor.weight_kg", [55, 70, 80, 95, 120], 1 / 0.45359237, "kg"),
        ("donor.age", [20, 35, 40, 55, 70], 12, "years"),
        ("donor.kdpi", [5, 20, 50, 85, 100], 1 / 100, "percent"),
        ("donor.kdpi_2009", [5, 20, 50, 85, 100], 1 / 100, "percent"),
        ("candidate.epts", [5, 20, 50, 85, 100], 1 / 100, "percent"),
        ("candidate.age", [20, 35, 40, 55, 70], 365.25, "years"),
        ("candidate.years_waiting", [0.5, 1, 2, 3, 5], 12, "years"),
        ("candidate.dialysis_years", [0, 1, 2, 3, 9], 365.25, "years"),
    ],
)
def test_another_unit_is_refused_with_the_line_that_converts_it(variable, right, factor, unit):
    assert shown(*showing_column(variable, right)) == pytest.approx(right)
    command = showing_column(variable, np.array(right) * factor)
    message = refusal(*command)
    assert f"'{variable.split('.')[1]}'" in message
    assert unit in message
    assert shown(*command, *advised_profile(message)) == pytest.approx(right)


def test_a_few_unusual_people_get_a_note_and_many_can_be_vouched_for():
    assert "unit: inches" in ktm(*showing_column("donor.height_cm", [67])).stderr
    infants = showing_column("donor.height_cm", [60, 65, 70, 75, 80])
    assert "{times: 1}" in refusal(*infants)
    Path("mine.yaml").write_text("donors: {height_cm: {times: 1}}")
    assert shown(*infants, "--columns", "mine.yaml") == [60, 65, 70, 75, 80]


def test_a_unit_of_another_measure_is_refused():
    Path("mine.yaml").write_text("donors: {height_cm: {unit: pounds}}")
    message = refusal(*showing_column("donor.height_cm", [170]), "--columns", "mine.yaml")
    assert "to kg, but donor.height_cm is in cm" in message


def test_the_advice_keeps_the_profiles_own_name_for_the_column():
    Path("mine.yaml").write_text("donors: {creatinine: 'Creat, serum'}")
    command = showing("donor.creatinine", donors={"Creat, serum": [88.4, 176.8]})
    message = refusal(*command, "--columns", "mine.yaml")
    assert shown(*command, *advised_profile(message)) == pytest.approx([1, 2])


def test_registry_codes_for_yes_and_no():
    others = {"age": [40] * 3, "prior_transplants": [0] * 3, "dialysis_years": [2] * 3}
    assert shown(*showing("candidate.epts", {"diabetes": [0, 1, 0], **others})) == [11, 38, 11]
    coded = showing("candidate.epts", {"diabetes": [1, 3, 998], **others})
    message = refusal(*coded)
    assert message.startswith("candidates.csv:3: column 'diabetes' is '3'")
    assert shown(*coded, *advised_profile(message, "no", "yes", "no")) == [11, 38, 11]


@pytest.mark.parametrize(
    ("variable", "cell", "part"),
    [
        ("donor.dcd", 2, "yes or no"),
        ("donor.hcv", "P", "yes or no"),
        ("candidate.sensitized", 2, "codes: {"),
        ("candidate.safety_net", -1, "yes or no"),
        ("candidate.transplanted_before", 0.5, "yes or no"),
        ("candidate.prior_transplants", 1.5, "whole number"),
        ("candidate.cpra", 998, 'codes: {998: ""}'),
        ("donor.weight_kg", 999, "from 0.4 to 500 kg"),
        ("donor.kdri", 85, "from 0.1 to 20"),
    ],
)
def test_a_value_that_the_variable_cannot_have(variable, cell, part):
    assert part in refusal(*showing_column(variable, [1, 1, cell]))


def test_the_us_model_states_every_trait():
    traits = {
        f"{who}.{name}" for who in ("candidate", "donor") for name in US_2024[f"{who}s"]["traits"]
    }
    # Every model has a statement of this one.
    assert traits - set(US_2024["quantities"]) == {"candidate.dialysis_years_at_listing"}


def own_model(**keys):
    shutil.copytree(ROOT / "models/us-1995", "mine", dirs_exist_ok=True)
    model = yaml.safe_load((ROOT / "models/us-1995/model.yaml").read_text(encoding="utf-8"))
    model["donors"]["traits"] = {"smoker": "uniform < 0.2", "egfr": "90 + 10 * normal"}
    Path("mine/model.yaml").write_text(yaml.safe_dump(model | keys))
    return "mine"


def test_a_model_states_its_own_quantities():
    model = own_model(quantities={"donor.egfr": {"unit": "mL/min", "range": [2, 200]}})
    assert "from 2 to 200 mL/min" in refusal(*showing_column("donor.egfr", [1.5], model))
    assert "yes or no" in refusal(*showing_column("donor.smoker", [2], model))
    model = own_model(quantities={"donor.smoker": "none", "donor.kdpi": "none"})
    assert shown(*showing_column("donor.smoker", [2], model)) == [2]
    assert shown(*showing_column("donor.kdpi", [0.5], model)) == [0.5]


@pytest.mark.parametrize(
    ("entry", "part"),
    [
        ("egfr: count", "write it in full"),
        ("donor.eggfr: count", "did you mean 'egfr'"),
        ("donor.egfr: boolean", "yes-or-no"),
        ("donor.egfr: {range: [200, 2]}", "begins above its end"),
        ("donor.egfr: {range: [2]}", "needs two ends"),
        ("donor.egfr: clock", "only a candidate"),
        ("donor.egfr: {since: measured}", "kind: clock"),
        ("donor.egfr: {kind: percent, unit: kg}", "other than percent"),
    ],
)
def test_a_wrong_statement(entry, part):
    Path("s.yaml").write_text(f"model: {own_model()}\npolicies: [fcft]\nquantities:\n  {entry}\n")
    message = refusal("check", "s.yaml")
    assert message.startswith("s.yaml:4")
    assert part in message


def test_a_trait_is_implied_by_other_columns_of_the_same_person():
    model = own_model(quantities={"donor.egfr": {"implied_by": "140 - donor.age"}})
    assert shown(*showing("donor.egfr", donors={"age": [30, 50]}, model=model)) == [110, 90]
    assert "'egfr' (or 'age')" in refusal(*showing("donor.egfr", model=model))
    model = own_model(quantities={"donor.egfr": {"implied_by": "140 - candidate.age"}})
    assert "cannot depend on the candidate" in refusal(*showing("donor.egfr", model=model))


def test_a_replay_refuses_what_it_reads_and_leaves_out_what_it_does_not():
    donors = {"donors": "arrived_month,blood_type,age,smoker\n1,O,40,2\n2,O,40,2\n"}
    stream = {"per_year": 0, "traits": {"smoker": "uniform < 0"}}
    assert "leaves it out" in run(scenario(donors, donors=stream))
    assert list(events("donors").smoker) == [0, 0]
    reading = scenario(donors, donors=stream, graft={"prognostic_index": "donor.smoker"})
    assert "yes or no" in refusal("run", reading)


def fitting(column, cells, *flags):
    random = np.random.default_rng(1)
    days = random.exponential(3000, len(cells)).round()
    pd.DataFrame({"days": days, "failed": 1, column: cells}).to_csv("cohort.csv", index=False)
    outcome = ["--time", "days", "--event", "failed", "--time-unit", "days"]
    return [
        "fit",
        "cox",
        "cohort.csv",
        *outcome,
        "--model",
        "us-2024",
        "--covariates",
        column,
        *flags,
    ]


def coefficients(folder):
    return pd.read_csv(f"{folder}/fitted_graft_cox.csv").coefficient.to_numpy()


@pytest.mark.parametrize(
    ("column", "right", "factor", "shift", "answers"),
    [
        ("donor_kdpi", range(1, 100, 2), 0.01, 0, []),
        ("cpra", range(0, 100, 2), 0.01, 0, []),
        ("donor_age", range(20, 70), 12, 0, []),
        ("diabetes", [0, 1] * 25, 1, 1, ["no", "yes"]),
    ],
)
def test_a_model_is_written_only_from_columns_in_its_units(column, right, factor, shift, answers):
    ktm(*fitting(column, right, "-o", "right"))
    command = fitting(column, np.array(right) * factor + shift, "-o", "mended")
    ktm(*command, *advised_profile(refusal(*command), *answers))
    assert coefficients("mended")[-1] == pytest.approx(coefficients("right")[-1], rel=1e-9)


@pytest.mark.parametrize("cells", [["no", "yes"], ["Y", "N"]])
def test_words_for_yes_and_no_are_fitted_as_ones_and_zeros(cells):
    ktm(*fitting("diabetes", cells * 25, "-o", "words"))
    ktm(*fitting("diabetes", [int(cell in ("yes", "Y")) for cell in cells] * 25, "-o", "numbers"))
    assert np.diff(coefficients("words")) == pytest.approx(coefficients("numbers"), rel=1e-6)


def test_a_column_for_an_expression_is_compared_with_the_models_people():
    decades = ["--as", "x=donor.age / 10", "-o"]
    assert "check the column's unit" in ktm(*fitting("x", range(20, 70), *decades, "a")).stdout
    right = fitting("x", np.arange(20, 70) / 10, *decades, "b")
    assert "check the column's unit" not in ktm(*right).stdout
    assert "yes or no" in refusal(*fitting("x", [1, 2] * 25, "--as", "x=donor.age > 60", "-o", "c"))


def test_days_that_are_said_to_be_months_are_pointed_out():
    command = fitting("donor_age", range(20, 70))
    assert "check --time-unit" not in ktm(*command, "-o", "a").stdout
    assert "check --time-unit" in ktm(*command, "--time-unit", "months", "-o", "b").stdout
