"""Every metric, for every group, worked out again from the event tables."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from program import ktm

END = 96
COSTS = {"waitlist_year": 40, "transplant": 90, "graft_year": 12}
PLACES = "name,latitude,longitude,share\na,40,-74,0.5\nb,42,-88,0.3\nc,30,-95,0.2\n"
EVERY_FEATURE = [
    "sharing=none",
    "groups.age=[0, 18, 35, 50, 65]",
    "candidates={centres: places.csv, traits: {cpra: 100 * uniform}, age: {from: 2, to: 75}}",
    "donors={sites: places.csv, traits: {origin: normal}}",
    "waitlist.removals={living_donor: {rate: 0.1}, illness: {rate: 0.05}}",
    "waitlist.inactive={at_listing: 0.3, start_rate: 1, end_rate: 2}",
    "offers={accept: {log_odds: -1 - donor.origin}, unused_after: 6}",
    "dimensions.cpra={of: candidate.cpra, from: [0, 20, 80]}",
    "dimensions.risk={of: donor.age / 20, from: [0, 1.5]}",
    "dimensions.far={of: distance_nm, from: [0, 1, 1000]}",
]
BANDS = {
    "cpra": {"0-19": 0, "20-79": 20, "80+": 80},
    "risk": {"0 to 1.5": 0, "1.5+": 1.5},
    "far": {"0": 0, "1-999": 1, "1000+": 1000},
}
OF_TRANSPLANTS = (
    r"transplants$|wait_|zero_mismatch|distance_|offer_|.*graft_survival|post_transplant"
)


def events(table):
    dataset = xr.load_dataset("r.h5", group=f"events/{table}")
    frame = dataset.to_dataframe()
    for name, variable in dataset.items():
        if "labels" in variable.attrs:
            frame[name] = np.atleast_1d(variable.attrs["labels"])[variable.values]
    return frame


def stays_of(patient, grafts):
    """(compartment, start, stop, how it ended, whether it began in the study)"""
    listed, leaves = patient.first_listed_month, np.fmin(patient.exit_month, END)
    if patient.entry == "with_graft":
        ending = {"graft_death": "death", "none": "functioning"}.get(patient.exit, patient.exit)
        yield "graft", 0, np.fmin(listed, leaves), ending if np.isnan(listed) else "relisted", False
    for graft in grafts:
        yield "list", listed, graft.month, "transplant", listed >= 0
        yield "graft", graft.month, np.fmin(graft.end_month, END), graft.outcome, True
        listed = graft.end_month if graft.outcome == "relisted" else np.nan
    if not np.isnan(listed):
        ending = {"waitlist_death": "death", "none": "waiting"}.get(patient.exit, patient.exit)
        yield "list", listed, leaves, ending, listed >= 0


def curves(months, event, competing, other, horizon):
    """Kaplan-Meier survival and Aalen-Johansen incidence."""
    months, event, competing, other = map(np.asarray, (months, event, competing, other))
    survival, free, incidence = 1.0, 1.0, 0.0
    ended = event | competing | other
    for time in np.unique(months[ended & (months <= horizon)]):
        at_risk, now = (months >= time).sum(), months == time
        survival *= 1 - (event & now).sum() / at_risk
        incidence += free * (competing & now).sum() / at_risk
        free *= 1 - (ended & now).sum() / at_risk
    followed = (months >= horizon).any()
    return (
        survival if followed else np.nan,
        incidence if followed or not free else np.nan,
    )


def ratio(part, whole):
    return part / whole if whole else np.nan


def metrics_of(patients, stays, transplants, youngest, oldest):
    def aged(frame, month):
        age = (month - frame.born) / 12
        return frame[(age >= youngest) & (age < oldest)]

    def lived(frame, rate=0):
        start = np.maximum(frame.start.clip(lower=0), frame.born + 12 * youngest) / 12
        stop = np.maximum(start, np.minimum(frame.stop, frame.born + 12 * oldest) / 12)
        if not rate:
            return (stop - start).sum()
        return ((1 + rate) ** -start - (1 + rate) ** -stop).sum() / np.log(1 + rate)

    on_list, grafts = stays[stays.place == "list"], stays[stays.place == "graft"]
    list_ends, graft_ends = aged(on_list, on_list.stop), aged(grafts, grafts.stop)
    entered = aged(patients, patients.arrived_month.clip(lower=0))
    done = aged(transplants, transplants.month)
    left = list_ends[list_ends.ending != "waiting"]
    new, deaths = (entered.entry == "arrived").sum(), (list_ends.ending == "death").sum()
    qalys = 0.62 * lived(on_list) + 0.75 * lived(grafts)
    result = {
        "new_candidates": new,
        "relistings": (graft_ends.ending == "relisted").sum(),
        "transplants": len(done),
        "waitlist_deaths": deaths,
        "graft_failures": graft_ends.ending.str.endswith("relisted").sum(),
        "graft_deaths": (graft_ends.ending == "death").sum(),
        "initial_list_size": (entered.entry == "waiting").sum(),
        "initial_grafts": (entered.entry == "with_graft").sum(),
        "final_list_size": (list_ends.ending == "waiting").sum(),
        "final_grafts": (graft_ends.ending == "functioning").sum(),
        "waitlist_years": lived(on_list),
        "graft_years": lived(grafts),
        "life_years": lived(on_list) + lived(grafts),
        "discounted_life_years": lived(on_list, 0.03) + lived(grafts, 0.03),
        "qalys": qalys,
        "qalm_per_patient": ratio(12 * qalys, len(entered)),
        "discounted_qalys": 0.62 * lived(on_list, 0.03) + 0.75 * lived(grafts, 0.03),
        "cost": 40 * lived(on_list) + 12 * lived(grafts) + 90 * len(done),
        "discounted_cost": 40 * lived(on_list, 0.05)
        + 12 * lived(grafts, 0.05)
        + 90 * (1.05 ** (-done.month / 12)).sum(),
        "wait_mean_months": done.wait_months.mean(),
        "wait_median_months": done.wait_months.median(),
        "wait_q25_months": done.wait_months.quantile(0.25),
        "wait_q75_months": done.wait_months.quantile(0.75),
        "time_on_list_months": (left.stop - left.start).mean(),
        "transplants_per_candidate": ratio(len(done), new),
        "deaths_per_candidate": ratio(deaths, new),
        "transplant_probability": ratio(len(done), len(left)),
        "zero_mismatch_share": (
            done.mismatches_a + done.mismatches_b + done.mismatches_dr == 0
        ).mean(),
        "waitlist_deaths_per_100_years": ratio(100 * deaths, lived(on_list)),
    }
    if "removal_cause" in patients:
        removed = list_ends[list_ends.ending == "removed"]
        result |= {
            "waitlist_removals": len(removed),
            "removals_living_donor": (removed.removal_cause == "living_donor").sum(),
            "removals_illness": (removed.removal_cause == "illness").sum(),
            "distance_mean_nm": done.distance_nm.mean(),
            "distance_median_nm": done.distance_nm.median(),
            "offer_number_mean": done.offer.mean(),
        }
    lives = patients.assign(stop=patients.exit_month.fillna(END), ending=patients.exit)
    cohorts = {
        "waitlist_survival": (on_list[on_list.in_study], ["death"]),
        "graft_survival": (grafts[grafts.in_study], ["relisted", "not_relisted"]),
        "all_cause_graft_survival": (
            grafts[grafts.in_study],
            ["relisted", "not_relisted", "death"],
        ),
        "listing_survival": (
            lives[lives.entry == "arrived"].assign(start=lives.arrived_month),
            ["waitlist_death", "graft_death"],
        ),
        "post_transplant_survival": (
            lives.assign(start=transplants.groupby("candidate").month.min()),
            ["waitlist_death", "graft_death"],
        ),
    }
    for name, (everybody, endings) in cohorts.items():
        cohort = aged(everybody, everybody.start)
        for years in [1, 2, 5]:
            survival, incidence = curves(
                cohort.stop - cohort.start,
                cohort.ending.isin(endings),
                cohort.ending == "transplant",
                cohort.ending == "removed",
                12 * years,
            )
            result[f"{name}_{years}y"] = survival
            if name == "waitlist_survival":
                result[f"transplant_incidence_{years}y"] = incidence
    return result


def kidneys_of(donors):
    local = donors.origin == "local"
    return {
        "kidneys_recovered": 2 * local.sum(),
        "kidneys_imported": (~local).sum(),
        "kidneys_exported": donors.exported.sum(),
        "kidneys_unused": donors.unused.sum(),
        "unused_share": ratio(donors.unused.sum(), (donors.unused + donors.transplanted).sum()),
    }


def add_bands(patients, donors, transplants):
    """Checks the model's columns, and gives each table the labels of its dimensions."""
    assert (patients.cpra_value == patients.cpra).all()
    assert (donors.risk_value == donors.age / 20).all()
    assert (donors.origin == "local").all()
    assert donors.origin_.std() > 0.8
    places = pd.read_csv("places.csv", index_col="name")
    start = np.radians(donors.set_index("id").loc[transplants.donor, ["latitude", "longitude"]])
    end = np.radians(places.loc[patients.centre[transplants.candidate], list(start)])
    (lat, lon), (to_lat, to_lon) = start.to_numpy().T, end.to_numpy().T
    haversine = (
        np.sin((lat - to_lat) / 2) ** 2
        + np.cos(lat) * np.cos(to_lat) * np.sin((lon - to_lon) / 2) ** 2
    )
    miles = 2 * 3440.07 * np.arcsin(np.sqrt(haversine))
    np.testing.assert_allclose(transplants.distance_nm, miles, atol=0.01)
    for frame, name in zip((patients, donors, transplants), BANDS, strict=True):
        bounds = [*BANDS[name].values(), np.inf]
        frame[name] = pd.cut(frame[f"{name}_value"], bounds, right=False, labels=list(BANDS[name]))
    transplants["risk"] = transplants.donor.map(donors.set_index("id").risk)
    patients[["risk", "far"]] = transplants.groupby("candidate")[["risk", "far"]].first()


