"""What changes with time: the list, survival and the incidence of transplant."""

import re

import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from ktm._errors import choose
from ktm._estimate import estimate
from ktm._people import follows_for_life
from ktm._results import Results
from ktm.plot import _style as style
from ktm.plot._values import group_note, of_group

# The title, and what time is counted from.
SURVIVAL_CURVES = {
    "waitlist": ("Survival on the list, censored at transplant", "listing"),
    "graft": ("Graft survival, censored at death", "transplant"),
    "all_cause_graft": ("Graft survival, with death as a loss", "transplant"),
    "post_transplant": ("Patient survival after transplant", "transplant"),
    "listing": ("Patient survival from first listing", "first listing"),
}


def list_size(results: Results, *, ax: Axes | None = None) -> Axes:
    """The waiting list over time under each policy, as in figure 7-5 of Zenios (1996)."""
    point_note = style.single_point(results.points)
    sizes = results.monthly("list_size")
    ax = style.axes_for(ax, legend_of=results.policies)
    lines = []
    for index, policy in enumerate(results.policies):
        rows = sizes[sizes["policy"] == policy]
        years, mean = rows["month"].to_numpy() / 12, rows["mean"].to_numpy()
        lines += ax.plot(years, mean, linewidth=1.6, **style.line_look(index))
        low, high = rows["ci_low"].to_numpy(), rows["ci_high"].to_numpy()
        ax.fill_between(years, low, high, color=style.colour(index), alpha=0.12, linewidth=0)
    ax.margins(x=0)
    style.label_values(ax, "x", "years since the start")
    style.label_values(ax, "y", "people on the list")
    style.legend(ax, lines, results.policies)
    style.caption(ax, "The waiting list over time", results.replicates, [sizes], point_note)
    return ax


def survival(
    results: Results, curve: str = "graft", *, group: str = "all", ax: Axes | None = None
) -> Axes:
    """Kaplan-Meier: "waitlist", "graft", "all_cause_graft", "post_transplant" or "listing"."""
    title, origin = SURVIVAL_CURVES[choose("survival curve", curve, SURVIVAL_CURVES)]
    ax = _draw_curves(results, f"{curve}_survival", 1, title, group, ax, origin == "transplant")
    ax.set(xlabel=f"Years since {origin}", ylabel="Surviving")
    return ax


def incidence(results: Results, *, group: str = "all", ax: Axes | None = None) -> Axes:
    """The cumulative incidence of transplant, with death on the list as a competing risk."""
    title = "Cumulative incidence of transplant"
    ax = _draw_curves(results, "transplant_incidence", 0, title, group, ax)
    ax.set(xlabel="Years since listing", ylabel="Transplanted")
    return ax


def _draw_curves(
    results: Results,
    stem: str,
    start: float,
    title: str,
    group: str,
    ax: Axes | None,
    from_transplant: bool = False,
) -> Axes:
    point_note = style.single_point(results.points)
    summary = results.datasets["summary"]
    years = [
        int(found[1]) for name in summary if (found := re.fullmatch(rf"{stem}_(\d+)y", str(name)))
    ]
    metrics = [f"{stem}_{year}y" for year in years]
    samples = xr.concat([of_group(results, name, group, None) for name in metrics], "year")
    samples = samples.assign_coords(year=years)
    # Without follow-up, a value as far out as the study is long is there only by chance.
    is_for_life = from_transplant and follows_for_life(summary)
    estimates = estimate(samples if is_for_life else samples.where(samples["year"] < results.years))
    ax = style.axes_for(ax, legend_of=results.policies)
    handles = []
    for index, policy in enumerate(results.policies):
        rows = estimates[estimates["policy"] == policy]
        means, lengths = rows["mean"].to_numpy(), style.interval_lengths(rows)
        ax.plot([0, *years], [start, *means], linewidth=1, **style.line_look(index))
        look = style.marker_look(index)
        handles.append(ax.errorbar(years, means, lengths, linestyle="none", capsize=3, **look))
    ax.set_xticks([0, *years])
    ax.set_xlim(0, years[-1] * 1.04)
    # A t interval of few replicates can pass the ends of a probability's range.
    low, high = ax.get_ylim()
    ax.set_ylim(max(low, 0), min(high, 1.003))
    ax.yaxis.set_major_formatter(PercentFormatter(xmax=1))
    style.legend(ax, handles, results.policies)
    notes = ["Lines only join the estimated years.", group_note(group), point_note]
    if is_for_life:
        notes.insert(1, "After the study's end, nobody gets another deceased donor's kidney.")
    style.caption(ax, title, results.replicates, [estimates], *notes)
    return ax
