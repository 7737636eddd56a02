"""The keys for removals, inactivity, acceptance and further dimensions, as a user meets them."""

from pathlib import Path

import ktm as package
import pytest
from ktm import plot
from ktm.report import findings
from program import ktm, refusal, summary

HEAD = "model: us-1995\npolicies: [fcft]\nyears: 2\nreplicates: 2\n"
PLACES = "name,latitude,longitude,share\na,40,-74,0.5\nb,42,-88,0.5\n"
GEOGRAPHY = "candidates: {centres: places.csv}\ndonors: {sites: places.csv}\n"
SEVEN = ", ".join(f"d{i}: {{of: donor.age, from: [0]}}" for i in range(7))
RICH = f"""{HEAD}{GEOGRAPHY}sharing: none
record: events
waitlist:
  removals: {{living_donor: {{rate: 0.3, log_hazard_ratio: -1}}, illness: {{rate: 0.2}}}}
  inactive: {{at_listing: 0.3, start_rate: 1, end_rate: 2}}
dimensions: {{old: {{of: donor.age, from: [0, 50]}}}}
"""


@pytest.fixture(autouse=True)
def _places(_in_empty_folder):
    Path("places.csv").write_text(PLACES)


@pytest.mark.parametrize(
    ("lines", "cause", "remedy"),
    [
        ("waitlist: {log_hazard_ratio: donor.age}", "cannot depend on the donor", "leave that out"),
        ("waitlist: {log_hazard_ratio: log(-candidate.age)}", "not a number", "the log of 0"),
        ("waitlist: {removals: {illness: 0.1}}", "'waitlist.removals.illness'", "give a map"),
        ("waitlist: {removals: {too ill: {rate: 1}}}", "cannot be a name", "letters, digits"),
        ("waitlist: {removals: {recorded: {rate: 1}}}", "is taken", "choose another"),
        ("waitlist: {inactive: {at_listing: 0.2}}", "start_rate", "add"),
        (
            "graft: {death_log_hazard_ratio: candidate.waiting_rank}",
            "waiting_rank",
            "leave that out",
        ),
        ("offers: {accept: {logodds: 1}}", "unknown key", "did you mean 'log_odds'"),
        ("offers: {accept: donor.age / 100}", "'offers.accept'", "log_odds"),
        ("offers: {unused_after: 0}", "'offers.unused_after'", "1"),
        ("offers: {centre_refusal: {log_odds: 0}}", "needs centres", "'candidates.centres'"),
        ("offers: {virtual_crossmatch: 60}", "is 60 for some candidates", "from 0 to 1"),
        ("groups: {age: [18, 65]}", "leaves out the youngest", "begin it with 0"),
        ("groups: {age: [0, 17.5]}", "fraction of a year", "whole years"),
        ("dimensions: {race: {of: donor.age, from: [0]}}", "is taken", "choose another"),
        ("dimensions: {d: {of: donor.age, from: [0, 9, 9]}}", "not above the 9", "rising order"),
        ("dimensions: {d: {of: donor.age, from: [50]}}", "below its first band", "lower number"),
        (f"dimensions: {{d: {{of: donor.age, from: {list(range(25))}}}}}", "limit of 24", "merge"),
        (f"dimensions: {{{SEVEN}}}", "limit of 6", "'none'"),
    ],
)
def test_a_wrong_key_is_refused_with_its_place(lines, cause, remedy):
    Path("s.yaml").write_text(HEAD + lines)
    message = ktm("run", "s.yaml", "--quiet", status=2).stderr
    assert message.startswith("s.yaml:5:"), message
    assert cause in message
    assert remedy in message


def test_sharing_is_refused_where_its_assumptions_fail():
    Path("s.yaml").write_text(HEAD + GEOGRAPHY)
    assert "has centres; write 'sharing: none'" in refusal("check", "s.yaml")
    nation = "nation={donors_per_year: 99999, list_size: {white: 9}, share_accept: 1}"
    message = refusal("check", "us-2024", "--set=sharing=zero-mismatch", "--set", nation)
    assert "loci are independent" in message


def test_changing_one_removal_keeps_the_others_and_its_own_ratio():
    Path("s.yaml").write_text(RICH)
    ktm("run", "s.yaml", "-o", "a.h5", "--set=waitlist.removals={living_donor: {rate: 0.3}}")
    ktm("run", "s.yaml", "-o", "b.h5")
    assert summary("a.h5").equals(summary("b.h5"))
    ktm("run", "s.yaml", "-o", "c.h5", "--set=waitlist.removals.illness=none")
    metrics = set(summary("c.h5").index.unique("metric"))
    assert "removals_living_donor" in metrics
    assert "removals_illness" not in metrics


def test_the_models_columns_come_through_shards_and_into_frames():
    Path("s.yaml").write_text(RICH)
    ktm("run", "s.yaml", "-o", "whole.h5")
    for shard in range(2):
        ktm("run", "s.yaml", "--shard", f"{shard}/2", "-o", f"{shard}.part")
    ktm("merge", "0.part", "1.part", "-o", "merged.h5")
    whole, merged = package.open("whole.h5"), package.open("merged.h5")
    for table in ["patients", "donors", "transplants"]:
        assert whole.events(table).equals(merged.events(table))
    patients = merged.events("patients")
    assert patients.active.dtype == bool
    assert 0.6 < patients.active.mean() < 0.8
    assert set(patients.centre) == {"a", "b"}
    assert (patients.exit == "removed").equals(patients.removal_cause != "none")
    assert set(patients.removal_cause) == {"none", "living_donor", "illness"}
    assert merged.empty_groups() == whole.empty_groups() == []


def test_a_sweep_cannot_change_the_columns_of_the_events():
    Path("s.yaml").write_text(HEAD + "record: events\nsweep: {donors.traits: [{a: 1}, {b: 1}]}")
    assert "columns of the events" in ktm("run", "s.yaml", status=2).stderr


def test_groups_of_donors_are_not_said_to_gain_or_lose():
    Path("s.yaml").write_text(RICH)
    ktm("run", "s.yaml", "-o", "r.h5", "--set=policies=[fcft, unos-1995]")
    results = package.open("r.h5")
    groups = findings.of_policies(results, ["transplants"])["unos-1995"].changes
    assert "race: black" in groups
    assert "old: 50+" not in groups
    for metric, shown in [("qalys", False), ("unused_share", True)]:
        rows = [label.get_text() for label in plot.forest(results, metric).get_yticklabels()]
        assert ("old: 50+" in rows) == shown
