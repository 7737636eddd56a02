"""What a policy's QALYs cost, against a baseline. docs/results.md gives the method."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ktm._errors import KtmError, choose
from ktm._estimate import categories, estimate
from ktm._moments import moments, standard_errors_for

# Far above any currency's price of a QALY, and low enough that no sum of squares overflows.
HIGHEST_THRESHOLD = 1e15

# By the sign of the change.
QALY_WORDS = {-1: "worse", 0: "as good", 1: "better"}
COST_WORDS = {-1: "cheaper", 0: "at the same cost", 1: "dearer"}
RATIO_COLUMNS = "cost_per_qaly cost_per_qaly_low cost_per_qaly_high ruled_out_low ruled_out_high"


def basis(summary: xr.Dataset) -> tuple[str, str]:
    """The metrics of QALYs and of cost: lifetime and discounted, as far as the study has them."""
    if "cost" not in summary:
        raise KtmError("this study has no costs; add 'costs:' to its scenario and run it again")
    span = "lifetime_" if "lifetime_cost" in summary else ""
    qalys, cost = (
        f"discounted_{name}" if f"discounted_{name}" in summary else name
        for name in (f"{span}qalys", f"{span}cost")
    )
    return qalys, cost


def basis_text(summary: xr.Dataset) -> str:
    qalys, cost = basis(summary)
    discounting = {
        (True, True): "both discounted",
        (True, False): "only QALYs discounted",
        (False, True): "only costs discounted",
        (False, False): "neither discounted",
    }["discounted" in qalys, "discounted" in cost]
    span = "over whole lives" if "lifetime" in cost else "within the study's years"
    return f"Costs and QALYs are {span}, with {discounting}."


def checked_threshold(threshold: object) -> float:
    """NaN if there is none."""
    if threshold is None:
        return np.nan
    if isinstance(threshold, Real) and not isinstance(threshold, bool):
        amount = float(threshold)
        if 0 <= amount <= HIGHEST_THRESHOLD:
            return amount
    raise KtmError(
        f"the threshold is {threshold!r}; give what one QALY is worth, as a number from 0 to "
        f"{HIGHEST_THRESHOLD:g} in the study's currency"
    )


def differences(summary: xr.Dataset, baseline: str) -> tuple[xr.DataArray, xr.DataArray]:
    """The other policies' added QALYs and cost, each over (point, policy, replicate)."""
    policies = [str(policy) for policy in summary["policy"].to_numpy()]
    choose("policy", baseline, policies)
    qalys, cost = basis(summary)
    if len(policies) < 2:
        raise KtmError(
            "cost-effectiveness compares policies, and this study has one; run two or more"
        )
    overall = summary[[qalys, cost]].sel(group="all", drop=True)
    added = overall.drop_sel(policy=baseline) - overall.sel(policy=baseline, drop=True)
    return added[qalys], added[cost]


def table(summary: xr.Dataset, baseline: str, given_threshold: float | None) -> pd.DataFrame:
    qalys, cost = differences(summary, baseline)
    threshold = checked_threshold(given_threshold)
    gains, costs, benefits = map(estimate, (qalys, cost, threshold * qalys - cost))
    labels = {
        "baseline": [baseline] * len(gains),
        "qalys_metric": [str(qalys.name)] * len(gains),
        "cost_metric": [str(cost.name)] * len(gains),
        "verdict": list(map(_verdict, gains.itertuples(), costs.itertuples())),
    }
    ratios = np.full((len(gains), 5), np.nan)
    traded = (gains["mean"] * costs["mean"] > 0).to_numpy()
    above, below = (part.to_numpy().reshape(len(gains), -1)[traded] for part in (cost, qalys))
    ratios[traded] = np.column_stack(_fieller(above, below))
    return gains[["point", "policy"]].assign(
        **{name: categories(texts, texts) for name, texts in labels.items()},
        **_columns("qalys", gains),
        **_columns("cost", costs),
        **dict(zip(RATIO_COLUMNS.split(), ratios.T, strict=True)),
        threshold=threshold,
        **_columns("net_benefit", benefits),
        n=gains["n"],
    )


def _columns(name: str, estimates: pd.DataFrame) -> dict[str, pd.Series]:
    parts = {"": "mean", "_low": "ci_low", "_high": "ci_high"}
    return {name + ending: estimates[part] for ending, part in parts.items()}


def _verdict(qalys: Any, cost: Any) -> str:
    if not (qalys.n and cost.n):
        return "undefined"
    of_qalys, of_cost = (
        ("" if np.sign(part.ci_low) == np.sign(part.ci_high) else "perhaps ")
        + words[int(np.sign(part.mean))]
        for part, words in ((qalys, QALY_WORDS), (cost, COST_WORDS))
    )
    if cost.mean == 0:
        return f"{of_qalys} {of_cost}"
    point_one_way = (qalys.mean >= 0) == (cost.mean < 0)
    return f"{of_qalys} {'and' if point_one_way else 'but'} {of_cost}"


def _fieller(above: Any, below: Any) -> tuple[Any, ...]:
    """Each row's ratio of means, its interval, and the values that an unbounded one rules out.

    The interval holds each r for which the t interval of (above - r × below) includes 0. With
    r = ratio + d, that is a d² + 2 b d - c <= 0.
    """
    mean, se, _ = moments(below)
    ratio = moments(above).mean / mean
    n = below.shape[1]
    if n < 2:
        return ratio, se, se, se, se
    residuals = above - ratio[:, None] * below
    t = standard_errors_for(n)
    a = mean**2 - (t * se) ** 2
    b = t**2 * (residuals * (below - mean[:, None])).sum(axis=1) / (n - 1) / n
    c = (t * moments(residuals).se) ** 2
    with np.errstate(divide="ignore", invalid="ignore"):  # where there are no roots
        half_width = np.sqrt(b**2 + a * c) / np.abs(a)
        low, high = ratio - b / a - half_width, ratio - b / a + half_width
    interval = np.where(a > 0, low, -np.inf), np.where(a > 0, high, np.inf)
    return ratio, *interval, *np.where((a < 0) & (half_width > 0), [low, high], np.nan)
