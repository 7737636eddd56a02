"""`ktm rank`, against rankings worked out from the rules."""

import csv
import io
import math
from pathlib import Path

import pytest
import yaml
from program import ROOT, ktm, refusal

HISTOC = ROOT.parent / "shared/outside/histoc"

CANDIDATES = """\
id,blood_type,age,a1,a2,b1,b2,dr1,dr2,years_waiting,cpra,unacceptable
ann,O,50,1,2,7,8,3,4,0.5,0,
bob,O,41,3,11,7,8,3,4,2.25,60,
cyd,O,62,3,11,44,,1,7,5.5,61,
dee,O,33,1,3,7,44,3,7,3.75,85,B27 DR1
eve,O,47,3,11,7,8,3,4,9,99,A2
fay,A,58,1,2,7,8,3,4,7,0,
"""
DONORS = "id,blood_type,age,a1,a2,b1,b2,dr1,dr2\nd1,O,40,1,2,7,8,3,4\n"

# Five of type O, by wait: eve, cyd, dee, bob, ann. They get 5/5 down to 1/5, and a point a year.
UNOS = [
    ("ann", "zero-mismatch", 0 + 1 / 5, 7, 0),
    ("cyd", "local", 5 + 4 / 5, 0, 4),
    ("dee", "local", 3 + 3 / 5, 2, 4),
    ("bob", "local", 2 + 2 / 5, 7, 0),
]
UNOS.sort(key=lambda row: (row[1] == "local", -sum(row[2:])))


