"""Column profiles that name columns, leave rows out and join registrations, and `optn-star`."""

import csv
import gzip
import io
from pathlib import Path

import pandas as pd
import pytest
from program import ROOT, ktm, refusal
from ranking import CANDIDATE, DONOR, rank
from replays import events, run, scenario

STAR_ROWS = ROOT / "tests/data/tables/star-rows.tsv"
STAR_DONOR = {
    "DONOR_ID": 77,
    "DON_TY": "C",
    "RECOVERY_DATE": "06/15/2022",
    "ABO_DON": "O",
    "AGE_DON": 40,
    **dict(zip("DA1 DA2 DB1 DB2 DDR1 DDR2".split(), [1, 2, 7, 8, 3, 15], strict=True)),
}


def write(path, rows, **options):
    pd.DataFrame(rows, dtype=object).to_csv(path, sep="\t", na_rep=".", index=False, **options)
    return path


def star_rows():
    return pd.read_csv(STAR_ROWS, sep="\t", dtype=str, keep_default_na=False).to_dict("records")


def arguments(candidates, donors=(STAR_DONOR,), profile="optn-star", policy="fcft"):
    files = ["--candidates", candidates, "--donors", write("d.tsv", list(donors))]
    return ["rank", "--policy", policy, "--columns", profile, *files, "--csv"]


def ranked(*given, **options):
    done = ktm(*arguments(*given, **options))
    return [row["candidate"] for row in csv.DictReader(io.StringIO(done.stdout))], done.stderr


def test_only_those_who_wait_for_a_kidney_are_ranked_and_each_once():
    first = star_rows()[0]
    more = [
        first | {"WL_ORG": "", "WL_ID_CODE": ".", "INIT_DATE": ".", "END_DATE": "."},
        first | {"WL_ID_CODE": 8, "PT_CODE": 8, "END_DATE": "01/10/2020", "REM_CD": 15},
        first | {"WL_ID_CODE": 9, "PT_CODE": 9, "INIT_CPRA": "."}
        | {"INIT_DATE": "01/15/2005", "END_DATE": "01/15/2006", "REM_CD": 4},
        first | {"WL_ID_CODE": 10, "PT_CODE": 10, "INIT_CPRA": ".", "INIT_DATE": "01/15/2023"},
    ]  # fmt: skip
    donors = [STAR_DONOR, STAR_DONOR, STAR_DONOR | {"DONOR_ID": 5, "DON_TY": "L"}]
    order, notes = ranked(write("c.tsv", star_rows() + more), donors, policy="unos-1995")
    assert order == ["1", "5"]
    for reason, line in [
        ("they are not for a kidney alone", 3),
        ("they were inactive at listing and at the end", 4),
        ("they only record unacceptable antigens", 5),
        ("they are joined to another row of the same person", 7),
        ("they record a transplant without a listing", 8),
        ("they end before they begin", 9),
        ("they had left before the first match run", 10),
        ("they were listed after the last match run", 11),
    ]:
        assert f"c.tsv: left out, since {reason}: 1 of 10 rows, the first on line {line}." in notes


def dictionary_page(names):
    rows = "".join(
        f'<tr>\n<th class="r">{i}</th>\n<td class="l data">{name}</td><td>8</td></tr>\n'
        for i, name in enumerate(names, 1)
    )
    headings = "<tr><th>Obs</th><th>LABEL</th><th>LENGTH</th></tr>"
    return f"<!DOCTYPE html>\n<html><body><TABLE>{headings}{rows}</TABLE></body></html>"


def test_an_extract_without_a_header_takes_the_names_beside_it():
    rows = star_rows()
    rows[0] |= {"COD_OSTXT_WL": '"SEE CHART'}
    rows[1] |= {"ABO": "A1", "COD_OSTXT_WL": '5 FT 2"'}
    write("KIDPAN.DAT", rows, header=False, quoting=csv.QUOTE_NONE)
    assert "seems to have no header, and there is no 'KIDPAN.htm'" in refusal(
        *arguments("KIDPAN.DAT")
    )
    Path("KIDPAN.htm").write_text(dictionary_page(rows[0]))
    assert ranked("KIDPAN.DAT")[0] == ["1", "5"]
    Path("KIDPAN.DAT.gz").write_bytes(gzip.compress(Path("KIDPAN.DAT").read_bytes()))
    assert ranked("KIDPAN.DAT.gz")[0] == ["1", "5"]
    Path("KIDPAN.htm").write_text(dictionary_page([*rows[0], "MORE"]))
    assert "28 cells for 29 column names" in refusal(*arguments("KIDPAN.DAT"))


