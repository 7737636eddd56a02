"""Picks out what a plot shows."""

import xarray as xr

from ktm import _gaps
from ktm._errors import KtmError, choose
from ktm._results import Results
from ktm._wording import group_name, quantity_name, split_group


def of_group(results: Results, metric: str, group: str, baseline: str | None) -> xr.DataArray:
    """Over (point, policy, replicate), for `estimate`.

    For a measure of inequity, `group` is a dimension, and the array has the axes of its groups too.
    """
    samples = results.samples(metric, baseline)
    if "group" in samples.dims:
        return samples.sel(group=choose("group", group, samples["group"].to_numpy()), drop=True)
    dimension = choose("dimension", group, samples["dimension"].to_numpy())
    return _gaps.compared_groups(results.datasets["summary"], metric, dimension, baseline)


def by_groups(results: Results, metric: str, by: str | None, baseline: str | None) -> xr.DataArray:
    """Over (point, policy, replicate, group), for the groups of one dimension or of all."""
    samples = results.samples(metric, baseline)
    if "group" not in samples.dims:
        raise KtmError(f"{metric} has no value for each group; choose a metric such as 'qalys'")
    dimensions = [split_group(label)[0] for label in samples["group"].to_numpy()]
    if by is None:
        return samples
    choose("dimension", by, dict.fromkeys(dimensions))
    return samples.isel(group=[dimension == by for dimension in dimensions])


def others_than(results: Results, baseline: str | None) -> list[str]:
    others = [policy for policy in results.policies if policy != baseline]
    if not others:
        raise KtmError(f"there is no policy to compare with {baseline!r}; run two or more")
    return others


def axis_name(samples: xr.DataArray, baseline: str | None) -> str:
    return ("" if baseline is None else "change in ") + quantity_name(samples)


def baseline_note(baseline: str | None) -> str:
    return "" if baseline is None else f"Changes are from {baseline}, paired by replicate."


def group_note(group: str) -> str:
    if group == "all":
        return ""
    return f"Only for {group_name(group)}." if "=" in group else f"Between groups by {group}."
