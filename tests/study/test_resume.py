import contextlib
import random
import re
import resource
import signal
import subprocess
from pathlib import Path

import pytest
from program import PROGRAM, ktm, refusal
from studies import assert_same_result, contents, files_here, wait_until, write_study

WORK = Path("out.h5.unfinished")
RUN = "run", "study.yaml", "-o", "out.h5"
SWEEP = {"offers.accept": [0.3, 0.6]}
ENDLESS = "--replicates=400000"


@contextlib.contextmanager
def started(*arguments):
    with subprocess.Popen(
        [PROGRAM, *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        # A test run in the background inherits an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def size_of(pattern, folder=WORK):
    try:
        return sum(path.stat().st_size for path in folder.glob(pattern))
    except FileNotFoundError:
        return 0


def stop_when(condition, number, *arguments):
    """The run's message, or None if it ended before the signal came."""
    with started(*arguments) as process:
        wait_until(lambda: condition() or process.poll() is not None, "the moment to stop a run")
        process.send_signal(number)
        message = process.communicate()[1]
    assert process.returncode in (0, -number), message
    return message if process.returncode else None


def leave_unfinished(*flags):
    """Leaves more than ten replicates of a study that would take long."""
    enough = lambda: size_of("*.journal") > 300_000  # noqa: E731
    assert stop_when(enough, signal.SIGKILL, *RUN, ENDLESS, "--threads=1", *flags) is not None


def reused(done):
    found = re.search(r"reusing (\d+)", done.stderr)
    return int(found[1]) if found else 0


@pytest.mark.parametrize(
    "number",
    [
        signal.SIGKILL,
        *(pytest.param(each, marks=pytest.mark.ci) for each in (signal.SIGTERM, signal.SIGINT)),
    ],
)
def test_a_run_stopped_at_random_moments_resumes_to_the_same_result(number):
    choose = random.Random(int(number))
    write_study(sweep=SWEEP, replicates=25, record="events")
    ktm("run", "study.yaml", "-o", "whole.h5")
    stops = 0
    while stops < 6:
        Path("out.h5").unlink(missing_ok=True)
        # First while it simulates, then while it writes the result.
        for pattern, most in [("*.journal", 400_000)] * 4 + [("*.part", 400_000)] * 2:
            size = choose.randrange(most) + (size_of(pattern) if pattern == "*.journal" else 0)
            flags = "--resume", f"--threads={choose.randint(1, 3)}"
            stop_when(lambda: size_of(pattern) > size, number, *RUN, *flags)  # noqa: B023
            if Path("out.h5").exists():
                assert_same_result("out.h5", "whole.h5")
            else:
                stops += 1
        assert reused(ktm(*RUN, "--resume")) > 0
        assert_same_result("out.h5", "whole.h5")
        assert files_here() == ["out.h5", "study.yaml", "whole.h5"]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_an_interrupted_run_without_a_name_says_how_to_resume(number):
    write_study()
    folder = Path("results/study-1.h5.unfinished")
    enough = lambda: size_of("*.journal", folder) > 100_000  # noqa: E731
    message = stop_when(enough, number, "run", "study.yaml", ENDLESS)
    assert "--resume -o 'results/study-1.h5'" in message
    assert "results/study-2.h5" in ktm("run", "study.yaml").stderr


def with_size_limit(most):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))}


@pytest.mark.parametrize("shard", [[], ["--shard=0/1"]])
def test_failed_writes_lose_no_finished_work(shard):
    write_study(replicates=30)
    ktm("run", "study.yaml", "-o", "whole.h5")
    # Each attempt has room for a few more replicates, and the last ones for all but the result.
    sizes, failures = [0], set()
    while not failures & {"part"}:
        done = ktm(*RUN, *shard, "--resume", status=1, **with_size_limit(70_000))
        (message,) = done.stderr.splitlines()
        assert "File too large; the finished work is kept" in message
        assert not Path("out.h5").exists()
        failures.add(re.search(r"\.(\w+)':", message)[1])
        sizes.append(size_of("*.journal"))
        assert sizes[-1] > sizes[-2] or "part" in failures
    assert failures == {"journal", "part"}
    assert reused(ktm(*RUN, *shard, "--resume")) == 30
    if shard:
        Path("out.h5").rename("0.shard")
        ktm("merge", "0.shard", "-o", "out.h5", status=1, **with_size_limit(70_000))
        assert files_here() == ["0.shard", "study.yaml", "whole.h5"]
        ktm("merge", "0.shard", "-o", "out.h5")
    assert_same_result("out.h5", "whole.h5")