def files(candidates=CANDIDATES, donors=DONORS):
    for name, text in [("c.csv", candidates), ("d.csv", donors)]:
        Path(name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return ["--candidates", "c.csv", "--donors", "d.csv"]


def policy(points=None, **keys):
    Path("p.yaml").write_text(yaml.safe_dump({"points": points or {}, **keys}, sort_keys=False))
    return "p.yaml"


def rank(name, *arguments):
    done = ktm("rank", "--policy", name, *arguments, "--csv")
    return list(csv.DictReader(io.StringIO(done.stdout)))


def order(name, *arguments):
    return [row["candidate"] for row in rank(name, *arguments)]


def values(expression, *arguments):
    rows = rank(policy({"x": expression}, blood_rule="compatible"), *arguments)
    return {row["candidate"]: float(row["x"]) for row in rows}


def test_the_unos_points_of_1995():
    rows = rank("unos-1995", *files())
    assert list(rows[0]) == "donor rank candidate tier points waiting hla sensitized".split()
    assert [(row["candidate"], row["tier"]) for row in rows] == [row[:2] for row in UNOS]
    assert [row["rank"] for row in rows] == ["1", "2", "3", "4"]
    for row, (_, _, *terms) in zip(rows, UNOS, strict=True):
        shown = [float(row[name]) for name in ["waiting", "hla", "sensitized", "points"]]
        assert shown == pytest.approx([*terms, sum(terms)], abs=1e-12)
    assert rank("unos-1995", *files(), "--top", 2) == rows[:2]
    without = order("unos-1995", *files(), "--set", "sensitized_points=0")
    assert without == ["ann", "bob", "cyd", "dee"]
    table = ktm("rank", "--policy", "unos-1995", *files()).stdout
    assert "1     ann        zero-mismatch  7.2000   0.2000  7.0000      0.0000" in table


def test_the_cox_index_of_the_model():
    given = files(
        "id,blood_type,age,sex,race,a1,a2,b1,b2,dr1,dr2,cpra,prior_transplants,body_surface_area\n"
        "x,B,45,M,Black,1,3,7,44,1,7,10,1,1.9\n",
        "id,blood_type,age,sex,race,a1,a2,b1,b2,dr1,dr2\nd,B,25,female,white,1,2,7,8,3,4\n",
    )
    # Zenios 1996, table 6.21.
    terms = [0.4205, -0.3854, 0.0786, 0.2528, -0.3414, 0.1134, -0.5019, 0.0921, 0.1901, 0.2495]
    assert float(rank("prognostic-index", *given)[0]["prognosis"]) == pytest.approx(-sum(terms))


def test_only_what_is_read_is_asked_for():
    given = files(
        "id,blood_type,years_waiting,age\nc10,O,1,?\nc9,O,1,\nz,O,2,\n", "blood_type\nO\n"
    )
    assert order("fcft", *given) == ["z", "c9", "c10"]
    message = refusal("rank", "--policy", "unos-1995", *given)
    assert "c.csv:1: the table lacks the columns 'a1' and 'a2', 'b1' and 'b2'" in message
    assert "'cpra'" in message
    message = refusal("rank", "--policy", policy({"x": "candidate.age"}), *given)
    assert "c.csv:2: column 'age' is '?'" in message


def test_further_columns_are_variables():
    wide = "".join(f",v{i}" for i in range(50))
    given = files(
        f"id,blood_type,Urgency Score,diabetes,note{wide}\n"
        f"a,O,2.5,yes,x{',1' * 50}\nb,O,4,N,{',2' * 50}\n",
        "id,blood_type,weight\nd,O,10\n",
    )
    expression = "candidate.urgency_score * donor.weight + candidate.diabetes + candidate.v49 / 10"
    assert values(expression, *given) == {"a": 26.1, "b": 40.2}
    given = files("id,blood_type,score\na,O,1\nb,O,NA\n")
    message = refusal("rank", "--policy", policy({"x": "candidate.score"}), *given)
    assert "c.csv:3: column 'score' is missing" in message


def test_a_misspelt_or_absent_column_does_not_pass_in_silence():
    given = files(CANDIDATES.replace("unacceptable", "Unacceptable antigens"))
    notes = ktm("rank", "--policy", "fcft", *given).stderr
    assert "c.csv: columns that are not read: 'unacceptable_antigens'" in notes
    message = refusal("rank", "--policy", "kas250", *given)
    assert "give the donors a numeric column 'kdpi', or choose a model that has it" in message


def test_kas250_takes_a_kdpi_or_its_factors():
    flags = "accepts_high_kdpi,a2_eligible,prior_living_donor,safety_net,medically_urgent"
    candidates = (
        f"id,blood_type,age,years_waiting,dialysis_years,cpra,epts,a1,a2,b1,b2,dr1,dr2,"
        f"latitude,longitude,{flags}\n"
        "fit,O,30,1,2,0,10,1,2,7,8,3,4,40,-74,1,0,0,0,0\n"
        "frail,O,70,6,6,0,90,1,2,7,8,3,4,40,-74,0,0,0,0,0\n"
    )

    def run(names, cells):
        header = "blood_type,a1,a2,b1,b2,dr1,dr2,latitude,longitude"
        donors = f"{header},{names}\nO,3,,44,,1,,40,-74,{cells}\n"
        return [*files(candidates, donors), "--model", "us-2024"]

    # The best kidneys go first to the best prospects, and the worst only to those who want them.
    assert order("kas250", *run("KDPI", "20%")) == ["fit", "frail"]
    assert order("kas250", *run("kdpi", "21")) == ["frail", "fit"]
    assert order("kas250", *run("kdpi", "86")) == ["fit"]
    factors = "age,height_cm,weight_kg,hypertension,diabetes,stroke,creatinine,dcd"
    assert order("kas250", *run(factors, "20,180,80,N,N,N,0.8,N")) == ["fit", "frail"]
    assert order("kas250", *run(factors, "70,160,60,Y,Y,Y,2,Y")) == ["fit"]
    assert "fractions" in refusal("rank", "--policy", "kas250", *run("kdpi", "0.86"))
    message = refusal("rank", "--policy", "kas250", *run("age", "20"))
    assert "'creatinine'" in message
    assert "kdpi" in message


def test_blood_types_and_subtypes():
    spellings = {"0": "O", "o": "O", "O-": "O", "A+": "A", "A1": "A", "a2": "A", "B pos": "B"}
    spellings |= {"A2B": "AB", "A1B+": "AB", "ab": "AB"}
    rows = "id,blood_type\n" + "".join(f"{i},{text}\n" for i, text in enumerate(spellings))
    types = list(spellings.values())
    found = {(int(r["donor"]), int(r["candidate"])) for r in rank(policy(), *files(rows, rows))}
    assert found == {(i, j) for i, a in enumerate(types) for j, b in enumerate(types) if a == b}
    given = files("id,blood_type\nb,B\n", "id,blood_type\n1,A1\n2,A2\n3,A\n4,A2B\n5,AB\n")
    assert [row["donor"] for row in rank(policy(blood_rule="kas"), *given)] == ["2", "4"]


def typed(*typings):
    return "id,blood_type,a1,a2\n" + "".join(
        f"{text},O,{text.replace('&', ',')}\n" for text in typings
    )


def test_spellings_of_an_antigen():
    same = ["A2", "2", "02", "A*02:01", "HLA-A2", "a*0201", "2.0", "2&2", "2&-", "2&NA", "NA&2"]
    found = values("mismatches.a", *files(typed(*same, "3", "20"), typed("A2&")))
    assert found == dict.fromkeys(same, 0) | {"3": 1, "20": 1}


def test_a_broad_antigen_does_not_change_how_its_splits_are_read():
    candidates = typed("23", "24", "68", "69")
    assert values("mismatches.a", *files(candidates, typed("23&68"))) == {
        "23": 1, "24": 2, "68": 1, "69": 2,
    }  # fmt: skip
    given = files(candidates, typed("9&68"))
    assert values("mismatches.a", *given) == {"23": 2, "24": 2, "68": 1, "69": 2}
    note = ktm("rank", "--policy", "p.yaml", *given).stderr
    assert "both in use (A9 and A23, A9 and A24); they count as mismatched" in note


def test_an_antigen_that_the_model_lacks_matches_itself():
    given = files(typed("43", "98"), typed("43"))
    assert values("mismatches.a", *given) == {"43": 0, "98": 1}
    assert "does not know A98;" in ktm("rank", "--policy", "p.yaml", *given).stderr


def test_unacceptable_antigens_keep_splits_apart():
    given = files(
        "id,blood_type,unacceptable\nbroad,O,A9\nsplit,O,A*23:01\n"
        "dq,O,DQ3\u00a0; Cw7\nfree,O,none\n",
        "id,blood_type,a1,a2,other_antigens\n"
        "9,O,9,1,\n23,O,23,,\n24,O,24,2,DQB1*02:01\n1,O,1,,DQ7\n",
    )
    admitted = {}
    for row in rank(policy(), *given):
        admitted.setdefault(row["donor"], set()).add(row["candidate"])
    assert admitted == {
        "9": {"dq", "free"},
        "23": {"dq", "free"},
        "24": {"dq", "free", "split"},
        "1": {"broad", "free", "split"},
    }
    Path("d.csv").write_text("id,blood_type,a1,a2\nd,O,1,2\n")
    assert "Cw7, DQ3 exclude no donor" in ktm("rank", "--policy", "p.yaml", *given).stderr
    Path("d.csv").write_text("id,blood_type\nd,O\n")
    assert "lacks the column 'a1' and 'a2'" in refusal("rank", "--policy", "p.yaml", *given)


def test_distance_and_activity():
    given = files(
        "id,blood_type,latitude,longitude,active\nn,O,41,-74,yes\ns,O,38,-74,1\noff,O,40,-74,0\n",
        "id,blood_type,latitude,longitude\nd,O,40,-74\n",
    )
    degree = 6371.0088 / 1.852 * math.pi / 180
    assert values("distance_nm", *given) == pytest.approx({"n": degree, "s": 2 * degree})


def test_each_donor_meets_the_list_of_their_day():
    given = files(
        "id,blood_type,birth_date,listed_date,cpra,end_date,outcome\n"
        "a,O,1980-01-01,2016-01-01,0,2020-06-01,transplant\n"
        "b,O,1970-01-01,2019-01-01,0,,\n"
        "c,O,1960-01-01,2020-03-01,0,,\n",
        "id,blood_type,date\nlate,O,2021-01-01\nfirst,O,2020-01-01\nmid,O,2020-06-01\n",
    )
    Path("s.csv").write_text(
        "id,date,status,cpra\nb,2020-05-01,inactive\nb,2020-07-01,active\nc,2020-08-01,cpra,90\n"
    )
    terms = {"wait": "candidate.years_waiting", "age": "candidate.age", "s": "candidate.sensitized"}
    rows = rank(policy(terms), *given, "--status", "s.csv")
    assert [(row["donor"], row["candidate"], row["s"]) for row in rows] == [
        ("first", "b", "0"), ("first", "a", "0"),
        ("mid", "c", "0"), ("mid", "a", "0"),
        ("late", "c", "1"), ("late", "b", "0"),
    ]  # fmt: skip
    assert (float(rows[1]["wait"]), float(rows[1]["age"])) == pytest.approx((4, 40))
    assert order("fcft", *given, "--date", "2018-01-01") == ["a"] * 3


SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "Windows-1252": lambda text: ("Liste d'attente \u00e9\u20ac\n" + text).encode("cp1252"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "header": lambda text: text.replace("blood_type", " Blood Type ").replace("id,", "ID,", 1),
    "title": lambda text: "Extract, of 2024\n\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,,\n"),
    "NA": lambda text: text.replace(",,", ",NA,").replace(",\n", ",NA\n"),
    "dots": lambda text: text.replace(",,", ",.,").replace(",\n", ",.\n"),
    "quotes": lambda text: "\n".join(f'"{x}"'.replace(",", '","') for x in text.splitlines()),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_people_save_them(form):
    tables = {
        "c.csv": CANDIDATES,
        "d.csv": DONORS,
        "a.csv": "id,unacceptable\nbob,A1\nann,\n",
        "s.csv": "id,month,status,cpra\ncyd,-0.5,cpra,12.5\ndee,-1,active,\n",
    }
    given = [*files(), "--antibodies", "a.csv", "--status", "s.csv"]
    for name, text in tables.items():
        saved = SAVED_AS[form](text)
        Path(name).write_bytes(saved if isinstance(saved, bytes) else saved.encode())
    rows = rank("unos-1995", *given)
    assert [row["candidate"] for row in rows] == ["ann", "dee", "cyd"]
    assert [float(row["points"]) for row in rows] == pytest.approx([7.2, 9.6, 5.8])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("bob,", "ann,", "c.csv:3: column 'id' repeats 'ann' of line 2"),
        ("bob,", ",", "c.csv:3: column 'id' is missing"),
        ("bob,O", "bob,X", "c.csv:3: column 'blood_type' is 'X'"),
        ("41,3,11", "41,B7,11", "c.csv:3: column 'a1' is 'B7', which is no antigen of locus A"),
        ("41,3,11", "41,,", "c.csv:3: column 'a1' is missing"),
        ("2.25,60", "-1,60", "c.csv:3: column 'years_waiting' is -1, which is out of range"),
        ("2.25,60", "2.25,160", "c.csv:3: column 'cpra' is 160"),
        ("2.25,60", "2.25,NA", "c.csv:3: column 'cpra' is missing"),
        ("B27 DR1", "27", "c.csv:5: column 'unacceptable' has '27'"),
        ("years_waiting", "listed_date", "c.csv:2: column 'listed_date' is '0.5'"),
    ],
)
def test_a_wrong_cell(old, new, message):
    given = files(CANDIDATES.replace(old, new))
    assert message in refusal("rank", "--policy", "unos-1995", *given)


