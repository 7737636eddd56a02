"""ktm calibrate: what it finds, what it says, what it writes and what it refuses."""

import io
import math
import shutil
import signal
import subprocess
from pathlib import Path

import pandas as pd
import pytest
import yaml
from program import PROGRAM, ROOT, ktm, refusal, summary
from studies import files_here

# Without donors, the list is an infinite-server queue: its mean length is arrivals over the death
# rate, and the deaths per 100 years are 100 times that rate.
QUEUE = """\
model: plain-queue
policies: [fcft]
years: 10
replicates: 8
warmup: {years: 30}
definitions: {risk: 0, other: 0.0, idle: 0}  # risk: 0 is where it starts
candidates: {per_year: 100, initial: 0}
donors: {per_year: 0}
waitlist: {death_rate: 0.2, log_hazard_ratio: risk + other}
calibrate:
  vary:
    risk: {min: -1, max: 2}
    candidates.per_year: {min: 50, max: 300}
  targets:
    deaths: {metric: waitlist_deaths_per_100_years, value: 40}
    years: {metric: waitlist_years, value: 4500}
"""
RISK = {"min": -1, "max": 2}
DEATHS = {"metric": "waitlist_deaths_per_100_years", "value": 40}


def write_queue(**calibrate):
    scenario = yaml.safe_load(QUEUE)
    scenario["calibrate"] |= calibrate
    Path("queue.yaml").write_text(yaml.safe_dump(scenario, sort_keys=False) if calibrate else QUEUE)
    return "queue.yaml"


def calibrate(*arguments):
    """The table by name, and the notes."""
    done = ktm("calibrate", *arguments, "--csv", "--quiet")
    table = pd.read_csv(io.StringIO(done.stdout), index_col="name", float_precision="round_trip")
    return table, " ".join(done.stderr.split())


def trials(*arguments):
    heading = ktm("calibrate", *arguments).stdout.splitlines()[0]
    return int(heading.split(": ")[1].split()[0])


def test_it_finds_the_numbers_that_a_formula_gives():
    table, notes = calibrate(write_queue())
    assert table.fitted["risk"] == pytest.approx(math.log(2), abs=0.03)
    assert table.fitted["candidates.per_year"] == pytest.approx(180, rel=0.04)
    assert table.before["deaths"] == pytest.approx(20, rel=0.04)
    assert "missed" not in set(table.verdict)
    assert "undetermined" not in notes
    # Deaths alone tell the risk, so its leeway is their tolerance of 2% with their noise.
    assert 0.015 < table.leeway["risk"] < 0.05


def test_it_recovers_known_numbers_from_targets_that_a_simulation_made():
    study = {
        "model": "us-1995",
        "policies": ["fcft"],
        "sharing": "none",
        "years": 4,
        "replicates": 16,
        "candidates": {"initial": 400},
        "definitions": {"risk": 0, "black_risk": 0},
        "waitlist": {"log_hazard_ratio": 'risk + black_risk * (candidate.race == "black")'},
    }
    truth = {"definitions.risk": 0.5, "definitions.black_risk": -0.6, "donors.per_year": 80}
    Path("study.yaml").write_text(yaml.safe_dump(study))
    settings = [f"--set={key}={value}" for key, value in truth.items()]
    ktm("run", "study.yaml", *settings, "--seed=77", "--replicates=60", "-o", "truth.h5")
    means = summary("truth.h5")["mean"]["fcft"]
    deaths = "waitlist_deaths_per_100_years"
    share = means["transplants", "race", "black"] / means["transplants", "all", "all"]
    targets = {
        race: {
            "metric": deaths,
            "group": f"race={race}",
            "value": float(means[deaths, "race", race]),
        }
        for race in ["white", "black"]
    } | {
        "transplants": {
            "metric": "transplants",
            "value": float(means["transplants", "all", "all"]),
        },
        "share": {
            "metric": "transplants",
            "group": "race=black",
            "per": {"metric": "transplants", "group": "all"},
            "value": float(share),
            "tolerance": "5%",
        },
    }
    vary = {key: {"min": -1.5, "max": 1.5} for key in truth}
    vary["donors.per_year"] = {"min": 20, "max": 120}
    study["calibrate"] = {"vary": vary, "targets": targets}
    Path("study.yaml").write_text(yaml.safe_dump(study))

    table, _ = calibrate("study.yaml")
    for key, value in truth.items():
        assert abs(table.fitted[key] - value) < 2 * table.leeway[key]
        assert table.leeway[key] < abs(table.before[key] - value) / 3
    assert "missed" not in set(table.verdict)


