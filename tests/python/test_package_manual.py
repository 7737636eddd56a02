"""The examples of docs/python.md, as they are printed."""

import re
import shutil
from pathlib import Path

import program
import pytest
from shell import run

pytestmark = pytest.mark.ci


def examples(language):
    manual = (program.ROOT / "docs/python.md").read_text(encoding="utf-8")
    return "\n".join(re.findall(rf"^```{language}\n(.*?)^```", manual, re.MULTILINE | re.DOTALL))


def test_the_python_examples_run_and_plain_xarray_agrees_with_the_program():
    names = {}
    exec(examples("python"), names)
    expected = program.summary("study.h5")["mean"]["fcft", "qalys", "race", "black"]
    assert names["qalys"]["", "fcft"] == pytest.approx(expected, rel=1e-12)
    assert Path("tradeoff.png").exists()


def test_the_r_example_gives_the_programs_interval(recorded):
    shutil.copy(recorded, "study.h5")
    printing = 'cat(sprintf("%.17g", c(change$estimate, change$conf.int)))'
    Path("example.R").write_text(examples("r") + printing)
    found = [float(number) for number in run("Rscript", "example.R").split()]
    row = program.summary(recorded, "--vs", "fcft").loc["unos-1995", "qalys", "race", "black"]
    assert found == pytest.approx(row[["mean", "ci_low", "ci_high"]].tolist(), rel=1e-9)
