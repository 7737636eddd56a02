"""Every released command, flag, bundled name and Python function is still there."""

import inspect
import re
from operator import attrgetter
from pathlib import Path

import ktm
import program
import pytest
import yaml

HERE = Path(__file__).parent
RELEASED = yaml.safe_load((HERE / "interface.yaml").read_text(encoding="utf-8"))


@pytest.mark.parametrize(("command", "flags"), RELEASED["commands"].items())
def test_a_command_keeps_its_flags(command, flags):
    text = program.ktm(command, "--help").stdout
    offered = ",".join(re.findall(r"^  (-[-\w,]+)", text, re.MULTILINE)).split(",")
    assert {"--help", *flags} <= set(offered)


@pytest.mark.parametrize(("kind", "names"), RELEASED["bundled"].items())
def test_bundled_names_are_still_listed(kind, names):
    sections = [part.splitlines() for part in program.ktm("list").stdout.split("\n\n")]
    (lines,) = [section[1:] for section in sections if section[0] == kind]
    assert set(names) <= {line.split()[0] for line in lines}


def test_the_package_keeps_its_functions_and_their_parameters():
    for name, parameters in RELEASED["python"].items():
        found = attrgetter(name)(ktm)
        if parameters is not None:
            assert list(inspect.signature(found).parameters)[: len(parameters)] == parameters, name


def test_the_cpp_program_includes_every_public_header():
    include = program.ROOT / "include"
    headers = {str(path.relative_to(include)) for path in include.rglob("*.hpp")}
    source = (HERE / "public_headers.cpp").read_text(encoding="utf-8")
    assert set(re.findall(r"#include <(ktm/.*)>", source)) == headers
