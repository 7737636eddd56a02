import resource

import numpy as np
import pytest
import xarray as xr
from program import ktm, refusal
from scipy import stats
from studies import assert_same_result, contents, files_here, write_study

RULE = {"metric": "qalys", "policy": "pi", "width": 2.5, "at_least": 5}
CAP = 80


def widths(path, metric="qalys", **where):
    """The widest interval over the points, after each count of replicates from two."""
    values = xr.load_dataset(path, group="summary")[metric].sel(where or {"group": "all"})
    gains = (values.sel(policy="pi") - values.sel(policy="fcft")).values
    return {
        n: 2 * stats.t.ppf(0.975, n - 1) * stats.sem(gains[:, :n], axis=1).max()
        for n in range(2, gains.shape[1] + 1)
    }


def run(output, *flags, **options):
    return ktm("run", "study.yaml", "-o", output, *flags, **options)


@pytest.mark.parametrize(
    ("sweep", "metric", "where"),
    [
        ("none", "qalys", {"group": "race=black"}),
        pytest.param(
            {"donors.per_year": [10, 60, 20]}, "qalys", {"group": "all"}, marks=pytest.mark.ci
        ),
        pytest.param("none", "inequity_time_on_list", {"dimension": "sex"}, marks=pytest.mark.ci),
    ],
)
def test_a_study_stops_at_the_first_narrow_interval_on_any_threads(sweep, metric, where):
    write_study(replicates=30, sweep=sweep, record="events")
    run("long.h5")
    by_count = widths("long.h5", metric, **where)
    width = float(by_count[20] * 1.001)
    expected = min(n for n in by_count if n >= 5 and by_count[n] < width)
    rule = RULE | {"metric": metric, "group": [*where.values()][0], "width": width}
    write_study(replicates=CAP, sweep=sweep, record="events", stop=rule)
    assert "The stopping rule was met" in run("1.h5", "--threads=1").stdout
    run("7.h5", "--threads=7")
    assert_same_result("7.h5", "1.h5")
    found = contents("1.h5")
    np.testing.assert_array_equal(
        found["summary/qalys"], contents("long.h5")["summary/qalys"][:, :, :expected]
    )
    assert found["events/donors/replicate"].max() == expected - 1
    assert float(found["@stop_width"]) == pytest.approx(by_count[expected], rel=1e-9)
    assert files_here() == ["1.h5", "7.h5", "long.h5", "study.yaml"]


def test_the_least_count_holds_however_wide_the_target():
    write_study(replicates=CAP, stop={"metric": "qalys", "policy": "pi", "width": 1e9})
    run("a.h5")
    assert len(contents("a.h5")["summary/replicate"]) == 20


def test_a_study_that_reaches_its_cap_says_so_and_can_go_on():
    write_study(replicates=20)
    run("long.h5")
    width = float(widths("long.h5")[20] * 1.001)
    write_study(replicates=CAP, stop=RULE | {"width": width, "at_least": 10})
    run("whole.h5")
    too_strict = "--set=stop.width=1e-9", "--set=stop.at_least=5"
    assert "NOT met" in run("a.h5", "--replicates=6", *too_strict).stdout
    assert "NOT met" in ktm("summary", "a.h5").stdout
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (70_000, 70_000))  # noqa: E731
    run("a.h5", "--resume", status=1, preexec_fn=limit)
    run("a.h5", "--resume")
    assert_same_result("a.h5", "whole.h5")
    looser = (
        "run",
        "study.yaml",
        "-o",
        "a.h5",
        "--resume",
        "--set=stop.width=1000",
        "--set=stop.at_least=5",
    )
    assert "the stopping rule is met at 5" in refusal(*looser)


def test_a_difference_that_is_never_defined_does_not_stop_a_study():
    rule = RULE | {"metric": "wait_mean_months"}
    write_study(replicates=8, donors={"per_year": 0}, sharing="none", stop=rule)
    assert "NOT met within the cap: it has no interval" in run("a.h5").stdout


@pytest.mark.parametrize(
    ("change", "flags", "expected"),
    [
        ({"metric": "qaly"}, [], "did you mean 'qalys'"),
        ({"group": "race=blak"}, [], "did you mean 'race=black'"),
        ({"vs": "unos"}, [], "choose from fcft, pi"),
        ({"policy": "fcft"}, [], "compared with itself"),
        ({"width": 0}, [], "'stop.width' is 0"),
        ({"at_least": 99}, [], "above the cap of 80"),
        ({}, ["--shard=0/2"], "--set stop=none"),
    ],
)
def test_a_mistake_in_a_rule_is_refused(change, flags, expected):
    message = refusal("run", write_study(replicates=CAP, stop=RULE | change), *flags)
    assert message.startswith("study.yaml:")
    assert expected in message
