"""Means over replicates with 95% Student t intervals, as `ktm summary` gives them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import stdtrit

CONFIDENCE = 0.95


def categories(values: Iterable[str], labels: Iterable[str]) -> pd.Categorical:
    """Keeps the file's order of labels, where text would sort by the alphabet."""
    return pd.Categorical(values, categories=list(dict.fromkeys(labels)))


def estimate(samples: xr.DataArray) -> pd.DataFrame:
    """A row for each cell of the dimensions other than `replicate`. Leaves out missing values."""
    samples = samples.transpose(..., "replicate")
    values = samples.to_numpy().astype(float).reshape(-1, samples.sizes["replicate"])
    n = np.count_nonzero(~np.isnan(values), axis=1)
    # Sums are taken about one of the values, so equal values have exactly their own mean.
    origin = np.fmin.reduce(values, axis=1)
    mean = origin + np.nansum(values - origin[:, None], axis=1) / np.maximum(n, 1)
    freedom = np.where(n > 1, n - 1, np.nan)
    se = np.sqrt(np.nansum((values - mean[:, None]) ** 2, axis=1) / freedom / n)
    # Quantiles are slow, and nearly all rows share one.
    distinct, position = np.unique(np.maximum(n - 1, 1), return_inverse=True)
    half_width = se * stdtrit(distinct, (1 + CONFIDENCE) / 2)[position]

    columns: dict[Any, Any] = {}
    cells = np.indices(samples.shape[:-1]).reshape(samples.ndim - 1, len(values))
    for dimension, codes in zip(samples.dims[:-1], cells, strict=True):
        labels = samples[dimension].to_numpy()
        is_text = labels.dtype.kind in "OU"
        columns[dimension] = pd.Categorical.from_codes(codes, labels) if is_text else labels[codes]
    interval = {"ci_low": mean - half_width, "ci_high": mean + half_width}
    return pd.DataFrame({**columns, "mean": mean, "se": se, **interval, "n": n})


def includes_zero(estimates: Any) -> Any:
    """Of one row or of a table. False also where there is no interval."""
    return (estimates["ci_low"] <= 0) & (estimates["ci_high"] >= 0)
