"""Files that must open, and files that must not, in the package and the program alike."""

import shutil
from pathlib import Path

import h5py
import ktm
import program
import pytest
from studies import SMALL, write_study


def assert_both_refuse(path, cause):
    with pytest.raises(ktm.KtmError, match=cause) as refusal:
        ktm.open(path)
    assert str(refusal.value).startswith(f"{path}: ")
    assert cause in program.refusal("summary", path)


@pytest.mark.parametrize("kept", [0, 3, 100, 0.5, -1])
def test_a_truncated_file(single, kept):
    whole = single.read_bytes()
    Path("cut.h5").write_bytes(whole[: len(whole) // 2 if kept == 0.5 else kept])
    assert_both_refuse("cut.h5", "truncated or damaged")


def test_foreign_and_missing_files():
    assert_both_refuse(write_study(), "not a ktm result, nor any HDF5 file")
    with h5py.File("other.h5", "w") as file:
        file["summary"] = [1, 2]
    assert_both_refuse("other.h5", "this HDF5 file is not a ktm result")
    assert_both_refuse("missing.h5", "cannot open this file")
    assert_both_refuse(".", "cannot open this file")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda file: file.attrs.modify("format_version", "2"), "format 2, newer than the 1"),
        (lambda file: file.attrs.modify("format_version", "one"), "truncated or damaged"),
        (lambda file: file.attrs.pop("format_version"), "its run never finished"),
        (lambda file: file.pop("summary/qalys"), "truncated or damaged"),
        (lambda file: file.pop("monthly"), "truncated or damaged"),
    ],
)
def test_an_altered_file(single, change, cause):
    with h5py.File(shutil.copy(single, "altered.h5"), "r+") as file:
        change(file)
    assert_both_refuse("altered.h5", cause)


def test_open_results_neither_block_nor_follow_a_rerun():
    first = ktm.run(SMALL, output="study.h5", record="events")
    before = first.summary(metric="qalys"), first.events("donors")
    # HDF5 refuses to truncate a file that this process still has open.
    h5py.File("study.h5", "w").close()
    second = ktm.run(SMALL, output="study.h5", force=True, seed=2)
    assert first.summary(metric="qalys").equals(before[0])
    assert first.events("donors").equals(before[1])
    assert not second.summary(metric="qalys").equals(before[0])


def test_a_file_that_h5py_has_open_can_be_read(single):
    with h5py.File(single):
        assert ktm.open(single).policies == ["fcft"]


def test_a_shard():
    program.ktm("run", write_study(), "--shard", "0/2", "-o", "part")
    assert_both_refuse("part", "only a shard of a study")
