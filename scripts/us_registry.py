"""The US registry's figures, and the run of us-2024 under kas250 that is compared with them.

docs/validation.md gives their sources.
"""

import csv
import io
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import h5py
import yaml

ROOT = Path(__file__).resolve().parent.parent

# The figures to which the model is fitted are in its own file.
CALIBRATION = yaml.safe_load((ROOT / "models/us-2024/model.yaml").read_bytes())["calibrate"]
TARGETS: dict[str, float] = {
    name: target["value"] for name, target in CALIBRATION["targets"].items()
}
YEARS: int = CALIBRATION["set"]["years"]

KIDNEYS_RECOVERED = 31_686
UNUSED = TARGETS["unused"]
UNUSED_AT_HIGH_KDPI = TARGETS["unused_high_kdpi"]
UNUSED_FROM_55 = 0.547
MEDIAN_RAW_KDRI = 1.40436817065005
DEATHS_PER_100_YEARS = TARGETS["list_deaths"]
REMOVAL_RATES = {cause: TARGETS[cause] for cause in ["living_donor", "illness"]}

# Five years after a transplant from a deceased donor. A death counts as a lost graft.
AGES = ["18-34", "35-49", "50-64", "65+"]
PATIENT_SURVIVAL = {ages: TARGETS[f"alive_{ages[:2]}"] for ages in AGES}
GRAFT_SURVIVAL = {ages: TARGETS[f"graft_{ages[:2]}"] for ages in AGES}
PATIENT_SURVIVAL_BY_RACE = {
    "white": 0.82494,
    "black": 0.83684,
    "hispanic": 0.85135,
    "asian": 0.88108,
}

# Recipients, as percentages or counts.
RECIPIENTS: dict[str, dict[str, float]] = {
    "blood_type": {"O": 47.6, "A": 33.4, "B": 14.2, "AB": 4.8},
    "race": {"white": 6171, "black": 5387, "hispanic": 3325, "asian": 1220},
    "age": {"0-17": 819, "18-34": 2975, "35-49": 6115, "50-64": 9492, "65+": 5269},
    "cpra": {"0": 14631, "1-19": 2721, "20-79": 3894, "80-97": 2156, "98+": 1253},
}

SETTINGS = [
    "policies=[kas250]",
    f"years={YEARS}",
    "follow_up=none",
    "dimensions.high_kdpi={of: donor.kdpi, from: [0, 85]}",
    "dimensions.donor_age={of: donor.age, from: [0, 55]}",
    f"dimensions.above_median={{of: donor.kdri_raw > {MEDIAN_RAW_KDRI}, from: [0, 1]}}",
]


@dataclass(frozen=True)
class Run:
    """The means over a run's replicates, and the extremes of its monthly list."""

    means: dict[tuple[str, str, str], float]
    shortest_list: int
    longest_list: int

    def mean(self, metric: str, by: str = "all", group: str = "all") -> float:
        return self.means[metric, by, group]

    def share(self, metric: str, by: str, group: str) -> float:
        return self.mean(metric, by, group) / self.mean(metric)

    def removal_rate(self, cause: str) -> float:
        return self.mean(f"removals_{cause}") / self.mean("waitlist_years")

    def patient_survival(self, by: str, group: str) -> float:
        return self.mean("post_transplant_survival_5y", by, group)

    def graft_survival(self, by: str, group: str) -> float:
        return self.mean("all_cause_graft_survival_5y", by, group)


def simulate(seed: int, replicates: int) -> Run:
    program = ROOT / "build/ktm"
    flags = [f"--seed={seed}", f"--replicates={replicates}", "--quiet"]
    flags += [word for setting in SETTINGS for word in ["--set", setting]]
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder) / "us-2024.h5"
        scenario = ROOT / "scenarios/us-2024.yaml"
        subprocess.check_output([program, "run", scenario, "-o", result, *flags])
        text = subprocess.check_output([program, "summary", result, "--csv"], encoding="utf-8")
        with h5py.File(result) as file:
            sizes = file["monthly/list_size"][...]
    means = {
        (row["metric"], row["by"], row["group"]): float(row["mean"] or "nan")
        for row in csv.DictReader(io.StringIO(text))
    }
    return Run(means, int(sizes.min()), int(sizes.max()))
