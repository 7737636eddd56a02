"""Measures of inequity between the groups' means. docs/results.md gives the method.

A result file also has each replicate's own measure, but the mean of those counts the noise within a
replicate, and so is never near 0.
"""

from typing import Any

import numpy as np
import xarray as xr

from ktm._moments import moments, standard_errors_for
from ktm._wording import split_group

# Each measure, and the metric in which it compares the groups.
LARGEST_GAPS = {
    "gap_time_on_list_months": "time_on_list_months",
    "gap_wait_months": "wait_mean_months",
    "gap_access": "transplants_per_candidate",
}
MEASURES = LARGEST_GAPS | {
    "inequity_time_on_list": "time_on_list_months",
    "inequity_wait": "wait_mean_months",
    "inequity_access": "transplants_per_candidate",
}

# The first side is the policy's own, and the second, if there is one, is the baseline's.
AXES = ("side", "member")
# A gap takes in the groups that have its metric in this share of the replicates.
USUAL_PRESENCE = 0.8
MOST_VALUES_AT_ONCE = 2_000_000


def compared_groups(
    summary: xr.Dataset, measure: str, dimension: str, baseline: str | None
) -> xr.DataArray:
    """What `estimate` needs for a measure, over (side, point, policy, replicate, member)."""
    values = summary[MEASURES[measure]]
    members = [split_group(label)[0] == dimension for label in values["group"].to_numpy()]
    stored = summary[measure].sel(dimension=dimension, drop=True)
    # Groups of donors have waits, but no inequity. The stored measure is then always missing.
    own = values.isel(group=members).rename(group="member").where(stored.count("replicate") > 0)
    sides = [own]
    if baseline is not None:
        sides.append(own.sel(policy=baseline, drop=True).broadcast_like(own))
    return xr.concat(sides, "side").rename(measure).assign_attrs(stored.attrs)


def included(groups: xr.DataArray) -> xr.DataArray:
    """Of `compared_groups`, whether each is part of the measure."""
    return xr.DataArray(groups.count("replicate") / groups.sizes["replicate"] >= USUAL_PRESENCE)


def figures(measure: str, values: Any) -> dict[str, Any]:
    """The columns of an estimate, from values over (cell, side, member, replicate)."""
    cells, sides, members, replicates = values.shape
    mean, _, counts = moments(values)
    shares = counts / replicates
    usual = shares >= USUAL_PRESENCE
    # The delta method fills the holes, and keeps each group's mean and standard error.
    deviations = (
        np.nan_to_num(values - mean[..., None]) / np.where(usual, shares, np.nan)[..., None]
    )
    filled = np.where((shares == 1)[..., None], values, mean[..., None] + deviations)
    # One group has nobody to differ from, which is not the same as equity.
    defined = (usual.sum(axis=2) > 1).all(axis=1)

    later, earlier = np.tril_indices(members, -1)
    plus, minus = np.ravel([later, earlier], "F"), np.ravel([earlier, later], "F")
    found = np.full((4, cells), np.nan)
    method = _largest_gap if measure in LARGEST_GAPS else _squared_differences
    batch = max(MOST_VALUES_AT_ONCE // (sides * members**2 * replicates), 1)
    for start in range(0, defined.sum(), batch):
        rows = np.flatnonzero(defined)[start : start + batch]
        pairs = filled[rows][:, :, plus] - filled[rows][:, :, minus]
        found[:, rows] = method(pairs[:, 0], pairs[:, 1] if sides > 1 else None)
    n = np.where(usual, counts, replicates).min(axis=(1, 2)) * defined
    return dict(zip(("mean", "se", "ci_low", "ci_high"), found, strict=True)) | {"n": n}


# What follows takes the difference in each ordered pair of groups, over (cell, pair, replicate).
# It is NaN for a pair that is left out.


def _largest_gap(own: Any, baseline: Any) -> tuple[Any, ...]:
    reference = np.zeros_like(own[:, :1]) if baseline is None else baseline
    mean, se, _ = moments(_widest(own) - _widest(reference))
    if own.shape[2] < 2:
        return mean, se, se, se
    low = 0 - _upper_end(reference, own)
    return mean, se, np.maximum(low, 0) if baseline is None else low, _upper_end(own, reference)


def _widest(pairs: Any) -> Any:
    """Of pairs that tie but for rounding, the first, so that the program picks the same."""
    means = moments(pairs).mean
    is_widest = means >= np.nanmax(means, axis=1, keepdims=True) * (1 - 1e-13)
    return pairs[np.arange(len(pairs)), is_widest.argmax(axis=1)]


def _upper_end(ours: Any, theirs: Any) -> Any:
    """The largest over our pairs of the least over theirs, of each difference's upper limit."""
    reach = standard_errors_for(ours.shape[2], (~np.isnan(theirs[:, :, 0])).sum(axis=1))

    def limits(differences: Any, rows: Any) -> Any:
        mean, se, _ = moments(differences)
        return mean + reach[rows, None] * se

    # The limit against their widest pair is no less than the least. Few pairs need more than that.
    rows = cells = np.arange(len(ours))
    ends = limits(ours - _widest(theirs)[:, None], cells)
    is_least = np.zeros(ends.shape, bool)
    while len(rows):
        top = np.nanargmax(ends[rows], axis=1)
        ends[rows, top] = np.nanmin(limits(ours[rows, top][:, None] - theirs[rows], rows), axis=1)
        is_least[rows, top] = True
        rows = cells[~is_least[cells, np.nanargmax(ends, axis=1)]]
    return np.nanmax(ends, axis=1)


def _squared_differences(own: Any, baseline: Any) -> tuple[Any, ...]:
    """A pair adds a² - b², which is (a - b)(a + b). The factors' intervals all hold at once."""
    reference = np.full_like(own, np.nan) if baseline is None else baseline
    pairs = (~np.isnan(np.fmax(own, reference)[:, :, 0])).sum(axis=1)
    reach = standard_errors_for(own.shape[2], pairs)[:, None]
    a, b = np.nan_to_num(own), np.nan_to_num(reference)
    less, more = moments(a - b), moments(a + b)
    products = [
        (less.mean + first * reach * less.se) * (more.mean + second * reach * more.se)
        for first in (-1, 1)
        for second in (-1, 1)
    ]
    low = np.maximum(np.min(products, axis=0), 0 if baseline is None else -np.inf)
    linearised = more.mean[..., None] * (a - b) + less.mean[..., None] * (a + b)
    return (
        (less.mean * more.mean).sum(axis=1),
        moments(linearised.sum(axis=1)).se,
        low.sum(axis=1),
        np.max(products, axis=0).sum(axis=1),
    )