@pytest.mark.parametrize(
    "names",
    [
        "id\nblood_type\nyears_waiting\n",
        "id blood_type years_waiting",
        "n,Name\n1,id\n2,blood_type\n3,years_waiting",
        None,
    ],
)
def test_a_profile_gives_names_or_points_to_them(names):
    Path("names.txt").write_text(names or "")
    given = "names.txt" if names else "[id, blood_type, years_waiting]"
    Path("p.yaml").write_text(f"names: {{candidates: {given}}}")
    Path("c.dat").write_text("a|O|1\nb|O|2\n")
    assert ranked("c.dat", [{"blood_type": "O"}], "p.yaml")[0] == ["b", "a"]


@pytest.mark.parametrize(
    ("when", "kept"),
    [
        ("{kind: [X, 7]}", "cd"),
        ("{kind: {not: [x, '']}}", "ac"),
        ("{kind: }", "abd"),
        ("{age: {below: 18}}", "bcd"),
        ("{age: {above: 17, below: 60}}", "acd"),
        ("{seen: {before: 2020-01-02}}", "bcd"),
        ("{seen: {after: due}}", "acd"),
        ("{kind: [x, y], age: {above: 17}}", "abc"),
    ],
)
def test_rules_that_leave_rows_out(when, kept):
    Path("c.csv").write_text(
        "id,blood_type,years_waiting,kind,age,seen,due\n"
        "a,O,1,x,17,2020-01-01,2020-01-01\n"
        "b,O,1,7.0,18,2020-01-02,2020-01-01\n"
        "c,O,1,NA,,,2020-01-01\n"
        "d,O,1,y,60,2020-01-03 12:00,2020-01-03\n"
    )
    Path("p.yaml").write_text(f"leave_out: {{candidates: [{{since: of it, when: {when}}}]}}")
    assert ranked("c.csv", [{"blood_type": "O"}], "p.yaml")[0] == list(kept)


def test_a_rule_that_cannot_be_applied_or_leaves_nobody():
    Path("c.csv").write_text("id,blood_type,years_waiting\na,O,1\n")

    def message(profile):
        Path("p.yaml").write_text(profile)
        return refusal(*arguments("c.csv", [{"blood_type": "O"}], "p.yaml"))

    assert "lacks the column 'organ'" in message(
        "leave_out: {candidates: [{since: x, when: {organ: PA}}]}"
    )
    assert "lacks the column 'person'" in message("join: {candidates: person}")
    assert "no row is left" in message("leave_out: {candidates: [{since: x, when: {id: a}}]}")


@pytest.mark.parametrize(
    ("first", "second", "listed_on"),
    [
        # A transfer keeps the first listing's wait.
        ("2020-06-01,removal", "2020-06-01,,", {"2020-03-01": "1", "2021-06-01": "1"}),
        (
            "2020-06-01,removal",
            "2020-03-01,2021-01-01,removal",
            {"2020-09-01": "1", "2021-06-01": ""},
        ),
        # A transplant at one centre ends the wait at the other.
        (
            "2021-12-01,removal",
            "2020-03-01,2020-06-01,transplant",
            {"2020-04-01": "1", "2020-09-01": ""},
        ),
        # After a gap, it is another stay.
        (
            "2020-06-01,transplant",
            "2021-01-01,,",
            {"2020-04-01": "1", "2020-09-01": "", "2021-06-01": "2"},
        ),
    ],
)
def test_registrations_that_overlap_are_one_stay(first, second, listed_on):
    Path("c.csv").write_text(
        "id,person,blood_type,listed_date,end_date,outcome\n"
        f"2,p,O,{second}\n1,p,O,2020-01-01,{first}\n"
    )
    Path("p.yaml").write_text("join: {candidates: person}")
    for day, ids in listed_on.items():
        assert ranked("c.csv", [{"blood_type": "O", "date": day}], "p.yaml")[0] == list(ids), day


def test_the_statuses_of_those_who_are_left_out_go_with_them():
    Path("s.csv").write_text("id,date,status\n2,2021-01-01,inactive\n5,2022-01-01,inactive\n")
    done = ktm(*arguments(STAR_ROWS), "--status", "s.csv")
    assert [line.split(",")[2] for line in done.stdout.splitlines()[1:]] == ["1"]
    assert "s.csv: left out, since their candidate's row is left out: 1 of 2 rows" in done.stderr


