"""`ktm submit` on a private Slurm cluster of one node."""

import contextlib
import getpass
import os
import re
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest
from program import ktm
from studies import assert_same_result, wait_until, write_study

pytestmark = pytest.mark.ci

CONFIGURATION = """
ClusterName=test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=4
PartitionName=all Nodes=node Default=YES State=UP
"""


def output_of(*command):
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


def free_ports():
    with socket.socket() as first, socket.socket() as second:
        first.bind(("127.0.0.1", 0))
        second.bind(("127.0.0.1", 0))
        return first.getsockname()[1], second.getsockname()[1]


@contextlib.contextmanager
def daemon(name, *arguments):
    with subprocess.Popen([f"/usr/sbin/{name}", *arguments]) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(30)
            except subprocess.TimeoutExpired:
                process.kill()


def wait_for_an_empty_queue():
    wait_until(lambda: not output_of("squeue", "--noheader"), "an empty queue", pause=0.2)


@pytest.fixture
def _cluster(monkeypatch):
    # Not under pytest's folder, because a socket's path must be short.
    with tempfile.TemporaryDirectory(prefix="ktm-slurm-") as name, contextlib.ExitStack() as stack:
        folder = Path(name)
        folder.chmod(0o755)
        for part in "state", "spool":
            (folder / part).mkdir()
        (folder / "munge.key").write_bytes(os.urandom(128))
        (folder / "munge.key").chmod(0o600)
        host, user = socket.gethostname().split(".")[0], getpass.getuser()
        (folder / "slurm.conf").write_text(
            CONFIGURATION.format(folder=folder, host=host, user=user, ports=free_ports())
        )
        monkeypatch.setenv("SLURM_CONF", str(folder / "slurm.conf"))

        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        munge_socket = folder / "munge.socket"
        stack.enter_context(daemon("munged", "--foreground", f"--socket={munge_socket}", *files))
        wait_until(munge_socket.exists, "munged")
        stack.enter_context(daemon("slurmctld", "-D"))
        stack.enter_context(daemon("slurmd", "-D", "-N", "node"))

        def is_idle():
            states = subprocess.run(["sinfo", "-h", "-o", "%T"], capture_output=True).stdout
            return states.strip() == b"idle"

        wait_until(is_idle, "the node", pause=0.2)
        try:
            yield
        finally:
            output_of("scancel", f"--user={user}")
            wait_for_an_empty_queue()


@pytest.mark.usefixtures("_cluster")
def test_a_cancelled_task_is_run_again_and_the_result_is_the_unsharded_one():
    sweep = {"offers.accept": [0.3, 0.6]}
    write_study(replicates=80, years=10, warmup={"years": 20}, sweep=sweep, record="events")
    output = Path('the "team\'s" $HOME 100%j/out.h5').absolute()
    folder = Path(f"{output}.shards")
    submit = "submit", "study.yaml", "--shards=4", "-o", output

    def job_ids(done):
        return re.findall(r"^Job (\d+)", done.stdout, re.MULTILINE)

    # Held, so that the task to be cancelled starts only when it is being watched.
    array, merge = job_ids(ktm(*submit, "--", "--cpus-per-task=2", "--hold"))
    assert "nothing to submit" in ktm(*submit).stdout
    output_of("scontrol", "release", f"{array}_2")
    wait_until(lambda: any(folder.glob("2.shard.unfinished/*.journal")), "task 2")
    output_of("scancel", f"{array}_2")
    output_of("scontrol", "release", f"{array}_[0,1,3],{merge}")
    wait_for_an_empty_queue()
    assert "shard 2 of 4 is missing" in (folder / "logs/merge.log").read_text()
    assert not output.exists()
    finished = {path: path.stat().st_mtime_ns for path in folder.glob("*.shard")}

    assert "runs shards 2." in ktm(*submit).stdout
    wait_for_an_empty_queue()
    log = (folder / "logs/shard-2.log").read_text()
    assert "with 2 threads" in log
    assert "the finished work is kept" in log
    assert "reusing" in log
    assert finished == {path: path.stat().st_mtime_ns for path in finished}
    ktm("run", "study.yaml", "-o", "whole.h5")
    assert_same_result(output, "whole.h5")
    assert "is finished" in ktm(*submit).stdout


@pytest.mark.usefixtures("_cluster")
def test_a_backslash_in_the_path_does_not_lose_the_logs():
    output = Path("back\\slash %j/out.h5")
    ktm("submit", write_study(), "--shards=2", "-o", output)
    wait_for_an_empty_queue()
    assert "Wrote" in Path(f"{output}.shards/logs/merge.log").read_text()
    ktm("run", "study.yaml", "-o", "whole.h5")
    assert_same_result(output, "whole.h5")
