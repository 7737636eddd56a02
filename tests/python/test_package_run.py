"""`ktm.run`, against the program run by hand."""

import subprocess
import tempfile
from pathlib import Path

import ktm
import numpy as np
import program
import pytest
import xarray as xr
import yaml
from studies import SMALL, write_study


def assert_same(results, *arguments):
    program.ktm("run", *arguments, "-o", "by-hand.h5", "--force")
    expected = xr.load_dataset("by-hand.h5", group="summary")
    xr.testing.assert_equal(results.datasets["summary"], expected)


def test_a_name_with_overrides_of_every_kind():
    results = ktm.run(
        "example",
        replicates=np.int64(2),
        years=1,
        warmup=None,
        offers={"accept": np.float64(0.7), "crossmatch": None},
        threads=1,
        **{"policies.no-bonus.parameters.sensitized_points": 9},
    )
    changes = "replicates=2 years=1 warmup=none offers.accept=0.7 offers.crossmatch=none"
    changes += " policies.no-bonus.parameters.sensitized_points=9"
    assert_same(results, "example", *(f"--set={change}" for change in changes.split()))


@pytest.mark.parametrize("name", ["-my $(study); 'x'.yaml", Path("plain.yaml")])
def test_a_path_is_no_flag_or_command(name):
    write_study(name)
    assert_same(ktm.run(name), f"./{name}")


def test_a_dict_is_a_scenario_file_in_the_working_folder():
    Path("mine.yaml").write_text("points: {youth: -candidate.age}")
    changes = {"policies": ["mine.yaml"], "sweep": {"years": [1, 2]}, "seed": 2**63 + 1}
    results = ktm.run(SMALL | changes | {"policies": [Path("mine.yaml")]})
    assert results.attrs["seed"] == str(2**63 + 1)
    assert_same(results, write_study(**changes))


def test_a_section_keeps_the_keys_that_are_not_overridden():
    results = ktm.run(write_study(), candidates={"trend": 0})
    candidates = yaml.safe_load(results.inputs.scenario)["candidates"]
    assert (candidates["initial"], candidates["trend"]) == (60, 0)


def test_nothing_is_left_behind_without_an_output(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(Path.cwd()))
    assert ktm.run(SMALL).replicates == 3
    with pytest.raises(ktm.KtmError):
        ktm.run(SMALL, years=-1)
    assert list(Path().iterdir()) == []


def test_a_mistake_raises_the_programs_own_message():
    for scenario in (write_study(donors={"per_yaer": 5}), "thesis-1969"):
        with pytest.raises(ktm.KtmError, match="did you mean") as refusal:
            ktm.run(scenario)
        assert str(refusal.value) == program.refusal("run", scenario)


def test_an_output_is_not_overwritten_unasked():
    Path("kept.h5").write_text("mine")
    with pytest.raises(ktm.KtmError, match="exists already"):
        ktm.run(SMALL, output="kept.h5")
    assert Path("kept.h5").read_text() == "mine"


def test_a_value_that_yaml_cannot_hold():
    with pytest.raises(ktm.KtmError, match="policies has a value of type set"):
        ktm.run(SMALL, policies={"fcft"})


def test_the_program_is_found_on_path_or_missed_with_a_mend(monkeypatch):
    monkeypatch.setenv("KTM_PROGRAM", "nowhere/ktm")
    with pytest.raises(ktm.KtmError, match="KTM_PROGRAM is 'nowhere/ktm', which is no program"):
        ktm.run(SMALL)
    monkeypatch.delenv("KTM_PROGRAM")
    monkeypatch.setenv("PATH", str(Path.cwd()))
    with pytest.raises(ktm.KtmError, match="not on PATH; build it"):
        ktm.run(SMALL)
    Path("ktm").symlink_to(program.PROGRAM)
    assert ktm.run(SMALL).attrs["program_version"] == ktm.__version__


def test_resume_extends_a_study():
    ktm.run(write_study(), output="study.h5")
    longer = ktm.run("study.yaml", output="study.h5", resume=True, replicates=4)
    assert_same(longer, "study.yaml", "--replicates", 4)
    with pytest.raises(ktm.KtmError, match="give output="):
        ktm.run(SMALL, resume=True)


def test_an_interrupt_asks_the_program_to_stop_and_waits(monkeypatch):
    Path("slow").write_text(
        "#!/bin/sh\ntrap 'echo saved > work; exit' TERM\necho started\n"
        "for _ in $(seq 300); do sleep 0.1; done\n"
    )
    Path("slow").chmod(0o755)
    monkeypatch.setenv("KTM_PROGRAM", "./slow")

    def press_stop(process):
        monkeypatch.delattr(Interrupted, "communicate")
        process.stdout.readline()
        raise KeyboardInterrupt

    class Interrupted(subprocess.Popen):
        communicate = press_stop

    monkeypatch.setattr(subprocess, "Popen", Interrupted)
    with pytest.raises(KeyboardInterrupt):
        ktm.run(SMALL)
    assert Path("work").read_text() == "saved\n"


def test_analyze_gives_the_wait_of_a_simple_queue():
    options = {"candidates": {"arrivals": "poisson"}, "warmup": None, "years": 5, "replicates": 2}
    table = ktm.analyze("cross-transplant", "stanford-2014", simulate=True, **options)
    row = table.set_index(["quantity", "by", "group"]).loc["wait_years", "blood_type", "O"]
    # Type O is an M/M/1 queue with 45 kidneys and 40.5 candidates a year.
    assert row["value"] == pytest.approx(1 / (45 - 40.5))
    assert row["n"] == 2
    with pytest.raises(ktm.KtmError, match="did you mean 'reneging'"):
        ktm.analyze("renegging", "stanford-2014")