def test_kas250_ranks_an_extract_as_it_does_the_same_people_in_our_columns():
    place = {"LATITUDE": 0, "LONGITUDE": 0}
    base = star_rows()[0] | place | {"A2A2B_ELIGIBILITY": ".", "DONATION": "."}
    base |= dict(zip("A1 A2 B1 B2 DR1 DR2".split(), [3, 11, 27, 35, 1, 4], strict=True))
    base |= {"MAX_KDPI_LOCAL_NON_ZERO_ABDR": 100, "INIT_AGE": 43}
    own = {
        key: value
        for key, value in CANDIDATE.items()
        if key not in ("age", "years_waiting", "dialysis_years")
    }
    own |= {"age_at_listing": 43, "listed_date": "2020-01-15", "dialysis_date": ""}
    own |= {"diabetes": 0, "prior_transplants": 0}
    changes = [
        ({}, {}),
        ({"DIAB": 3}, {"diabetes": 1}),
        ({"DIAB": 998}, {}),
        ({"DIALYSIS_DATE": "03/04/2012"}, {"dialysis_date": "2012-03-04"}),
        ({"DONATION": "Y"}, {"prior_living_donor": 1}),
        ({"INIT_STAT": 4050}, {"medically_urgent": 1}),
        ({"ABO": "B", "A2A2B_ELIGIBILITY": 1}, {"blood_type": "B", "a2_eligible": 1}),
        ({"MAX_KDPI_LOCAL_NON_ZERO_ABDR": 85}, {"accepts_high_kdpi": 0}),
        ({"INIT_CPRA": 99, "ETHCAT": 998}, {"cpra": 99}),
    ]
    kidneys = [("O", "15%", 15), ("O", 0.9, 90), ("A2", "50%", 50)]
    star = [base | {"WL_ID_CODE": i, "PT_CODE": i} | one for i, (one, _) in enumerate(changes, 1)]
    donors = [
        STAR_DONOR
        | {"DONOR_ID": i, "ABO_DON": blood, "KDPI": kdpi, "LATITUDE_DON": 0, "LONGITUDE_DON": 0}
        for i, (blood, kdpi, _) in enumerate(kidneys, 1)
    ]
    done = ktm(*arguments(write("c.tsv", star), donors, policy="kas250"), "--model", "us-2024")
    expected = rank(
        "kas250",
        [own | one for _, one in changes],
        [
            DONOR | {"date": "2022-06-15", "blood_type": blood, "kdpi": kdpi}
            for blood, _, kdpi in kidneys
        ],
    )
    assert {"A-5", "A-7", "A-28", "A-39", "C-27", "D-21"} <= set(expected.tier)
    found = pd.read_csv(io.StringIO(done.stdout), float_precision="round_trip")
    pd.testing.assert_frame_equal(found, expected)


def test_a_replay_takes_both_streams_from_one_extract_and_keeps_only_what_it_reads():
    first = star_rows()[0] | {"COD_OSTXT_WL": "PRIVATE", "ABO_DON": ".", "AGE_DON": "."}
    first |= dict.fromkeys(STAR_DONOR, ".")
    rows = [
        first | {"INIT_DATE": "01/15/2019", "END_DATE": "03/01/2020", "REM_CD": 23},
        first | {"WL_ID_CODE": 2, "PT_CODE": 2} | STAR_DONOR | {"RECOVERY_DATE": "06/15/2020"},
        first | {"WL_ID_CODE": 3, "PT_CODE": 3, "INIT_AGE": ".", "REM_CD": 4}
        | {"INIT_DATE": "01/15/2005", "END_DATE": "01/15/2006"}
        | {"DONOR_ID": 6, "DON_TY": "C", "RECOVERY_DATE": "01/15/2006"},
    ]  # fmt: skip
    write("K.DAT", rows, header=False)
    Path("K.htm").write_text(dictionary_page(first))
    streams = dict.fromkeys(["initial", "candidates", "donors"], "K.DAT")
    notes = run(scenario({}, {**streams, "columns": "optn-star"}))
    assert "they had left the list by the start: 1 of 3 rows" in notes
    assert "(deaths: 1, removals: 0)" in notes
    ktm("extract", "r.h5", "again")
    assert not any("PRIVATE" in path.read_text() for path in Path("again/tables").iterdir())
    for _ in range(2):
        assert events("transplants")[["candidate", "donor"]].to_numpy().tolist() == [[2, 77]]
        run("again/scenario.yaml")
