"""A short run of each fuzzer, which begins with the kept inputs."""

import re
import subprocess

import pytest
from program import ROOT


@pytest.mark.ci
@pytest.mark.parametrize("target", ["table", "table_file", "expression", "typing"])
def test_a_parser_survives_fuzzing(target):
    # Each binary file is read in a process of its own, which is slow under the sanitizers.
    seconds = "20" if target == "table_file" else "5"
    done = subprocess.run(
        [ROOT / "scripts/fuzz", target, seconds], capture_output=True, text=True, errors="replace"
    )
    assert done.returncode == 0, done.stderr[-4000:]
    assert int(re.search(r"Done (\d+) runs", done.stderr)[1]) > 100
