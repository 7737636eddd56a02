"""`ktm submit` with stand-ins for Slurm's commands. test_slurm.py uses the real ones."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from program import ktm, refusal
from studies import assert_same_result, contents, files_here, write_study

OUTPUT = Path('it\'s a "$(touch x)" `touch y` 100%\n*/out;.h5')
SUBMIT = "submit", "study.yaml", "--shards=4", "-o", OUTPUT
FOLDER = Path(f"{OUTPUT}.shards")


class FakeSlurm:
    """Notes each call, and gives job ids from 1."""

    def __init__(self, folder):
        self.folder = folder
        self.set_queue("")
        for name, body in {
            "sbatch": 'n=$(($(cat id 2>/dev/null) + 1)); echo $n >id; printf "%s\\0" "$@" >job$n\n'
            "[ ! -e refuse ] && echo $n",
            "squeue": "cat queue",
            "scancel": 'echo "$@" >>cancelled',
        }.items():
            (folder / name).write_text(f'#!/bin/sh\ncd "$(dirname "$0")"\n{body}\n')
            (folder / name).chmod(0o755)

    def set_queue(self, text):
        (self.folder / "queue").write_text(text)

    def arguments(self, job):
        return (self.folder / f"job{job}").read_text().split("\0")[:-1]

    def job_count(self):
        return len(list(self.folder.glob("job*")))

    def run(self, job, task=None, **variables):
        variables |= {} if task is None else {"SLURM_ARRAY_TASK_ID": str(task)}
        return subprocess.run(
            ["sh", self.arguments(job)[-1]],
            env={"PATH": os.environ["PATH"]} | variables,
            cwd=self.folder,
            capture_output=True,
            encoding="utf-8",
        )


@pytest.fixture
def slurm(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("slurm")
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")
    write_study(replicates=2, sweep={"offers.accept": [0.3, 0.6]}, record="events")
    return FakeSlurm(folder)


def test_the_jobs_give_the_unsharded_result_from_frozen_inputs(slurm):
    Path("mine.yaml").write_text("points: {age: candidate.age}")
    policies = "--set=policies=[fcft, mine.yaml]"
    ktm("run", "study.yaml", policies, "-o", "whole.h5")
    flags = ["--time=5", "-C", "[a|b]", "--comment=two words; $HOME"]
    ktm(*SUBMIT, policies, "--max-running=2", "--", *flags)
    Path("study.yaml").unlink()
    Path("mine.yaml").write_text("points: {age: -candidate.age}")

    assert slurm.arguments(1)[3:8] == [*flags, "--array=0-3%2"]
    assert slurm.arguments(2)[3:8] == [*flags, "--dependency=afterany:1"]
    assert "with 3 threads" in slurm.run(1, 0, SLURM_CPUS_PER_TASK="3").stdout
    assert "with 2 threads" in slurm.run(1, 1, SLURM_CPUS_ON_NODE="2").stdout
    assert "shards 2-3 of 4 are missing" in slurm.run(2).stderr
    assert [slurm.run(1, task).returncode for task in (2, 3, 3)] == [0, 0, 0]
    assert slurm.run(2).returncode == 0
    assert_same_result(OUTPUT, "whole.h5")
    assert not [*Path().rglob("[xy]"), *slurm.folder.glob("[xy]")]


def test_submitting_again_runs_only_what_is_missing(slurm):
    ktm(*SUBMIT)
    for task in 0, 1:
        slurm.run(1, task)
    (FOLDER / "1.shard").write_bytes((FOLDER / "1.shard").read_bytes()[:-9])
    slurm.set_queue("1 0 COMPLETED\n1 2 RUNNING\n1 3 CANCELLED\n2 N/A PENDING\n77 3 RUNNING\n")
    assert "1 finished, 1 queued or running, 2 missing" in ktm(*SUBMIT).stderr
    assert "--array=1,3" in slurm.arguments(3)
    assert "--dependency=afterany:1:3" in slurm.arguments(4)
    assert (slurm.folder / "cancelled").read_text() == "2\n"

    slurm.set_queue("1 2 RUNNING\n3 1 PENDING\n3 3 PENDING\n4 N/A PENDING\n")
    assert "nothing to submit" in ktm(*SUBMIT).stdout
    assert "still queued" in ktm(*SUBMIT, "--force", status=2).stderr
    assert [slurm.run(*task).returncode for task in [(1, 2), (3, 1), (3, 3)]] == [0, 0, 0]
    slurm.set_queue("")
    ktm(*SUBMIT)
    assert slurm.arguments(5)[-1].endswith("merge.sh")
    assert not any("--dependency" in word for word in slurm.arguments(5))
    assert slurm.run(5).returncode == 0
    assert "is finished" in ktm(*SUBMIT).stdout
    assert slurm.job_count() == 5


def test_another_study_does_not_join_the_shards_that_are_there(slurm):
    ktm(*SUBMIT, "--seed=7")
    ktm(*SUBMIT)  # nothing had run
    slurm.run(3, 0)
    assert "another seed (1, not 2)" in ktm(*SUBMIT, "--seed=2", status=2).stderr
    assert (
        "shard 0/4, not shard 0/2" in ktm(*SUBMIT[:2], "--shards=2", *SUBMIT[3:], status=2).stderr
    )
    frozen = FOLDER / "inputs/study.yaml"
    ktm("submit", frozen, *SUBMIT[2:])
    assert "--array=1-3" in slurm.arguments(5)
    frozen.write_text(frozen.read_text().replace("years: 2", "years: 3"))
    assert "frozen inputs have been changed" in ktm(*SUBMIT, status=2).stderr

    OUTPUT.write_text("an older result")
    ktm(*SUBMIT, "--seed=2", "--force")
    for task in range(4):
        slurm.run(7, task)
    ktm(*SUBMIT, "--seed=2")
    assert slurm.run(9).returncode == 0
    assert contents(OUTPUT)["@seed"] == "2"


def test_a_dry_run_prints_the_scripts_and_needs_no_slurm(slurm):
    printed = ktm(*SUBMIT, "--dry-run", "--", "--time=5", env={"PATH": ""}).stdout
    assert files_here() == ["study.yaml"]
    assert "--time=5 --array=0-3" in printed
    ktm(*SUBMIT)
    for script in "run.sh", "merge.sh":
        assert (FOLDER / script).read_text() in printed


def test_mistakes_are_found_before_anything_is_queued(slurm, monkeypatch):
    assert "ktm makes the array" in refusal(*SUBMIT, "--", "--array=0-9")
    assert "only 4 replicates" in refusal("submit", "study.yaml", "--shards=5")
    assert "out of range" in refusal(*SUBMIT, "--set=sweep.offers.accept=[0.5, 2]")
    shutil.copy("study.yaml", "taken.h5")
    assert "exists already" in refusal(*SUBMIT[:3], "-o", "taken.h5")
    assert slurm.job_count() == 0
    (slurm.folder / "refuse").touch()
    assert "sbatch refused" in ktm(*SUBMIT, status=2).stderr
    monkeypatch.setenv("PATH", "/nowhere")
    assert "no sbatch" in refusal(*SUBMIT[:3])
