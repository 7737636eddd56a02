"""Whom a study's totals count."""

import xarray as xr


def further_states(summary: xr.Dataset) -> list[str]:
    """Where people can live besides the list and a deceased donor's graft."""
    names = [str(name).removeprefix("years_in_") for name in summary]
    return [
        name for name in names if f"final_in_{name}" in summary and f"years_in_{name}" in summary
    ]


def follows_for_life(summary: xr.Dataset) -> bool:
    return "lifetime_years" in summary


def leaving_alive(summary: xr.Dataset) -> xr.DataArray:
    """How many leave the model alive, and so stop counting, over (point, policy, replicate)."""
    overall = summary.sel(group="all", drop=True)
    if follows_for_life(summary):
        return overall["lost_to_follow_up"]
    came = ["initial_list_size", "initial_grafts", "new_candidates"]
    seen_out = ["final_list_size", "final_grafts", "waitlist_deaths", "graft_deaths"]
    for state in further_states(summary):
        came.append(f"initial_in_{state}")
        seen_out += [f"final_in_{state}", f"deaths_in_{state}"]
    return xr.DataArray(
        sum(overall[name] for name in came) - sum(overall[name] for name in seen_out)
    )


def other_people_warning(summary: xr.Dataset, baseline: str) -> str:
    """Empty unless a what-if entry changes how many candidates arrive."""
    arrivals = summary["new_candidates"].sel(group="all", drop=True)
    differs = (arrivals != arrivals.sel(policy=baseline, drop=True)).any(["point", "replicate"])
    if not differs.any():
        return ""
    names = ", ".join(differs["policy"].to_numpy()[differs.to_numpy()])
    return (
        f"Other numbers of candidates arrive in {names} than in {baseline}, so totals such as "
        "QALYs and cost are over other people; compare rates."
    )
