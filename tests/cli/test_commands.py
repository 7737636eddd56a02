"""The commands, as a user meets them."""

import os
import pty
import re
import subprocess
from pathlib import Path

import pytest
import yaml
from program import PROGRAM, ROOT, ktm, refusal, summary

SMALL = ["example", "--replicates", 2, "--set", "years=1", "--set", "warmup=none"]
SCENARIOS = sorted(path.stem for path in (ROOT / "scenarios").glob("*.yaml"))


def test_help_has_examples_and_version_has_a_number():
    overview = ktm("--help").stdout
    for command in ["run", "check", "summary", "analyze", "list", "show", "extract"]:
        assert f"ktm {command}" in overview
        assert re.search(rf"Examples:\n  ktm {command}", ktm(command, "--help").stdout)
    assert re.fullmatch(r"ktm \d+\.\d+\.\d+\n", ktm("--version").stdout)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ([], "give a command"),
        (["runn"], "did you mean 'run'"),
        (["run"], "SCENARIO is required"),
        (["run", "example", "--fast"], "ktm run --help"),
        (["run", "thesis-1995"], "did you mean 'thesis-1996'"),
        (["run", "example", "--threads", "0"], "--threads is '0'"),
        (["run", "example", "--replicates", "-1"], "--replicates: 'replicates' is '-1'"),
        (["run", "example", "--simd", "mmx"], "scalar"),
        (["run", "example", "--set", "years"], "key.path=value"),
        (["run", "example", "--set", "offers.acept=1"], "did you mean 'accept'"),
        (["run", "example", "-o", "."], "ordinary file"),
        (["show", "fcfs"], "did you mean 'fcft'"),
        (["summary", "absent.h5"], "absent.h5: cannot open"),
    ],
)
def test_a_wrong_command_line_is_refused(arguments, remedy):
    assert remedy in refusal(*arguments)


@pytest.mark.parametrize("name", SCENARIOS)
def test_each_scenario_is_listed_and_checks_to_itself(name):
    assert re.search(rf"^  {name} +\S.*\?", ktm("list").stdout, re.MULTILINE)
    resolved = ktm("check", name).stdout
    Path("resolved.yaml").write_text(resolved)
    assert ktm("check", "resolved.yaml").stdout == resolved


def test_check_fills_in_the_defaults():
    Path("s.yaml").write_text("model: us-1995\npolicies: [prognostic-index]\ndonors: {kidneys: 1}")
    resolved = yaml.safe_load(ktm("check", "s.yaml").stdout)
    assert (resolved["years"], resolved["clock"], resolved["warmup"]) == (10, "monthly", "none")
    assert resolved["policies"][0]["parameters"] == {"alpha": 0}
    assert (resolved["donors"]["kidneys"], resolved["donors"]["per_year"]) == (1, 56.3)


def test_set_reaches_any_key():
    changes = [
        "policies.pi-1.5.parameters.alpha=3",
        "policies.unos-1995.parameters.sensitized_points=9",
        "offers.crossmatch.sensitized=0.4862",
        "candidates.blood_type={O: 1}",
        "warmup={years: 2}",
    ]
    flags = [part for change in changes for part in ("--set", change)]
    resolved = yaml.safe_load(ktm("check", *flags, "thesis-1996", "--seed", 2**64 - 1).stdout)
    assert resolved["policies"][5]["parameters"] == {"alpha": 3}
    assert resolved["policies"][1]["parameters"] == {"sensitized_points": 9}
    assert resolved["offers"]["crossmatch"] == {"sensitized": 0.4862, "unsensitized": 0.092}
    assert resolved["candidates"]["blood_type"] == {"O": 1}
    assert resolved["warmup"] == {"years": 2, "policy": "fcft"}
    assert resolved["seed"] == 2**64 - 1


def test_set_keeps_the_other_keys_of_a_section():
    resolved = yaml.safe_load(
        ktm("check", "new-england-1995", "--set", "donors={kidneys: 1}").stdout
    )
    assert (resolved["donors"]["kidneys"], resolved["donors"]["per_year"]) == (1, 169)


def test_a_shown_policy_runs_as_the_bundled_one_from_beside_its_scenario():
    Path("study").mkdir()
    Path("study/mine.yaml").write_text(ktm("show", "unos-1995").stdout)
    Path("study/s.yaml").write_text("model: us-1995\npolicies: [unos-1995, mine.yaml]\nyears: 3\n")
    ktm("run", "study/s.yaml", "--replicates", 2, "-o", "r.h5")
    table = summary("r.h5")
    assert table.loc["mine"].equals(table.loc["unos-1995"])


def test_results_take_the_first_free_name():
    ktm("run", *SMALL)
    done = ktm("run", *SMALL)
    assert sorted(os.listdir("results")) == ["example-1.h5", "example-2.h5"]
    assert "results/example-2.h5" in done.stderr
    assert "Change from unos-1995" in done.stdout
    assert ktm("run", *SMALL, "--quiet").stderr == ""


def test_run_refuses_to_overwrite_before_it_simulates():
    Path("r.h5").write_text("precious")
    # Simulating this would end in another error.
    endless = ["--set", "warmup={until_list_size: 5000}"]
    assert "add --force" in refusal("run", "example", *endless, "-o", "r.h5")
    assert "cannot end" in refusal("run", "example", *endless, "-o", "r.h5", "--force")
    assert Path("r.h5").read_text() == "precious"
    ktm("run", *SMALL, "-o", "r.h5", "--force")
    assert summary("r.h5")["n"].max() == 2


def test_run_never_overwrites_its_own_input():
    Path("s.yaml").write_text(ktm("show", "example").stdout)
    assert "an input of the study" in refusal("run", "s.yaml", "-o", "s.yaml", "--force")


def test_a_progress_bar_shows_on_a_terminal_only():
    reader, terminal = pty.openpty()
    command = [PROGRAM, "run", *map(str, SMALL)]
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, check=True)
    assert re.search(rb"\[[#.]{30}\] +\d+%", os.read(reader, 65536))
    assert "%" not in ktm("run", *SMALL).stderr


def test_summary_narrows_and_compares(recorded):
    by_race = summary(recorded, "--by", "race", "--metric", "qalys")
    assert set(by_race.loc["fcft", "qalys"].index) == {
        ("all", "all"),
        ("race", "white"),
        ("race", "black"),
    }
    text = ktm("summary", recorded, "--by", "race", "--vs", "fcft").stdout
    assert "Paired differences from fcft" in text
    assert re.search(r"^graft_years +all +[+-]\d.* ± ", text, re.MULTILINE)
    assert "did you mean 'fcft'" in refusal("summary", recorded, "--vs", "fcfs")
    assert "choose from blood_type" in refusal("summary", recorded, "--by", "height")


def test_names_stay_text_in_csv():
    ktm("run", *SMALL, "--set", "policies=[{name: '=1+1,\"x\"', policy: fcft}]", "-o", "r.h5")
    assert set(summary("r.h5").index.get_level_values("policy")) == {'\'=1+1,"x"'}


def test_one_replicate_has_means_and_no_intervals():
    assert "±" not in ktm("run", *SMALL, "--replicates", 1, "-o", "r.h5").stdout
    row = summary("r.h5").loc["fcft", "transplants", "all", "all"]
    assert row["mean"] > 0
    assert row[["se", "ci_low", "ci_high"]].isna().all()