def test_what_may_be_read_two_ways_is_refused_until_it_is_stated():
    given = files("id,blood_type,listed_date,cpra\na,O,01/02/2020,0.9\n", "blood_type\nO\n")
    assert "state the date format" in refusal("rank", "--policy", "fcft", *given)
    given += ["--dates", "DD/MM/YYYY"]
    assert "with --date" in refusal("rank", "--policy", "fcft", *given)
    given += ["--date", "2020-02-11"]
    assert values("candidate.years_waiting * 365.25", *given) == pytest.approx({"a": 10})
    assert "fractions" in refusal("rank", "--policy", policy({"x": "candidate.cpra"}), *given)
    Path("mine.yaml").write_text("candidates: {cpra: {unit: fraction}}")
    assert values("candidate.cpra", *given, "--columns", "mine.yaml") == {"a": 90}


def profile(text):
    Path("mine.yaml").write_text(text)
    return ["--columns", "mine.yaml"]


def test_renaming_a_column_does_not_state_its_unit():
    given = files("id,blood_type,PRA\na,O,0.95\n")
    renamed = profile("candidates: {cpra: PRA}")
    assert "fractions" in refusal(
        "rank", "--policy", policy({"x": "candidate.cpra"}), *given, *renamed
    )
    stated = profile("candidates: {cpra: {from: PRA, unit: percent}}")
    assert values("candidate.cpra", *given, *stated) == {"a": 0.95}