def expected_in(group, frames):
    by, _, level = group.partition("=")
    ages = (0, 1000)
    if by == "age":
        youngest, _, oldest = level.rstrip("+").partition("-")
        ages = (int(youngest), int(oldest or 999) + 1)
    elif by != "all":
        frames = [frame[frame[by] == level] if by in frame else frame for frame in frames]
    people, kidneys = pd.Series(metrics_of(*frames[:3], *ages)), pd.Series(kidneys_of(frames[3]))
    if by in ("risk", "far"):
        people = people.where(people.index.str.match(OF_TRANSPLANTS))
    if by in ("age", "sensitized", "cpra", "far"):
        kidneys *= np.nan
    return pd.concat([people, kidneys])


@pytest.mark.parametrize(
    ("clock", "features"), [("monthly", []), ("exact", []), ("monthly", EVERY_FEATURE)]
)
def test_every_metric_follows_from_the_events(clock, features):
    Path("places.csv").write_text(PLACES)
    changes = [
        f"years={END // 12}",
        f"clock={clock}",
        "policies=[unos-1995]",
        "record=events",
        "offers.forced_at=none",
        f"costs={COSTS}",
        "discount={costs: 0.05, qalys: 0.03}",
        "warmup={years: 6}",
        "replicates=1",
        *features,
    ]
    ktm("run", "example", "-o", "r.h5", *(f"--set={change}" for change in changes))
    stored = xr.load_dataset("r.h5", group="summary").isel(point=0, policy=0, replicate=0)
    patients, donors, transplants = (
        events("patients").set_index("id"),
        events("donors"),
        events("transplants"),
    )
    patients["born"] = patients.arrived_month - 12 * patients.age
    traits = patients[["born", "blood_type", "sex", "race", "sensitized"]]
    if features:
        add_bands(patients, donors, transplants)
        traits = traits.join(patients[["cpra", "removal_cause"]])
        # The event tables do not say when people were inactive.
        stored = stored.drop_vars(["inactive_years", "inactive_share"])
    grafts = {key: list(frame.itertuples()) for key, frame in transplants.groupby("candidate")}
    stays = pd.DataFrame(
        [
            (p.Index, *stay)
            for p in patients.itertuples()
            for stay in stays_of(p, grafts.get(p.Index, []))
        ],
        columns=["id", "place", "start", "stop", "ending", "in_study"],
    ).join(traits, on="id")
    transplants = transplants.join(traits, on="candidate")
    if features:
        of_graft = transplants.set_index(["candidate", "month"])[["risk", "far"]]
        stays = stays.join(of_graft, on=["id", "start"])

    frames = [patients, stays, transplants, donors]
    expected = pd.DataFrame({group: expected_in(group, frames) for group in stored.group.values}).T

    by_group = stored.drop_dims("dimension")
    assert set(by_group.data_vars) == set(expected.columns)
    for name in expected.columns:
        np.testing.assert_allclose(by_group[name], expected[name], rtol=1e-9, err_msg=name)

    for metric, squares, gap in [
        ("time_on_list_months", "inequity_time_on_list", "gap_time_on_list_months"),
        ("wait_mean_months", "inequity_wait", "gap_wait_months"),
        ("transplants_per_candidate", "inequity_access", "gap_access"),
    ]:
        for by in stored.dimension.values:
            if by in ("risk", "far"):
                assert np.isnan(stored[gap].sel(dimension=by))
                continue
            values = expected[metric][expected.index.str.startswith(f"{by}=")].dropna().to_numpy()
            differences = np.subtract.outer(values, values)
            assert stored[squares].sel(dimension=by) == pytest.approx((differences**2).sum())
            assert stored[gap].sel(dimension=by) == pytest.approx(differences.max())
