"""Small studies, and ways to compare their result files."""

import time
from pathlib import Path

import h5py
import numpy as np
import yaml

SMALL = {
    "model": "us-1995",
    "policies": ["fcft", {"name": "pi", "policy": "prognostic-index"}],
    "years": 2,
    "replicates": 3,
    "candidates": {"initial": 60},
}


def write_study(name="study.yaml", **changes):
    Path(name).write_text(yaml.safe_dump(SMALL | changes, sort_keys=False))
    return name


def contents(path):
    """Every dataset and attribute of a result file, by name."""
    found = {}

    def visit(name, item):
        for key, value in item.attrs.items():
            if key not in ("DIMENSION_LIST", "REFERENCE_LIST"):
                found[f"{name}@{key}"] = value
        if isinstance(item, h5py.Dataset):
            found[name] = item[()]

    with h5py.File(path) as file:
        visit("", file)
        file.visititems(visit)
    return found


def assert_same_result(path, expected_path, but=()):
    found, expected = contents(path), contents(expected_path)
    assert found.keys() == expected.keys()
    assert "summary/qalys" in found
    for name in expected.keys() - set(but):
        np.testing.assert_array_equal(found[name], expected[name], err_msg=name)


def wait_until(condition, what, seconds=120, pause=0.001):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(pause)


def files_here():
    return sorted(str(path) for path in Path().rglob("*"))
