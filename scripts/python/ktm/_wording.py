"""How metrics, groups and estimates are put into words, in tables, plots and the report alike."""

import math
from typing import Any

import xarray as xr

# The outcomes that sum a study up, with names short enough to head a column.
HEADLINES = {
    "qalys": "QALYs",
    "graft_years": "Years with a graft",
    "transplants": "Transplants",
    "waitlist_deaths": "Deaths on the list",
    "graft_deaths": "Deaths with a graft",
    "wait_mean_months": "Mean wait, months",
    "cost": "Cost",
}

_TITLES = {
    "qalm_per_patient": "quality-adjusted life per patient",
    "gap_wait_months": "largest gap in mean wait",
}
_UNITS = {"quality-adjusted months": "months", "months^2": "months²"}
_DIMENSIONS = {"blood_type": "blood type", "sensitized": "sensitisation"}
_GROUPS = {"all": "everybody", "sensitized=true": "sensitised", "sensitized=false": "unsensitised"}

_MORE_IS_BETTER = ("qal", "graft_years", "transplants", "_survival_", "transplant_")
_LESS_IS_BETTER = ("waitlist_deaths", "deaths_per_candidate", "graft_failures", "cost", "unused")


def direction(metric: str) -> int:
    """1 if more is better, -1 if less is, and 0 if it depends.

    Waits are 0, as they also fall when long waiters are passed over. So are deaths with a graft,
    which rise when more people have one.
    """
    if any(word in metric for word in _MORE_IS_BETTER):
        return 1
    return -1 if any(word in metric for word in _LESS_IS_BETTER) else 0


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{count:,.7g} {noun if count == 1 else plural or noun + 's'}"


def quantity_name(variable: xr.DataArray) -> str:
    """Such as 'mean wait of those transplanted (months)'."""
    name = _TITLES.get(str(variable.name), variable.attrs["long_name"])
    units = variable.attrs.get("units", "1")
    if units == "1" or name.startswith(units):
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
    return min(max(digits - 1 - math.floor(math.log10(size)), 0), 9) if size > 0 else 0


def number(value: float, decimals: int, signed: bool = False) -> str:
    value = round(float(value), decimals) + 0.0  # adding zero turns -0 into 0
    return f"{value:{'+' if signed and value else ''},.{decimals}f}".replace("-", "−")


def estimate_texts(row: Any, signed: bool = False) -> tuple[str, str]:
    """The mean and the interval of a row of estimates, with no more digits than they deserve."""
    mean, low, high = row["mean"], row["ci_low"], row["ci_high"]
    if math.isnan(mean):
        return "n/a", ""
    if high > mean:
        decimals = _decimals(high - mean, 2)
        if signed:
            # An end that is rounded to 0 would hide on which side of zero it lies.
            decimals = max(decimals, _decimals(min(abs(low), abs(high)), 1))
    else:
        decimals = 0 if mean == round(mean) else _decimals(abs(mean), 3)
    ends = [number(end, decimals, signed) for end in (low, high) if not math.isnan(end)]
    return number(mean, decimals, signed), " to ".join(ends)
