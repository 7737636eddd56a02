import io
import itertools
import math
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from program import ktm, refusal
from scipy import stats
from studies import assert_same_result, contents, write_study

UNIFORM = {"distribution": "uniform", "min": 0.3, "max": 0.6}


def run(output, *flags, **changes):
    return ktm("run", write_study(**changes), "-o", output, *flags).stdout


def group(path, name):
    return xr.load_dataset(path, group=name)


def test_each_point_equals_the_plain_study_with_its_settings():
    sweep = {"offers.accept": [0.3, 0.6], "policies.pi.parameters.alpha": [0, 2]}
    run("swept.h5", sweep=sweep, record="events")
    swept = contents("swept.h5")
    for point, values in enumerate(itertools.product(*sweep.values())):
        settings = [f"{key}={value}" for key, value in zip(sweep, values, strict=True)]
        assert swept["summary/point"][point].decode() == ", ".join(settings)
        run(f"{point}.h5", *[f"--set={setting}" for setting in settings], record="events")
        plain = contents(f"{point}.h5")
        for name, expected in plain.items():
            if name.startswith(("summary/", "monthly/")) and np.ndim(expected) > 1:
                np.testing.assert_array_equal(swept[name][point], expected[0], name)
            elif name.startswith("events/") and "@" not in name and not name.endswith("/point"):
                rows = swept[name.rsplit("/", 1)[0] + "/point"] == point
                np.testing.assert_array_equal(swept[name][rows], expected, name)
    assert len({swept["summary/qalys"][point].tobytes() for point in range(4)}) == 4


def test_points_meet_the_same_patients():
    run("swept.h5", sweep={"offers.accept": [0.2, 0.9]})
    arrivals = group("swept.h5", "summary").new_candidates
    np.testing.assert_array_equal(arrivals[0], arrivals[1])
    assert len(np.unique(arrivals.sel(group="all"))) > 1


def test_the_file_describes_the_sweep():
    crossmatch = [{"sensitized": 0.5, "unsensitized": 0.1}, "none"]
    run("a.h5", sweep={"graft.relist": UNIFORM, "offers.crossmatch": crossmatch, "draws": 3})
    sweep = group("a.h5", "sweep")
    assert sweep.attrs == {"design": "both", "listed_keys": "1", "draws": "3"}
    assert list(sweep.point) == list(group("a.h5", "summary").point)
    settings = sweep.setting.sel(key="offers.crossmatch").values
    assert [yaml.safe_load(text) for text in settings] == [crossmatch[0]] * 3 + ["none"] * 3
    assert sweep.value.sel(key="offers.crossmatch").isnull().all()
    drawn = sweep.value.sel(key="graft.relist").values
    assert list(drawn[:3]) == list(drawn[3:])
    assert sweep.point[4] == f"offers.crossmatch=none, draw=1, graft.relist={drawn[4]}"

    run("b.h5", f"--set=graft.relist={drawn[4]}", "--set=offers.crossmatch=none")
    np.testing.assert_array_equal(
        group("a.h5", "summary").qalys[4], group("b.h5", "summary").qalys[0]
    )
    assert not any(name.startswith("sweep") for name in contents("b.h5"))


