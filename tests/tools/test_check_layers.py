"""scripts/check-layers, on small made-up checkouts."""

import subprocess
from pathlib import Path

import pytest
from program import ROOT


def check(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    done = subprocess.run([ROOT / "scripts/check-layers", "."], capture_output=True, text=True)
    return done.returncode, done.stderr


def test_a_layer_may_include_those_that_it_is_built_on():
    text = '#include "core/text.hpp"\n#include "match/index/zones.hpp"\n#include <vector>\n'
    assert check({"src/engine/record/a.cpp": text}) == (0, "")


@pytest.mark.parametrize(
    ("name", "header", "cause"),
    [
        ("src/policy/a.cpp", '"match/waitlist.hpp"', "policy may not include match/waitlist.hpp"),
        ("src/io/people/a.cpp", '"study/fluid_tables.hpp"', "io/people may not include"),
        ("src/analysis/survival/a.cpp", '"analysis/fluid/fluid.hpp"', "may not include"),
        ("src/core/a.cpp", '"../model/traits.hpp"', "core may not include"),
        ("src/runs/a.cpp", "<H5Cpp.h>", "only io may include H5Cpp.h"),
        ("include/ktm/core/a.hpp", '"core/text.hpp"', "a public header may not include"),
    ],
)
def test_a_wrong_include_fails_with_its_place(name, header, cause):
    status, message = check({name: f"// A comment\n#include {header}\n"})
    assert status == 1
    assert message.startswith(f"{name}:2: ")
    assert cause in message


def test_a_new_folder_needs_a_layer_and_a_crowded_one_is_named():
    status, message = check({"src/new/a.cpp": ""} | {f"src/core/f{i}.hpp": "" for i in range(40)})
    assert status == 1
    assert "src/new/a.cpp: its folder is in no layer" in message
    assert "src/core: has 40 files" in message
