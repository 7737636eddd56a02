"""The cost-effectiveness plane."""

import math

from matplotlib.axes import Axes

from ktm import _costs
from ktm._estimate import estimate
from ktm._results import Results
from ktm.plot import _style as style
from ktm.plot._scatter import can_be_labelled, draw_mark, label_points
from ktm.plot._values import baseline_note


def cost_effectiveness(
    results: Results,
    *,
    baseline: str | None = None,
    threshold: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each policy's added cost against the QALYs that it gains on `baseline` (default: the first).

    `threshold`, what one QALY is worth, draws the line below which the net benefit is positive.
    """
    point_note = style.single_point(results.points)
    baseline = results.policies[0] if baseline is None else baseline
    summary = results.datasets["summary"]
    x, y = map(estimate, _costs.differences(summary, baseline))
    slope = _costs.checked_threshold(threshold)
    policies = list(x["policy"])
    labelled = can_be_labelled(policies)
    ax = style.axes_for(ax, 4.9, legend_of=[] if labelled else policies)
    handles = [
        draw_mark(
            ax,
            x,
            y,
            row,
            elinewidth=1.2 if labelled else 0.6,
            **style.marker_look(results.policies.index(policy)),
        )
        for row, policy in enumerate(policies)
    ]
    ax.update_datalim([(0, 0)])
    ax.margins(0.12)
    notes = ["Best is bottom right.", _costs.basis_text(summary), baseline_note(baseline)]
    if not math.isnan(slope):
        ends = ax.get_xlim()
        line = {"color": style.GREY, "linestyle": "--", "linewidth": 1, "gid": "threshold"}
        ax.set(xlim=ends, ylim=ax.get_ylim())
        ax.plot(ends, [slope * end for end in ends], **line)
        notes.append(f"Below the dashed line, the net benefit at {slope:,.15g} a QALY is positive.")
    for axis, name in {"x": "change in QALYs", "y": "change in cost"}.items():
        style.zero_line(ax, axis)
        style.label_values(ax, axis, name, signed=True)
    style.caption(ax, "What the QALYs cost", results.replicates, [x, y], *notes, point_note)
    if labelled:
        label_points(ax, x, y, policies, [])
    else:
        style.legend(ax, handles, policies)
    return ax
