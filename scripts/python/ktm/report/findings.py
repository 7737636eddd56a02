"""Turns paired differences into statements: a gain, a loss, or an interval that includes zero."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from ktm import _costs, _gaps
from ktm._estimate import estimate, includes_zero
from ktm._results import Results
from ktm._wording import dimension_name, direction, estimate_texts, group_name, level_name

Row = dict[str, Any]
# "higher" and "lower" are for outcomes of which neither more nor less is always better.
Verdict = Literal["gain", "loss", "higher", "lower", "unclear", "same", "untested", "undefined"]


@dataclass(frozen=True)
class Figure:
    mean: str
    interval: str
    partial: int  # the replicates in which it is defined, if only some; else 0


@dataclass(frozen=True)
class Change(Figure):
    verdict: Verdict
    percent: str  # of the baseline's mean


@dataclass(frozen=True)
class Finding:
    """One policy's outcomes, and their changes from the baseline by the name of each group."""

    levels: dict[str, dict[str, Figure]]
    changes: dict[str, dict[str, Change]]


def _rows(estimates: pd.DataFrame) -> list[Row]:
    return list(estimates.to_dict("records"))


def _verdict(row: Row, better: int) -> Verdict:
    """`better` is the direction of the metric."""
    if row["n"] < 2:
        return "untested" if row["n"] else "undefined"
    if row["ci_low"] == row["ci_high"] == 0:
        return "same"
    if includes_zero(row):
        return "unclear"
    if not better:
        return "higher" if row["mean"] > 0 else "lower"
    return "gain" if row["mean"] * better > 0 else "loss"


def _figure(row: Row, replicates: int, signed: bool) -> tuple[str, str, int]:
    return *estimate_texts(row, signed), int(row["n"]) % replicates


def _percent(change: Row, reference: Row) -> str:
    # Over different replicates, the two means would not be comparable.
    if change["n"] != reference["n"] or not reference["mean"] > 0 or change["mean"] == 0:
        return ""
    percent = 100 * change["mean"] / reference["mean"]
    if abs(percent) < 0.05:
        return "under 0.1%"
    return f"{percent:+,.{1 if abs(percent) < 10 else 0}f}%".replace("-", "−")


def of_policies(results: Results, metrics: list[str]) -> dict[str, Finding]:
    """For results at one point, whose first policy is the baseline."""
    baseline, replicates = results.policies[0], results.replicates
    # Groups of donors or of distances gain and lose nothing: they have no patients.
    patients = results.samples("new_candidates").count(["point", "policy", "replicate"]).to_series()
    skipped = {*results.empty_groups(), *patients.index[patients == 0]}
    found = {policy: Finding({}, {}) for policy in results.policies}
    for metric in metrics:
        levels, changes = (
            estimate(results.samples(metric, reference).isel(point=0, drop=True))
            for reference in (None, baseline)
        )
        better = direction(results.samples(metric))
        references = levels[levels["policy"] == baseline].set_index("group").to_dict("index")
        for level, change in zip(_rows(levels), _rows(changes), strict=True):
            label = level["group"]
            if label in skipped and label != "all":
                continue
            finding, name = found[level["policy"]], group_name(label)
            finding.levels.setdefault(name, {})[metric] = Figure(*_figure(level, replicates, False))
            finding.changes.setdefault(name, {})[metric] = Change(
                *_figure(change, replicates, True),
                _verdict(change, better),
                _percent(change, references[label]),
            )
    return found


@dataclass(frozen=True)
class Gap:
    """The largest difference between the means of one dimension's groups, under one policy."""

    level: Figure
    may_be_chance: bool
    change: Change
    left_out: list[str]


def gaps(results: Results, measure: str, dimensions: list[str]) -> dict[str, dict[str, Gap]]:
    """By the dimension's name, then by policy. The results are as for `of_policies`."""
    found: dict[str, dict[str, Gap]] = {}
    summary, replicates = results.datasets["summary"].isel(point=0, drop=True), results.replicates
    for dimension in dimensions:
        own, paired = (
            _gaps.compared_groups(summary, measure, dimension, reference)
            for reference in (None, results.policies[0])
        )
        left_out = (~_gaps.included(own) & own.notnull().any(["policy", "replicate"])).isel(side=0)
        found[dimension_name(dimension)] = {
            level["policy"]: Gap(
                Figure(*_figure(level, replicates, False)),
                bool(includes_zero(level)),
                Change(*_figure(change, replicates, True), _verdict(change, 0), ""),
                [level_name(label) for label in own["member"].to_numpy()[is_left_out]],
            )
            for level, change, is_left_out in zip(
                _rows(estimate(own)), _rows(estimate(paired)), left_out.to_numpy(), strict=True
            )
        }
    return found


@dataclass(frozen=True)
class Value:
    """What one policy's QALYs cost."""

    verdict: str
    qalys: Change
    cost: Change
    ratio: Figure | None
    is_saving: bool  # the ratio is then the saving for each QALY lost
    net_benefit: Change


def values(results: Results, threshold: float | None) -> dict[str, Value]:
    """By policy. The results are as for `of_policies`."""

    def part(row: Row, name: str) -> Row:
        ends = {"ci_low": row[f"{name}_low"], "ci_high": row[f"{name}_high"]}
        return {"mean": row[name], "n": row["n"], **ends}

    def change(row: Row, name: str, better: int) -> Change:
        figures = part(row, name)
        return Change(*_figure(figures, results.replicates, True), _verdict(figures, better), "")

    def ratio(row: Row) -> Figure | None:
        figures = part(row, "cost_per_qaly")
        if math.isnan(figures["mean"]):
            return None
        # What lies below the values that are ruled out is then negative, and so no trade-off.
        if row["ruled_out_low"] <= 0 < row["ruled_out_high"]:
            figures["ci_low"] = row["ruled_out_high"]
        mean, interval = estimate_texts(figures)
        return Figure(mean, "unbounded" if math.isinf(figures["ci_low"]) else interval, 0)

    table = _costs.table(results.datasets["summary"], results.policies[0], threshold)
    return {
        row["policy"]: Value(
            row["verdict"],
            change(row, "qalys", 1),
            change(row, "cost", -1),
            ratio(row),
            row["qalys"] < 0,
            change(row, "net_benefit", 1),
        )
        for row in _rows(table)
    }


@dataclass(frozen=True)
class Robustness:
    """A policy's change in QALYs over all the points of a sweep."""

    verdicts: Counter[Verdict]
    least: Figure
    least_at: str
    most: Figure
    most_at: str


def across_points(study: Results, qalys: str) -> dict[str, Robustness]:
    baseline, *others = study.policies
    changes = estimate(study.samples(qalys, baseline).sel(group="all"))
    found = {}
    for policy in others:
        rows = _rows(changes[changes["policy"] == policy].sort_values("mean", kind="stable"))
        least, most = rows[0], rows[-1]
        found[policy] = Robustness(
            Counter(_verdict(row, 1) for row in rows),
            Figure(*_figure(least, study.replicates, True)),
            least["point"],
            Figure(*_figure(most, study.replicates, True)),
            most["point"],
        )
    return found
