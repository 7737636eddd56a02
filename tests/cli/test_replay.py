"""Scenarios that take their people from files."""

import io
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from program import ROOT, ktm, refusal, summary
from replays import events, run, scenario
from scipy import stats

MONTH = 365.25 / 12


def users_ids(name):
    """As docs/own-data.md does it."""
    with h5py.File("r.h5") as file:
        inputs = file["inputs"]
        tables = dict(zip(inputs["table_file"].asstr(), inputs["tables"].asstr(), strict=True))
    return pd.read_csv(io.StringIO(tables[f"tables/{name}-ids.csv"]), index_col="number")["id"]


def recipients():
    grafts = events("transplants")
    return list(grafts.candidate.map(users_ids("initial")))


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("example", ["warmup=none", "sharing=none", "years=4", "candidates.initial=60"]),
        ("example", ["warmup=none", "sharing=none", "years=3", "clock=exact"]),
        (
            "us-2024",
            ["years=1", "candidates={initial: 600, per_year: 300}", "donors.per_year=120"],
        ),
    ],
)
def test_exported_people_give_the_same_results_again(name, changes):
    study = [name, "--replicates", 2, "--set", "record=events"]
    for change in changes:
        study += ["--set", change]
    written = ktm("export", *study, "people", "--replicate", 1).stdout.split()
    ktm("run", *study, "-o", "drawn.h5")
    replay = {Path(path).stem: path for path in written}
    run(*study, "--set", f"replay={replay}")
    with h5py.File("drawn.h5") as drawn, h5py.File("r.h5") as replayed:
        for metric in drawn["summary"].attrs["metrics"]:
            first, again = (file["summary"][metric][0, :, 1] for file in [drawn, replayed])
            np.testing.assert_array_equal(again, first, err_msg=metric)
        assert (drawn["summary/qalys"][0, :, 0, 0] != replayed["summary/qalys"][0, :, 0, 0]).all()
    for table in ["patients", "donors", "transplants"]:
        first, again = (events(table, f).query("replicate == 1") for f in ["drawn.h5", "r.h5"])
        assert len(first) > 100
        pd.testing.assert_frame_equal(
            again.reset_index(drop=True), first.reset_index(drop=True), check_exact=True
        )


LIST = (
    "id,blood_type,age,years_waiting,cpra\nann,O,40,5,0\nbob,O,50,4,0\ncyd,O,60,3,0\ndee,O,8,2,0\n"
)
DONORS = "id,date,blood_type,age\n7,2020-03-01,O,30\n9,2020-06-01,O,30\n8,2020-09-01,O,30\n"


def test_dated_people_come_on_their_days():
    arrivals = "id,blood_type,age,listed_date\nnew,A,30,2020-02-01\nlate,A,30,2021-02-01\n"
    donors = DONORS + "1,2019-12-31,A,30\n2,2020-01-15,A,30\n3,2020-02-15,A,30\n"
    notes = run(scenario({"initial": LIST, "candidates": arrivals, "donors": donors}))
    grafts = events("transplants")
    names = pd.concat([users_ids("initial"), users_ids("candidate")])
    assert list(zip(grafts.donor, grafts.candidate.map(names), strict=True)) == [
        (3, "new"), (7, "ann"), (9, "bob"), (8, "cyd"),
    ]  # fmt: skip
    assert list(grafts.month * MONTH) == pytest.approx([45, 60, 152, 244])
    assert list(grafts.wait_months[:2]) == pytest.approx([14 / MONTH, 60 + 60 / MONTH])
    assert list(grafts.age[:2]) == pytest.approx([30 + 14 / 365.25, 40 + 60 / 365.25])
    assert "donors.csv: left out, since they come before the start: 1 of 6 rows" in notes
    assert "candidates.csv: left out, since they come after the end: 1 of 2 rows" in notes
    assert summary("r.h5").loc[("fcft", "final_list_size", "age", "0-9"), "mean"] == 1


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ("ann,2020-02-01,inactive\nann,2020-07-01,active", ["bob", "cyd", "ann"]),
        ("ann,2019-02-01,inactive", ["bob", "cyd", "dee"]),
        ("bob,2020-05-31,death\ncyd,2020-08-01,removal", ["ann", "cyd", "dee"]),
        ("ann,2019-12-01,transplant", ["bob", "cyd", "dee"]),
        ("bob,2020-01-10,transplant\nbob,2020-01-20,death", ["ann", "bob", "cyd"]),
        ("dee,2020-04-01,cpra,95", ["ann", "dee", "bob"]),
    ],
)
def test_status_changes_are_honoured(changes, expected):
    Path("p.yaml").write_text("points: {x: candidate.cpra * candidate.sensitized}")
    tables = {"initial": LIST, "donors": DONORS, "status": f"id,date,status,cpra\n{changes}\n"}
    run(scenario(tables, policies=["p.yaml"]))
    assert recipients() == expected