def test_the_cpra_of_a_status_table_has_its_own_unit():
    given = [*files("id,blood_type,cpra,years_waiting\na,O,0,1\n"), "--status", "s.csv"]
    command = ["rank", "--policy", policy({"x": "candidate.cpra"}), *given]
    Path("s.csv").write_text("id,month,status,cpra\na,-1,cpra,0.97\n")
    assert "s.csv:2: column 'cpra' is 0.97" in refusal(*command)
    Path("s.csv").write_text("id,month,status,cpra\na,-1,cpra,1\n")
    assert "under 'status'" in refusal(*command, *profile("candidates: {cpra: {unit: fraction}}"))
    stated = profile("status: {cpra: {unit: fraction}}")
    assert values("candidate.cpra", *given, *stated) == {"a": 100}


def test_a_stay_lasts_to_the_end_of_its_last_day():
    given = files(
        "id,blood_type,listed_date,end_date,outcome\n"
        "a,O,2018-01-01,2021-06-01,transplant\nb,O,2019-01-01,,\n",
        "id,blood_type,date\n1,O,2021-06-01 08:30\n2,O,2021-06-01 23:59\n3,O,2021-06-02\n",
    )
    assert order("fcft", *given) == ["a", "b", "a", "b", "b"]


def test_antibodies_at_a_locus_that_donors_do_not_list_are_pointed_out():
    given = files(
        "id,blood_type,unacceptable\na,O,Bw4 DR52 DQ7\n",
        "id,blood_type,other_antigens\n1,O,DQ2 Bw6\n2,O,DQ5\n",
    )
    notes = ktm("rank", "--policy", policy(), *given).stderr
    assert "Bw4 cannot exclude 1 of 2 donors" in notes
    assert "DR52 cannot exclude 2 of 2 donors" in notes
    assert "DQ7" not in notes


