"""Ranks made-up people with `ktm rank`, under the model us-2024."""

import io
import math
from pathlib import Path

import pandas as pd
import yaml
from program import ktm

NM_PER_DEGREE = 6371.0088 / 1.852 * math.pi / 180
ANTIGENS = ["a1", "a2", "b1", "b2", "dr1", "dr2"]


def typing(text):
    return dict(zip(ANTIGENS, text.split(), strict=True))


def miles_east(distance_nm):
    """On the equator, from where DONOR is."""
    return {"latitude": 0, "longitude": distance_nm / NM_PER_DEGREE}


DONOR = {
    "blood_type": "O",
    "age": 40,
    "race": "white",
    **typing("A1 A2 B7 B8 DR3 DR15"),
    **miles_east(0),
}
CANDIDATE = {
    "blood_type": "O",
    "age": 50,
    "years_waiting": 0,
    "dialysis_years": 0,
    "cpra": 0,
    "accepts_high_kdpi": 1,
    "a2_eligible": 0,
    "prior_living_donor": 0,
    "safety_net": 0,
    "medically_urgent": 0,
    **typing("A3 A11 B27 B35 DR1 DR4"),
    **miles_east(0),
}


def rank_command(policy, candidates, donors, model="us-2024"):
    """Writes the files. People without an id are numbered from 1."""
    pd.DataFrame(candidates).to_csv("candidates.csv", index=False)
    pd.DataFrame(donors).to_csv("donors.csv", index=False)
    files = ["--candidates", "candidates.csv", "--donors", "donors.csv"]
    return ["rank", "--model", model, "--policy", policy, *files, "--csv"]


def ranked(*command):
    return pd.read_csv(io.StringIO(ktm(*command).stdout), float_precision="round_trip")


def rank(policy, candidates, donors, *flags, model="us-2024"):
    return ranked(*rank_command(policy, candidates, donors, model), *flags)


def showing(expression, candidates=None, donors=None, model="us-2024"):
    """The command for a run whose column `x` is the expression. The people are given as columns."""
    Path("showing.yaml").write_text(yaml.safe_dump({"points": {"x": expression}}))
    people = [{"blood_type": ["O"], **(given or {})} for given in (candidates, donors)]
    for columns in people:
        columns["blood_type"] *= max(len(cells) for cells in columns.values())
    return rank_command("showing.yaml", *people, model)


def shown(*command):
    """The column `x`, by donor and then by candidate."""
    return list(ranked(*command).sort_values(["donor", "candidate"]).x)
