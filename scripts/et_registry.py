"""Eurotransplant's outcomes of 2021-23, and the same counts in a run of its model under et-2021."""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from scipy import stats

ROOT = Path(__file__).resolve().parent.parent
OBSERVED = ROOT / "models/eurotransplant/sources/observed.csv"
COUNTRIES = {
    "Austria": "AT",
    "Belgium": "BE",
    "Croatia": "HR",
    "Germany": "DE",
    "Hungary": "HU",
    "Netherlands": "NL",
    "Slovenia": "SI",
}
LARGE_COUNT, AIM = 500, 0.1

# The source divides some counts at 24 January 2023, when virtual crossmatches began.
PERIODS = {"vPRA, before 2023-01-24": "month < 21.8", "vPRA, from 2023-01-24": "month >= 21.8"}

# Which transplants a row of the source counts, by its measure.
RECIPIENTS = {
    "number of transplantations": "age >= 0",
    "single kidney": "both_kidneys == 'false'",
    "dual kidney": "both_kidneys == 'true'",
    "ESP": "programme == 'ESP'",
    "ETKAS": "programme == 'ETKAS'",
    "standard": "phase in ['etkas', 'esp']",
    "non-standard": "phase not in ['etkas', 'esp']",
    "pediatric recipient": "age < 18",
    "aged 65 or over": "age >= 65",
    "aged below 65": "age < 65",
    "primary transplant": "earlier_transplant + prior_transplants == 0",
    "repeat transplant": "earlier_transplant + prior_transplants > 0",
    "0%": "cpra == 0",
    "0.01-84.9%": "0 < cpra < 85",
    "85-94.9%": "85 <= cpra < 95",
    "95+%": "cpra >= 95",
} | {name: f"country == '{code}'" for name, code in COUNTRIES.items()}

INPUTS = {
    "number of unique donors",
    "number of transplantations",
    "single kidney",
    "ESP",
    "ETKAS",
    "initial active waiting list",
    "number of listings",
}
FITTED = {
    "standard",
    "non-standard",
    "re-listings in simulated period",
    "waiting list removals (count)",
    "waiting list deaths (count)",
}
DEATHS = "number of waiting list deaths by country"


class Run:
    """A result file with events. Its counts are series, with a value for each replicate."""

    def __init__(self, file: h5py.File) -> None:
        self.file = file
        self.patients = self.events("patients")
        traits = self.patients.set_index(["replicate", "id"])
        donors = self.events("donors").set_index(["replicate", "id"])
        transplants = self.events("transplants").query("phase != 'acceptable_mismatch'")
        self.transplants = transplants.join(
            traits[["country", "cpra", "earlier_transplant"]], on=["replicate", "candidate"]
        ).join(donors[["age", "country"]].add_prefix("donor_"), on=["replicate", "donor"])
        self.transplants["programme"] = np.where(self.transplants["donor_age"] < 65, "ETKAS", "ESP")

    def events(self, name: str) -> pd.DataFrame:
        def values(column: h5py.Dataset) -> pd.Series:
            codes = pd.Series(column[...])
            labels = column.attrs.get("labels")
            return codes if labels is None else codes.map(dict(enumerate(labels)))

        table = self.file[f"events/{name}"]
        return pd.DataFrame({key: values(table[key]) for key in table if key != "row"})

    def metric(self, name: str, group: str = "all") -> pd.Series:
        groups = list(self.file["summary/group"].asstr())
        return pd.Series(self.file[f"summary/{name}"][0, 0, :, groups.index(group)])

    def count(self, rows: pd.DataFrame) -> pd.Series:
        replicates = self.metric("transplants").index
        return rows.groupby("replicate").size().reindex(replicates, fill_value=0)

    def of_list(self, measure: str) -> pd.Series:
        metric = self.metric
        return {
            "initial active waiting list": self.count(
                self.patients.query("id < 0 and active == 'true'")
            ),
            "number of listings": (
                metric("initial_list_size") + metric("new_candidates") + metric("returns_to_list")
            ),
            "re-listings in simulated period": metric("returns_to_list"),
            # The results do not say who is active at the end, so this takes the study's mean share.
            "final active waiting list size": (
                metric("final_list_size") * (1 - metric("inactive_share"))
            ),
            "waiting list removals (count)": metric("waitlist_removals"),
            "waiting list deaths (count)": metric("waitlist_deaths"),
        }[measure]

    def counterpart(self, programme: str, group: str, measure: str) -> pd.Series:
        if group == "waiting list":
            return self.of_list(measure)
        if group == DEATHS:
            return self.metric("waitlist_deaths", f"country={COUNTRIES[measure]}")
        if measure == "number of unique donors":
            return self.count(self.transplants.drop_duplicates(["replicate", "donor"]))
        conditions = [RECIPIENTS[measure]]
        if programme != "both":
            conditions.append(RECIPIENTS[programme])
        if group in PERIODS:
            conditions.append(PERIODS[group])
        if group.startswith("recipients under 65"):
            conditions.append("age < 65")
        return self.count(self.transplants.query(" and ".join(conditions)))


