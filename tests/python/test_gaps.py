"""Gaps between groups, and the warning of few replicates, wherever results are shown."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import ktm
import numpy as np
import program
import pytest
from pages import assert_rounds, report, rows, text, text_only
from scipy import stats
from studies import SMALL, write_study

MEASURES = [
    *(f"gap_{name}" for name in ("access", "wait_months", "time_on_list_months")),
    *(f"inequity_{name}" for name in ("access", "wait", "time_on_list")),
]
# Nothing depends on the coin or the die, so there is no true gap between their groups.
TOSSED = SMALL | {
    "sharing": "none",
    "candidates": {"initial": 60, "traits": {"coin": "uniform", "die": "6 * uniform"}},
    "dimensions": {
        "coin": {"of": "candidate.coin", "from": [0, 0.5]},
        "die": {"of": "candidate.die", "from": [0, 1, 2, 3, 4, 5]},
        "donor_age": {"of": "donor.age", "from": [0, 40]},
    },
}
STUDIES, REPLICATES = 40, 6


@pytest.fixture(scope="module")
def tossed(tmp_path_factory):
    path = tmp_path_factory.mktemp("tossed") / "tossed.h5"
    ktm.run(TOSSED, replicates=STUDIES * REPLICATES, output=path)
    return path


@pytest.mark.parametrize("by", ["coin", "die"])
@pytest.mark.parametrize("baseline", [None, "fcft"])
def test_where_there_is_no_gap_the_interval_covers_zero(tossed, by, baseline):
    results = ktm.open(tossed)
    # The replicates are dealt into separate studies, which stand as the points of a sweep.
    summary = results.datasets["summary"].isel(point=0, drop=True)
    dealt = summary.coarsen(replicate=REPLICATES).construct(replicate=("point", "within"))
    dealt = dealt.drop_vars("replicate").rename(within="replicate")
    dealt = dealt.assign_coords(point=[f"study {number}" for number in range(STUDIES)])
    studies = replace(results, datasets={"summary": dealt})
    chosen = {"metric": MEASURES, "by": by}
    table = studies.compare(baseline, **chosen) if baseline else studies.summary(**chosen)
    table = table[table["policy"] == "pi"]
    covered = ((table["ci_low"] <= 0) & (table["ci_high"] >= 0)).groupby(table["metric"]).sum()
    assert len(covered) == len(MEASURES)
    assert covered.min() >= stats.binom.ppf(1e-4, STUDIES, 0.95)


def test_the_program_tells_a_real_gap_from_a_coin_toss(tossed):
    table = program.summary(tossed).loc["pi"]
    for measure in MEASURES:
        assert table["ci_low"][measure, "coin", "all"] == 0
        assert table["n"][measure, "donor_age", "all"] == 0
    # The mean of each replicate's own gap is all noise, and far outside the honest interval.
    own_gaps = ktm.open(tossed).samples("gap_access").sel(policy="pi", dimension="coin")
    assert own_gaps.mean() > 1.5 * table["ci_high"]["gap_access", "coin", "all"]
    access = table["mean"]["transplants_per_candidate", "race"]
    gap = table.loc["gap_access", "race", "all"]
    assert gap["mean"] == pytest.approx(np.ptp(access.to_numpy()))
    assert 0.9 * gap["mean"] < gap["ci_low"] < gap["ci_high"] < 1.1 * gap["mean"]
    assert table["mean"]["inequity_access", "race", "all"] == pytest.approx(2 * gap["mean"] ** 2)

    printed = program.ktm("summary", tossed, "--metric", "gap_access").stdout
    assert re.search(r"^ +coin +[\d.]+ \[0 to [\d.]+\]", printed, re.MULTILINE)
    assert "Gaps are between the groups' means" in printed
    assert "donor_age=" not in printed


def test_one_replicate_gives_its_own_gap(single):
    stored = ktm.open(single).datasets["summary"].sel(dimension="race")
    table = program.summary(single).loc["fcft"]
    for measure in MEASURES:
        assert table["mean"][measure, "race", "all"] == pytest.approx(stored[measure].item())


def test_a_run_prints_the_gaps_and_their_changes():
    printed = program.ktm("run", write_study(replicates=8), "-o", "r.h5").stdout
    line = re.search(r"gap in access.*\nfcft.*\npi(.*)", printed)[1]
    figures = re.findall(r"(\S+) \[(\S+) to (\S+)\]", line)
    expected = [
        program.summary("r.h5", *flags).loc["pi", measure, "race", "all"]
        for measure in ("gap_access", "gap_wait_months")
        for flags in ([], ["--vs", "fcft"])
    ]
    for texts, row in zip(figures, expected, strict=True):
        for shown, exact in zip(texts, row[["mean", "ci_low", "ci_high"]], strict=True):
            assert_rounds(shown, exact)


@text_only
def test_a_group_that_is_left_out_is_named():
    Path("under-60.yaml").write_text("tiers: [{name: young, when: candidate.age < 60}]\n")
    ktm.run(SMALL, policies=["fcft", "under-60.yaml"], sharing=None, replicates=5, output="r.h5")
    printed = program.ktm("summary", "r.h5", "--metric", "gap_wait_months").stdout
    assert "leave out age=60-69 under under-60," in printed
    waits = report("r.h5").findall(".//table[@class='numbers gaps']")[1]
    by_age = [text(row[3]) for row in waits.find("tbody")]
    assert ["60-69" in cell for cell in by_age] == [False, True]


@text_only
def test_the_report_has_the_programs_gaps(tossed):
    table = report(tossed).find(".//table[@class='numbers gaps']")
    columns = [text(cell).removeprefix("By ") for cell in table.find("thead/tr")]
    levels = dict(zip(columns, table.find("tbody")[1], strict=True))
    changes = dict(zip(columns[1:], rows(table)["pi"], strict=True))
    for cells, flags in ((levels, []), (changes, ["--vs", "fcft"])):
        expected = program.summary(tossed, *flags).loc["pi", "gap_access"]
        for by in ("race", "coin"):
            shown = [text(cells[by][0]), *text(cells[by][1]).split(" to ")]
            exact = expected.loc[by, "all"][["mean", "ci_low", "ci_high"]]
            for pair in zip(shown, exact, strict=True):
                assert_rounds(*pair)
    assert ["may be chance" in text(levels[by]) for by in ("race", "coin")] == [False, True]
    assert [text(changes[by][-1]) for by in ("race", "coin")] == ["wider", "includes zero"]


@text_only
@pytest.mark.parametrize(("replicates", "warned"), [(1, False), (2, True), (4, True), (5, False)])
def test_few_replicates_bring_a_warning(replicates, warned):
    run = program.ktm("run", write_study(replicates=replicates), "-o", "r.h5", "--quiet")
    csv = program.ktm("summary", "r.h5", "--csv")
    results = ktm.open("r.h5")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results.compare(metric="qalys")
    outputs = {
        "run": run.stdout,
        "summary": program.ktm("summary", "r.h5").stdout,
        "csv": csv.stderr,
        "table": "".join(str(warning.message) for warning in caught),
        "repr": repr(results),
        "plot": " ".join(ktm.plot.list_size(results).texts[0].get_text().split()),
        "report": text(report("r.h5")),
    }
    warning = f"only {replicates} replicates, an interval can be narrow by luck"
    assert [name for name, output in outputs.items() if (warning in output) != warned] == []
    assert "luck" not in csv.stdout