def test_the_fitted_scenario_gives_what_was_printed_from_any_folder():
    Path("in").mkdir()
    Path("in/deaths.csv").write_text("age_from,sex,death_rate\n0,female,0.2\n0,male,0.3\n")
    Path("in/mine.yaml").write_text(ktm("show", "fcft").stdout)
    scenario = {
        "model": "us-1995",
        "policies": ["mine.yaml"],
        "years": 2,
        "replicates": 4,
        "waitlist": {"death_rate": "deaths.csv"},
        "calibrate": {
            "vary": {"candidates.initial": {"min": 0, "max": 900}},
            "targets": {
                "list": {"metric": "final_list_size", "value": 400},
                "ratio": {
                    "metric": "waitlist_deaths",
                    "group": "sex=male",
                    "per": "waitlist_years",
                    "value": 0.3,
                    "tolerance": 0.1,
                },
            },
        },
    }
    Path("in/study.yaml").write_text(yaml.safe_dump(scenario))
    table, _ = calibrate("in/study.yaml", "--set=offers.accept=0.6", "-o", "out/fitted.yaml")
    assert table.fitted["candidates.initial"] > 100
    ktm("run", "out/fitted.yaml", "-o", "fitted.h5")
    result = summary("fitted.h5").loc["mine"]
    size = result.loc["final_list_size", "all", "all"]
    assert [table.checked["list"], table.ci_low["list"]] == pytest.approx(
        [size["mean"], size.ci_low]
    )
    assert table.checked["list"] != table.fitted["list"]
    of_men = result["mean"][:, "sex", "male"]
    assert table.checked["ratio"] == pytest.approx(of_men.waitlist_deaths / of_men.waitlist_years)
    again, _ = calibrate("out/fitted.yaml")
    assert again.before["list"] == table.fitted["list"]


def test_threads_change_nothing_and_no_file_is_overwritten_unasked():
    write_queue()
    assert trials("queue.yaml", "--threads=1") == trials("queue.yaml", "--threads=5")
    first, second = sorted(Path("results").iterdir())
    assert first.read_text() == second.read_text()
    assert Path("queue.yaml").read_text() == QUEUE
    assert "exists already" in refusal("calibrate", "queue.yaml", "-o", first)
    assert "queue.yaml" in refusal("calibrate", "queue.yaml", "-o", "queue.yaml", "--force")
    assert "only one" in refusal("calibrate", "queue.yaml", "-o", "new.yaml", "--in-place")
    ktm("calibrate", "queue.yaml", "--seed=2", "-o", first, "--force")
    assert first.read_text() != second.read_text()


def test_numbers_that_move_different_targets_share_a_trial():
    arrivals = {"min": 50, "max": 300}
    targets = {"deaths": DEATHS | {"value": 24}, "new": {"metric": "new_candidates", "value": 1200}}
    write_queue(vary={"risk": RISK, "candidates.per_year": arrivals}, targets=targets, rounds=1)
    assert trials("queue.yaml") == 5  # as given, two nudges, a step and the check
    vary = {
        "risk": RISK | {"moves": ["deaths"]},
        "candidates.per_year": arrivals | {"moves": "new"},
    }
    write_queue(vary=vary, targets=targets, rounds=1)
    assert trials("queue.yaml") == 4
    table, _ = calibrate("queue.yaml")
    assert table.fitted["risk"] == pytest.approx(math.log(1.2), abs=0.05)
    assert table.fitted["candidates.per_year"] == pytest.approx(120, rel=0.04)


