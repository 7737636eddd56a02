"""A wrong file gets exit 2 and one line with its place and the remedy; an odd one is just read."""

import codecs
import shutil
from pathlib import Path

import pytest
from program import ROOT, ktm, refusal

HEAD = "model: us-1995\npolicies: [fcft]\n"
OWN = "model: mine\npolicies: [p.yaml]\nyears: 2\nreplicates: 2\n"
LAUGHS = "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 10)}]\n" for i in range(12)
)


@pytest.fixture
def _own_files():
    shutil.copytree(ROOT / "models/us-1995", "mine")
    shutil.copy(ROOT / "models/policies/unos-1995.yaml", "p.yaml")
    Path("s.yaml").write_text(OWN)


def assert_refused(place, *parts):
    message = refusal("run", "s.yaml")
    assert message.startswith(place), message
    assert all(part in message for part in parts), message


@pytest.mark.parametrize(
    ("line", "cause", "remedy"),
    [
        ("donors: {per_yaer: 5}", "unknown key 'donors.per_yaer'", "did you mean 'per_year'?"),
        ("policies: [unos-1995]", "duplicate key 'policies'", "keep only one"),
        ("candidates: {per_year: -1}", "'candidates.per_year' is -1", "from 0"),
        ("waitlist: {death_rate: -0.2}", "'waitlist.death_rate' is -0.2", "from 0"),
        ("waitlist: {death_rate: {white: 0.2}}", "no value for 'black'", "give one for each"),
        ("offers: {accept: 1.2}", "'offers.accept' is 1.2", "from 0 to 1"),
        ("offers: {accept: 42%}", "'offers.accept' is '42%'", "as a fraction"),
        ("offers: {accept: .nan}", "not a number", "finite number"),
        ("offers: {accept: 0,42}", "'accept' has '0,42'", "decimals with a point"),
        ("offers: {accept: }", "'offers.accept' is empty", "give a number"),
        ("donors: {blood_type: {O: 0.5, A: 0.4}}", "'donors.blood_type' sum to 0.9", "sum to 1"),
        ("donors: {blood_type: {O: 0.5, C: 0.5}}", "'donors.blood_type.C'", "O, A, B, AB"),
        ("donors: {age: absent.csv}", "'donors.age' names the table 'absent.csv'", "mend the name"),
        ("donors: {per_year: 12500}", "more than the whole nation's", "'sharing: none'"),
        ("candidates: {trend: -20}", "arrival rate negative", "or more"),
        ("clock: daily", "'clock' cannot be 'daily'", "monthly, exact"),
        ("years: 0.3", "3.6 months", "whole number of months"),
        ("replicates: 2.5", "'replicates' is '2.5'", "whole number"),
        ("format: 2", "reads format 1", "newer ktm"),
        ("warmup: {years: 1, until_list_size: 9}", "'warmup' needs either", "exactly one"),
        ("warmup: {years: 1, policy: unos}", "'warmup.policy' is 'unos'", "unos-1995"),
        ("warmup: {until_list_size: 5000}", "warm-up cannot end", "'warmup.years'"),
        ("warmup: {until_list_size: 1000000}", "warm-up cannot end", "'warmup.years'"),
        ("candidates: {initial: 1e12}", "'candidates.initial'", "limit of 20000000"),
        ("candidates: {per_year: 1e8}", "'candidates.per_year' and 'years'", "limit of 20000000"),
        ("replicates: 1e9", "'replicates'", "limit of 1000000"),
        ("years: " + "[" * 100_000, "deeper than the limit", "check the brackets"),
    ],
    ids=lambda text: text[:40],
)
def test_a_wrong_scenario(line, cause, remedy):
    Path("s.yaml").write_text(f"{HEAD}{line}\n")
    assert_refused("s.yaml:3:", cause, remedy)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "the file is empty"),
        ("policies: [fcft]", "lacks the key 'model'"),
        (HEAD + LAUGHS, "aliases expanded"),
        (HEAD + "#" * 2**20, "limit of 1 MiB"),
        ("model: us-1995\npolicies: [{name: a, policy: fcft}, {name: a, policy: fcft}]", "repeats"),
        ("model: us-1995\npolicies: [{policy: unos-1995, parameters: {alpha: 1}}]", "sensitized_"),
    ],
    ids=lambda text: text[:40],
)
def test_a_wrong_scenario_as_a_whole(text, cause):
    Path("s.yaml").write_text(text)
    assert_refused("s.yaml", cause)


