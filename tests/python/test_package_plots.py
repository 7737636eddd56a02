"""What the plots draw, read back from their axes, against the program's own figures."""

import itertools

import ktm
import numpy as np
import program
import pytest
import xarray as xr
from awkward import LONG, MARKUP, MATHEMATICS
from ktm import plot
from matplotlib import pyplot
from matplotlib.text import Text
from studies import SMALL

# netCDF4 warns of the size of an array when it is imported, to no purpose.
pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning",
    "error::RuntimeWarning",
    "ignore:numpy.ndarray size changed",
    "ignore:With only . replicates",
)

INTERVAL = ["mean", "ci_low", "ci_high"]


def marks(container, axis):
    """The means and the ends of the intervals that one call of `errorbar` drew along an axis."""
    line, _, bars = container
    index = "xy".index(axis)
    means = np.asarray(line.get_data()[index], float)
    segments = bars[index if len(bars) == 2 else 0].get_segments()
    ends = [segment[:, index] if len(segment) else [np.nan] * 2 for segment in segments]
    return np.column_stack([means, ends])


def assert_close(found, expected):
    np.testing.assert_allclose(found, np.asarray(expected, float), rtol=1e-6, atol=1e-6)


def shown(texts):
    return ["".join(text.get_text().split()).replace(r"\$", "$") for text in texts]


def squeezed(names):
    return ["".join(name.split()) for name in names]


def test_list_size_ends_at_the_final_list(awkward):
    ax = plot.list_size(ktm.open(awkward))
    expected = program.summary(awkward).loc[MARKUP, "final_list_size", "all", "all"]
    assert_close(ax.lines[2].get_xydata()[-1], [6, expected["mean"]])
    band = ax.collections[2].get_paths()[0].vertices
    assert_close(np.unique(band[band[:, 0] == 6, 1]), expected[["ci_low", "ci_high"]])
    assert shown(ax.get_legend().texts) == squeezed(["no", MATHEMATICS, MARKUP, LONG])


@pytest.mark.parametrize(
    "curve", ["graft", "all_cause_graft", "listing", "waitlist", "post_transplant", None]
)
def test_survival_and_incidence(awkward, curve):
    results = ktm.open(awkward)
    group = "sex=male"
    ax = (
        plot.survival(results, curve, group=group)
        if curve
        else plot.incidence(results, group=group)
    )
    stem = f"{curve}_survival" if curve else "transplant_incidence"
    rows = [(MATHEMATICS, f"{stem}_{year}y", "sex", "male") for year in (1, 2, 5)]
    assert_close(marks(ax.containers[1], "y"), program.summary(awkward).loc[rows, INTERVAL])
    assert ax.containers[1][0].get_xdata().tolist() == [1, 2, 5]


def test_no_curve_passes_the_end_of_the_study():
    results = ktm.run(SMALL, years=1.5)
    results.datasets["summary"]["transplant_incidence_5y"][:] = 0.9
    means = marks(plot.incidence(results).containers[0], "y")[:, 0]
    assert np.isnan(means).tolist() == [False, True, True]


def test_forest_has_paired_intervals_hollow_where_they_include_zero(awkward):
    ax = plot.forest(ktm.open(awkward).select(policies=[MARKUP, MATHEMATICS]))
    groups = xr.load_dataset(awkward, group="summary")["group"].to_numpy()
    rows = [tuple(label.split("=")) if "=" in label else ("all", "all") for label in groups]
    expected = (
        program.summary(awkward, "--vs", MARKUP).loc[MATHEMATICS, "qalys"].loc[rows, INTERVAL]
    )
    expected.loc["blood_type", "AB"] = np.nan
    assert_close(marks(ax.containers[0], "x"), expected)
    unsure = np.flatnonzero((expected["ci_low"] <= 0) & (expected["ci_high"] >= 0))
    assert 0 < len(unsure) < len(rows) - 1
    (hollow,) = [line for line in ax.lines if line.get_markerfacecolor() == "white"]
    assert_close(hollow.get_ydata(), unsure)
    labels = [label.get_text() for label in ax.get_yticklabels()]
    assert labels[:5] == [
        "everybody",
        *(f"blood type: {t}" for t in ("O", "A", "B", "AB (nobody)")),
    ]


def test_waits_have_a_row_for_each_policy(awkward):
    results = ktm.open(awkward)
    ax = plot.waits(results, "race")
    rows = [(policy, "wait_mean_months", "race", "black") for policy in results.policies]
    assert_close(marks(ax.containers[1], "x"), program.summary(awkward).loc[rows, INTERVAL])
    assert shown(ax.get_legend().texts) == ["white", "black"]
    assert shown(ax.get_yticklabels()) == squeezed(results.policies)
    assert ax.get_xlabel().endswith("(months)")
    assert ax.get_xlim()[0] == 0


