"""The model us-2024: its derived tables, its scenario, and the registry's figures."""

import filecmp
import re
import subprocess
from pathlib import Path

import pytest
from program import ROOT, ktm, summary

MODEL = ROOT / "models/us-2024"
OUTSIDE = ROOT.parent / "shared/outside"
SMALL = ["candidates={initial: 2000, per_year: 840}", "donors.per_year=314", "years=2"]


@pytest.mark.skipif(not OUTSIDE.exists(), reason="the registry's files are not here")
def test_the_derived_tables_are_what_the_script_writes():
    subprocess.check_output([ROOT / "scripts/derive-us-2024", OUTSIDE, "-o", "tables"])
    names = sorted(path.name for path in Path("tables").iterdir())
    assert len(names) == 11
    assert filecmp.cmpfiles("tables", MODEL, names, shallow=False)[0] == names


def test_the_readme_accounts_for_every_table_and_trait():
    readme = (MODEL / "README.md").read_text(encoding="utf-8")
    people = (MODEL / "model.yaml").read_text(encoding="utf-8").partition("\ndefinitions:")[0]
    traits = re.findall(r"^    (\w+):", people, re.MULTILINE)
    assert "cpra" in traits
    names = traits + [path.name for path in MODEL.glob("*.csv")]
    assert [name for name in names if f"`{name}`" not in readme] == []


def test_a_small_nation_runs_again_from_its_result_and_circles_keep_kidneys_near():
    settings = [word for setting in SMALL for word in ["--set", setting]]
    ktm("run", "us-2024", *settings, "--replicates", 1, "-o", "first.h5")
    first = summary("first.h5")["mean"]
    distance = first.xs(("distance_mean_nm", "all", "all"), level=("metric", "by", "group"))
    assert distance["kas250"] < distance["fcft"] / 2
    assert set(first["kas250", "transplants", "race"].index) == {
        "white",
        "black",
        "hispanic",
        "asian",
    }

    ktm("extract", "first.h5", "inputs")
    ktm("run", "inputs/scenario.yaml", "-o", "second.h5")
    assert summary("second.h5")["mean"].equals(first)


def test_living_donation_adds_lifetime_qalys_and_youngest_first_beats_oldest_first():
    Path("oldest.yaml").write_text("points: {age: candidate.age}")
    Path("youngest.yaml").write_text("points: {age: -candidate.age}")
    doubled = "{waitlist.removals.living_donor.rate: 0.1356}"
    policies = (
        f"[oldest.yaml, youngest.yaml, {{name: living, policy: oldest.yaml, set: {doubled}}}]"
    )
    changes = [*SMALL, "years=5", "warmup=none", f"policies={policies}"]
    settings = [word for setting in changes for word in ["--set", setting]]
    printed = ktm("run", "us-2024", *settings, "--replicates", 5, "-o", "lives.h5").stdout
    assert printed.index("lifetime QALYs") < printed.index("study QALYs")
    least = summary("lives.h5", "--vs", "oldest")["ci_low"]
    assert least["youngest", "lifetime_qalys", "all", "all"] > 0
    assert least["living", "lifetime_qalys", "all", "all"] > 0
    assert summary("lives.h5")["mean"]["oldest", "lost_to_follow_up", "all", "all"] == 0


@pytest.mark.ci
def test_the_manual_has_the_registry_table_and_the_model_is_within_its_targets():
    table = subprocess.check_output([ROOT / "scripts/validate", "us-2024"], encoding="utf-8")
    assert table in (ROOT / "docs/validation.md").read_text(encoding="utf-8")
    rows = {
        label: (ours, gap)
        for label, _, ours, gap, _ in (line[2:-2].split(" | ") for line in table.splitlines())
    }

    def largest_gap(pattern):
        gaps = [gap for label, (_, gap) in rows.items() if re.search(pattern, label)]
        return max(abs(float(gap.replace(",", ""))) for gap in gaps)

    assert largest_gap("recovered") < 300
    assert largest_gap("^unused($|, KDPI)") <= 3
    assert largest_gap("blood type") <= 2
    assert largest_gap("deaths") <= 0.5
    assert largest_gap("5 years, age") <= 3
    shortest, longest = rows["the list, over all months"][0].replace(",", "").split(" to ")
    assert 85_000 <= int(shortest) < int(longest) <= 110_000
