"""Runs the built program as a user would."""

import io
import os
import subprocess
from pathlib import Path

import pandas as pd

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("KTM_PROGRAM", ROOT / "build/ktm"))


def ktm(*arguments, status=0, **options):
    done = subprocess.run(
        [PROGRAM, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        timeout=300,
        **options,
    )
    assert done.returncode == status, done.stderr
    return done


def refusal(*arguments):
    """The one line with which the program refuses, leaving nothing behind."""
    before = set(Path().rglob("*"))
    done = ktm(*arguments, status=2)
    assert done.stdout == ""
    assert set(Path().rglob("*")) == before
    (message,) = done.stderr.splitlines()
    return message


def summary(path, *flags):
    text = ktm("summary", path, "--csv", *flags).stdout
    # pandas would round the last digit of a number that it parsed itself.
    numbers = dict.fromkeys(["mean", "se", "ci_low", "ci_high"], lambda cell: float(cell or "nan"))
    table = pd.read_csv(io.StringIO(text), dtype={"group": str}, converters=numbers)
    return table.set_index(["policy", "metric", "by", "group"]).sort_index()
