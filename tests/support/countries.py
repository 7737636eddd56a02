"""A small model of three countries, for the tests of areas and balances."""

from pathlib import Path

import yaml
from program import ktm

PLACES = """\
name,latitude,longitude,share,country,region,readiness
vienna,48.2,16.4,0.2,AT,R10,0
berlin,52.5,13.4,0.3,DE,R2,1
munich,48.1,11.6,0.2,DE,R3,-1
leiden,52.2,4.5,0.3,NL,R1,0.5
"""
SCENARIO = {
    "model": "us-1995",
    "policies": ["fcft"],
    "years": 2,
    "replicates": 1,
    "clock": "exact",
    "record": "events",
    "sharing": "none",
    "warmup": "none",
    "candidates": {"centres": "places.csv", "per_year": 600, "initial": 400, "trend": 0},
    "donors": {"sites": "places.csv", "per_year": 200},
}


def study(policy=None, places=PLACES, **keys):
    """Writes the scenario. A map among the keys is merged into its section."""
    Path("places.csv").write_text(places)
    scenario = dict(SCENARIO)
    if policy is not None:
        Path("p.yaml").write_text(policy)
        scenario["policies"] = ["p.yaml"]
    for key, value in keys.items():
        merges = isinstance(scenario.get(key), dict)
        scenario[key] = {**scenario[key], **value} if merges else value
    Path("s.yaml").write_text(yaml.safe_dump(scenario))
    return "s.yaml"


def run(*arguments):
    ktm("run", *arguments, "-o", "r.h5", "--force", "--quiet")


def refused(*arguments):
    return ktm("run", *arguments, "-o", "r.h5", "--force", "--quiet", status=2).stderr