@pytest.mark.parametrize(
    ("allele", "admitted"),
    [("B*15:03", "B62"), ("1503", "B62"), ("B*15:10:01", "B62 B72"), ("B*15:101", "")],
)
def test_alleles_of_b15_that_are_b70(allele, admitted):
    given = files(
        "id,blood_type,unacceptable\nB62,O,B62\nB70,O,B70\nB72,O,B*15:03\n",
        f"id,blood_type,b1,b2\nd,O,{allele},8\n",
    )
    assert order(policy(), *given) == admitted.split()


def test_ignoring_other_columns_keeps_the_unacceptable_antigens():
    ignoring = profile("{other_columns: ignore, candidates: {blood_type: blood_type}}")
    assert order(policy(), *files(), *ignoring) == ["ann", "bob", "cyd", "dee"]


def test_an_absent_source_or_id_does_not_pass_in_silence():
    command = ["rank", "--policy", "fcft", *files("patient,blood_type,years_waiting\n2,O,18\n")]
    assert "c.csv: there is no column 'id'" in ktm(*command).stderr
    assert "lacks the column 'code'" in refusal(*command, *profile("candidates: {id: code}"))
    misspelt = profile("candidates: {years_waiting: {from: yearz, unit: months}}")
    assert "lacks the column 'yearz'" in refusal(*command, *misspelt)


def test_text_stays_text_and_no_row_vanishes():
    given = files('id,blood_type\n=1+1,O\n#7,O\n-3,O\n"a,b",O\n', "id,blood_type\n@d,O\nx,A\n")
    done = ktm("rank", "--policy", policy({"+t": "1"}), *given, "--csv")
    header, *rows = csv.reader(io.StringIO(done.stdout))
    assert header[-1] == "'+t"
    assert {row[0] for row in rows} == {"'@d"}
    assert {row[2] for row in rows} == {"'=1+1", "#7", "-3", "a,b"}
    assert "nobody may get an offer: 1 of 2 donors, the first 'x'" in done.stderr


def test_a_star_style_extract():
    candidates = (
        "WL_ID_CODE|CITY|ABO|INIT_DATE|INIT_AGE|INIT_CPRA|A1|A2|B1|B2|DR1|DR2|END_DATE|REM_CD\n"
        "11|Espa\u00f1ola|A1|01/02/2016|40|0|201|98|7|8|17|4|12/01/2020|.\n"
        "12|.|A|03/04/2018|60|80|1|.|44|99|7|97|12/01/2020|.\n"
        "13|.|A|01/01/2010|50|0|2|.|7|8|17|4|05/06/2019|8\n"
    )
    donors = "DONOR_ID|ABO_DON|AGE_DON|DA1|DA2|DB1|DB2|DDR1|DDR2\n5|A2|33|2|98|7|8|17|4\n"
    given = files(*(text.replace("|", "\t").encode("latin-1") for text in [candidates, donors]))
    given += ["--columns", "optn-star", "--date", "01/02/2020"]
    rows = rank("unos-1995", *given)
    assert [(row["candidate"], row["tier"], float(row["points"])) for row in rows] == [
        ("11", "zero-mismatch", 4 + 1 + 7),
        ("12", "local", 1 + 0.5 + 4),
    ]
    assert values("candidate.age", *given)["11"] == pytest.approx(44)
    assert "UNTRIED" in ktm("show", "optn-star").stdout
    assert "Column profiles\n  histoc" in ktm("list").stdout


