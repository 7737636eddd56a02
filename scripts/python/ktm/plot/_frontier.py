"""What a search's constraints cost in its objective."""

import pandas as pd
from matplotlib.axes import Axes

from ktm._errors import KtmError, choose
from ktm._results import Results
from ktm.plot import _style as style
from ktm.plot._scatter import MOST_LABELS, draw_mark, label_points
from ktm.plot._tradeoff import unbeaten

PARTS = {"difference": "mean", "difference_low": "ci_low", "difference_high": "ci_high"}


def frontier(
    results: Results, constraint: str | int | None = None, *, ax: Axes | None = None
) -> Axes:
    """The objective of each policy of `ktm optimize`, against how far it is past the limits.

    By default that is the largest excess over any limit, in standard deviations of one replicate.
    `constraint`, a name or a position from 0, shows one constraint in its own units.
    """
    table = results.finalists()
    search = results.datasets["optimize"]
    objective, *constraints = map(str, search["goal"].to_numpy())
    if not constraints:
        raise KtmError("a search without constraints has no frontier; see results.finalists()")
    if isinstance(constraint, int):
        if not 0 <= constraint < len(constraints):
            raise KtmError(f"there is no constraint {constraint}; give 0 to {len(constraints) - 1}")
        constraint = constraints[constraint]

    def differences(goal: str) -> pd.DataFrame:
        rows = table.loc[table["goal"] == goal, list(PARTS)].rename(columns=PARTS)
        return rows.assign(n=results.replicates * rows["mean"].notna()).reset_index(drop=True)

    y = differences(objective)
    if constraint is None:
        excess = search["worst_excess"].to_numpy()
        x = y.assign(mean=excess, ci_low=excess, ci_high=excess)
        x_name, x_sign = "largest excess over a limit, in standard deviations of one replicate", 1.0
    else:
        x = differences(choose("constraint", constraint, constraints))
        x_name = f"difference from the limit: {constraint}"
        x_sign = float(search["sign"].sel(goal=constraint))
    y_sign = float(search["sign"][0])
    best = unbeaten(x_sign * x["mean"], -y_sign * y["mean"])

    policies = results.policies
    labelled = len(policies) <= 2 * MOST_LABELS
    ax = style.axes_for(ax, 5.2, legend_of=[] if labelled else policies)
    line = {"color": style.GREY, "linestyle": "--", "linewidth": 1, "gid": "frontier"}
    ax.plot(x["mean"][best].to_numpy(), y["mean"][best].to_numpy(), drawstyle="steps-post", **line)
    style.zero_line(ax, "x")
    handles = []
    for index, policy in enumerate(policies):
        is_finalist = bool(search["value"].sel(policy=policy).notnull().any())
        look = style.marker_look(4 if policy == results.chosen else 2 if is_finalist else 0)
        handles.append(
            draw_mark(
                ax,
                x,
                y,
                index,
                elinewidth=1.2,
                markerfacecolor=None if index in best else "white",
                zorder=4 if policy == results.chosen else 3,
                **(look if labelled else style.marker_look(index)),
            )
        )
    ax.margins(0.12)
    style.label_values(ax, "x", x_name, signed=True)
    y_name = f"change in {objective} from {search.attrs['baseline']}"
    style.label_values(ax, "y", y_name, signed=True)
    verdict = search.attrs["verdict"]
    note = (
        "The intervals hold for all finalists at once, which go by their numbers. "
        "Dashed line and filled marks: the frontier. "
        f"{'Left' if x_sign > 0 else 'Right'} of 0, the means are within the "
        f"limit{'s' if constraint is None else ''}. "
        f"{'Chosen' if verdict.startswith('met') else 'Nearest'}: {results.chosen} "
        f"(constraints {verdict})."
    )
    style.caption(ax, "What the constraints cost", results.replicates, [x, y], note)
    if labelled:
        label_points(ax, x, y, [name.removeprefix("finalist-") for name in policies], best)
    else:
        style.legend(ax, handles, policies)
    return ax
