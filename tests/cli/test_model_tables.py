"""Lists in YAML, and a model's tables, as people write them."""

from pathlib import Path

import pandas as pd
import pytest
import yaml
from program import ROOT, ktm, refusal

COSTS = "costs: {waitlist_year: 90000, transplant: 130000, graft_year: 25000}\n"


def study(text, model="us-1995"):
    Path("s.yaml").write_text(f"model: {model}\npolicies: [fcft]\nyears: 1\n{text}\n")
    return "s.yaml"


@pytest.mark.parametrize(
    ("text", "number"),
    [
        (COSTS + "sweep: {costs.transplant: [95,000, 132,500]}", "95,000"),
        (COSTS + "sweep: {costs.transplant: [95,000,132,500]}", "95,000"),
        (COSTS + "sweep: {costs.transplant: [90000, 1,250,000.50]}", "1,250"),
        ("sweep: {candidates.per_year: [900, 1,200]}", "1,200"),
        ("sweep:\n  candidates.per_year: [900,\n    1,200]", "1,200"),
        ("sweep: {candidates.per_year: [1,200,2,500]}", "1,200"),
        ("candidates: {blood_type: {O: 0,5, A: 0,5}}", "0,5"),
        ("sweep: {graft.relist: [0,25, 0,5]}", "0,25"),
        ("costs: {waitlist_year: 90,000, transplant: 1, graft_year: 1}", "90,000"),
        ("definitions:\n  x: step(donor.age, [500, 1,000], [0, 1, 2, 3])", "1,000"),
        ("definitions:\n  x: min(donor.age * 100, 2,500)", "2,500"),
    ],
)
def test_a_number_with_a_comma_in_a_list_is_refused(text, number):
    message = refusal("check", study(text))
    assert f"'{number}', which is not a number" in message
    assert message.startswith("s.yaml:")


def test_the_same_on_the_command_line():
    change = "sweep={candidates.per_year: [900, 1,200]}"
    assert "'1,200'" in refusal("check", study(""), "--set", change)


@pytest.mark.parametrize(
    "values", ["100,300,200,400", "50,100,150,200", "100, 200, 300", "5,10, 20", "0,1,2"]
)
def test_a_list_without_spaces_is_a_list(values):
    checked = ktm("check", study(f"sweep: {{candidates.per_year: [{values}]}}")).stdout
    assert f"candidates.per_year: {yaml.safe_load(f'[{values}]')}" in checked


def ages_from(bands):
    rows = "".join(f"{band},0.25\n" for band in bands.split())
    Path("ages.csv").write_text("age_from,age_to,p\n" + rows)
    return study("candidates: {per_year: 3000, age: ages.csv}")


def test_age_bands_that_include_their_last_year():
    ages = {}
    for bands in ["0,17 18,39 40,59 60,80", "0,18 18,40 40,60 60,81"]:
        folder = f"people-{len(ages)}"
        ktm("export", ages_from(bands), folder)
        ages[bands] = pd.read_csv(f"{folder}/candidates.csv").age
    inclusive, adjoining = ages.values()
    assert set(inclusive.astype(int)) == set(range(81))
    assert inclusive.equals(adjoining)


def test_age_bands_written_both_ways_are_refused():
    message = refusal("check", ages_from("0,17 18,40 40,60 60,80"))
    assert message.startswith("ages.csv:3")
    assert "write all bands in one way" in message


@pytest.mark.parametrize(
    ("columns", "wrong"),
    [
        ("share,white,blak", "blak"),
        ("share,white,african_american", "african_american"),
        ("share,black_share,note", "black_share"),
        ("share,white,spread_km", "spread_km"),
    ],
)
def test_a_misnamed_column_of_places_is_refused(columns, wrong):
    def with_places(header):
        rows = "east,40,-75,0.5,0.4,0.7\nwest,37,-122,0.5,0.6,0.3\n"
        Path("places.csv").write_text(f"name,latitude,longitude,{header}\n{rows}")
        return study(
            "candidates: {centres: places.csv}\ndonors: {sites: places.csv}\nsharing: none"
        )

    assert f"the column '{wrong}'" in refusal("check", with_places(columns))
    ktm("check", with_places("share,white,black"))


def test_a_misspelt_race_of_the_us_centres_is_refused():
    text = (ROOT / "models/us-2024/centres.csv").read_text(encoding="utf-8")
    Path("centres.csv").write_text(text.replace("hispanic", "hispanc"))
    assert "'hispanic'" in refusal("check", study("candidates: {centres: centres.csv}", "us-2024"))
