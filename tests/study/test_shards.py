import random
import struct
import zlib
from pathlib import Path

import pytest
import xarray as xr
import yaml
from program import ktm, refusal
from studies import assert_same_result, contents, files_here, write_study

SWEEP = {
    "offers.accept": [0.3, 0.6],
    "graft.relist": {"distribution": "uniform", "min": 0.5, "max": 1},
    "draws": 2,
}


def run_shard(index, count, *flags, name=None):
    name = name or f"{index}.shard"
    ktm("run", "study.yaml", f"--shard={index}/{count}", "-o", name, "--force", *flags)
    return name


@pytest.fixture
def shards():
    write_study(replicates=4)
    return [run_shard(index, 4) for index in range(4)]


def merge_refusal(*names):
    return refusal("merge", *names, "-o", "merged.h5")


@pytest.mark.parametrize(("count", "sweep"), [(1, "none"), (5, "none"), (5, SWEEP)])
def test_merged_shards_equal_one_run(count, sweep):
    write_study(sweep=sweep, record="events")
    whole = ktm("run", "study.yaml", "-o", "whole.h5")
    names = [run_shard(index, count, f"--threads={1 + index}") for index in range(count)]
    Path("study.yaml").unlink()
    merged = ktm("merge", *reversed(names), "-o", "merged.h5")
    assert_same_result("merged.h5", "whole.h5")
    assert len(contents("merged.h5")["events/transplants/month"]) > 100
    assert merged.stdout == whole.stdout
    assert files_here() == sorted([*names, "merged.h5", "whole.h5"])


def test_a_folder_stands_for_its_shards():
    write_study()
    for index in range(2):
        ktm("run", "study.yaml", f"--shard={index}/2")
    ktm("run", "study.yaml")
    ktm("merge", "results", "-o", "merged.h5")
    assert_same_result("merged.h5", "results/study-1.h5")


def test_missing_and_repeated_shards_are_named(shards):
    assert "shards 1-2 of 4 are missing" in merge_refusal(shards[0], shards[3])
    assert "'lost.shard' is missing" in merge_refusal(*shards, "lost.shard")
    Path("copy.shard").write_bytes(Path(shards[1]).read_bytes())
    message = merge_refusal(*shards[:3], "copy.shard")
    assert "shard 1 is repeated ('1.shard', 'copy.shard')" in message
    assert "shard 3 of 4 is missing" in message


def test_any_damage_is_found(shards):
    choose = random.Random(1)
    whole = Path(shards[2]).read_bytes()
    versions = [b"", whole + b"\0" * 12, whole[:-1]]
    for place in [*range(0, 28, 4), *choose.sample(range(len(whole)), 12), len(whole) - 1]:
        flipped = whole[place] ^ (1 << choose.randrange(8))
        versions += [whole[:place], whole[:place] + bytes([flipped]) + whole[place + 1 :]]
    for version in versions:
        Path(shards[2]).write_bytes(version)
        assert "'2.shard' is damaged" in merge_refusal(*shards)


@pytest.mark.parametrize(
    ("flag", "expected"),
    [
        ("--seed=2", "another seed (2, not 1)"),
        ("--set=offers.accept=0.5", "another scenario ('offers.accept' is '0.5', not '0.42')"),
        ("--replicates=8", "another scenario ('replicates' is '8', not '4')"),
        ("--shard=0/5", "another number of shards (5, not 4)"),
    ],
)
def test_the_odd_shard_is_named_even_when_it_is_first(shards, flag, expected):
    run_shard(0, 4, flag)
    assert f"'0.shard' is from {expected}" in merge_refusal(*shards)


def test_a_shard_from_another_table_or_policy_is_named(shards):
    table = Path(yaml.safe_load(ktm("check", "study.yaml").stdout)["candidates"]["sensitized"])
    Path(table.name).write_text(table.read_text().replace(",0.", ",0.0"))
    run_shard(1, 4, f"--set=candidates.sensitized={table.name}")
    Path("fcft.yaml").write_text("points: {age: candidate.age}")
    run_shard(2, 4, "--set=policies.0=fcft.yaml")
    message = merge_refusal(*shards)
    assert f"'1.shard' is from another model table ('tables/{table.name}')" in message
    assert "'2.shard' is from another policy file ('policies/fcft.yaml')" in message


def rewrite_manifest(name, old, new):
    """Reads and writes the format as docs/cluster.md gives it."""
    data = Path(name).read_bytes()
    signature, rest = data[:12], data[12:]
    records = []
    while rest:
        (length,) = struct.unpack_from("<Q", rest)
        records.append(rest[12 : 12 + length])
        rest = rest[12 + length :]
    assert old in records[0]
    manifest = records[0].replace(old, new, 1)
    sums = [zlib.crc32(manifest), *(zlib.crc32(unit, zlib.crc32(manifest)) for unit in records[1:])]
    framed = [
        struct.pack("<QI", len(record), checksum) + record
        for record, checksum in zip([manifest, *records[1:]], sums, strict=True)
    ]
    Path(name).write_bytes(signature + b"".join(framed))


def test_a_shard_from_another_program_is_named(shards):
    version = ktm("--version").stdout.split()[1]
    rewrite_manifest(shards[1], version.encode(), b"9" * len(version))
    rewrite_manifest(shards[3], b"Boost 1.", b"Boost 9.")
    message = merge_refusal(*shards)
    assert f"'1.shard' is from another program version ('{'9' * len(version)}'" in message
    assert "'3.shard' is from another build of the program ('Boost 9." in message


def test_shards_and_results_are_not_taken_for_each_other(shards):
    assert "join the shards with 'ktm merge'" in refusal("summary", shards[0])
    ktm("merge", *shards, "-o", "whole.h5")
    assert "'whole.h5' is damaged or no shard" in merge_refusal("whole.h5")
    assert "exists already" in refusal("merge", *shards, "-o", "whole.h5")
    assert "is an input" in refusal("merge", *shards, "-o", shards[0], "--force")
    resume = "run", "study.yaml", "--resume", "-o", shards[0]
    assert "shard 0/4, not shard 1/4" in refusal(*resume, "--shard=1/4")
    assert "'replicates' is '4', not '8'" in refusal(*resume, "--shard=0/4", "--replicates=8")


@pytest.mark.parametrize(
    ("text", "expected"),
    [("4/4", "counts from 0"), ("1", "write I/N"), ("0/0", "from 1"), ("a/b", "not a number")],
)
def test_a_wrong_shard_is_refused(text, expected):
    assert expected in refusal("run", write_study(), "--shard", text)


@pytest.mark.ci
def test_events_keep_the_labels_of_thousands_of_points():
    sweep = {"graft.relist": SWEEP["graft.relist"], "draws": 4200}
    write_study(sweep=sweep, record="events", replicates=1, years=0.25, policies=["fcft"])
    ktm("run", "study.yaml", "-o", "a.h5")
    for engine in "netcdf4", "h5netcdf":
        donors = xr.load_dataset("a.h5", group="events/donors", engine=engine)
        assert list(donors.point.labels) == list(
            xr.load_dataset("a.h5", group="sweep").point.values
        )