def test_conflicting_targets_are_named_and_weighed_by_their_tolerances():
    rate = {"metric": "waitlist_deaths", "per": "waitlist_years", "value": 0.3, "tolerance": 0.01}
    arrivals = {"metric": "new_candidates", "value": 1500}
    write_queue(targets={"deaths": DEATHS | {"tolerance": 2}, "rate": rate, "new": arrivals})
    table, notes = calibrate("queue.yaml")
    assert "the targets 'deaths' and 'rate' conflict" in notes
    assert table.fitted["deaths"] == pytest.approx((40 / 4 + 30) / (1 / 4 + 1), abs=0.4)
    assert table.verdict["deaths"] == "missed"
    assert table.verdict["new"] != "missed"


def test_numbers_that_the_targets_cannot_tell_are_named():
    vary = yaml.safe_load(QUEUE)["calibrate"]["vary"] | {"other": RISK, "idle": RISK}
    table, notes = calibrate(write_queue(vary=vary))
    assert "leave 'risk' undetermined: 'other' can make up" in notes
    assert "leave 'idle' undetermined: near this value it moves none" in notes
    assert list(table.verdict[list(vary)] == "determined") == [False, True, False, False]
    assert table.fitted["idle"] == 0
    assert table.fitted["risk"] + table.fitted["other"] == pytest.approx(math.log(2), abs=0.03)


def test_a_number_that_only_stirs_the_luck_is_left_alone():
    vary = {"risk": RISK, "candidates.per_year": {"min": 50, "max": 300}}
    table, notes = calibrate(write_queue(vary=vary, targets={"deaths": DEATHS}))
    assert table.fitted["candidates.per_year"] == 100
    assert "leave 'candidates.per_year' undetermined" in notes


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"vary": {"risk": {"min": -1, "max": 0.3}}}, "'risk' stopped at its 'max' of 0.3"),
        ({"vary": {"idle": RISK}}, "no varied number moves 'deaths'"),
        (
            {"vary": {"risk": {"min": -1, "max": 5}}, "rounds": 1},
            "ended before it reached 'deaths'",
        ),
    ],
)
def test_the_cause_of_a_miss_is_given(changes, note):
    table, notes = calibrate(write_queue(targets={"deaths": DEATHS | {"value": 90}}, **changes))
    assert table.verdict["deaths"] == "missed"
    assert note in notes
    assert "conflict" not in notes


@pytest.mark.parametrize(("start", "line_end"), [("", "\n"), ("\ufeff# Zürich\r\n", "\r\n")])
def test_in_place_changes_the_numbers_and_no_other_byte(start, line_end):
    text = start + QUEUE.replace("{risk: 0, other: 0.0", "{other:\u00a00.0, risk: '0'")
    text = text.replace("\r", "").replace("\n", line_end)
    real = Path("real.yaml")
    real.write_bytes(text.encode())
    real.chmod(0o640)
    Path("queue.yaml").symlink_to(real)
    table, _ = calibrate("queue.yaml", "--in-place")
    text = text.replace("risk: '0'", f"risk: '{table.fitted['risk']:g}'")
    text = text.replace("per_year: 100", f"per_year: {table.fitted['candidates.per_year']:g}")
    assert real.read_bytes() == text.encode()
    assert real.stat().st_mode & 0o777 == 0o640
    assert Path("queue.yaml").is_symlink()
    assert files_here() == ["queue.yaml", "real.yaml"]


def test_in_place_refuses_what_it_cannot_change_alone():
    Path("alias.yaml").write_text(QUEUE.replace("risk: 0, other: 0.0", "risk: &r 0, other: *r"))
    assert "alias" in refusal("calibrate", "alias.yaml", "--in-place")
    Path("wide.yaml").write_text(QUEUE, encoding="utf-16")
    assert "UTF-16" in refusal("calibrate", "wide.yaml", "--in-place")
    write_queue()
    assert "in no file" in refusal(
        "calibrate", "queue.yaml", "--in-place", "--set=definitions.risk=1"
    )
    write_queue(vary={"waitlist.quality": {"min": 0, "max": 1}})
    assert "comes with ktm" in refusal("calibrate", "queue.yaml", "--in-place")
    assert "comes with ktm" in refusal("calibrate", "calibration", "--in-place")


