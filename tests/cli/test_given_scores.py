"""What the model works out or draws for a person must agree with that person's columns."""

import numpy as np
import pandas as pd
import pytest
from program import ROOT, ktm
from ranking import CANDIDATE, DONOR, rank, showing, shown
from replays import events, run, scenario

KDPI = pd.read_csv(ROOT / "models/us-2024/kdpi_2025_refit.csv", index_col="score")


def replay(stream, columns, count, **keys):
    """The events of these people, who all come in the first month of us-2024."""
    table = pd.DataFrame({"arrived_month": np.arange(count) / count, "blood_type": "O", **columns})
    empty = {"candidates": {"initial": 0, "per_year": 0}}
    run(scenario({stream: table.to_csv(index=False)}, model="us-2024", **(empty | keys)))
    return events("donors" if stream == "donors" else "patients").sort_values("id")


def test_a_kdpi_decides_the_kdri():
    scores = [0, 1, 20.4, 20.5, 50, 99, 100]
    found = shown(*showing("donor.kdri", donors={"kdpi": scores}))
    for score, kdri in zip([0, 1, 20, 21, 50, 99, 100], found, strict=True):
        assert KDPI.lower[score] < kdri <= KDPI.upper[score]


def test_it_overrules_the_factors_but_not_a_column_of_kdri():
    factors = {"age": 35, "height_cm": 175, "weight_kg": 80, "creatinine": 0.9}
    factors |= dict.fromkeys(["hypertension", "diabetes", "stroke", "dcd"], 0)
    columns = {name: [value] * 2 for name, value in factors.items()}
    exact, _ = shown(*showing("donor.kdri", donors=columns))
    command = showing("donor.kdri", donors=columns | {"kdpi": [7, 90]})
    assert shown(*command) == pytest.approx([exact, KDPI.lower[90]])
    assert "donors.csv:3: the other columns give a score far from" in ktm(*command).stderr
    assert shown(*showing("donor.kdri", donors={"kdri": [1.25], "kdpi": [7]})) == [1.25]


def test_a_replayed_kdpi_decides_who_takes_the_kidney():
    # Only a kidney that is better than the median one is accepted.
    offers = {"accept": {"log_odds": "if(donor.kdri < 1, 50, -50)"}, "centre_refusal": "none"}
    waiting = {"initial": 200, "per_year": 0}
    replay("donors", {"age": 45, "kdpi": [5, 95] * 10}, 20, offers=offers, candidates=waiting)
    assert sorted(events("transplants").donor) == list(range(1, 20, 2))


def test_what_is_drawn_agrees_with_a_replayed_epts():
    # At 40, no EPTS below 20 goes with diabetes, and hardly any above 45 without it.
    people = replay("candidates", {"age": 40, "epts": [8, 50] * 100}, 200)
    assert people.groupby("epts").diabetes.mean().tolist() == pytest.approx([0, 1], abs=0.05)


def test_a_drawn_cpra_agrees_with_sensitized():
    people = replay("candidates", {"age": 40, "sensitized": [0, 1] * 50}, 100)
    assert list(people.cpra > 60) == [False, True] * 50


def test_a_cpra_that_overrules_sensitized_is_pointed_out():
    command = showing("candidate.sensitized", {"cpra": [10, 90], "sensitized": [0, 0]})
    assert shown(*command) == [0, 1]
    assert "candidates.csv:3: 'sensitized' is overruled" in ktm(*command).stderr


def test_epts_sees_prior_transplants():
    columns = {
        "age": [22, 70],
        "diabetes": [0, 0],
        "prior_transplants": [0, 1],
        "dialysis_years": [0, 6],
    }
    by_formula = [0.13, 0.047 * 45 + 0.398 + 0.315 * np.log(7)]
    assert shown(*showing("candidate.epts_raw", columns)) == pytest.approx(by_formula)


def test_a_replay_draws_no_earlier_transplant_against_the_file():
    people = replay("candidates", {"age": 40, "prior_transplants": [0, 2] * 50}, 100)
    assert list(people.earlier_transplant) == [0, 1] * 50


def tiers(candidates, donors):
    return list(rank("kas250", candidates, donors).sort_values(["donor", "candidate"]).tier)


def test_kas250_rounds_kdpi_and_epts():
    donors = [DONOR | {"kdpi": kdpi} for kdpi in (20.4, 20.5, 34.4, 34.5, 85.4, 85.5)]
    assert "".join(tier[0] for tier in tiers([CANDIDATE | {"epts": 50}], donors)) == "ABBCCD"
    found = tiers([CANDIDATE | {"epts": epts} for epts in (20, 20.4, 20.5, 21)], donors[:1])
    assert found[0] == found[1] != found[2] == found[3]


def test_donors_in_alaska_count_from_seattle():
    anchorage_juneau_honolulu = {
        "latitude": [61.2, 58.3, 21.3],
        "longitude": [-149.9, -134.4, -157.9],
    }
    seattle_tacoma = {"latitude": [47.45], "longitude": [-122.31]}
    command = showing("distance_nm", seattle_tacoma, anchorage_juneau_honolulu)
    assert shown(*command) == pytest.approx([0, 0, 2325], abs=10)
    assert "donors in 'alaska' (2 of them)" in ktm(*command).stderr