def test_a_wrong_profile():
    def message(text):
        Path("mine.yaml").write_text(text)
        return refusal("rank", "--policy", "fcft", *files(), "--columns", "mine.yaml")

    assert "did you mean 'candidates'" in message("candidate: {age: x}")
    assert "mine.yaml:1:" in message("candidates: {age: {unit: furlongs}}")
    assert "lacks the column 'UA'" in message("candidates: {active: UA}")


@pytest.mark.skipif(not HISTOC.exists(), reason="histoc's files are not beside the repository")
def test_histoc_against_a_plain_second_implementation():
    def read(name):
        return list(csv.DictReader((HISTOC / name).read_text().splitlines()))

    def antigens(person, locus):
        return {locus + person[locus + i] for i in "12"}

    antibodies = {}
    for row in read("cabs.csv"):
        antibodies.setdefault(row["ID"], set()).add(row["abs"])
    everybody = sorted(read("candidates.csv"), key=lambda c: (-int(c["dialysis"]), int(c["ID"])))
    expected = []
    for donor in read("donors.csv"):
        queue = [one for one in everybody if one["bg"] == donor["bg"]]
        run = []
        for ahead, one in enumerate(queue):
            loci = ["A", "B", "DR"]
            if any(antigens(donor, locus) & antibodies.get(one["ID"], set()) for locus in loci):
                continue
            a, b, dr = (len(antigens(donor, locus) - antigens(one, locus)) for locus in loci)
            points = int(one["dialysis"]) // 12 + (len(queue) - ahead) / len(queue)
            points = points + [7, 5, 2, 0, 0][b + dr] + 4 * (float(one["cPRA"]) > 60)
            run.append((a + b + dr > 0, -points, ahead, one["ID"]))
        expected += [(donor["ID"], name, -points) for _, points, _, name in sorted(run)]

    given = ["--candidates", HISTOC / "candidates.csv", "--donors", HISTOC / "donors.csv"]
    rows = rank("unos-1995", *given, "--columns", "histoc")
    assert [(row["donor"], row["candidate"], float(row["points"])) for row in rows] == expected
    assert len(rank("fcft", *given, "--columns", "histoc", "--antibodies", "none")) > len(rows)


def test_antigens_in_a_column_that_is_not_read_are_refused():
    command = ["rank", "--policy", "fcft", *files(), "--antibodies", "a.csv"]
    Path("a.csv").write_text("id,unacceptable,comment\nann,B27,A2 unsure\nbob,B27,C20210456\n")
    assert "ann" in ktm(*command).stdout
    Path("a.csv").write_text("id,unacceptable,comment\nann,B27, A2\n")
    assert "a.csv:2: column 'comment' is 'A2'" in refusal(*command)
    Path("a.csv").write_text("id,unacceptable,,comment\nann,B27,A2,x\n")
    assert "is 'A2', but only" in refusal(*command)


def test_a_column_of_doubtful_numbers_is_not_taken_for_words():
    given = files("id;blood_type;years_waiting;score\na;O;1;1.250\nb;O;2;2.500\n")
    message = refusal("rank", "--policy", policy({"x": "candidate.score"}), *given)
    assert "c.csv:2: column 'score' is 1.250, and beside semicolons" in message


def test_what_a_status_table_holds_in_vain_is_pointed_out():
    command = ["rank", "--policy", "unos-1995", *files(), "--status", "s.csv"]
    Path("s.csv").write_text("id,date,month,status\nann,2020-05-01,5,inactive\n")
    assert "both 'date' and 'month'" in refusal(*command)
    Path("s.csv").write_text("id,month,status,cpra\nann,-1,active,90\n")
    assert "s.csv:2: a 'cpra' is read only where" in ktm(*command, "--csv").stderr


def test_a_profiles_column_that_the_file_lacks_is_named():
    columns = profile("candidates: {end_date: END_DT}")
    done = ktm("rank", "--policy", "fcft", *files(), *columns, "--csv")
    assert "not there: 'END_DT' (for 'end_date')" in done.stderr
