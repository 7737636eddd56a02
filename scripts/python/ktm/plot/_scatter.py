"""A mark for each policy, with intervals both ways and its name beside it."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from ktm.plot import _style as style

# More or longer names than these go in a legend.
MOST_LABELS = 10
LONGEST_LABEL = 20


def can_be_labelled(names: Sequence[str]) -> bool:
    return len(names) <= MOST_LABELS and max(map(len, names)) <= LONGEST_LABEL


def draw_mark(ax: Axes, x: pd.DataFrame, y: pd.DataFrame, row: int, **look: Any) -> Any:
    return ax.errorbar(
        x["mean"][row],
        y["mean"][row],
        xerr=style.interval_lengths(x.iloc[[row]]),
        yerr=style.interval_lengths(y.iloc[[row]]),
        markersize=7,
        linestyle="none",
        **look,
    )


def label_points(
    ax: Axes, x: pd.DataFrame, y: pd.DataFrame, names: Sequence[str], frontier: Sequence[int]
) -> None:
    """Puts each name in the nearest place that covers no mark, line or other name."""
    ax.get_ylim()  # settles the limits, which the transform needs
    pixels_per_point = ax.figure.dpi / 72
    centres = ax.transData.transform(np.column_stack([x["mean"], y["mean"]]))
    reached = [np.column_stack([x[end], y[end]]) for end in ("ci_low", "ci_high")]
    lows = np.fmin(ax.transData.transform(reached[0]), centres)
    highs = np.fmax(ax.transData.transform(reached[1]), centres)
    drawn = [index for index in range(len(names)) if np.isfinite(centres[index]).all()]
    taken = []
    for index in drawn:
        across, up = centres[index]
        taken += [
            Bbox([centres[index], centres[index]]).padded(5 * pixels_per_point),
            Bbox([[lows[index, 0], up - 1], [highs[index, 0], up + 1]]),
            Bbox([[across - 1, lows[index, 1]], [across + 1, highs[index, 1]]]),
        ]
    for start, end in itertools.pairwise(centres[frontier]):
        corner = (end[0], start[1])
        taken += [Bbox(np.sort([tip, corner], axis=0)).padded(1) for tip in (start, end)]
    frame = ax.get_window_extent()
    directions = [(1, 1), (1, -1), (-1, 1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1)]
    for index in drawn:
        point = (x["mean"][index], y["mean"][index])
        text = ax.text(*point, style.plain(names[index]), fontsize=9)
        half = text.get_window_extent().size / 2
        text.remove()
        places = []
        for distance, towards in itertools.product((6, 14, 26, 40, 56, 74), directions):
            shift = np.multiply(towards, half + distance * pixels_per_point)
            box = Bbox([centres[index] + shift - half, centres[index] + shift + half])
            inside = frame.contains(*box.min) and frame.contains(*box.max)
            places.append((not inside, box.count_overlaps(taken), distance, shift, box))
        _, _, distance, shift, box = min(places, key=lambda place: place[:3])
        taken.append(box.padded(2 * pixels_per_point))
        leader = {"arrowstyle": "-", "color": "#999999", "linewidth": 0.6, "shrinkB": 4}
        ax.annotate(
            style.plain(names[index]),
            point,
            tuple(shift / pixels_per_point),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=9,
            arrowprops=leader if distance > 6 else None,
            in_layout=False,
        )
