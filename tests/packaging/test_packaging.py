"""ktm outside its checkout: installed, packaged, found and fetched."""

import os
from pathlib import Path

import pytest
from program import PROGRAM, ROOT, summary
from shell import run, snapshot

BUILD = PROGRAM.parent


def assert_runs_from_its_own_files(prefix):
    assert str(prefix.resolve() / "share/ktm/models/us-1995") in run(
        prefix / "bin/ktm", "check", "thesis-1996"
    )
    assert "pi-2.0" in run(prefix / "bin/ktm", "run", "thesis-1996", "--replicates", 2)


def assert_consumer_agrees(recorded, *settings):
    run("cmake", "-S", ROOT / "tests/packaging/consumer", "-B", "b", "-G", "Ninja", *settings)
    run("cmake", "--build", "b", "--target", "consumer", "--parallel", len(os.sched_getaffinity(0)))
    expected = summary(recorded)["mean"]["fcft", "graft_years", "all", "all"]
    assert float(run("b/consumer")) == pytest.approx(expected, rel=1e-5)


def test_an_installation_can_be_moved_and_linked(recorded):
    run("cmake", "--install", BUILD, "--prefix", Path("first place").resolve())
    prefix = Path("first place").rename("second place")
    assert_runs_from_its_own_files(prefix)
    assert_consumer_agrees(recorded, f"-DCMAKE_PREFIX_PATH={prefix.resolve()}")


@pytest.mark.ci
def test_the_debian_package_names_its_libraries_and_runs():
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", Path.cwd())
    (package,) = Path().glob("ktm_*.deb")
    depends = run("dpkg-deb", "--field", package, "Depends")
    # HDF5 is linked into the program, and brings libsz.
    for library in (
        "libdeflate",
        "libhwy",
        "libreadstat",
        "libsz",
        "libutf8proc",
        "libyaml-cpp",
        "zlib1g",
    ):
        assert library in depends
    run("dpkg-deb", "--extract", package, "unpacked")
    assert_runs_from_its_own_files(Path("unpacked/usr"))


@pytest.mark.ci
def test_another_project_can_fetch_it_by_git_url(recorded):
    assert_consumer_agrees(recorded, f"-DKTM_URL={snapshot('remote')}")
