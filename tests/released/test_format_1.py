"""Every release must read this file. The pinned values are its raw contents, read with h5py."""

from statistics import mean, stdev

import ktm
import program
import pytest

FILE = program.ROOT / "tests/released/files/format-1.h5"
LAST_POINT = "years=2, draw=1, offers.accept=0.417467"
QALYS = {
    "fcft": [33.269330548365026, 28.986390068615734, 25.746162614684586],
    "unos-1995": [33.26973666926138, 28.873656638592408, 25.7554531601118],
}
# Student's t with 2 degrees of freedom has a closed form.
T_975 = 0.95 * (2 / (1 - 0.95**2)) ** 0.5


def assert_pinned_change(rows):
    (row,) = rows[rows["point"] == LAST_POINT].itertuples()
    changes = [new - old for new, old in zip(QALYS["unos-1995"], QALYS["fcft"], strict=True)]
    middle, half = mean(changes), T_975 * stdev(changes) / 3**0.5
    expected = (middle, middle - half, middle + half, 3)
    assert (row.mean, row.ci_low, row.ci_high, row.n) == pytest.approx(expected, rel=1e-7)


def test_the_program_reads_it():
    table = program.summary(FILE, "--vs", "fcft")
    assert_pinned_change(table.loc["unos-1995", "qalys", "all", "all"])
    program.ktm("extract", FILE, "inputs")
    assert "offers.accept" in program.ktm("check", "inputs/scenario.yaml").stdout


def test_the_package_reads_it():
    results = ktm.open(FILE)
    table = results.compare(metric="qalys", by="all")
    assert_pinned_change(table[table["policy"] == "unos-1995"])
    assert results.attrs["format_version"] == results.attrs["seed"] == "1"
    assert results.sweep().iloc[3].tolist() == [LAST_POINT, 2, 0.417467]

    sizes = results.select(policies="unos-1995").monthly("list_size")
    assert sizes.groupby("point", observed=True)["month"].max().tolist() == [12, 12, 24, 24]
    assert sizes["mean"].iloc[-1] == pytest.approx(mean([29, 14, 18]))

    tables = {name: results.events(name) for name in ("patients", "donors", "transplants")}
    assert [len(table) for table in tables.values()] == [816, 196, 216]
    first = tables["patients"].iloc[0][["id", "race", "blood_type", "sensitized", "entry", "age"]]
    assert first.tolist() == [-15, "black", "A", True, "waiting", 23.216813483159058]