def test_the_hazards_of_the_model_begin_where_a_history_ends():
    count = 600
    rows = [f"{i},O,50,1,," for i in range(count)]
    rows += [f"t{i},O,50,1,2020-07-01,transplant" for i in range(count)]
    rows += ["d,O,50,1,2021-03-01,death", "r,O,50,1,2021-04-01,removal"]
    initial = "id,blood_type,age,years_waiting,end_date,outcome\n" + "\n".join(rows)
    ends = {"records_end": "2022-01-01"}
    run(scenario({"initial": initial}, ends, years=12, waitlist={"death_rate": 2}))
    people = events("patients")
    people.index = people.id.map(users_ids("initial"))
    days = people.exit_month * MONTH
    assert list(days[["d", "r"]]) == pytest.approx([425, 456])
    assert people.exit["d"] == "waitlist_death" != people.exit["r"]
    for prefix, day in [("", 731), ("t", 182)]:
        years = (days[[f"{prefix}{i}" for i in range(count)]] - day) / 365.25
        assert years.min() > 0
        assert stats.kstest(years, stats.expon(scale=1 / 2).cdf).pvalue > 0.001


def test_unacceptable_antigens_exclude_donors_from_files_and_from_the_model():
    tables = {"initial": LIST, "antibodies": "id,unacceptable\nann,A9\nbob,A2\n"}
    donors = "id,date,blood_type,age,a1,a2\n1,2020-03-01,O,30,24,2\n2,2020-04-01,O,30,23,1\n"
    run(scenario({**tables, "donors": donors}))
    assert recipients() == ["cyd", "bob"]

    many = "id,blood_type,age,years_waiting,unacceptable\n"
    many += "".join(f"{i},O,50,1,A2 A9\n" for i in range(300))
    run(scenario({"initial": many}, donors={"per_year": 400, "kidneys": 1}))
    given = events("donors").query("blood_type == 'O'")
    carries = given[["a1", "a2"]].isin(["A2", "A23", "A24"]).any(axis=1)
    assert 20 < carries.sum() < len(given) - 20
    assert list(given.transplanted) == list(1 - carries)


def test_a_files_split_counts_as_a_drawn_broad_and_its_broad_changes_no_drawn_split():
    donors = "date,blood_type,age,a1,a2\n2020-12-01,O,30,9,68\n"
    run(scenario({"donors": donors}, candidates={"initial": 4000, "race": {"white": 1}}))
    antigens = events("patients").query("id < 0")[["a1", "a2"]].stack()
    table = pd.read_csv(ROOT / "models/us-1995/reconstructed_antigen_frequencies.csv")
    share = table.query("race == 'white' and antigen in ['A23', 'A24']").p.sum()
    assert list(events("donors").loc[0, ["a1", "a2"]]) == ["A9", "A28"]
    assert (
        stats.binomtest(int(antigens.isin(["A23", "A24"]).sum()), len(antigens), share).pvalue
        > 0.001
    )


def test_resampled_streams_come_at_the_scenarios_rates():
    tables = {"initial": LIST, "candidates": LIST, "donors": "blood_type,age\nB,20\nAB,70\n"}
    ways = {name: {"file": f"{name}.csv", "as": "resampled"} for name in tables}
    rates = {"candidates": {"initial": 500, "per_year": 2000}, "donors": {"per_year": 1000}}
    run(scenario(tables, ways, replicates=2, **rates))
    people, donors = events("patients"), events("donors")
    new, old = people.query("entry == 'arrived'"), people.query("entry == 'waiting'")
    assert len(old) == 1000
    assert set(old.arrived_month) == {-60, -48, -36, -24}
    assert abs(len(new) - 4004) < 4 * 4004**0.5
    assert abs(len(donors) - 2000) < 4 * 2000**0.5
    ages = new.age.round(9).value_counts()
    assert set(ages.index) == {8, 40, 50, 60}
    assert stats.chisquare(ages).pvalue > 0.001
    assert set(zip(donors.blood_type, donors.age, strict=True)) == {("B", 20), ("AB", 70)}
    first, second = (list(donors.query(f"replicate == {i}").age[:50]) for i in [0, 1])
    assert first != second


def test_what_a_file_lacks_is_drawn_only_on_request_and_given_the_rest():
    initial = "blood_type,age,years_waiting,sex\n" + "B,50,1,F\n" * 3000
    message = refusal("check", scenario({"initial": initial}, {"draw": "none"}))
    assert "initial.csv:1: the table lacks the columns 'race', 'a1' and 'a2'" in message
    assert "[race, hla, cpra, prior_transplants, body_surface_area] in 'replay.draw'" in message
    mix = {"race": {"white": 0.5, "black": 0.5}, "per_year": 0, "trend": 0}
    mix["blood_type"] = {"white": {"O": 0.9, "B": 0.1}, "black": {"O": 0.7, "B": 0.3}}
    run(scenario({"initial": initial}, candidates=mix))
    people = events("patients")
    assert set(people.sex) == {"female"}
    assert stats.binomtest(int((people.race == "black").sum()), 3000, 0.75).pvalue > 0.001


