"""Tables in the formats of statistics packages, packed, and in other encodings."""

import gzip
import random
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from program import PROGRAM, ROOT, ktm, refusal
from replays import events, run, scenario

FILES = ROOT / "tests/data/tables"
FOLLOW_UP = ["--time", "days", "--event", "failed"]
COHORT = pd.DataFrame(
    {"days": [261, 1508, 2773, 1060, 2515, 2820, 1794, 2991], "failed": [1, 0, 0, 1, 1, 1, 1, 0]}
)


def curves(path, *flags, **options):
    return ktm("fit", "km", path, *FOLLOW_UP, *flags, **options).stdout


def waits(candidates, *flags):
    Path("d.csv").write_text("id,blood_type,date\nd1,O,2023-01-10\n")
    files = ["--candidates", candidates, "--donors", "d.csv"]
    rows = ktm("rank", "--policy", "fcft", *files, "--csv", *flags).stdout.splitlines()[1:]
    return {row.split(",")[2]: float(row.split(",")[-1]) * 365.25 for row in rows}


def test_each_format_gives_the_result_of_the_csv():
    COHORT.to_csv("c.csv", index=False)
    COHORT.to_csv("c.csv.gz", index=False)
    for version in (114, 117, 118):
        COHORT.to_stata(f"{version}.dta", version=version)
    expected = curves("c.csv", "--csv")
    for path in ["c.csv.gz", *Path().glob("*.dta"), FILES / "cohort.sav", FILES / "cohort.xpt"]:
        assert curves(path, "--csv") == expected, path
    assert "a Parquet file; convert it" in refusal(
        "fit", "km", FILES / "cohort.parquet", *FOLLOW_UP
    )


def test_value_labels_name_the_levels_and_keep_their_numbers():
    cohort = COHORT.assign(race=[1, 2] * 4)
    labels = {"failed": {0: "censored", 1: "lost"}, "race": {1: "white", 2: "Métis"}}
    cohort.to_stata("c.dta", value_labels=labels)
    cohort.assign(race=["white", "Métis"] * 4).to_csv("c.csv")
    assert curves("c.dta", "--by", "race", "--csv") == curves("c.csv", "--by", "race", "--csv")
    cohort.rename(columns={"race": "code"}).to_csv("codes.csv")
    Path("p.yaml").write_text("outcomes: {code: race@code}")
    by_code = curves("c.dta", "--by", "code", "--csv", "--columns", "p.yaml")
    assert by_code == curves("codes.csv", "--by", "code", "--csv")


def test_dates_of_stata_and_day_numbers():
    listed = pd.to_datetime(["2020-01-15 00:00", "2023-01-08 12:00"])
    people = pd.DataFrame({"id": ["a", "b"], "blood_type": "O", "listed_date": listed})
    people.to_stata("moments.dta", convert_dates={"listed_date": "tc"})
    assert waits("moments.dta") == pytest.approx({"a": 1091, "b": 1.5})
    people.to_stata("days.dta", convert_dates={"listed_date": "td"})
    assert waits("days.dta") == pytest.approx({"a": 1091, "b": 2})
    Path("c.csv").write_text("id,blood_type,listed_date\na,O,21929\n")
    assert waits("c.csv", "--dates", "sas") == pytest.approx({"a": 1091})


def test_a_mistake_in_a_binary_file_is_reported_by_its_row():
    COHORT.assign(days=np.where(COHORT.index == 2, -5, COHORT.days)).to_stata("c.dta")
    assert refusal("fit", "km", "c.dta", *FOLLOW_UP).startswith("c.dta:3: column 'days' is -5")


def test_a_result_holds_a_binary_table_as_text_that_runs_again():
    people = pd.DataFrame({"id": [-1, -2], "blood_type": "O", "age": 50, "years_waiting": [1, 2]})
    people.to_stata("list.dta", write_index=False)
    donors = "date,blood_type,age\n2020-02-01,O,40\n"
    run(scenario({"donors": donors}, {"initial": "list.dta"}))
    assert list(events("transplants").candidate) == [-2]
    ktm("extract", "r.h5", "again")
    assert Path("again/tables/list.dta.csv").read_text().splitlines()[1] == "-1,O,50,1"
    run("again/scenario.yaml")
    assert list(events("transplants").candidate) == [-2]


@pytest.mark.parametrize("name", ["small.sas7bdat", "small.sav", "small.xpt", "stata-118.dta"])
def test_a_damaged_file_never_crashes_the_program(name):
    sound = (ROOT / "tests/fuzz/seeds/table_file" / name).read_bytes()
    chance = random.Random(1)
    places = [place for place, byte in enumerate(sound) if byte not in b"\0 "]
    messages = []
    for _ in range(25):
        damaged = bytearray(sound)
        for place in chance.sample(places, 6):
            damaged[place] = chance.choice([0, 127, 255])
        Path("bad").write_bytes(damaged)
        messages.append(refusal("fit", "km", "bad", "--time", "x", "--event", "absent"))
    assert all(message.startswith("bad") for message in messages)
    assert any("damaged" in message for message in messages)


def test_a_packed_table_may_come_through_a_pipe():
    COHORT.to_csv("c.csv", index=False)
    Path("c.gz").write_bytes(gzip.compress((FILES / "cohort.sav").read_bytes()))
    command = ["sh", "-c", 'cat c.gz | "$0" fit km /dev/stdin "$@"', PROGRAM, *FOLLOW_UP]
    assert subprocess.check_output(command, text=True) == curves("c.csv")


def test_a_code_page_is_assumed_aloud_or_stated():
    COHORT.assign(centre=["Север", "Юг"] * 4).to_csv("c.csv", encoding="cp1251")
    done = ktm("fit", "km", "c.csv", *FOLLOW_UP, "--by", "centre")
    assert "was read as Windows-1252" in done.stdout + done.stderr
    Path("p.yaml").write_text("encoding: windows-1251")
    assert "centre=Север" in curves("c.csv", "--by", "centre", "--columns", "p.yaml")


def test_levels_that_differ_by_a_slip_are_pointed_out():
    COHORT.assign(centre=["West End", "West End.", "A+", "A-"] * 2).to_csv("c.csv")
    (note,) = [line for line in curves("c.csv", "--by", "centre").splitlines() if "levels" in line]
    assert "'West End' and 'West End.' are different levels" in note


def test_a_sas_file_with_deleted_rows_is_refused():
    path = ROOT / "tests/fuzz/seeds/table_file/small.sas7bdat"
    with pd.read_sas(path, iterator=True) as layout:
        last_page = path.stat().st_size - layout._page_length
        page_type = last_page + layout._page_bit_offset
    content = bytearray(path.read_bytes())
    content[page_type] |= 128
    Path("c.sas7bdat").write_bytes(content)
    assert "rows that were deleted" in refusal("fit", "km", "c.sas7bdat", *FOLLOW_UP)
    assert "its own begin with 'id,x'" in refusal("fit", "km", path, *FOLLOW_UP)
