"""Joins a run's event tables into one row for each graft, as `ktm fit` reads them."""

from typing import Any

import pandas as pd

# What was not known at the transplant, or is no variable of an expression. `removal_cause` would
# belong here too, but release 0.1.0 offered that column.
OF_THE_STUDY = (
    "point policy arrived_month entry first_listed_month exit exit_month origin transplanted "
    "exported unused a1 a2 b1 b2 dr1 dr2 removal_month final_state death_month "
    "offers centres_refused"
).split()


def transplant_traits(scenario: dict[str, Any]) -> list[str]:
    section = scenario.get("transplant")
    traits = section.get("traits") if isinstance(section, dict) else None
    # A trait, and all of them, can be turned off with `none`.
    return [name for name in traits if traits[name] != "none"] if isinstance(traits, dict) else []


def graft_table(
    transplants: pd.DataFrame,
    patients: pd.DataFrame,
    donors: pd.DataFrame,
    last_month: int,
    traits: list[str],
) -> pd.DataFrame:
    """The tables are those of one policy at one point."""
    table = transplants[["replicate", "candidate", "donor", "kidney"]].assign(
        months=transplants["end_month"].fillna(last_month) - transplants["month"],
        failed=transplants["outcome"].isin(["relisted", "not_relisted"]).astype(int),
    )
    for role, people in (("candidate", patients), ("donor", donors)):
        known = people.drop(columns=OF_THE_STUDY, errors="ignore").set_index(["replicate", "id"])
        table = table.join(known.add_prefix(f"{role}."), on=["replicate", role])
    at_transplant = {
        "candidate.age": transplants["age"],
        "candidate.prior_transplants": transplants["prior_transplants"],
        "candidate.years_waiting": transplants["wait_months"] / 12,
        **{f"mismatches.{locus}": transplants[f"mismatches_{locus}"] for locus in ("a", "b", "dr")},
    }
    for name in traits:
        # A column whose name was taken has an underscore after it.
        column = f"{name}_" if f"{name}_" in transplants and f"{name}_" not in traits else name
        at_transplant[f"transplant.{name}"] = transplants[column]
    return table.assign(**at_transplant).reset_index(drop=True)
