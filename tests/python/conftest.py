import os

import ktm
import matplotlib
import pytest
from awkward import AWKWARD
from ktm.report import figures
from matplotlib import pyplot
from program import PROGRAM
from studies import SMALL

os.environ["KTM_PROGRAM"] = str(PROGRAM)
matplotlib.use("agg")


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    pyplot.close("all")


@pytest.fixture
def _without_plots(monkeypatch):
    """Drawing takes nearly all of a report's time."""
    monkeypatch.setattr(figures, "sections", lambda *_: [])


def _kept(name, scenario, **overrides):
    @pytest.fixture(scope="session", name=name)
    def result_file(tmp_path_factory):
        path = tmp_path_factory.mktemp(name) / f"{name}.h5"
        ktm.run(scenario, output=path, **overrides)
        return path

    return result_file


_awkward = _kept("awkward", AWKWARD)
_single = _kept("single", SMALL, replicates=1, policies=["fcft"])
_grid = _kept(
    "grid",
    SMALL,
    record="events",
    sweep={"graft.quality": [0.9, 0.6, 0.7], "years": [1, 2], "clock": ["monthly", "exact"]},
)
_drawn = _kept(
    "drawn",
    SMALL,
    sweep={
        "draws": 6,
        "graft.quality": {"distribution": "uniform", "min": 0.6, "max": 0.9},
        "waitlist.quality": {"distribution": "uniform", "min": 0.5, "max": 0.55},
    },
)
_many = _kept(
    "many",
    SMALL,
    policies=[
        {"name": f"pi-{i}", "policy": "prognostic-index", "parameters": {"alpha": i / 10}}
        for i in range(30)
    ],
)
