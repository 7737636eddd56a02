"""How `ktm fit` reads its flags, and what it says of analyses that it lacks."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from program import ktm, refusal

RACES = ["White, Non-Hispanic", "Black, Non-Hispanic", "Hispanic"]
STATUSES = ["Failed, relisted", "Failed", "Working"]
INTERVALS = "id,start,stop,died,grafted\n1,0,200,0,0\n1,200,900,1,1\n2,0,150,1,0\n3,0,950,1,0\n"


def cox(*flags):
    text = ktm("fit", "cox", "cohort.csv", "--time", "days", *flags, "--csv").stdout
    return pd.read_csv(io.StringIO(text)).coefficient.tolist()


@pytest.fixture
def _cohort():
    random = np.random.default_rng(1)
    race, status = random.integers(3, size=(2, 90))
    age = random.integers(20, 80, 90)
    labelled = {
        "race": np.take(RACES, race),
        "status": np.take(STATUSES, status),
        "Age, years": age,
    }
    plain = {
        "black": race == 1,
        "hispanic": race == 2,
        "age": age,
        "relisted": status == 0,
        "failed": status < 2,
    }
    days = random.integers(1, 3000, 90)
    pd.DataFrame({"days": days, **labelled, **plain}).to_csv("cohort.csv", index=False)


@pytest.mark.usefixtures("_cohort")
@pytest.mark.parametrize("quote", ["", '"', "'"])
def test_names_and_levels_with_commas(quote):
    terms = "race:ref=<White, Non-Hispanic<,<Age, years<".replace("<", quote)
    for values, plain in [
        ("<Failed, relisted<", "relisted"),
        ("<Failed, relisted<,Failed", "failed"),
    ]:
        found = cox("--event", "status=" + values.replace("<", quote), "--covariates", terms)
        assert found == pytest.approx(cox("--event", plain, "--covariates", "black,hispanic,age"))


@pytest.mark.usefixtures("_cohort")
@pytest.mark.parametrize(
    ("terms", "part"),
    [("race:ref=White, Non-Hispanik", "check its spelling"), ("age:bands=40,60", "put a slash")],
)
def test_a_comma_that_splits_a_covariate_is_named(terms, part):
    flags = ["--time", "days", "--event", "failed", "--covariates", terms]
    message = refusal("fit", "cox", "cohort.csv", *flags)
    assert "a comma ends the covariate" in message
    assert part in message


@pytest.mark.usefixtures("_cohort")
def test_a_time_with_a_thousands_comma_is_refused():
    flags = ["--time", "days", "--event", "failed", "--at", "365, 1,826"]
    assert "--at has '1,826'" in refusal("fit", "km", "cohort.csv", *flags)


@pytest.mark.parametrize(
    "flags",
    [
        "--time stop --covariates grafted",
        "--time start,stop --covariates grafted",
        "--time Surv(start,stop) --covariates grafted",
        "--time stop --covariates grafted,strata(centre)",
        "--time stop --covariates grafted,cluster(id)",
        "--time stop --entry start",
        "--time stop --strata centre",
        "--time stop --weights=w",
    ],
)
def test_late_entry_and_strata_are_said_not_to_be_supported(flags):
    Path("cohort.csv").write_text(INTERVALS)
    message = refusal("fit", "cox", "cohort.csv", "--event", "died", *flags.split())
    assert "late entry, start-stop rows" in message
    assert "are not supported" in message
    assert "rename" not in message


def test_rows_of_start_and_stop_without_ids_get_a_warning():
    Path("cohort.csv").write_text(INTERVALS.replace("id,", "person,"))
    done = ktm("fit", "km", "cohort.csv", "--time", "stop", "--event", "died", "--csv")
    assert "biased if the column 'start'" in done.stderr
