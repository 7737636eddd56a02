"""The data frames, against the program's own output and against xarray."""

import io
import shutil
from statistics import mean, stdev

import h5py
import ktm
import numpy as np
import pandas as pd
import program
import pytest
import xarray as xr
from awkward import MARKUP, MATHEMATICS
from scipy import stats

LABELS = ["point", "policy", "metric", "by", "group"]


def assert_equals_program(table, path, *flags):
    text = program.ktm("summary", path, "--csv", *flags).stdout
    expected = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    for column in expected.columns.drop(LABELS):
        expected[column] = [float(cell or "nan") for cell in expected[column]]
    assert list(table.columns) == list(expected.columns)
    assert all(table[column].dtype == "category" for column in LABELS)
    assert table[LABELS].to_numpy().tolist() == expected[LABELS].to_numpy().tolist()
    assert table["n"].tolist() == expected["n"].tolist()
    # Sums in another order differ by rounding.
    size = expected["mean"].abs().fillna(0) + expected["se"].fillna(0)
    for column, tolerance in {"mean": 1e-12, "se": 1e-12, "ci_low": 1e-9, "ci_high": 1e-9}.items():
        assert table[column].isna().equals(expected[column].isna())
        assert ((table[column] - expected[column]).abs().fillna(0) <= tolerance * size).all()


@pytest.mark.parametrize("study", ["awkward", "single", "grid"])
def test_summary_equals_the_programs(study, request):
    path = request.getfixturevalue(study)
    assert_equals_program(ktm.open(path).summary(), path)


def test_compare_equals_the_programs_where_groups_are_empty_or_rare(awkward):
    table = ktm.open(awkward).compare(MARKUP)
    assert {0, 6} < set(table["n"])
    assert_equals_program(table, awkward, "--vs", MARKUP)


def test_filters_equal_the_programs(grid):
    table = ktm.open(grid).compare(metric=["gap_access", "qalys"], by="race")
    flags = "--vs fcft --metric gap_access --metric qalys --by race".split()
    assert_equals_program(table, grid, *flags)


@pytest.mark.parametrize("group", ["summary", "monthly", "sweep"])
def test_datasets_are_what_plain_xarray_reads(grid, group):
    with xr.open_dataset(grid, group=group) as plain:
        ours = ktm.open(grid).datasets[group]
        xr.testing.assert_equal(ours, plain)
        assert all(ours[name].attrs == plain[name].attrs for name in plain.data_vars)


def test_monthly_has_t_intervals_and_ends_with_each_point(grid):
    results = ktm.open(grid)
    table = results.monthly().merge(results.sweep(), on="point")
    assert table.groupby("years")["month"].max().to_dict() == {1: 12, 2: 24}
    assert table["mean"].min() == 0
    point = results.points[-1]
    row = table.set_index(["point", "policy", "series", "month"]).loc[point, "pi", "list_size", 24]
    final = results.samples("final_list_size").sel(point=point, policy="pi", group="all")
    sizes = final.to_numpy().tolist()
    expected = stats.t.interval(0.95, 2, mean(sizes), stdev(sizes) / np.sqrt(3))
    assert (row["ci_low"], row["ci_high"]) == pytest.approx(expected)
    assert results.select(points=0).years == 1
    assert "up to 2 years" in repr(results)


def test_events_are_labelled_and_add_up_to_the_summary(grid):
    results = ktm.open(grid)
    run = ["point", "policy", "replicate"]
    patients = results.events("patients")[[*run, "id", "race", "sensitized"]]
    transplants = results.events("transplants").merge(
        patients, left_on=[*run, "candidate"], right_on=[*run, "id"], validate="many_to_one"
    )
    assert list(transplants["race"].cat.categories) == ["white", "black"]
    for group, chosen in {
        "race=black": transplants["race"] == "black",
        "sensitized=true": transplants["sensitized"],
    }.items():
        counts = transplants[chosen].groupby(run, observed=False).size()
        expected = results.samples("transplants").sel(group=group).to_series()
        assert counts.to_dict() == expected.to_dict()


def test_sweep_has_numbers_where_it_can(grid):
    table = ktm.open(grid).sweep()
    assert list(table.columns) == ["point", "graft.quality", "years", "clock"]
    assert table.iloc[5].tolist() == ["graft.quality=0.6, years=1, clock=exact", 0.6, 1, "exact"]


def test_select_narrows_everything_and_leaves_the_original(grid):
    whole = ktm.open(grid)
    part = whole.select(policies="pi", points=3)
    assert (part.policies, part.points) == (["pi"], [whole.points[3]])
    for table_of in (lambda r: r.summary(metric="qalys"), lambda r: r.events("donors")):
        rows = table_of(whole)
        rows = rows[(rows["policy"] == "pi") & (rows["point"] == whole.points[3])]
        assert len(rows) > 0
        assert table_of(part).astype(str).equals(rows.astype(str).reset_index(drop=True))
    assert len(part.sweep()) == 1


def test_headlines_are_the_files_own(single):
    shutil.copy(single, "changed.h5")
    with h5py.File("changed.h5", "r+") as file:
        file["summary"].attrs["headlines"] = ["qalys", "relistings"]
        file["summary"].attrs["headline_titles"] = ["Good years", "Returns"]
    results = ktm.open("changed.h5")
    assert results.headlines == {"qalys": "Good years", "relistings": "Returns"}
    assert repr(results).splitlines()[1].split() == ["Good", "years", "Returns"]


def test_a_file_of_the_first_release_is_described_as_a_new_one():
    path = program.ROOT / "tests/released/files/format-1.h5"
    program.ktm("extract", path, "inputs")
    old, new = ktm.open(path), ktm.run("inputs/scenario.yaml")
    assert "cost" in old.headlines
    assert list(old.headlines.items()) == list(new.headlines.items())
    for metric, values in old.datasets["summary"].items():
        assert values.attrs["better"] == new.samples(metric).attrs["better"], metric


def test_empty_groups(awkward):
    assert ktm.open(awkward).empty_groups() == ["blood_type=AB"]


def test_jupyter_shows_each_policy_as_text_with_the_programs_mean(awkward):
    page = ktm.open(awkward)._repr_html_()
    qalys = program.summary(awkward)["mean"]["no", "qalys", "all", "all"]
    assert f"<td>{qalys:,.0f} (" in page
    assert "&lt;script&gt;" in page
    assert "<script" not in page
    assert MATHEMATICS in page


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: r.compare("fcfs"), "no policy 'fcfs'; did you mean 'fcft'"),
        (lambda r: r.summary(metric="qaly"), "no metric 'qaly'; did you mean 'qalys'"),
        (lambda r: r.summary(metric=[]), "no metric is chosen"),
        (lambda r: r.summary(by="height"), "no dimension 'height'; choose from 'all', 'blood"),
        (lambda r: r.monthly("warmup_years"), "no series 'warmup_years'"),
        (lambda r: r.events("patients"), "record: events"),
        (lambda r: r.sweep(), "no sweep"),
        (lambda r: r.select(points=1), "no point 1; give 0 to 0"),
    ],
)
def test_a_mistake_gets_its_mend(single, call, message):
    with pytest.raises(ktm.KtmError, match=message):
        call(ktm.open(single))


def test_events_can_be_left_out(grid):
    with pytest.raises(ktm.KtmError, match="events=False"):
        ktm.open(grid, events=False).select(points=0).events("donors")