def test_tradeoff_has_intervals_both_ways(awkward):
    ax = plot.tradeoff(ktm.open(awkward), "sex", inequity="gap_wait_months", baseline="no")
    gap = program.summary(awkward).loc[MARKUP, "gap_wait_months", "sex", "all"]
    gain = program.summary(awkward, "--vs", "no").loc[MARKUP, "qalm_per_patient", "all", "all"]
    assert_close(marks(ax.containers[2], "x"), [gap[INTERVAL]])
    assert_close(marks(ax.containers[2], "y"), [gain[INTERVAL]])


@pytest.mark.parametrize(
    ("metric", "expected"),
    [("qalys", [[1, 5], [3, 7]]), ("waitlist_deaths", [[1, 5], [2, 4]])],
)
def test_the_frontier_follows_the_direction_of_the_metric(awkward, metric, expected):
    results = ktm.open(awkward)
    summary = results.datasets["summary"]
    for name, values in {"transplants_per_candidate": [3, 1, 2, 4], metric: [7, 5, 4, 7]}.items():
        summary[name][:] = np.reshape(values, (1, 4, 1, 1))
    summary["transplants_per_candidate"].loc[{"group": "race=black"}] = 0
    ax = plot.tradeoff(results, efficiency=metric)
    (frontier,) = [line for line in ax.lines if line.get_gid() == "frontier"]
    assert frontier.get_xydata().tolist() == expected


def test_the_file_says_which_way_is_better(awkward):
    results = ktm.open(awkward)
    results.datasets["summary"]["qalys"].attrs["better"] = "neither"
    with pytest.raises(ktm.KtmError, match="no frontier"):
        plot.tradeoff(results, efficiency="qalys")


def test_the_plane_has_the_paired_changes_and_the_threshold(awkward):
    ax = plot.cost_effectiveness(ktm.open(awkward), baseline=MATHEMATICS, threshold=50_000)
    expected = program.summary(awkward, "--vs", MATHEMATICS).loc[MARKUP]
    for axis, metric in {"x": "qalys", "y": "cost"}.items():
        assert_close(marks(ax.containers[1], axis), [expected.loc[metric, "all", "all"][INTERVAL]])
    (line,) = [line for line in ax.lines if line.get_gid() == "threshold"]
    assert_close(line.get_ydata(), 50_000 * np.asarray(line.get_xdata()))


def test_a_sweeps_plots_take_gaps_between_means(drawn):
    """The swept weights of quality move no gap, so every point has the same."""
    results = ktm.open(drawn)
    rows = program.summary(drawn, "--vs", "fcft").loc["pi", "gap_access", "race", "all"][INTERVAL]
    ax = plot.response(results, "graft.quality", "gap_access", baseline="fcft", group="race")
    assert_close(marks(ax.containers[0], "y"), rows)
    ax = plot.tornado(results, "gap_access", baseline="fcft", group="race")
    ends = next(part for part in ax.containers if hasattr(part, "has_xerr"))
    assert_close(marks(ends, "x"), rows[:2])


def years_lived(path):
    """Means over the points and replicates. QALYs are linear in the weights on these."""
    summary = xr.load_dataset(path, group="summary").sel(policy="pi", group="all").mean()
    return float(summary["waitlist_years"]), float(summary["graft_years"])


def test_response_averages_over_the_other_keys(grid):
    waiting, grafted = years_lived(grid)
    line = plot.response(ktm.open(grid), "graft.quality").containers[1][0]
    assert_close(line.get_xydata(), [[q, 0.62 * waiting + q * grafted] for q in (0.6, 0.7, 0.9)])
    assert line.get_linestyle() != "None"
    assert shown(plot.response(ktm.open(grid), "clock").get_xticklabels()) == ["monthly", "exact"]


def test_response_at_single_points_has_the_programs_intervals(drawn):
    results = ktm.open(drawn)
    container = plot.response(results, "graft.quality", baseline="fcft").containers[0]
    rows = program.summary(drawn, "--vs", "fcft").loc["pi", "qalys", "all", "all"]
    order = results.sweep().sort_values("graft.quality")["point"].astype(str)
    assert_close(marks(container, "y"), rows.set_index("point").loc[order, INTERVAL])
    assert container[0].get_linestyle() == "None"


def test_tornado_of_a_grid(grid):
    waiting, grafted = years_lived(grid)
    ax = plot.tornado(ktm.open(grid), policy="pi")
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert names[:2] == ["years\nleft: 1\nright: 2", "graft.quality\nleft: 0.6\nright: 0.9"]
    bar = ax.patches[1]
    assert_close([bar.get_x(), bar.get_width()], [0.62 * waiting + 0.6 * grafted, 0.3 * grafted])


