"""Entries that `set` keys of the model, with everything else that a study can have."""

from pathlib import Path

import pytest
from program import ktm, refusal, summary
from studies import assert_same_result, write_study

STATES = {
    "follow_up": "lifetime",
    "states": {"dialysis": {"death_rate": 0.2, "quality": 0.6}},
    "graft": {"not_relisted_to": "dialysis"},
    "warmup": {"years": 2},
}


def write_what_if(settings, **changes):
    entry = {"name": "changed", "policy": "fcft", "set": settings}
    return write_study(**(STATES | {"policies": ["fcft", entry]} | changes))


def means(path, metric):
    return summary(path, "--metric", metric, "--by", "all").droplevel(["metric", "by", "group"])


def test_shards_a_resumed_run_and_extracted_inputs_give_the_same_result():
    Path("tables").mkdir()
    Path("tables/deaths.csv").write_text("years_from,death_rate\n0,0.3\n2,0.1\n")
    write_what_if(
        {"donors.per_year": 70, "states": {"dialysis": {"death_rate": "tables/deaths.csv"}}},
        record="events",
    )
    ktm("run", "study.yaml", "-o", "whole.h5")
    for index in range(2):
        ktm("run", "study.yaml", f"--shard={index}/2", "-o", f"{index}.shard")
    ktm("merge", "0.shard", "1.shard", "-o", "merged.h5")
    assert_same_result("merged.h5", "whole.h5")

    ktm("run", "study.yaml", "--replicates", 2, "-o", "resumed.h5")
    ktm("run", "study.yaml", "--resume", "-o", "resumed.h5")
    assert summary("resumed.h5").equals(summary("whole.h5"))

    Path("tables/deaths.csv").unlink()
    ktm("extract", "whole.h5", "inputs")
    ktm("run", "inputs/scenario.yaml", "-o", "again.h5")
    assert summary("again.h5").equals(summary("whole.h5"))


def test_a_sweep_of_what_an_entry_sets_leaves_the_baseline_and_the_start_alone():
    write_what_if(
        {"donors.per_year": 60}, sweep={"policies.changed.set.donors.per_year": [56.3, 112]}
    )
    assert "warm-up" not in ktm("run", "study.yaml", "-o", "swept.h5").stderr
    start = means("swept.h5", "initial_list_size")["mean"]
    assert len(start) == 4
    assert start.nunique() == 1
    kidneys = means("swept.h5", "kidneys_recovered")["mean"]
    assert kidneys["fcft"].nunique() == 1
    same, doubled = kidneys["changed"]
    assert same == kidneys["fcft"].iloc[0]
    assert doubled > 1.5 * same


def test_an_entry_keeps_what_it_sets_at_every_point_of_a_sweep():
    write_what_if({"donors.per_year": 0}, sweep={"graft.relist": [0.5, 1]}, sharing="none")
    ktm("run", "study.yaml", "-o", "swept.h5")
    transplants = means("swept.h5", "transplants")["mean"]
    assert list(transplants["changed"]) == [0, 0]
    assert transplants["fcft"].min() > 100


@pytest.mark.parametrize(
    ("key", "warmup", "is_noted"),
    [
        ("donors.per_year", {"years": 2}, True),
        ("donors.per_year", "none", False),
        ("graft.quality", {"years": 2}, False),
    ],
)
def test_a_sweep_that_changes_the_warm_up_points_to_set(key, warmup, is_noted):
    write_study(sweep={key: [0.5, 1]}, warmup=warmup)
    assert (f"'set: {{{key}: VALUE}}'" in ktm("check", "study.yaml").stderr) == is_noted


def test_a_search_tries_its_policy_in_the_world_that_the_entry_sets():
    entry = {"name": "pi", "policy": "prognostic-index", "set": {"donors.per_year": 0}}
    write_study(
        policies=["fcft", entry],
        sharing="none",
        optimize={
            "policy": "pi",
            "vary": {"alpha": {"min": 0, "max": 2}},
            "maximize": "qalys",
            "rounds": 1,
            "trials": 6,
            "replicates": 2,
        },
    )
    ktm("optimize", "study.yaml", "-o", "search.h5")
    transplants = means("search.h5", "transplants")["mean"]
    assert transplants["fcft"] > 100
    assert transplants["finalist-1"] == 0


def test_a_refusal_gives_the_line_of_the_key():
    Path("study.yaml").write_text(
        "model: us-1995\npolicies:\n  - policy: fcft\n    set:\n      donors.per_year: 60\n"
        "      candidates.initial: 5\n"
    )
    assert refusal("run", "study.yaml").startswith("study.yaml:6:")


def test_the_formulas_refuse_an_entry_that_changes_the_model():
    write_what_if({"donors.per_year": 60})
    assert "changes it with 'set'" in refusal(
        "analyze", "reneging", "study.yaml", "--policy", "changed"
    )


def test_a_follow_up_says_when_it_loses_people_or_counts_no_cost():
    write_study(follow_up="lifetime")
    assert "name a state in graft.not_relisted_to" in ktm("check", "study.yaml").stderr
    write_study(**STATES)
    assert ktm("check", "study.yaml").stderr.count("state") == 0
    write_what_if({"graft.not_relisted_to": "none"})
    assert "name a state in graft.not_relisted_to" in ktm("check", "study.yaml").stderr
    write_study(**STATES, costs={"waitlist_year": 1, "transplant": 1, "graft_year": 1})
    assert "'states.dialysis' has no 'yearly_cost'" in ktm("check", "study.yaml").stderr
