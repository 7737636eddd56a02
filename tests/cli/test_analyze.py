"""`ktm analyze`, as a user runs it."""

import io
import math

import pandas as pd
import pytest
from program import ktm, refusal
from scipy import stats

KINDS = ["reneging", "cross-transplant", "disparity", "equitable-flow"]


def analyze(*arguments):
    text = ktm("analyze", *arguments, "--csv").stdout
    table = pd.read_csv(io.StringIO(text), float_precision="round_trip")
    return table.set_index(["quantity", "by", "group"]).sort_index()


def test_csv_has_four_columns_at_full_precision():
    table = analyze("reneging", "reneging-queue")
    assert list(table.columns) == ["value"]
    assert table.value["wait_years", "all", "all"] == pytest.approx(0.93923551, abs=5e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("scenario", ["kremer-2017", "stanford-2014"])
def test_the_table_shows_every_row_of_the_csv(kind, scenario):
    table = analyze(kind, scenario)
    assert table.index.is_unique
    words = set(ktm("analyze", kind, scenario).stdout.split())
    for (quantity, _, _), value in table.value.items():
        assert math.isfinite(value)
        assert value >= 0 or "wait" not in quantity
        assert {quantity, f"{value:.5g}"} <= words


@pytest.mark.parametrize(
    ("rule", "days"),
    [
        ("identical", 1262),
        ("compatible", 1138),
        ("kas", 1071),
        ("{O: [O, B], A: [A], B: [B], AB: [AB]}", 1138),
    ],
)
def test_the_blood_rule_comes_from_the_flag(rule, days):
    table = analyze("equitable-flow", "van-de-klundert-2022", "--blood-rule", rule)
    assert round(table.value["wait_days", "blood_type", "B"]) == days


@pytest.mark.ci
@pytest.mark.parametrize(
    ("rule", "days"),
    [
        ("identical", [1099, 975, 1262, 1146]),
        ("compatible", [1138, 993, 1138, 993]),
        ("kas", [1099, 1071, 1071, 1071]),
    ],
)
def test_simulated_at_national_rates_the_equitable_flows_give_their_waits(rule, days):
    table = analyze("equitable-flow", "van-de-klundert-2022", "--blood-rule", rule, "--simulate")
    waits = table.loc["wait_days", "blood_type"].loc[["O", "A", "B", "AB"]]
    assert list(waits["value"].round()) == days
    assert list(waits["mean"]) == pytest.approx(days, rel=0.02)


def test_the_blood_rule_comes_from_the_chosen_policy():
    table = analyze("equitable-flow", "van-de-klundert-2022", "--policy", "kas")
    assert round(table.value["share", "donor:candidate", "A:B"], 3) == 0.098


def test_simulate_puts_an_interval_beside_the_theory():
    small = ["disparity", "kremer-2017", "--simulate", "--set", "years=5", "--replicates", 6]
    table = analyze(*small)
    assert list(table.columns) == ["value", "mean", "se", "ci_low", "ci_high", "n"]
    plain = table.loc["wait_years", "race", "white"]
    assert plain["mean"] == pytest.approx(plain["value"], rel=0.1)
    assert plain["ci_low"] < plain["value"] < plain["ci_high"]
    interval = stats.t.interval(0.95, 6 - 1, plain["mean"], plain["se"])
    assert (plain["ci_low"], plain["ci_high"]) == pytest.approx(interval)
    ideal = table.loc["ideal_wait_years", "race", "black"]
    assert math.isnan(ideal["value"])
    assert ideal["ci_low"] > 2 * table.value["wait_years", "race", "black"]
    assert math.isnan(table["mean"]["share", "donor:candidate", "O:B"])
    assert " ± " in ktm("analyze", *small).stdout


def test_notes_stay_out_of_the_csv():
    done = ktm("analyze", "reneging", "thesis-1996", "--csv", "--quiet")
    assert "graft.relist" in done.stderr
    assert "Note" not in done.stdout
    assert "graft.relist" in ktm("analyze", "reneging", "thesis-1996").stdout


def test_a_race_that_looks_like_a_formula_stays_text():
    changes = ["groups.race=['=a,b', c]"]
    changes += [f"{side}.race={{'=a,b': 0.5, c: 0.5}}" for side in ("candidates", "donors")]
    table = analyze("reneging", "reneging-queue", *(f"--set={change}" for change in changes))
    assert ("wait_years", "race", "'=a,b") in table.index


@pytest.mark.parametrize(
    ("arguments", "part"),
    [
        (["renegin", "reneging-queue"], "did you mean 'reneging'?"),
        (["reneging", "reneging-queue", "--policy", "fcfs"], "did you mean 'fcft'?"),
        (["equitable-flow", "reneging-queue", "--blood-rule", "compatable"], "--blood-rule"),
        (["cross-transplant", "reneging-queue"], "blood type O is unstable: 12 candidates"),
        (["disparity", "kremer-2017", "--set", "candidates.per_year=900"], "type B is unstable"),
        (["reneging", "reneging-queue", "--set", "waitlist.death_rate=0"], "none of them dies"),
    ],
)
def test_a_question_without_an_answer_is_refused(arguments, part):
    assert part in refusal("analyze", *arguments)


def test_a_result_file_runs_again_with_the_policy_entries_that_made_it():
    ktm("run", "kremer-2017", "--set", "years=1", "--replicates", 2, "-o", "first.h5")
    ktm("extract", "first.h5", "inputs")
    ktm("run", "inputs/scenario.yaml", "-o", "second.h5")
    assert ktm("summary", "first.h5", "--csv").stdout == ktm("summary", "second.h5", "--csv").stdout