def start_in_place():
    """A fit that has begun, and has most of its work to do."""
    command = [PROGRAM, "calibrate", write_queue(), "--in-place", "--threads=1", "--replicates=40"]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    assert process.stderr.readline().startswith("As given")
    process.send_signal(signal.SIGSTOP)
    return process


def test_a_file_that_is_edited_during_the_fit_is_kept_and_so_is_the_fit():
    process = start_in_place()
    Path("queue.yaml").write_text("# my new line\n" + QUEUE)
    process.send_signal(signal.SIGCONT)
    assert "changed during the fit" in process.communicate()[1]
    assert process.returncode == 2
    assert Path("queue.yaml").read_text() == "# my new line\n" + QUEUE
    fitted = yaml.safe_load(Path("results/queue-calibrated-1.yaml").read_text())
    assert fitted["definitions"]["risk"] == pytest.approx(math.log(2), abs=0.02)


def test_an_interrupted_fit_leaves_everything_as_it_was():
    process = start_in_place()
    process.terminate()
    process.send_signal(signal.SIGCONT)
    process.communicate()
    assert process.returncode == -signal.SIGTERM
    assert files_here() == ["queue.yaml"]
    assert Path("queue.yaml").read_text() == QUEUE


def test_a_model_carries_its_own_calibration():
    shutil.copytree(ROOT / "models/plain-queue", "mine")
    model = yaml.safe_load(Path("mine/model.yaml").read_text())
    model["waitlist"]["death_rate"] = 0.1
    model["calibrate"] = {
        "policy": "fcft",
        "set": {"years": 30, "replicates": 8, "candidates.per_year": 100},
        "vary": {"waitlist.death_rate": {"min": 0.05, "max": 0.6}},
        "targets": {"deaths": DEATHS},
    }
    Path("mine/model.yaml").write_text(yaml.safe_dump(model))
    Path("study.yaml").write_text("model: mine\npolicies: [fcft]\nyears: 1\n")
    assert "calibrate" not in ktm("check", "study.yaml").stdout

    through_scenario, _ = calibrate("study.yaml", "-o", "fitted.yaml")
    rate = through_scenario.fitted["waitlist.death_rate"]
    assert rate == pytest.approx(0.4, rel=0.03)
    fitted = yaml.safe_load(Path("fitted.yaml").read_text())
    assert (fitted["years"], fitted["waitlist"]) == (1, {"death_rate": rate})
    assert "of 3 replicates" in ktm("calibrate", "mine", "--replicates=3").stdout
    assert calibrate("mine", "--in-place")[0].equals(through_scenario)
    assert yaml.safe_load(Path("mine/model.yaml").read_text())["waitlist"]["death_rate"] == rate

    Path("own.yaml").write_text(QUEUE.replace("plain-queue", "mine"))
    assert calibrate("own.yaml")[0].equals(calibrate(write_queue())[0])


def test_us_2024_lists_every_fitted_number_with_targets_that_its_results_have():
    model = yaml.safe_load((ROOT / "models/us-2024/model.yaml").read_bytes())
    section = model["calibrate"]
    assert set(section["vary"]) == {name for name in model["definitions"] if "fitted_" in name}
    # As the scenario's own, it is checked without a national run.
    small = {"model": "us-2024", "policies": ["kas250"], "calibrate": section}
    Path("small.yaml").write_text(yaml.safe_dump(small))
    assert "unused_high_kdpi" in ktm("check", "small.yaml").stdout