def test_the_files_are_part_of_the_study():
    shutil.copytree(ROOT / "scenarios/own-data", "own-data")
    shutil.copy(ROOT / "scenarios/own-data.yaml", "s.yaml")
    study = ["s.yaml", "--replicates", 2]
    ktm("run", *study, "-o", "first.h5")
    ktm("run", *study, "--shard", "0/2", "-o", "0.shard")
    changed = Path("own-data/donors.csv")
    changed.write_text(changed.read_text().replace("D01", "D00"))
    ktm("run", *study, "--shard", "1/2", "-o", "1.shard")
    assert "'tables/donors.csv'" in refusal("merge", "0.shard", "1.shard", "-o", "both.h5")
    shutil.rmtree("own-data")
    run(ktm("extract", "first.h5", "again").stdout.strip())
    pd.testing.assert_frame_equal(summary("r.h5"), summary("first.h5"))
    assert "the records say who leaves the list" in Path("again/tables/README.md").read_text()


def test_a_profile_and_its_file_of_antibodies_are_frozen():
    Path("cabs.csv").write_text("ID,abs\nann,A2\n")
    initial = "ID,bg,age,dialysis\nann,O,40,30\nbob,O,40,18\n"
    donors = "date,bg,age,A1,A2\n2020-01-01,O,30,2,1\n"
    ktm(
        "run", scenario({"initial": initial, "donors": donors}, {"columns": "histoc"}), "-o", "1.h5"
    )
    Path("cabs.csv").unlink()
    run(ktm("extract", "1.h5", "again").stdout.strip())
    assert recipients() == ["bob"]
    assert events("transplants").wait_months[0] == 18


def test_a_sweep_may_vary_a_file():
    Path("few.csv").write_text(DONORS.rsplit("\n", 2)[0])
    sweep = {"replay.donors": ["donors.csv", "few.csv"]}
    run(scenario({"initial": LIST, "donors": DONORS}, sweep=sweep))
    assert list(events("transplants").groupby("point", sort=False).size()) == [3, 2]


@pytest.mark.parametrize(
    ("tables", "replay", "keys", "message"),
    [
        ({"donors": DONORS}, {"start": "none"}, {}, "as 'replay.start'"),
        ({"donors": DONORS}, {"start": "01/02/2020"}, {}, "state the date format"),
        ({"donors": "blood_type,age\nO,1\n"}, {}, {}, "as: resampled"),
        ({"initial": LIST}, {}, {"warmup": {"years": 1}}, "write 'warmup: none'"),
        ({"initial": LIST}, {"draw": ["rase"]}, {}, "did you mean 'race'"),
        ({}, {}, {}, "names no file"),
        (
            {"initial": LIST, "status": "id,date,status\nzed,2020-02-01,death"},
            {},
            {},
            "status.csv:2: column 'id' is 'zed', which is no candidate's id",
        ),
        (
            {"initial": LIST, "status": "id,date,status\nann,2001-02-01,death"},
            {},
            {},
            "status.csv:2: column 'date' is before the candidate's listing",
        ),
        (
            {"initial": LIST, "candidates": "id,blood_type,age,listed_date\nbob,O,4,2020-02-01"},
            {},
            {},
            "candidates.csv:2: column 'id' repeats 'bob' of initial.csv:3",
        ),
        (
            {"initial": "id,blood_type,age,listed_date\nbob,O,40,2010-02-01"},
            {"candidates": "initial.csv"},
            {},
            "call it 'age_at_listing'",
        ),
        (
            {"initial": "blood_type,age,years_waiting,frailty\nO,40,1,3"},
            {},
            {"candidates": {"per_year": 5}, "graft": {"prognostic_index": "candidate.frailty"}},
            "the model draws candidates too, and they lack it",
        ),
    ],
)
def test_a_replay_that_cannot_be_right_is_refused(tables, replay, keys, message):
    assert message in refusal("run", scenario(tables, replay, **keys))


def test_records_after_their_stated_end_are_not_used():
    status = "id,date,status\nann,2020-02-01 12:00,death\nbob,2020-02-02,death\n"
    tables = {"initial": LIST, "donors": DONORS, "status": status}
    notes = run(scenario(tables, {"records_end": "2020-02-01"}))
    assert recipients() == ["bob", "cyd", "dee"]
    assert "not used: 1 of the statuses and outcomes" in notes


def test_resampling_says_that_it_leaves_activity_out():
    tables = {"initial": "id,blood_type,age,years_waiting,active\na,O,40,1,no\n"}
    ways = {"initial": {"file": "initial.csv", "as": "resampled"}}
    notes = ktm("check", scenario(tables, ways, candidates={"initial": 20})).stderr
    assert "initial.csv: resampled, so 'active' is not read" in notes


def test_a_copy_of_the_example_finds_the_files_beside_it():
    shutil.copytree(ROOT / "scenarios/own-data", "own-data")
    Path("my-study.yaml").write_text(ktm("show", "own-data").stdout)
    assert "the records say who leaves the list" in ktm("check", "my-study.yaml").stderr


def test_formulas_refuse_people_from_files():
    assert "from files" in refusal("analyze", "reneging", "own-data")


def test_a_stream_that_ends_early_is_pointed_out():
    notes = ktm("check", "own-data", "--set", "years=10").stderr
    assert "no donor comes in the last 7" in notes
    assert "no donor comes" not in ktm("check", "own-data").stderr
