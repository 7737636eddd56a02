"""What the result files of release 0.1.0 did not yet say of themselves.

This never changes: a new metric is described by the program, in the file that it writes.
"""

import xarray as xr

HEADLINES = {
    "qalys": ("QALYs", "QALYs"),
    "graft_years": ("Years with a graft", "graft years"),
    "transplants": ("Transplants", "transplants"),
    "waitlist_deaths": ("Deaths on the list", "list deaths"),
    "graft_deaths": ("Deaths with a graft", "graft deaths"),
    "final_list_size": ("Final list", "final list"),
    "wait_mean_months": ("Mean wait, months", "wait, months"),
    "cost": ("Cost", "cost"),
}
CURVES = (
    "waitlist_survival graft_survival all_cause_graft_survival post_transplant_survival "
    "listing_survival transplant_incidence"
).split()
MORE_IS_BETTER = (
    "qalys qalm_per_patient discounted_qalys graft_years transplants transplants_per_candidate "
    "transplant_probability"
).split() + [f"{curve}_{years}y" for curve in CURVES for years in (1, 2, 5)]
LESS_IS_BETTER = (
    "waitlist_deaths waitlist_deaths_per_100_years deaths_per_candidate graft_failures "
    "kidneys_unused unused_share cost discounted_cost"
).split()


def describe(summary: xr.Dataset) -> None:
    """Adds the attributes that later releases write."""
    headlines = [metric for metric in HEADLINES if metric in summary]
    summary.attrs["headlines"] = headlines
    summary.attrs["headline_titles"] = [HEADLINES[metric][0] for metric in headlines]
    summary.attrs["headline_short_titles"] = [HEADLINES[metric][1] for metric in headlines]
    better = dict.fromkeys(MORE_IS_BETTER, "more") | dict.fromkeys(LESS_IS_BETTER, "less")
    for metric, values in summary.items():
        values.attrs["better"] = better.get(str(metric), "neither")
