"""The result files of earlier releases open whole, and their inputs give their numbers again."""

from pathlib import Path
from statistics import fmean

import h5py
import ktm
import numpy as np
import program
import pytest

FOLDER = Path(__file__).parent / "files"
NAMES = ["events", "sweep", "replay", "search", "us-2024"]
each_file = pytest.mark.parametrize("path", [FOLDER / f"{name}.h5" for name in NAMES], ids=NAMES)


def datasets(path, *groups):
    """The arrays of these groups by their paths, as h5py alone reads them."""
    found = {}

    def keep(name, item):
        if isinstance(item, h5py.Dataset) and name.split("/")[0] in groups:
            found[name] = item[()]

    with h5py.File(path) as file:
        file.visititems(keep)
    return found


def assert_holds_all_of(new, old, *groups):
    """A later release may add metrics and columns, but must keep each old one as it was."""
    expected, actual = datasets(old, *groups), datasets(new, *groups)
    assert len(expected) > 0
    for name, values in expected.items():
        if values.dtype.kind == "f":
            # The C library's exp and log can differ in the last digit between processors.
            np.testing.assert_allclose(actual[name], values, rtol=1e-11, atol=1e-11, err_msg=name)
        else:
            np.testing.assert_array_equal(actual[name], values, err_msg=name)


def stored_mean_qalys(path):
    """Of the last policy, at the last point of any sweep."""
    stored = datasets(path, "summary")
    return stored["summary/policy"][-1].decode(), fmean(stored["summary/qalys"][-1, -1, :, 0])


@each_file
def test_the_program_summarises_it(path):
    policy, expected = stored_mean_qalys(path)
    rows = program.summary(path).loc[[(policy, "qalys", "all", "all")]]
    assert rows["mean"].iloc[-1] == pytest.approx(expected, rel=1e-12)
    assert policy in program.ktm("summary", path).stdout


@each_file
def test_the_package_opens_every_metric_and_event(path):
    results = ktm.open(path)
    policy, expected = stored_mean_qalys(path)
    table = results.summary(metric="qalys", by="all")
    assert table[table["policy"] == policy]["mean"].iloc[-1] == pytest.approx(expected, rel=1e-12)
    with h5py.File(path) as file:
        for metric in file["summary"].attrs["metrics"]:
            np.testing.assert_array_equal(results.samples(metric), file["summary"][metric])
        for name, events in file.get("events", {}).items():
            assert len(results.events(name)) == len(events["policy"]) > 0


@each_file
def test_its_extracted_inputs_give_its_numbers_again(path):
    program.ktm("extract", path, "inputs")
    program.ktm("run", "inputs/scenario.yaml", "-o", "again.h5")
    assert_holds_all_of("again.h5", path, "summary", "monthly", "events", "sweep")


def test_the_package_reads_the_finalists_of_a_search():
    results = ktm.open(FOLDER / "search.h5")
    assert results.chosen in results.policies
    assert results.chosen in set(results.finalists().reset_index()["policy"])