def basis(programme: str, group: str, measure: str) -> str:
    if measure in INPUTS:
        return "follows from inputs"
    is_esp_age = programme == "ESP" and measure.startswith("aged")
    return "fitted" if measure in FITTED or group == DEATHS or is_esp_age else "not fitted"


def label(programme: str, group: str, measure: str) -> str:
    """A short name for a row of the source."""
    if group == DEATHS:
        return f"deaths on the list, {measure}"
    if programme == "both":
        return f"transplants, {measure}" if "by" in group else measure
    before = {
        "sensitization status (vPRA)": "vPRA ",
        "recipients under 65, by country": "under 65, ",
    }
    return f"{programme}, {before.get(group, group + ', ' if group in PERIODS else '')}{measure}"


def observed_rows(run: Run) -> Iterator[str]:
    yield "| count | real | ETKidney | ktm | gap | basis |"
    yield "| --- | ---: | ---: | ---: | ---: | --- |"
    for row in (
        pd.read_csv(OBSERVED).sort_values("programme", ascending=False, kind="stable").itertuples()
    ):
        key = row.programme, row.group, row.measure
        counts = run.counterpart(*key)
        half_width = stats.t.ppf(0.975, len(counts) - 1) * counts.sem()
        gap = "-"
        if row.actual > 0:
            share = counts.mean() / row.actual - 1
            is_miss = row.actual > LARGE_COUNT and abs(share) > AIM
            gap = f"**{share:+.1%}, a miss**" if is_miss else f"{share:+.1%}"
        yield (
            f"| {label(*key)} | {row.actual:,} | {row.etkidney_mean:,} "
            f"| {counts.mean():,.0f} ± {half_width:,.0f} | {gap} | {basis(*key)} |"
        )


def unchecked_rows(run: Run) -> Iterator[str]:
    """Results whose real values we have not seen."""
    total = "mismatches_a + mismatches_b + mismatches_dr"
    conditions = {f"with {count} of 6 mismatches": f"{total} == {count}" for count in range(7)}
    conditions["with no mismatch at DR"] = "mismatches_dr == 0"
    conditions["from abroad"] = "country != donor_country"
    yield "| share of transplants | ETKAS | ESP |"
    yield "| --- | ---: | ---: |"
    programmes = [run.transplants.query(RECIPIENTS[name]) for name in ["ETKAS", "ESP"]]
    for name, condition in conditions.items():
        etkas, esp = (len(rows.query(condition)) / len(rows) for rows in programmes)
        yield f"| {name} | {etkas:.1%} | {esp:.1%} |"


def print_table() -> None:
    changes = ["policies=[et-2021]", "record=events", "follow_up=none", "replicates=10"]
    flags = [word for change in changes for word in ["--set", change]]
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder) / "eurotransplant.h5"
        scenario = ROOT / "scenarios/eurotransplant.yaml"
        subprocess.check_output(
            [ROOT / "build/ktm", "run", scenario, "-o", result, "--quiet", *flags]
        )
        with h5py.File(result) as file:
            run = Run(file)
            print(*observed_rows(run), "", *unchecked_rows(run), sep="\n")
