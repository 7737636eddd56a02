"""The study of Zenios (1996), against his table 7.2 and section 7.2."""

import math
import subprocess

import pytest
from program import ROOT, summary


@pytest.fixture(scope="module")
def overall(thesis):
    return summary(thesis).xs(("all", "all"), level=("by", "group"))


@pytest.mark.parametrize(
    ("policy", "metric", "published"),
    [
        ("fcft", "waitlist_years", 52_864 / 12),
        ("fcft", "graft_years", 63_174 / 12),
        ("unos-1995", "final_list_size", 513.9),
    ],
)
def test_totals_are_within_three_percent_of_the_thesis(overall, policy, metric, published):
    assert overall["mean"][policy, metric] == pytest.approx(published, rel=0.03)


def test_the_prognostic_index_gains_graft_years_and_a_large_subsidy_costs_some(overall):
    years = overall["mean"].xs("graft_years", level="metric")
    gain = years / years["fcft"] - 1
    assert 0.04 < gain["pi-0.0"] < 0.10
    assert 0.04 < gain["pi-1.0"] < 0.10
    assert gain["pi-2.0"] < gain["pi-1.0"]


def test_without_a_subsidy_it_shuts_out_black_candidates(thesis):
    assert summary(thesis)["mean"]["pi-0.0", "transplants_per_candidate", "race", "black"] < 0.2


def test_pairing_at_least_halves_the_standard_error(thesis, overall):
    unpaired = math.hypot(*(overall["se"][policy, "graft_years"] for policy in ["pi-0.0", "fcft"]))
    assert (
        summary(thesis, "--vs", "fcft")["se"]["pi-0.0", "graft_years", "all", "all"] <= unpaired / 2
    )


@pytest.mark.ci
def test_the_manual_has_the_table_that_validate_prints():
    table = subprocess.check_output([ROOT / "scripts/validate", "thesis-1996"], encoding="utf-8")
    assert table.count("\n") > 30
    assert table in (ROOT / "docs/validation.md").read_text(encoding="utf-8")
