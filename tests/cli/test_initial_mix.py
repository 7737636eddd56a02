"""A first list that is unlike new listings."""

from pathlib import Path

import pytest
import yaml
from ktm import open as open_results
from program import ktm, refusal

PLACES = "name,latitude,longitude,share,country\nnorth,50,5,{},NL\nsouth,45,5,{},{}\n"


def study(mix, **keys):
    Path("places.csv").write_text(PLACES.format(1, 0, "BE"))
    candidates = {"initial": 50, "initial_years_waiting": 3, "initial_mix": mix}
    candidates |= {"age": 30, "blood_type": {"A": 1}, "centres": "places.csv"}
    scenario = {"model": "us-1995", "policies": ["fcft"], "sharing": "none", "record": "events"}
    scenario |= {"years": 1, "replicates": 1, "candidates": candidates}
    scenario |= {"donors": {"sites": "places.csv"}} | keys
    Path("study.yaml").write_text(yaml.safe_dump(scenario))
    return "study.yaml"


def first_and_new(mix):
    ktm("run", study(mix), "-o", "study.h5", "--force")
    patients = open_results("study.h5").events("patients")
    return patients[patients.id < 0], patients[patients.id > 0]


def test_the_first_list_has_its_own_mix_and_ages_as_at_the_start():
    Path("first.csv").write_text(PLACES.format(0, 1, "BE"))
    first, new = first_and_new({"age": 60, "blood_type": {"B": 1}, "centres": "first.csv"})
    assert (set(first.blood_type), set(first.centre)) == ({"B"}, {"south"})
    assert (set(new.blood_type), set(new.centre)) == ({"A"}, {"north"})
    assert first.age.tolist() == pytest.approx([57] * 50)
    assert first.arrived_month.tolist() == pytest.approx([-36] * 50)


def test_without_ages_of_its_own_they_are_those_at_listing():
    first, _ = first_and_new({"blood_type": {"B": 1}})
    assert first.age.tolist() == pytest.approx([30] * 50)


def test_nobody_has_waited_since_before_birth():
    first, _ = first_and_new({"age": 2})
    assert first.arrived_month.tolist() == pytest.approx([-24] * 50)


def test_mistakes_are_refused():
    Path("other.csv").write_text(PLACES.format(0, 1, "DE"))
    assert "does not have the places" in refusal("check", study({"centres": "other.csv"}))
    assert "per_year" in refusal("check", study({"per_year": 5}))
    entry = {"policy": "fcft", "set": {"candidates.initial_mix.age": 40}}
    assert "describes the start" in refusal("check", study({"age": 60}, policies=[entry]))