def test_a_damaged_journal_costs_only_time():
    write_study(replicates=30)
    ktm("run", "study.yaml", "-o", "whole.h5")
    ktm(*RUN, "--threads=1", status=1, **with_size_limit(100_000))
    (journal,) = WORK.glob("*.journal")
    data = bytearray(journal.read_bytes())
    data[70_000] ^= 1
    journal.write_bytes(data)
    assert 0 < reused(ktm(*RUN, "--resume")) < 30
    assert_same_result("out.h5", "whole.h5")


@pytest.mark.parametrize("sweep", [pytest.param("none", marks=pytest.mark.ci), {"years": [1, 2]}])
def test_more_replicates_extend_a_finished_study(sweep):
    # Enough events to span several of the file's chunks.
    write_study(sweep=sweep, record="events", candidates={"initial": 3000})
    ktm("run", "study.yaml", "-o", "whole.h5", "--replicates=5")
    ktm(*RUN)
    done = ktm(*RUN, "--resume", "--replicates=5")
    assert reused(done) == (3 if sweep == "none" else 6)
    assert_same_result("out.h5", "whole.h5")
    before = Path("out.h5").stat().st_ino
    assert ktm(*RUN, "--resume", "--replicates=5").stdout == done.stdout
    assert Path("out.h5").stat().st_ino == before


def test_a_killed_extension_keeps_the_result_and_the_new_work():
    write_study()
    ktm(*RUN)
    before = Path("out.h5").read_bytes()
    leave_unfinished("--resume")
    assert Path("out.h5").read_bytes() == before
    # Forgetting the flag must not throw the new replicates away.
    assert "holds more replicates" in ktm(*RUN, "--resume").stderr
    assert reused(ktm(*RUN, "--resume", "--replicates=10")) >= 10
    ktm("run", "study.yaml", "-o", "whole.h5", "--replicates=10")
    assert_same_result("out.h5", "whole.h5")


def test_a_killed_overwrite_resumes_over_the_old_file():
    write_study()
    ktm(*RUN, "--seed=2")
    leave_unfinished("--force")
    assert contents("out.h5")["@seed"] == "2"
    ktm(*RUN, "--resume")
    assert contents("out.h5")["@seed"] == "1"


def test_another_study_is_not_resumed():
    write_study()
    leave_unfinished()
    (WORK / "lock").unlink()  # or the first refusal would tidy it away
    assert "add --resume" in refusal(*RUN)
    assert "another seed (1, not 2)" in refusal(*RUN, "--resume", "--seed=2")
    assert "the whole study, not shard 0/2" in refusal(*RUN, ENDLESS, "--resume", "--shard=0/2")
    assert reused(ktm(*RUN, "--force")) == 0
    assert not WORK.exists()
    assert "'years' is '2', not '3'" in refusal(*RUN, "--resume", "--set=years=3")
    assert "holds 3 replicates" in refusal(*RUN, "--resume", "--replicates=2")
    assert "name its result file with -o" in refusal("run", "study.yaml", "--resume")
    assert "give only one" in refusal(*RUN, "--resume", "--force")
    Path("out.h5").write_text("my notes")
    assert "not a ktm result" in refusal(*RUN, "--resume")
    assert Path("out.h5").read_text() == "my notes"


def test_a_second_run_at_one_file_is_turned_away():
    write_study()
    with started(*RUN, ENDLESS, "--threads=1") as first:
        wait_until(lambda: size_of("*.journal") > 0, "the first run")
        first.send_signal(signal.SIGSTOP)
        assert "another ktm is making this file" in refusal(*RUN, "--force", "--seed=2")


def test_two_runs_cannot_corrupt_a_file_where_locks_do_not_work():
    write_study(replicates=60)
    ktm("run", "study.yaml", "-o", "whole.h5")
    overlapped = False
    while not overlapped:
        Path("out.h5").unlink(missing_ok=True)
        with started(*RUN, "--threads=1") as first:
            wait_until(lambda: size_of("*.journal") > 50_000 or first.poll() is not None, "a run")
            first.send_signal(signal.SIGSTOP)
            (WORK / "lock").unlink(missing_ok=True)
            overlapped = not Path("out.h5").exists()
            with started(*RUN, "--resume") as second:
                first.send_signal(signal.SIGCONT)
                first.wait()
                second.wait()
    assert 0 in (first.returncode, second.returncode)
    assert_same_result("out.h5", "whole.h5")
    for other in Path().glob("out-*.h5"):
        assert_same_result(other, "whole.h5")
