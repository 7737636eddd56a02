"""ktm outside its checkout: installed, packaged, found and fetched."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from program import PROGRAM, ROOT, summary

BUILD = PROGRAM.parent


def run(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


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
    assert "libhdf5" in run("dpkg-deb", "--field", package, "Depends")
    run("dpkg-deb", "--extract", package, "unpacked")
    assert_runs_from_its_own_files(Path("unpacked/usr"))


@pytest.mark.ci
def test_another_project_can_fetch_it_by_git_url(recorded):
    for name in run("git", "-C", ROOT, "ls-files", "-co", "--exclude-standard").splitlines():
        if (ROOT / name).exists():
            Path("remote", name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, Path("remote", name))
    git = ["git", "-C", "remote", "-c", "user.name=test", "-c", "user.email=test@example.org"]
    run(*git, "init", "--initial-branch=main")
    run(*git, "add", "--all")
    run(*git, "commit", "--message=Snapshot")
    assert_consumer_agrees(recorded, f"-DKTM_URL={Path('remote').resolve().as_uri()}")
