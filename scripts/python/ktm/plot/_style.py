"""The look that all plots share."""

import textwrap
from collections.abc import Sequence
from typing import Any
from unicodedata import east_asian_width

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter

from ktm._errors import KtmError
from ktm._estimate import includes_zero
from ktm._wording import capitalized, counted, few_replicates_warning, number

# Okabe and Ito's palette, less its yellow, which is faint on white.
COLOURS = ("#000000", "#E69F00", "#0072B2", "#009E73", "#D55E00", "#56B4E9", "#CC79A7")
# The three lengths share no factor, so many series pass before a look comes round again.
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">", "p")
DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (7, 1.5)), (0, (3, 1, 1, 1, 1, 1)))
GREY = "#595959"

LINE_INCHES = 0.17
NAME_COLUMNS = 26
BROAD_EXTRA = 0.6  # how much wider than most letters a capital or an ideograph can be


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def marker_look(index: int) -> dict[str, Any]:
    return {"color": colour(index), "marker": MARKERS[index % len(MARKERS)]}


def line_look(index: int) -> dict[str, Any]:
    return {"color": colour(index), "linestyle": DASHES[index % len(DASHES)]}


def _breadth(line: str) -> float:
    broad = sum(letter.isupper() or east_asian_width(letter) in "WF" for letter in line)
    return len(line) + BROAD_EXTRA * broad


def _wrapped(line: str, columns: int) -> str:
    tries = (textwrap.fill(line, letters) for letters in range(columns, 0, -1))
    return next((text for text in tries if max(map(_breadth, text.split("\n"))) <= columns), line)


def plain(text: str, columns: int = NAME_COLUMNS) -> str:
    """Wraps text, and keeps matplotlib from reading it as mathematics."""
    return "\n".join(_wrapped(line, columns) for line in text.split("\n")).replace("$", r"\$")


def lines_of(names: Sequence[str]) -> list[int]:
    return [plain(name).count("\n") + 1 for name in names]


def axes_for(
    ax: Axes | None,
    height_inches: float = 4.4,
    legend_of: Sequence[str] = (),
    rows: Sequence[str] = (),
) -> Axes:
    """The given axes, or new ones with room for these names."""
    if ax is None:
        # Importing pyplot is slow, and those who only read results need not wait for it.
        from matplotlib import pyplot

        letters = sum(
            min(max(map(len, names), default=0), NAME_COLUMNS) for names in (legend_of, rows)
        )
        legend_inches = 1.6 + 0.145 * sum(lines_of(legend_of)) + 0.065 * len(legend_of)
        size = (max(5.9 + 0.075 * letters, 6.6), max(height_inches, legend_inches))
        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    ax.grid(color="#E6E6E6", linewidth=0.7)
    return ax


def legend(ax: Axes, handles: Sequence[Any], names: Sequence[str]) -> None:
    # A legend drops labels that start with an underscore, so the names go in afterwards.
    box = ax.legend(
        handles,
        ["name"] * len(names),
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize=9,
        handlelength=2.8,
    )
    for text, name in zip(box.get_texts(), names, strict=True):
        text.set_text(plain(name))


class _InFull(Formatter):  # type: ignore[misc]
    """Writes ticks with no offset or power of ten, and with the decimals that they need."""

    def __init__(self, signed: bool) -> None:
        self._signed = signed

    def __call__(self, value: float, _position: int | None = None) -> str:
        return f"{value:,.6g}"

    def format_ticks(self, values: Any) -> list[str]:
        ticks = np.asarray(values, float)
        if len(ticks) < 2:
            return [self(tick) for tick in ticks]
        error = np.abs(np.diff(ticks)).min() / 1000
        decimals = next((d for d in range(12) if np.abs(ticks.round(d) - ticks).max() <= error), 12)
        return [number(tick, decimals, self._signed) for tick in ticks]


