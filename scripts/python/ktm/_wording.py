"""How metrics, groups and estimates are put into words, in tables, plots and the report alike."""

import math
from typing import Any

import xarray as xr

# With fewer, the estimate of the spread is itself too often far too small.
FEWEST_TRUSTED_REPLICATES = 5

_TITLES = {
    "qalm_per_patient": "quality-adjusted life per patient",
    "lifetime_qalys": "lifetime QALYs",
    "gap_wait_months": "largest gap in mean wait",
}
_UNITS = {"quality-adjusted months": "months", "months^2": "months²"}
_DIMENSIONS = {"blood_type": "blood type", "sensitized": "sensitisation"}
_GROUPS = {"all": "everybody", "sensitized=true": "sensitised", "sensitized=false": "unsensitised"}


def direction(variable: xr.DataArray) -> int:
    """1 if more of a metric is better, -1 if less is, and 0 if it depends, as its file says."""
    return {"more": 1, "less": -1}.get(variable.attrs.get("better", ""), 0)


def few_replicates_warning(replicates: int) -> str:
    """Empty where there are enough replicates, or no intervals at all."""
    if not 1 < replicates < FEWEST_TRUSTED_REPLICATES:
        return ""
    return (
        f"With only {replicates} replicates, an interval can be narrow by luck; "
        f"run {FEWEST_TRUSTED_REPLICATES} or more."
    )


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{count:,.7g} {noun if count == 1 else plural or noun + 's'}"


def quantity_name(variable: xr.DataArray) -> str:
    """Such as 'mean wait of those transplanted (months)'."""
    name = _TITLES.get(str(variable.name), variable.attrs["long_name"])
    units = variable.attrs.get("units", "1")
    if units == "1" or name.startswith(units) or name.endswith(units):
        return str(name)
    return f"{name} ({_UNITS.get(units, units)})"


def dimension_name(dimension: str) -> str:
    return _DIMENSIONS.get(dimension, dimension)


def split_group(label: str) -> tuple[str, str]:
    """('race', 'black') for 'race=black', and ('all', 'all') for 'all'."""
    dimension, equals, level = label.partition("=")
    return dimension, level if equals else dimension


def level_name(label: str) -> str:
    return _GROUPS.get(label, split_group(label)[1])


def group_name(label: str) -> str:
    dimension, level = split_group(label)
    return _GROUPS.get(label, f"{dimension_name(dimension)}: {level}")


def _decimals(size: float, digits: int) -> int:
    if not 0 < size < math.inf:
        return 0
    return min(max(digits - 1 - math.floor(math.log10(size)), 0), 9)


def number(value: float, decimals: int, signed: bool = False) -> str:
    if math.isinf(value):
        return "unbounded"
    value = round(float(value), decimals) + 0.0  # adding zero turns -0 into 0
    return f"{value:{'+' if signed and value else ''},.{decimals}f}".replace("-", "−")


def estimate_texts(row: Any, signed: bool = False) -> tuple[str, str]:
    """The mean and the interval of a row of estimates, with no more digits than they deserve."""
    mean, low, high = row["mean"], row["ci_low"], row["ci_high"]
    if math.isnan(mean):
        return "n/a", ""
    # An entry that scales the cost and the QALYs of the same years has a ratio with no interval.
    if high - low > 1e-9 * abs(mean):
        decimals = _decimals((high - low) / 2, 2)
        # An end that is rounded to 0 would hide on which side of zero it lies, and the far end of a
        # lopsided interval must not round the mean away.
        is_lopsided = not math.isclose(high - mean, mean - low, rel_tol=0.01)
        for value in (low, high, mean) if is_lopsided else (low, high) if signed else ():
            is_rounding_error = abs(value) < 1e-9 * (high - low) < math.inf
            decimals = decimals if is_rounding_error else max(decimals, _decimals(abs(value), 1))
    else:
        decimals = 0 if mean == round(mean) else _decimals(abs(mean), 3)
    ends = [number(end, decimals, signed) for end in (low, high) if not math.isnan(end)]
    return number(mean, decimals, signed), " to ".join(ends)
