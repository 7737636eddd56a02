"""Means, standard errors and Student's t, for whole arrays at once."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv

CONFIDENCE = 0.95


class Moments(NamedTuple):
    mean: Any
    se: Any
    n: Any


def moments(values: Any) -> Moments:
    """Along the last axis, which is the replicates'. Leaves out missing values."""
    n = np.count_nonzero(~np.isnan(values), axis=-1)
    # Sums are taken about one of the values, so equal values have exactly their own mean.
    origin = np.fmin.reduce(values, axis=-1)
    mean = origin + np.nansum(values - origin[..., None], axis=-1) / np.maximum(n, 1)
    freedom = np.where(n > 1, n - 1, np.nan)
    se = np.sqrt(np.nansum((values - mean[..., None]) ** 2, axis=-1) / freedom / n)
    return Moments(mean, se, n)


def standard_errors_for(replicates: Any, intervals: Any = 1) -> Any:
    """How far an interval reaches, or each of several that must hold at once, by Bonferroni's rule.

    One of the two arguments may be a one-dimensional array.
    """
    freedom = np.maximum(np.subtract(replicates, 1), 1)
    miss = (1 - CONFIDENCE) / np.asarray(intervals)
    # Quantiles are slow, and nearly all rows share one.
    if np.ndim(freedom):
        distinct, position = np.unique(freedom, return_inverse=True)
        return _t_quantile(distinct, miss)[position]
    distinct, position = np.unique(miss, return_inverse=True)
    return _t_quantile(freedom, distinct)[position]


def _t_quantile(freedom: Any, miss: Any) -> Any:
    """Leaves `miss` in the two tails together. SciPy 1.10's own has only about 8 digits."""
    share = betaincinv(freedom / 2, 0.5, miss)
    return np.sqrt(freedom * (1 - share) / share)