def test_draws_fill_every_slice_of_their_distributions():
    count = 200
    sigma = math.sqrt(math.log(1 + (10 / 56) ** 2))
    cases = {
        "offers.accept": (UNIFORM, stats.uniform(0.3, 0.3)),
        "graft.relist": (
            {"distribution": "beta", "mean": 0.75, "sd": 0.125},
            stats.beta(8.25, 2.75),
        ),
        "candidates.per_year": (
            {"distribution": "gamma", "mean": 120, "sd": 20},
            stats.gamma(36, scale=10 / 3),
        ),
        "donors.per_year": (
            {"distribution": "lognormal", "mean": 56, "sd": 10},
            stats.lognorm(sigma, scale=56 * math.exp(-(sigma**2) / 2)),
        ),
        "graft.quality": (
            {"distribution": "normal", "mean": 0.8, "sd": 0.2, "min": 0.5, "max": 1},
            stats.truncnorm(-1.5, 1, 0.8, 0.2),
        ),
        "waitlist.quality": (
            {"distribution": "triangular", "min": 0.4, "mode": 0.5, "max": 0.8},
            stats.triang(0.25, 0.4, 0.4),
        ),
    }
    sweep = {key: spec for key, (spec, _) in cases.items()}
    sweep |= {"offers.forced_at": {"distribution": "integer", "min": 2, "max": 5}, "draws": count}
    printed = run("a.h5", sweep=sweep, replicates=1, years=1)
    values = group("a.h5", "sweep").value
    assert group("a.h5", "sweep").design == "latin-hypercube"
    rounding = 1e-5  # six digits
    for key, (_, reference) in cases.items():
        shares = np.sort(reference.cdf(values.sel(key=key)))
        assert np.abs(shares - (np.arange(count) + 0.5) / count).max() < 0.5 / count + rounding, key
    assert list(np.bincount(values.sel(key="offers.forced_at").astype(int))) == [0, 0] + [50] * 4
    correlations = stats.spearmanr(values.values).correlation - np.eye(len(cases) + 1)
    assert np.abs(correlations).max() < 4 / math.sqrt(count)

    qalys = group("a.h5", "summary").qalys.sel(group="all", replicate=0)
    gain = (qalys.sel(policy="pi") - qalys.sel(policy="fcft")).values
    low, high = np.percentile(gain, [2.5, 97.5])
    assert f"{gain.mean():+.1f} ({low:+.1f} to {high:+.1f}), gains in {(gain > 0).sum()}" in printed


def test_the_seed_decides_the_draws():
    for name, seed in ("a.h5", 1), ("b.h5", 1), ("c.h5", 2):
        run(name, sweep={"offers.accept": UNIFORM, "draws": 4}, seed=seed, replicates=1)
    assert_same_result("a.h5", "b.h5")
    assert not np.isin(contents("c.h5")["sweep/value"], contents("a.h5")["sweep/value"]).any()


def test_summary_gives_each_point():
    run("a.h5", sweep={"offers": {"accept": [0.3, 0.6]}, "graft.relist": [0.5]})
    table = pd.read_csv(io.StringIO(ktm("summary", "a.h5", "--csv").stdout))
    means = table.query("metric == 'qalys' and by == 'all'").set_index(["point", "policy"])["mean"]
    expected = group("a.h5", "summary").qalys.sel(group="all").mean("replicate").to_series()
    pd.testing.assert_series_equal(means, expected, check_names=False)
    assert re.findall("^At (.*)", ktm("summary", "a.h5").stdout, re.MULTILINE) == [
        "offers.accept=0.3, graft.relist=0.5",
        "offers.accept=0.6, graft.relist=0.5",
    ]


def test_swept_files_are_frozen_with_the_result():
    table = Path(yaml.safe_load(ktm("check", write_study()).stdout)["candidates"]["sensitized"])
    for folder, text in ("a", table.read_text()), ("b", table.read_text().replace(",0.", ",0.0")):
        Path(folder).mkdir()
        Path(folder, "s.csv").write_text(text)
    Path("mine.yaml").write_text("points: {age: candidate.age}")
    sweep = {
        "candidates.sensitized": ["a/s.csv", "b/s.csv"],
        "warmup": ["none", {"years": 1, "policy": "mine.yaml"}],
    }
    run("first.h5", sweep=sweep)
    ktm("extract", "first.h5", "again")
    for name in "a/s.csv", "b/s.csv", "mine.yaml":
        Path(name).unlink()
    ktm("run", "again/scenario.yaml", "-o", "second.h5")
    assert_same_result("second.h5", "first.h5", but=["@scenario", "@model", "inputs/model_notes"])
    assert len({point.tobytes() for point in contents("first.h5")["summary/qalys"]}) == 4


def test_one_entry_of_a_map_is_swept_alone():
    run("a.h5", sweep={"nation.list_size.white": [13722]})
    run("b.h5")
    np.testing.assert_array_equal(
        contents("a.h5")["summary/qalys"], contents("b.h5")["summary/qalys"]
    )


