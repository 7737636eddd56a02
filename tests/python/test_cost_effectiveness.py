"""Cost-effectiveness in the program, the package and the report."""

import io
import re
import shutil

import h5py
import ktm
import numpy as np
import pandas as pd
import program
import pytest
from ktm.report.command import main
from pages import assert_rounds, report, rows, text, text_only
from scipy import stats
from studies import SMALL, write_study

COSTS = {"waitlist_year": 80_000, "transplant": 120_000, "graft_year": 20_000}
UP, DOWN = np.array([10, 12, 9, 14, 11]), np.array([-21, -19, -24, -20, -18])
UNCLEAR = np.array([10, -12, 9, 14, -11])
PRICE = np.array([900, 1400, 1000, 1250, 700])
# Each entry's added QALYs and added cost in five replicates, and the verdict on them.
CASES = {
    "bought": (UP, PRICE, "better but dearer"),
    "sold": (DOWN, -PRICE, "worse but cheaper"),
    "dominant": (UP, -PRICE, "better and cheaper"),
    "dominated": (DOWN, PRICE, "worse and dearer"),
    "unclear": (UNCLEAR, PRICE, "perhaps better but dearer"),
    "unknown": (UNCLEAR, UNCLEAR[::-1], "perhaps better but perhaps dearer"),
    "hopeful": (UNCLEAR, -PRICE, "perhaps better and cheaper"),
    "lost": (DOWN, UNCLEAR, "worse and perhaps dearer"),
    "discount": (0 * UP, -PRICE, "as good and cheaper"),
    "=same": (0 * UP, 0 * UP, "as good at the same cost"),
}
TRADED = ["bought", "sold", "unclear", "unknown"]


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """A result file with those differences written into it."""
    path = tmp_path_factory.mktemp("cases") / "cases.h5"
    policies = [{"name": name, "policy": "fcft"} for name in ["base", *CASES]]
    ktm.run(SMALL, policies=policies, replicates=5, costs=COSTS, output=path)
    with h5py.File(path, "r+") as file:
        for part, metric in enumerate(["qalys", "cost"]):
            added = [0 * UP, *(case[part] for case in CASES.values())]
            file["summary"][metric][0, :, :, 0] = np.add(added, [300, 100, 500, 200, 400])
    return path


def table_of(path, *flags):
    printed = program.ktm("summary", path, "--csv", "--cost-effectiveness", *flags).stdout
    table = pd.read_csv(io.StringIO(printed), converters={"point": str})
    return table.assign(policy=table["policy"].str.removeprefix("'"))


def test_each_case_is_named_and_only_a_trade_off_has_a_ratio(cases):
    table = table_of(cases).set_index("policy")
    assert table["verdict"].to_dict() == {name: case[2] for name, case in CASES.items()}
    assert list(table["cost_per_qaly"].dropna().index) == TRADED
    assert table["cost_per_qaly"]["bought"] == pytest.approx(1050 / 11.2)
    assert table["net_benefit"].isna().all()


@pytest.mark.parametrize("name", TRADED)
def test_a_ratios_interval_holds_the_prices_that_a_t_test_accepts(cases, name):
    qalys, cost, _ = CASES[name]
    row = table_of(cases).set_index("policy").loc[name]
    prices = np.arange(-2000, 2000, 0.25)
    accepted = stats.ttest_1samp(cost - prices[:, None] * qalys, 0, axis=1).pvalue > 0.05
    within = (row["cost_per_qaly_low"] < prices) & (prices < row["cost_per_qaly_high"])
    ruled_out = (row["ruled_out_low"] < prices) & (prices < row["ruled_out_high"])
    np.testing.assert_array_equal(within & ~ruled_out, accepted)


def test_net_benefit_has_a_paired_interval(cases):
    row = table_of(cases, "--threshold", 150, "--vs", "sold").set_index("policy").loc["bought"]
    benefits = 150 * (UP - DOWN) - 2 * PRICE
    expected = stats.t.interval(0.95, 4, benefits.mean(), stats.sem(benefits))
    assert (row["net_benefit_low"], row["net_benefit_high"]) == pytest.approx(expected)


def assert_equals_program(path, baseline, threshold):
    flags = ["--vs", baseline, *([] if threshold is None else ["--threshold", threshold])]
    expected = table_of(path, *flags)
    # Without a sweep the column is empty, and would be read as numbers.
    expected["point"] = ["" if pd.isna(point) else point for point in expected["point"]]
    found = ktm.open(path).cost_effectiveness(baseline, threshold=threshold)
    pd.testing.assert_frame_equal(
        found.astype(expected.dtypes.to_dict()), expected, check_exact=False, rtol=1e-6
    )


