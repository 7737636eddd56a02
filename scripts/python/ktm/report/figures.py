"""Chooses the report's plots, and draws each as an image that the page can hold."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from matplotlib import pyplot
from matplotlib.axes import Axes

from ktm import plot
from ktm._errors import KtmError
from ktm._people import follows_for_life
from ktm._results import Results
from ktm._wording import split_group
from ktm.plot._style import COLOURS

# The browser draws the text, in any script. The salt makes the same results give the same bytes.
SVG_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "ktm"}
MOST_UNFOLDED = 10


@dataclass(frozen=True)
class Image:
    description: str
    svg_base64: str


@dataclass(frozen=True)
class Section:
    title: str
    guide: str
    images: list[Image]
    remark: str = ""  # why there are no images

    @property
    def folded(self) -> bool:
        return len(self.images) > MOST_UNFOLDED


def sections(
    results: Results, study: Results, qalys: str, threshold: float | None
) -> list[Section]:
    """`results` is one point of `study`. The first policy of both is the baseline.

    `qalys` is the metric that the report leads with.
    """
    with pyplot.style.context(["default", SVG_STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        found = [
            *_comparisons(results, qalys, threshold),
            *_descriptions(results),
            *_sensitivity(study, qalys),
        ]
    return [section for section in found if section.images or section.remark]


def _image(ax: Axes) -> Image:
    svg = io.BytesIO()
    ax.figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator")))
    pyplot.close(ax.figure)
    labels = [ax.get_title("left"), ax.get_ylabel(), ax.get_xlabel()]
    description = ". ".join(filter(None, labels)).replace("\n", " ").replace(r"\$", "$")
    return Image(description, base64.b64encode(svg.getvalue()).decode())


def _on_one_scale(plots: Sequence[Axes]) -> list[Image]:
    lows, highs = zip(*(ax.get_ylim() for ax in plots), strict=True)
    for ax in plots:
        ax.set_ylim(min(lows), max(highs))
    return [_image(ax) for ax in plots]


def _batches(results: Results) -> list[Results]:
    """The baseline with as many other policies at a time as there are colours for."""
    baseline, *others = results.policies
    size = len(COLOURS) - 1
    starts = range(0, max(len(others), 1), size)
    return [results.select(policies=[baseline, *others[start : start + size]]) for start in starts]


def divided_by(results: Results) -> list[str]:
    """The dimensions in which two or more groups have candidates.

    Where only one has, the gap is 0 and would pass for equity. People who only age into a group
    do not count.
    """
    listed = results.samples("new_candidates").max(["point", "policy", "replicate"]).to_series()
    dimensions = [split_group(label)[0] for label in listed.index[listed > 0]]
    leading = ["race", "sex", "age"]
    return [name for name in dict.fromkeys(leading + dimensions) if dimensions.count(name) > 1]


def _comparisons(results: Results, qalys: str, threshold: float | None) -> Iterator[Section]:
    baseline, *others = results.policies
    if not others:
        return
    for_life = follows_for_life(results.datasets["summary"])
    efficiency = qalys if for_life else "qalm_per_patient"
    yield Section(
        "Who gains and who loses",
        f"Each group's {'lifetime ' if for_life else ''}QALYs under a policy, less those under the "
        "baseline. To the right of zero is "
        "a gain. Large groups have room for large changes, and each plot has its own scale.",
        [
            _image(plot.forest(results.select(policies=[baseline, policy]), qalys))
            for policy in others
        ],
    )
    if "cost" in results.datasets["summary"]:
        yield Section(
            "Cost against QALYs",
            "The baseline is where the lines of zero cross. To the right of it and below, a policy "
            "is better and cheaper. Each bar is one figure's own interval.",
            [_image(plot.cost_effectiveness(results, threshold=threshold))],
        )
    yield Section(
        "Efficiency against inequity",
        "A gap is the highest group's mean less the lowest's. It does not say which group is "
        "behind, a small group can set it, and it may be chance where its interval reaches zero. "
        "People age while they wait, so an old group can have more transplants than new "
        "candidates. A policy can be on the frontier by chance: see whether the intervals overlap.",
        [
            _image(
                plot.tradeoff(
                    results, by, inequity=inequity, efficiency=efficiency, baseline=baseline
                )
            )
            for by in divided_by(results)
            for inequity in ("gap_access", "gap_wait_months")
        ],
    )


def _descriptions(results: Results) -> Iterator[Section]:
    dimensions = [by for by in ("blood_type", "race") if by in divided_by(results)]
    if dimensions:
        yield Section(
            "Waits and access",
            "A wait counts only those who were transplanted, so a policy can shorten it by passing "
            "over long waiters. Read it beside the group's transplants for each new candidate.",
            [
                _image(plot.waits(results, by, metric=metric))
                for by in dimensions
                for metric in ("wait_mean_months", "transplants_per_candidate")
            ],
        )
    batches = _batches(results)
    scale = " Plots of one kind share their scale and the baseline." if len(batches) > 1 else ""
    yield Section(
        "The list, and the chance of a transplant",
        "The list's axis need not start at zero. The incidence follows all who were listed during "
        "the study, those who died waiting too, but not those who were waiting at its start."
        + scale,
        _on_one_scale([plot.list_size(batch) for batch in batches])
        + _on_one_scale([plot.incidence(batch) for batch in batches]),
    )
    yield Section(
        "Survival",
        "The axes need not start at zero. Policies choose different recipients, so better graft "
        "survival is not in itself a gain. Survival from first listing compares the same people, "
        "but leaves out those who were waiting at the start, at whose cost a policy can raise it. "
        "Two policies can differ although these intervals overlap." + scale,
        _on_one_scale([plot.survival(batch, "graft") for batch in batches])
        + _on_one_scale([plot.survival(batch, "listing") for batch in batches]),
    )


def _sensitivity(study: Results, qalys: str) -> Iterator[Section]:
    if len(study.points) < 2:
        return
    first, *others = study.policies
    baseline = first if others else None
    guide = (
        "The longer a key's bar, the more the result depends on it, over the range that was swept. "
        "Where the intervals are much longer than the bars, the order may be chance. Each plot has "
        "its own scale."
    )
    remark = ""
    try:
        images = [
            _image(plot.tornado(study, qalys, policy=policy, baseline=baseline))
            for policy in others or [first]
        ]
    except KtmError as error:
        remark, images = f"There is no tornado plot: {error}.", []
    yield Section("Which assumptions matter most", guide, images, remark)
    settings = study.sweep().set_index("point")
    yield Section(
        "The response to each assumption",
        "These plots and the tornado plots use all the points of the sweep.",
        [
            image
            for key in settings.columns[settings.nunique() > 1]
            for image in _on_one_scale(
                [plot.response(batch, key, qalys, baseline=baseline) for batch in _batches(study)]
            )
        ],
    )
