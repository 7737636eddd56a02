"""How a result moves with the assumptions that a sweep varies.

Points share their random draws, so they are combined within each replicate, and the interval is
then taken over replicates.
"""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from ktm._errors import KtmError, choose
from ktm._estimate import estimate
from ktm._results import Results
from ktm.plot import _style as style
from ktm.plot._values import axis_name, baseline_note, group_note, of_group, others_than

MOST_TICKS = 8


def response(
    results: Results,
    key: str | None = None,
    metric: str = "qalys",
    *,
    baseline: str | None = None,
    group: str = "all",
    ax: Axes | None = None,
) -> Axes:
    """A metric, or its paired difference from `baseline`, against a swept key (default: the first).

    The other keys of a grid are averaged over. Keys that were drawn together give a scatter.
    """
    settings = results.sweep().set_index("point")
    key = settings.columns[0] if key is None else choose("swept key", key, settings.columns)
    samples = of_group(results, metric, group, baseline)
    policies = others_than(results, baseline)
    levels = _level_estimates(samples.sel(policy=policies), settings[key])
    is_number = settings[key].dtype.kind == "f"
    joined = is_number and _is_crossed(settings, key)

    ax = style.axes_for(ax, 4.9, legend_of=policies)
    handles = []
    for order, policy in enumerate(policies):
        rows = levels[levels["policy"] == policy]
        aside = 0.6 * ((order + 0.5) / len(policies) - 0.5)
        x = rows["setting"].to_numpy() if is_number else np.arange(len(rows)) + aside
        index = results.policies.index(policy)
        look = style.marker_look(index) | (style.line_look(index) if joined else {"linestyle": ""})
        lengths = style.interval_lengths(rows)
        handles.append(
            ax.errorbar(x, rows["mean"].to_numpy(), lengths, linewidth=1.1, markersize=5, **look)
        )
    style.label_values(ax, "x", key)
    ax.set_xlabel(style.plain(key, 46))
    if not is_number:
        names = [style.plain(name, max(60 // len(x), 8)) for name in rows["setting"]]
        ax.set_xticks(range(len(x)), names, fontsize=9)
        ax.set_xlim(-0.5, len(x) - 0.5)
    elif joined and len(x) <= MOST_TICKS and np.all(np.diff(x) > np.ptp(x) / 10):
        ax.set_xticks(x, [_short(value) for value in x])
    if baseline is not None:
        style.zero_line(ax, "y")
    style.label_values(ax, "y", axis_name(samples, baseline), signed=baseline is not None)
    style.legend(ax, handles, policies)
    rest = (
        ""
        if len(_varied(settings).columns.drop(key, errors="ignore")) == 0
        else (
            "Averaged over the other swept keys."
            if _is_crossed(settings, key)
            else "Other keys vary from mark to mark too."
        )
    )
    notes = [rest, baseline_note(baseline), group_note(group)]
    style.caption(ax, f"Response to {key}", results.replicates, [levels], *notes)
    return ax


def tornado(
    results: Results,
    metric: str = "qalys",
    *,
    policy: str | None = None,
    baseline: str | None = None,
    group: str = "all",
    ax: Axes | None = None,
) -> Axes:
    """How far each swept key moves one policy's metric, or its difference from `baseline`.

    A grid key's bar spans its settings' results, each averaged over the other keys. The bar of a
    key that was drawn with others spans its lowest and highest draw, on a plane fitted to them all.
    The policy is by default the first that is not the baseline.
    """
    settings = _varied(results.sweep().set_index("point"))
    if settings.columns.empty:
        raise KtmError("no key varies between these points; select more of them")
    samples = of_group(results, metric, group, baseline)
    if policy is None:
        policy = others_than(results, baseline)[0]
    samples = samples.sel(policy=choose("policy", policy, results.policies), drop=True)
    drawn = [key for key in settings if not _is_crossed(settings, key)]
    bars = _fitted_ends(samples, settings[drawn]) if drawn else {}
    for key in settings.columns.drop(drawn):
        levels = _level_estimates(samples, settings[key]).sort_values("mean", kind="stable")
        bars[key] = levels.iloc[[0, -1]]
    # The longest bar is on top.
    keys = sorted(bars, key=lambda key: -float(bars[key]["mean"].diff().sum()))

    names = [_bar_name(key, *bars[key]["setting"]) for key in keys]
    row_inches = style.LINE_INCHES * max(style.lines_of(names)) + 0.2
    ax = style.axes_for(ax, 2.2 + row_inches * len(keys), rows=names)
    for row, key in enumerate(keys):
        ends = bars[key]["mean"].to_numpy()
        ax.barh(row, ends[1] - ends[0], 0.55, left=ends[0], color=style.colour(5), alpha=0.7)
        # One end's interval lies a little above the other's, since they often overlap.
        style.draw_dots(ax, bars[key], row + np.array([-0.1, 0.1]), 0)
    overall = estimate(samples.mean("point", skipna=False))
    if overall["n"][0]:
        ax.axvline(overall["mean"][0], color=style.GREY, linestyle=":", linewidth=1.2)
    if baseline is not None:
        style.zero_line(ax, "x")
    ax.use_sticky_edges = False
    style.label_rows(ax, range(len(keys)), names)
    ax.set_ylim(len(keys) - 0.5, -0.5)
    style.label_values(ax, "x", axis_name(samples, baseline), signed=baseline is not None)
    notes = [
        "Dotted: the mean of all points.",
        "Drawn keys are read off a fitted plane, whose misfit the intervals leave out."
        if drawn
        else "",
        baseline_note(baseline),
        group_note(group),
    ]
    title = f"What moves the result of {policy}"
    style.caption(ax, title, results.replicates, list(bars.values()), *notes)
    return ax


def _varied(settings: pd.DataFrame) -> pd.DataFrame:
    return settings.loc[:, settings.nunique() > 1]


def _is_crossed(settings: pd.DataFrame, key: str) -> bool:
    """Whether each setting of the key meets the same settings of the rest, as in a grid."""
    rest = settings.drop(columns=key)
    combinations = len(rest.drop_duplicates()) if len(rest.columns) else 1
    return bool(len(settings.drop_duplicates()) == settings[key].nunique() * combinations)


def _bar_name(key: str, left: str | float, right: str | float) -> str:
    ends = [end if isinstance(end, str) else _short(end) for end in (left, right)]
    return key.replace(".parameters.", ".\nparameters.") + "\nleft: {}\nright: {}".format(*ends)


def _short(number: float) -> str:
    return f"{number:.4g}" if abs(number) < 1000 else f"{number:,.0f}"


def _level_estimates(samples: xr.DataArray, setting: pd.Series) -> pd.DataFrame:
    """Estimates at each setting of one key, averaged over the points that have it."""
    codes, levels = pd.factorize(setting, sort=True)
    samples = samples.transpose("point", ...)
    means = np.zeros((len(levels), *samples.shape[1:]))
    # Where one point is undefined the mean is too, or it would be over other settings.
    np.add.at(means, codes, samples.to_numpy())
    means = (means.T / np.bincount(codes)).T
    by_level = samples.isel(point=range(len(levels))).copy(data=means)
    return estimate(by_level.assign_coords(point=np.asarray(levels)).rename(point="setting"))


def _fitted_ends(samples: xr.DataArray, drawn: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Estimates at each key's lowest and highest draw, with the other keys at their means."""
    if any(dtype.kind != "f" for dtype in drawn.dtypes):
        raise KtmError("these points are no whole grid, so the keys' effects are mixed; select all")
    scaled = (drawn - drawn.mean()) / drawn.std()
    samples = samples.transpose("point", ...)
    values = samples.to_numpy()
    if np.linalg.matrix_rank(scaled.to_numpy(), tol=1e-6) < len(drawn.columns):
        raise KtmError(
            f"these points cannot tell the effects of {', '.join(drawn.columns)} apart; "
            f"draw at least {len(drawn.columns) + 1}, and better ten times as many"
        )
    slopes = np.tensordot(np.linalg.pinv(scaled.to_numpy()), values, 1)
    bars = {}
    for key, slope in zip(drawn.columns, slopes, strict=True):
        extremes = scaled[key].agg(["min", "max"]).to_numpy()
        ends = values.mean(axis=0) + np.multiply.outer(extremes, slope)
        coordinates = {"setting": drawn[key].agg(["min", "max"]).to_numpy()}
        axes = ("setting", *samples.dims[1:])
        bars[key] = estimate(xr.DataArray(ends, coordinates, axes, samples.name))
    return {key: bar.sort_values("mean", kind="stable") for key, bar in bars.items()}