@pytest.mark.parametrize(("baseline", "threshold"), [("base", None), ("sold", 150), ("base", 0)])
def test_the_package_equals_the_program(cases, baseline, threshold):
    assert_equals_program(cases, baseline, threshold)


def test_the_package_equals_the_program_on_a_sweep_and_on_one_replicate():
    assert_equals_program(program.ROOT / "tests/released/files/format-1.h5", "fcft", 50_000)
    dear_grafts = COSTS | {"graft_year": 500_000}
    ktm.run(SMALL, replicates=1, costs=dear_grafts, output="one.h5")
    assert_equals_program("one.h5", "fcft", 50_000)
    (row,) = table_of("one.h5").itertuples()
    assert row.verdict.startswith("perhaps")
    assert row.cost_per_qaly == pytest.approx(row.cost / row.qalys)


def test_the_printed_table_says_what_each_ratio_is(cases):
    printed = program.ktm("summary", cases, "--threshold", "1e5").stdout
    lines = {line.split()[0]: line for line in reversed(printed.splitlines()) if line}
    low = table_of(cases).set_index("policy")["ruled_out_high"]["unclear"]
    assert re.search(r" 94 \[\d+ to \d+\]", lines["bought"])
    assert_rounds(re.search(r"525 \[(\S+) to unbounded\]", lines["unclear"])[1], low)
    assert "[unbounded]" in lines["unknown"]
    assert [name for name in CASES if "no ratio" not in lines[name]] == TRADED
    assert "saving for each QALY lost" in printed
    assert "Net benefit is 100,000 for each QALY" in printed


@pytest.mark.parametrize(
    ("discount", "metrics", "words"),
    [
        ("none", ["qalys", "cost"], "neither discounted"),
        ({"costs": 0.03}, ["qalys", "discounted_cost"], "only costs discounted"),
        ({"qalys": 0.03}, ["discounted_qalys", "cost"], "only QALYs discounted"),
        (
            {"costs": 0.03, "qalys": 0.01},
            ["discounted_qalys", "discounted_cost"],
            "both discounted",
        ),
    ],
)
@text_only
def test_it_takes_discounted_figures_where_there_are_any_and_says_so(discount, metrics, words):
    printed = program.ktm("run", write_study(costs=COSTS, discount=discount), "-o", "r.h5").stdout
    assert f"within the study's years, {words}" in printed
    assert f"within the study's years, with {words}" in text(report("r.h5"))
    (row,) = table_of("r.h5").itertuples()
    changes = program.summary("r.h5", "--vs", "fcft")["mean"]
    expected = [changes["pi", metric, "all", "all"] for metric in metrics]
    assert [row.qalys, row.cost] == pytest.approx(expected, rel=1e-12)
    assert_equals_program("r.h5", "fcft", None)


@text_only
def test_the_report_has_the_programs_figures(cases):
    shown = rows(report(cases, "--threshold", "150").find(".//*[@id='cost-effectiveness']"))
    for row in table_of(cases, "--threshold", 150).itertuples():
        verdict, qalys, cost, ratio, benefit = shown[row.policy]
        assert text(verdict) == row.verdict
        for cell, exact in ((qalys, row.qalys), (cost, row.cost), (benefit, row.net_benefit)):
            assert_rounds(text(cell[0]), exact)
        if row.policy in TRADED:
            assert_rounds(text(ratio[0]), row.cost_per_qaly)
        else:
            assert text(ratio) == "no ratio"
    assert text(shown["sold"][3]).endswith("saved for each QALY lost")
    assert re.fullmatch(r"525 [\d.]+ to unbounded", text(shown["unclear"][3]))
    assert text(shown["unknown"][3][1]) == "unbounded"


def test_a_question_that_has_no_answer_is_refused(cases, single, capsys):
    ktm.run(SMALL, policies=["fcft"], costs=COSTS, output="alone.h5")
    shutil.copy(single, "free.h5")
    for path, flags, cause in [
        ("free.h5", ["--threshold", "5"], "has no costs; add 'costs:'"),
        ("alone.h5", ["--threshold", "5"], "has one; run two or more"),
        (cases, ["--threshold=-5"], "from 0 to"),
        (cases, ["--threshold", "5", "--vs", "bse"], "did you mean 'base'"),
    ]:
        assert cause in program.refusal("summary", path, *flags)
        assert main([str(path), "-o", "page.html", *flags]) == 2
        assert cause in capsys.readouterr().err
    assert "thousands separator" in program.refusal("summary", cases, "--threshold", "50,000")
    assert "leave out --by" in program.refusal("summary", cases, "--threshold", 5, "--by", "race")
    for threshold in ("50000", True, float("nan")):
        with pytest.raises(ktm.KtmError, match="what one QALY is worth"):
            ktm.open(cases).cost_effectiveness(threshold=threshold)
