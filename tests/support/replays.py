"""Replays small tables of people, and reads what became of them."""

from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import yaml
from program import ktm

# Nobody dies or refuses, and no graft fails, unless a test says so.
CERTAIN = {
    "model": "us-1995",
    "policies": ["fcft"],
    "years": 1,
    "replicates": 1,
    "clock": "exact",
    "record": "events",
    "sharing": "none",
    "candidates": {"per_year": 0, "trend": 0},
    "donors": {"per_year": 0, "kidneys": 1},
    "waitlist": {"death_rate": 0},
    "graft": {"death_rate": 0, "baseline": 0},
    "offers": {"accept": 1, "crossmatch": "none"},
}


def scenario(tables, replay=None, **keys):
    """Writes each table, and a scenario that replays it under the key of its name."""
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text)
    named = {name: f"{name}.csv" for name in tables}
    replay = {"start": "2020-01-01", "draw": "all", **named, **(replay or {})}
    Path("s.yaml").write_text(yaml.safe_dump({**CERTAIN, "replay": replay, **keys}))
    return "s.yaml"


def run(*arguments):
    return ktm("run", *arguments, "-o", "r.h5", "--force").stderr


def events(table, path="r.h5"):
    with h5py.File(path) as file:
        columns = {}
        for name, data in file["events"][table].items():
            labels = data.attrs.get("labels")
            columns[name] = data[:] if labels is None else np.asarray(labels)[data[:]]
    return pd.DataFrame(columns).drop(columns="row")