def test_a_shorter_horizon_has_no_values_after_its_end():
    assert "up to 3 years" in run("a.h5", sweep={"years": [1, 3]})
    sizes = group("a.h5", "monthly").list_size
    assert list(sizes.count("month").isel(policy=0, replicate=0)) == [13, 37]


def test_a_flag_changes_one_key_of_the_sweep():
    run("a.h5", "--set=sweep.offers.accept=[0.5]", sweep={"offers.accept": [0.3, 0.6]})
    assert list(group("a.h5", "summary").point) == ["offers.accept=0.5"]
    assert "is swept" in refusal("run", "study.yaml", "--set=offers.accept=0.5")


@pytest.mark.ci
def test_the_bundled_sweep_starts_from_the_thesis_study():
    warmup = "--set=warmup={policy: unos-1995, years: 23}"
    for name, flags in ("thesis-sensitivity", []), ("thesis-1996", [warmup]):
        ktm("run", name, "--replicates=1", *flags, "-o", f"{name}.h5")
    swept = group("thesis-sensitivity.h5", "summary").qalys
    assert swept.sizes["point"] == 18
    thesis = group("thesis-1996.h5", "summary").qalys
    np.testing.assert_array_equal(swept[0], thesis.sel(policy=swept.policy)[0])


@pytest.mark.parametrize(
    ("sweep", "expected"),
    [
        (
            "offers.acept: [0.1]",
            "study.yaml:5:3: unknown key 'offers.acept'; did you mean 'accept'",
        ),
        ("ofers.accept: [0.1]", "did you mean 'offers'"),
        ("offers.accept:\n    - 0.1\n    - 1.5", "study.yaml:7:7: 'offers.accept' is 1.5"),
        ("offers.accept: [0.1, 2]", "at the sweep's point 'offers.accept=2'"),
        ("offers.accept: 0.1", "needs values"),
        ("offers.accept: []", "needs values"),
        ("offers.accept: [0.1, 0.1]", "twice"),
        ("offers.accept: [0.1]\n  offers: [{forced_at: 2}]", "overlaps"),
        ("policies.0.parameters.alpha: [1]\n  policies.pi.parameters.alpha: [2]", "overlaps"),
        ("policies.pie.parameters.alpha: [1]", "choose from pi"),
        ("policies.pi.parameters.alfa: [1]", "unknown key"),
        ("policies.pi.policy: [fcft]", "every point runs every policy"),
        ("seed: [1, 2]", "all points share it"),
        ("discount: [none, {qalys: 0.03}]", "changes the metrics"),
        ("graft.baseline: [lost.csv]", "there is no file"),
        ("draws: 5\n  offers.accept: [0.1]", "no distribution"),
        ("offers.accept: {distribution: uniform, min: 0, max: 1}", "lacks the key 'draws'"),
        ("draws: 5\n  offers.accept: {distribution: betta}", "did you mean 'beta'"),
        ("draws: 5\n  offers.accept: {distribution: beta, mean: 0.5, sd: 0.6}", "less than 0.5"),
        ("draws: 5\n  offers.accept: {distribution: uniform, min: 1, max: 0}", "no room"),
        ("draws: 50\n  offers.accept: {distribution: normal, mean: 0.9, sd: 0.2}", "out of range"),
        ("draws: 5\n  offers.accept: {distribution: normal, mean: 9, sd: 1, max: 1}", "outside"),
        ("\n  ".join(f"k{i}: [1, 2]" for i in range(70)), "limit of 100000 points"),
    ],
)
@pytest.mark.parametrize("command", ["run", "check"])
def test_a_mistake_in_a_sweep_is_refused(command, sweep, expected):
    Path("study.yaml").write_text(
        "model: us-1995\npolicies: [{name: pi, policy: prognostic-index}]\nyears: 1\n"
        f"sweep:\n  {sweep}\n"
    )
    assert expected in refusal(command, "study.yaml")
