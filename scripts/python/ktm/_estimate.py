"""Means over replicates with 95% intervals, as `ktm summary` gives them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ktm import _gaps
from ktm._moments import moments, standard_errors_for


def categories(values: Iterable[str], labels: Iterable[str]) -> pd.Categorical:
    """Keeps the file's order of labels, where text would sort by the alphabet."""
    return pd.Categorical(values, categories=list(dict.fromkeys(labels)))


def estimate(samples: xr.DataArray) -> pd.DataFrame:
    """A row for each cell of the dimensions other than `replicate`. Leaves out missing values.

    Of `_gaps.compared_groups`, it gives the measure of inequity between the groups' means.
    """
    is_inequity = _gaps.AXES[0] in samples.dims
    within = (*_gaps.AXES, "replicate") if is_inequity else ("replicate",)
    samples = samples.transpose(..., *within)
    outer = samples.ndim - len(within)
    values = samples.to_numpy().astype(float).reshape(-1, *samples.shape[outer:])

    columns: dict[Any, Any] = {}
    cells = np.indices(samples.shape[:outer]).reshape(outer, len(values))
    for dimension, codes in zip(samples.dims[:outer], cells, strict=True):
        labels = samples[dimension].to_numpy()
        is_text = labels.dtype.kind in "OU"
        columns[dimension] = pd.Categorical.from_codes(codes, labels) if is_text else labels[codes]
    figures = _gaps.figures(str(samples.name), values) if is_inequity else _t_interval(values)
    return pd.DataFrame(columns | figures)


def _t_interval(values: Any) -> dict[str, Any]:
    mean, se, n = moments(values)
    reach = se * standard_errors_for(n)
    return {"mean": mean, "se": se, "ci_low": mean - reach, "ci_high": mean + reach, "n": n}


def includes_zero(estimates: Any) -> Any:
    """Of one row or of a table. False also where there is no interval."""
    return (estimates["ci_low"] <= 0) & (estimates["ci_high"] >= 0)
