"""Efficiency against inequity, as in figures 7-1 to 7-4 of Zenios (1996)."""

import itertools
import math

import pandas as pd
from matplotlib.axes import Axes

from ktm._errors import KtmError
from ktm._estimate import estimate
from ktm._results import Results
from ktm._wording import dimension_name, direction, quantity_name
from ktm.plot import _style as style
from ktm.plot._scatter import can_be_labelled, draw_mark, label_points
from ktm.plot._values import axis_name, baseline_note, of_group


def tradeoff(
    results: Results,
    by: str = "race",
    *,
    inequity: str = "gap_access",
    efficiency: str = "qalm_per_patient",
    baseline: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each policy's efficiency against its inequity between the groups of one dimension.

    Inequity is taken between the groups' means, and may be chance where its interval reaches 0.
    The frontier joins the policies whose means no other beats on both counts. With `baseline`,
    efficiency is the paired difference from that policy, whose intervals are much narrower.
    """
    point_note = style.single_point(results.points)
    if "dimension" not in results.samples(inequity).dims:
        raise KtmError(f"{inequity} is no measure of inequity; choose one such as 'gap_access'")
    gaps = of_group(results, inequity, by, None)
    gains = of_group(results, efficiency, "all", baseline)
    better = direction(gains)
    if not better:
        raise KtmError(
            f"{efficiency} has no frontier, as neither more nor less of it is always better; "
            "choose a metric such as 'qalys' or 'waitlist_deaths'"
        )
    x, y = estimate(gaps), estimate(gains)
    policies = results.policies
    labelled = can_be_labelled(policies)
    ax = style.axes_for(ax, 4.9, legend_of=[] if labelled else policies)

    best = unbeaten(x["mean"], better * y["mean"])
    ax.plot(
        x["mean"][best].to_numpy(),
        y["mean"][best].to_numpy(),
        drawstyle="steps-post",
        color=style.GREY,
        linestyle="--",
        linewidth=1,
        gid="frontier",
    )
    handles = [
        draw_mark(
            ax,
            x,
            y,
            index,
            elinewidth=1.2 if labelled else 0.6,
            markerfacecolor=None if index in best else "white",
            **style.marker_look(index),
        )
        for index in range(len(policies))
    ]
    ax.margins(0.12)
    style.start_at_zero(ax)
    style.label_values(ax, "x", quantity_name(gaps))
    style.label_values(ax, "y", axis_name(gains, baseline), signed=baseline is not None)
    frontier_note = (
        f"Best is {'top' if better > 0 else 'bottom'} left. Dashed line and filled marks: the "
        "frontier, where no other policy's means are better on both."
    )
    notes = [frontier_note if len(policies) > 1 else "", baseline_note(baseline), point_note]
    title = f"Efficiency against inequity by {dimension_name(by)}"
    style.caption(ax, title, results.replicates, [x, y], *notes)
    if labelled:
        label_points(ax, x, y, policies, best)
    else:
        style.legend(ax, handles, policies)
    return ax


def unbeaten(cost: pd.Series, gain: pd.Series) -> list[int]:
    """The positions that nothing beats, from the lowest cost up."""
    defined = [i for i in cost.index if not math.isnan(cost[i] + gain[i])]

    def is_beaten(i: int) -> bool:
        as_good = (cost <= cost[i]) & (gain >= gain[i])
        return bool((as_good & ((cost < cost[i]) | (gain > gain[i]))).any())

    return sorted(itertools.filterfalse(is_beaten, defined), key=cost.get)