def test_a_parameter_of_a_policy_can_be_fitted():
    Path("policy.yaml").write_text(
        "blood_rule: identical\nparameters: {bonus: 0.00}\npoints:\n"
        '  waiting: candidate.years_waiting + bonus * (candidate.sex == "female")\n'
    )
    share = {"metric": "transplants", "group": "sex=female", "value": 0.55, "tolerance": 0.02}
    scenario = {
        "model": "us-1995",
        "sharing": "none",
        "policies": ["fcft", {"name": "mine", "policy": "policy.yaml"}],
        "years": 3,
        "replicates": 8,
        "candidates": {"initial": 100},
        "calibrate": {
            "policy": "mine",
            "vary": {"policies.mine.parameters.bonus": {"min": -2, "max": 2}},
            "targets": {"share": share | {"per": {"metric": "transplants", "group": "all"}}},
        },
    }
    Path("study.yaml").write_text(yaml.safe_dump(scenario))
    table, _ = calibrate("study.yaml", "--in-place")
    assert table.fitted["share"] == pytest.approx(0.55, abs=0.02)
    bonus = yaml.safe_load(Path("policy.yaml").read_text())["parameters"]["bonus"]
    assert bonus == table.fitted["policies.mine.parameters.bonus"] > 0


def test_the_bundled_example_meets_its_targets():
    table, notes = calibrate("calibration", "--replicates=10")
    assert "missed" not in set(table.verdict)
    assert "undetermined" not in notes


@pytest.mark.parametrize(
    ("old", "new", "line", "part"),
    [
        ("  vary:", "  varry:", 11, "did you mean 'vary'"),
        ("    risk:", "    riks:", 12, "did you mean 'risk'"),
        ("    risk:", "    years:", 12, "a setting of the study"),
        ("    risk:", "    waitlist.log_hazard_ratio:", 12, "not a single number"),
        ("candidates.per_year:", "definitions.risk:", 13, "varied twice"),
        ("{min: -1, max: 2}", "[-1, 2]", 12, "needs a range"),
        ("{min: -1, max: 2}", "{min: 2, max: -1}", 12, "must be above 'min'"),
        ("{min: -1, max: 2}", "{min: 1, max: 2}", 12, "leaves out the value 0"),
        ("min: 50", "min: -50", 13, "'candidates.per_year' is -50"),
        ("max: 2}", "max: 2, moves: [death]}", 12, "did you mean 'deaths'"),
        ("max: 2}", "max: 2, moves: []}", 12, "is empty"),
        ("waitlist_years", "waitlist_year", 16, "did you mean 'waitlist_years'"),
        ("value: 40", "value: 40, group: race=blue", 15, "no group 'race=blue'"),
        (", value: 40", "", 15, "lacks the key 'value'"),
        ("value: 40", "value: 0", 15, "needs a tolerance above 0"),
        ("value: 40", "value: 40, tolerance: 0%", 15, "no room for noise"),
        ("value: 40", "value: 40%", 15, "40%"),
        ("value: 4500", "value: 4,500", 16, "comma"),
        ("  vary:", "  rounds: 0\n  vary:", 11, "'calibrate.rounds'"),
        ("  vary:", "  policy: fcfs\n  vary:", 11, "did you mean 'fcft'"),
        ("  vary:", "  set: {model: us-1995}\n  vary:", 11, "give it in the scenario"),
        ("  vary:", "  set: {yeers: 3}\n  vary:", 11, "did you mean 'years'"),
    ],
)
def test_a_mistake_gets_its_line_and_its_cause(old, new, line, part):
    assert QUEUE.count(old) == 1
    Path("queue.yaml").write_text(QUEUE.replace(old, new))
    message = refusal("calibrate", "queue.yaml")
    assert message.startswith(f"queue.yaml:{line}:")
    assert part in message
    assert refusal("check", "queue.yaml") == message


def test_an_undefined_target_or_no_calibration_is_refused():
    write_queue(targets={"wait": {"metric": "wait_mean_months", "value": 12}})
    assert "'wait' is undefined" in refusal("calibrate", "queue.yaml")
    write_queue(targets={"ratio": {"metric": "waitlist_deaths", "per": "transplants", "value": 1}})
    assert "'ratio' is undefined" in refusal("calibrate", "queue.yaml")
    assert "no key 'calibrate'" in refusal("calibrate", "example")
