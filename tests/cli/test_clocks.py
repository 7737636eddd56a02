"""Time on dialysis, waiting time that is brought along, and the end of a stay."""

from pathlib import Path

import pytest
from program import ktm, refusal
from ranking import rank_command, ranked, showing, shown
from replays import events, run, scenario

DONOR = "id,arrived_month,blood_type,age\n1,36.5,O,30\n"


def winner(points, arrivals, **keys):
    Path("p.yaml").write_text(f"points: {{x: {points}}}")
    run(scenario({"candidates": arrivals, "donors": DONOR}, policies=["p.yaml"], years=4, **keys))
    (number,) = events("transplants").candidate
    return number


def two_arrivals(column, first, second):
    """The second comes three years after the first, and just before the donor."""
    return f"id,blood_type,age,arrived_month,{column}\n1,O,40,0,{first}\n2,O,40,36,{second}\n"


@pytest.mark.parametrize(
    ("column", "first", "shorter", "longer"),
    [
        ("dialysis_years", 4, 6.9, 7.1),
        ("dialysis_years_at_listing", 4, 6.9, 7.1),
        ("dialysis_date", "2016-01-01", "2016-02-01", "2015-12-01"),
    ],
)
def test_the_years_on_dialysis_grow_in_a_replay(column, first, shorter, longer):
    assert winner("candidate.dialysis_years", two_arrivals(column, first, shorter)) == 1
    assert winner("candidate.dialysis_years", two_arrivals(column, first, longer)) == 2


def test_kas250_counts_them_in_a_replay():
    same = "a1,a2,b1,b2,dr1,dr2,latitude,longitude"
    candidates = f"id,blood_type,age,arrived_month,cpra,dialysis_years,safety_net,{same}\n"
    candidates += "".join(
        f"{one},0,3,11,35,44,1,7,40,-75\n" for one in ["1,O,40,0,0,4", "2,O,40,36,0,5"]
    )
    donors = f"id,arrived_month,blood_type,age,kdpi,{same}\n1,36.5,O,30,50,1,2,7,8,4,15,40,-75\n"
    certain = {
        "candidates": {"initial": 0},
        "waitlist": {"inactive": "none", "removals": "none", "death_rate": 0},
        "offers": {"accept": 1, "centre_refusal": "none"},
    }
    tables = {"candidates": candidates, "donors": donors}
    run(scenario(tables, model="us-2024", policies=["kas250"], years=4, **certain))
    assert list(events("transplants").candidate) == [1]


@pytest.mark.parametrize("model", ["us-1995", "us-2024"])
def test_dialysis_counts_from_its_date_on_each_donors_day(model):
    # Before the listing, after it, between the donors, and never.
    began = ["2016-01-01", "2019-01-01", "2022-01-01", ""]
    candidates = {"listed_date": ["2018-01-01"] * 4, "dialysis_date": began}
    donors = {"date": ["2020-01-01", "2024-01-01"]}
    command = showing("candidate.dialysis_years", candidates, donors, model)
    assert shown(*command) == pytest.approx([4, 1, 0, 0, 8, 5, 2, 0], abs=0.003)
    assert "'dialysis_date' is empty in 1 of 4 rows" in ktm(*command).stderr


def test_the_years_on_dialysis_grow_between_dated_donors():
    candidates = {"listed_date": ["2018-01-01"], "dialysis_years": [3]}
    command = showing(
        "candidate.dialysis_years", candidates, {"date": ["2020-01-01", "2024-01-01"]}
    )
    assert shown(*command) == pytest.approx([3, 7])


def test_a_date_that_stands_for_unknown_is_refused():
    candidates = {"listed_date": ["2018-01-01"], "dialysis_date": ["1900-01-01"]}
    command = showing("candidate.dialysis_years", candidates, {"date": ["2020-01-01"]})
    assert "118 years before the listing" in refusal(*command)


def test_years_that_may_hold_on_either_of_two_days_are_refused():
    Path("p.yaml").write_text("points: {x: candidate.dialysis_years}")
    both = "blood_type,age_at_listing,listed_date,dialysis_years\nO,40,2018-01-01,3\n"
    study = scenario({"initial": both, "candidates": both}, policies=["p.yaml"])
    assert "'dialysis_years_at_listing', or give 'dialysis_date'" in refusal("run", study)


@pytest.mark.parametrize(
    ("column", "shorter", "longer"),
    [("years_waiting_at_listing", 2.9, 3.1), ("waiting_since", "2020-02-01", "2019-12-01")],
)
def test_an_arrival_brings_waiting_time_along(column, shorter, longer):
    assert winner("candidate.years_waiting", two_arrivals(column, "", shorter)) == 1
    assert winner("candidate.years_waiting", two_arrivals(column, "", longer)) == 2


def test_those_whom_the_model_draws_bring_none():
    drawn = {"candidates": {"initial": 20, "blood_type": {"O": 1}}}
    arrivals = two_arrivals("years_waiting_at_listing", "", 3.1)
    assert winner("candidate.years_waiting", arrivals, **drawn) == 2
    assert winner("candidate.years_waiting", arrivals.replace("3.1", "2.9"), **drawn) < 0


def test_waiting_time_that_is_brought_along_is_not_time_on_dialysis():
    one = {"years_waiting": [1], "years_waiting_at_listing": [5], "dialysis_years_at_listing": [2]}
    assert shown(*showing("candidate.years_waiting", one)) == [6]
    assert shown(*showing("candidate.dialysis_years", one)) == [3]


def test_a_wait_that_an_arrival_would_lose_is_pointed_out():
    arrivals = two_arrivals("years_waiting", 0, 5)
    assert "'years_waiting_at_listing'" in run(scenario({"candidates": arrivals}))


STAYS = [
    ("left", "2019-01-15", "2021-03-01", ""),
    ("seen", "2019-06-15", "2021-03-01", "waiting"),
    ("died", "2020-01-15", "2023-06-01", "death"),
    ("extracted", "2020-02-15", "2023-06-01", ""),
    ("open", "2020-03-15", "", ""),
]


def test_an_early_end_date_without_an_outcome_ends_the_stay():
    names = ["id", "listed_date", "end_date", "outcome"]
    candidates = [dict(zip(names, stay, strict=True), blood_type="O") for stay in STAYS]
    days = ["2021-01-10", "2023-01-10", "2024-01-10"]
    command = rank_command("fcft", candidates, [{"blood_type": "O", "date": day} for day in days])
    assert ranked(*command).groupby("donor").candidate.agg(" ".join).tolist() == [
        "left seen died extracted open",
        "seen died extracted open",
        "seen extracted open",
    ]
    assert "candidates.csv:2: an 'end_date' without an 'outcome'" in ktm(*command).stderr

    Path("status.csv").write_text("id,date,status\nleft,2023-02-01,death\n")
    assert list(ranked(*command, "--status", "status.csv").candidate).count("left") == 2