@pytest.mark.usefixtures("_own_files")
@pytest.mark.parametrize(
    ("text", "place", "cause"),
    [
        ("points:\n  a: 1 + candidate.aeg", "2:10", "did you mean 'candidate.age'?"),
        ("points:\n  a: '(1 + candidate.age'", "2:25", "'points.a': syntax error: expected ')'"),
        ("points:\n  a: 1\n  b: log(-candidate.age)", "3:6", "'points.b': policy 'p' gives"),
        ("points:\n  a: 1 / candidate.sensitized", "2:6", "not a number"),
        ("points:\n  a: lookup(mismatches.abdr, [7, 5, 2])", "2:6", "lookup past the end"),
        ("tiers:\n- {name: a, when: log(-donor.age) > 0}", "2:19", "'tiers.0.when'"),
        ("tiers:\n- {name: a, when: max(1, donor.age) > 0}", "2:26", "put an expression in quotes"),
        ("tiers:\n- {name: a}\n- {name: b}", "3:3", "never reached"),
        ("blood_rule: {O: [O]}", "1:13", "list all of O, A, B and AB"),
    ],
)
def test_a_wrong_policy(text, place, cause):
    Path("p.yaml").write_text(text)
    assert_refused(f"p.yaml:{place}: ", cause)
    assert cause in refusal("check", "s.yaml")


@pytest.mark.usefixtures("_own_files")
@pytest.mark.parametrize(
    ("table", "old", "new", "line", "cause"),
    [
        ("candidate_race.csv", "0.6721", "0.5721", 2, "for female sum to 0.9"),
        ("candidate_sensitized.csv", "0.216", "1.2", 3, "column 'p' is 1.2"),
        ("candidate_age.csv", "female,black,25,30", "female,black,24,30", 3, "inside the band"),
        ("graft_mortality.csv", "male,white,25", "male,whte,25", 3, "did you mean 'white'?"),
        ("graft_mortality.csv", "male,white,25", "male,white,20", 3, "a second time"),
        ("graft_cox.csv", "candidate.race,black", "candidate.race,asian", 2, "is no level"),
        ("graft_cox.csv", "candidate.race,", "candidate.rase,", 2, "unknown name"),
        ("reconstructed_graft_baseline.csv", "0.65", "0.95", 4, "never rise"),
        ("reconstructed_antigen_frequencies.csv", "white,A,A2,", "white,A,01,", 3, "a second time"),
    ],
)
def test_a_wrong_table(table, old, new, line, cause):
    path = Path("mine") / table
    path.write_text(path.read_text().replace(old, new, 1))
    assert_refused(f"{path}:{line}: ", cause)


@pytest.mark.usefixtures("_own_files")
def test_a_missing_table():
    Path("mine/graft_cox.csv").unlink()
    assert_refused("mine/model.yaml:", "'graft.prognostic_index' names the table 'graft_cox.csv'")


def as_excel_abroad(text):
    """Semicolons and decimal commas, under a title, in reverse order of rows."""
    header, *rows = text.splitlines()
    if "variable" not in header:
        rows.reverse()
    rows = [
        [c.replace(".", ",") if c[-1:].isdigit() and " " not in c else c for c in row.split(",")]
        for row in rows
    ]
    return "\r\n".join(["Données;;", header.upper().replace(",", ";"), *map(";".join, rows), ";;"])


@pytest.mark.usefixtures("_own_files")
@pytest.mark.parametrize(
    "save",
    [
        lambda path, text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
        lambda path, text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda path, text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
        lambda path, text: (as_excel_abroad(text) if path.suffix == ".csv" else text).encode(
            "cp1252"
        ),
    ],
    ids=["bom-crlf", "utf-16", "utf-16-be", "excel-abroad"],
)
def test_files_saved_on_windows_read_as_clean_ones(save):
    ktm("run", "s.yaml", "-o", "clean.h5")
    for path in [*Path().rglob("*.yaml"), *Path().rglob("*.csv")]:
        path.write_bytes(save(path, path.read_text()))
    ktm("run", "s.yaml", "-o", "saved.h5")
    assert ktm("summary", "saved.h5", "--csv").stdout == ktm("summary", "clean.h5", "--csv").stdout