def test_tornado_separates_keys_that_were_drawn_together(drawn):
    waiting, grafted = years_lived(drawn)
    draws = xr.load_dataset(drawn, group="sweep")["value"].to_pandas()
    spans = draws.max() - draws.min()
    ax = plot.tornado(ktm.open(drawn), policy="pi")
    expected = [spans["graft.quality"] * grafted, spans["waitlist.quality"] * waiting]
    assert_close([bar.get_width() for bar in ax.patches], expected)
    with pytest.raises(ktm.KtmError, match="draw at least 3"):
        plot.tornado(ktm.open(drawn).select(points=list(draws.index[:2])))


def drawn_texts(ax):
    ax.figure.canvas.draw()
    texts = [child for child in ax.get_children() if isinstance(child, Text)]
    texts += [ax.xaxis.label, ax.yaxis.label, *(ax.get_legend().texts if ax.get_legend() else [])]
    for axis in (ax.xaxis, ax.yaxis):
        low, high = sorted(axis.get_view_interval())
        texts += [tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]
    return [text for text in texts if text.get_text() and text.get_visible()]


@pytest.mark.parametrize(
    ("study", "draw"),
    [
        *itertools.product(["awkward"], [plot.list_size, plot.tradeoff, plot.waits]),
        *(
            pytest.param("many", draw, marks=pytest.mark.ci)
            for draw in (plot.list_size, plot.waits)
        ),
        ("many", plot.tradeoff),
        ("awkward", plot.forest),
        ("awkward", lambda results: plot.cost_effectiveness(results, threshold=50_000)),
        ("awkward", plot.survival),
        ("awkward", lambda results: plot.forest(results.select(policies=["no", LONG]))),
        ("many", lambda results: plot.tradeoff(results.select(policies=results.policies[:10]))),
        *itertools.product(["single"], [plot.list_size, plot.tradeoff, plot.waits, plot.incidence]),
        ("grid", plot.tornado),
    ],
)
def test_no_text_is_cut_off_or_overlaps(study, draw, request):
    ax = draw(ktm.open(request.getfixturevalue(study)))
    boxes = [(text.get_text(), Text.get_window_extent(text)) for text in drawn_texts(ax)]
    assert len(boxes) > 5
    page = ax.figure.bbox
    assert [n for n, box in boxes if not page.contains(*box.min) & page.contains(*box.max)] == []
    pairs = itertools.combinations(boxes, 2)
    assert [(a, b) for (a, first), (b, second) in pairs if first.padded(-1).overlaps(second)] == []


@pytest.mark.ci
def test_thirty_policies_look_different(many):
    results = ktm.open(many)
    lines = plot.list_size(results).lines
    assert len({(line.get_color(), str(line._unscaled_dash_pattern)) for line in lines}) == 30
    dots = [container[0] for container in plot.survival(results).containers]
    assert len({(dot.get_color(), dot.get_marker()) for dot in dots}) == 30


def test_one_replicate_says_that_it_has_no_intervals(single):
    _, given = pyplot.subplots()
    assert plot.waits(ktm.open(single), ax=given) is given
    assert "no intervals" in given.texts[0].get_text()


@pytest.mark.parametrize(
    ("study", "draw", "message"),
    [
        ("grid", plot.list_size, r"has 12; choose one, as in results.select\(points="),
        ("grid", lambda r: plot.response(r, "yaers"), "did you mean 'years'"),
        ("grid", lambda r: plot.tornado(r.select(points=0)), "no key varies"),
        ("single", plot.tornado, "no sweep"),
        ("grid", lambda r: plot.cost_effectiveness(r.select(points=0)), "has no costs"),
        ("single", plot.forest, "no policy to compare"),
        ("single", lambda r: plot.waits(r, metric="gap_access"), "no value for each group"),
        ("single", lambda r: plot.tradeoff(r, inequity="qalys"), "no measure of inequity"),
        ("single", lambda r: plot.tradeoff(r, efficiency="wait_mean_months"), "no frontier"),
        ("single", lambda r: plot.survival(r, group="black"), "did you mean 'race=black'"),
    ],
)
def test_a_mistake_gets_its_mend_and_no_figure(study, draw, message, request):
    with pytest.raises(ktm.KtmError, match=message):
        draw(ktm.open(request.getfixturevalue(study)))
    assert pyplot.get_fignums() == []


def test_a_groups_name_stays_text_whatever_it_holds():
    races = [r"_$\a=b$", "<i>all"]
    shares = {"race": dict.fromkeys(races, 0.5)}
    scenario = {"model": "plain-queue", "policies": ["fcft"], "replicates": 2}
    rates = {"candidates": shares | {"per_year": 12}, "donors": shares | {"per_year": 10}}
    results = ktm.run(scenario | rates, groups={"race": races}, waitlist={"death_rate": 0.2})
    assert results.summary(metric="qalys", by="race")["group"].tolist() == ["all", *races]
    ax = plot.waits(results, "race")
    ax.figure.canvas.draw()
    assert shown(ax.get_legend().texts) == races