def label_values(ax: Axes, axis: str, name: str, signed: bool = False) -> None:
    chosen = ax.xaxis if axis == "x" else ax.yaxis
    chosen.set_major_formatter(_InFull(signed))
    chosen.set_label_text(plain(capitalized(name), 50))
    if axis == "x":
        ax.locator_params(axis="x", nbins=6)


def label_rows(ax: Axes, positions: Sequence[float], names: Sequence[str]) -> None:
    ax.set_yticks(positions, [plain(name) for name in names], fontsize=9)
    ax.tick_params(axis="y", length=0)
    ax.grid(False, axis="y")


def zero_line(ax: Axes, axis: str) -> None:
    (ax.axvline if axis == "x" else ax.axhline)(0, color=GREY, linewidth=0.9, zorder=1)


def interval_lengths(estimates: pd.DataFrame) -> Any:
    """For `errorbar`: the reach below each mean, and above. A gap's interval is not symmetric."""
    low, mean, high = (estimates[part].to_numpy() for part in ("ci_low", "mean", "ci_high"))
    # Rounding can put a mean a hair outside an interval of no width.
    lengths = np.maximum([mean - low, high - mean], 0)
    return None if np.isnan(lengths).all() else lengths


def start_at_zero(ax: Axes) -> None:
    ax.set_xlim(0, max(ax.get_xlim()[1] * 1.05, 0.01))


def draw_dots(
    ax: Axes, estimates: pd.DataFrame, rows: Any, index: int, differences: bool = False
) -> Any:
    """Means with horizontal intervals. A difference is filled if its interval excludes zero."""
    look = marker_look(index) | {"markersize": 5.5, "linestyle": "none"}
    means = estimates["mean"].to_numpy()
    handle = ax.errorbar(means, rows, xerr=interval_lengths(estimates), elinewidth=1.3, **look)
    if differences:
        unsure = (includes_zero(estimates) | (estimates["n"] == 1)).to_numpy()
        ax.plot(means[unsure], rows[unsure], markerfacecolor="white", zorder=3, **look)
    return handle


def caption(
    ax: Axes, title: str, replicates: int, shown: Sequence[pd.DataFrame], *notes: str
) -> None:
    """Titles a plot, and says beneath the title what its marks stand on."""
    counts = np.concatenate([estimates["n"].to_numpy() for estimates in shown])
    remarks = [
        f"Means of {replicates:,} replicates, with 95% intervals."
        if replicates > 1
        else "One replicate: no intervals, and any difference may be chance."
    ]
    remarks += filter(None, [few_replicates_warning(replicates)])
    if (partial := counts[(counts > 0) & (counts < replicates)]).size:
        remarks.append(f"Some are defined in as few as {counted(partial.min(), 'replicate')}.")
    if not counts.any():
        remarks = ["Nothing to show: this is undefined in every replicate."]
        ax.tick_params(labelbottom=False, labelleft=False)
    elif not counts.all():
        remarks.append("What is undefined is not drawn.")
    columns = min(int(ax.get_position().width * ax.figure.get_figwidth() * 15), 78)
    note = plain(" ".join([*remarks, *filter(None, notes)]), columns)
    ax.annotate(
        note,
        (0, 1),
        (0, 6),
        xycoords="axes fraction",
        textcoords="offset points",
        va="bottom",
        fontsize=8,
        color=GREY,
    )
    padding = 11 + 9.6 * (note.count("\n") + 1)
    heading = plain(capitalized(title), int(columns * 0.68))
    ax.set_title(heading, loc="left", fontsize=11, fontweight="bold", y=1, pad=padding)


def single_point(points: Sequence[str]) -> str:
    """The note that names the point shown. It is empty without a sweep."""
    if len(points) > 1:
        raise KtmError(
            f"this plot shows one point, and the sweep has {len(points)}; choose one, as in "
            f"results.select(points={points[0]!r})"
        )
    return f"At {points[0]}." if points[0] else ""
