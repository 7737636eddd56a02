"""HLA names, antibodies and the loci C and DQ, in `ktm rank` and in studies."""

import io
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from program import ROOT, ktm, refusal
from replays import events

CASES = ROOT / "tests/data/hla"
US = ["--model", "us-2024"]
LOCI = ["a", "b", "dr", "c", "dq"]
COLUMNS = [locus + side for locus in LOCI for side in "12"]
MISMATCHES = {locus: f"mismatches.{locus}" for locus in LOCI[:3]}


def policy(points=None, **keys):
    Path("p.yaml").write_text(yaml.safe_dump({"points": points or {}, **keys}, sort_keys=False))
    return "p.yaml"


def case(name, prefix="", ending="csv"):
    paths = [CASES / name / f"{prefix}{whom}.{ending}" for whom in ["candidates", "donors"]]
    return ["--candidates", paths[0], "--donors", paths[1]]


def people(candidates, donors):
    """Everybody has the blood type O."""
    for name, text in [("c.csv", candidates), ("d.csv", donors)]:
        header, *rows = text.splitlines()
        Path(name).write_text("\n".join([header + ",blood_type", *(row + ",O" for row in rows)]))
    return ["--candidates", "c.csv", "--donors", "d.csv"]


def rank(name, *arguments):
    """The rows by donor and candidate, and the notes."""
    done = ktm("rank", "--policy", name, *arguments, "--csv", "--top", 9999)
    rows = pd.read_csv(io.StringIO(done.stdout), dtype={"donor": str, "candidate": str})
    return rows.set_index(["donor", "candidate"]).sort_index(), done.stderr


def values(expression, *arguments, **keys):
    """By candidate, for the one donor."""
    return rank(policy({"x": expression}, **keys), *arguments)[0]["x"].droplevel(0).to_dict()


def study(*settings):
    plain = ["replicates=1", "warmup=none", "record=events", "policies=[kas250]"]
    return ["us-2024", *(word for setting in [*plain, *settings] for word in ["--set", setting])]


@pytest.mark.parametrize("model", ["us-1995", "us-2024"])
def test_donors_that_optn_forbids_and_permits(model):
    rows, _ = rank("fcft", *case("forbidden-donors"), "--model", model)
    excluded = set(pd.MultiIndex.from_product(rows.index.levels)) - set(rows.index)
    assert excluded == {
        ("B1503", "antiB15"), ("B1503", "antiBstar15"),
        ("B1510", "antiB15"), ("B1510", "antiBstar15"),
        ("B5002", "antiB45"), ("B4005", "antiB50"),
    }  # fmt: skip


@pytest.mark.parametrize(("number", "tier"), [(1, "C-11"), (2, "C-28"), (3, "C-28"), (4, "C-28")])
def test_alleles_match_their_own_antigens_whatever_other_rows_say(number, tier):
    rows, _ = rank("kas250", *case("alleles-and-splits", f"{number}-"), *US)
    assert rows.loc[("d", "match"), "tier"] == tier


@pytest.mark.parametrize("model", ["us-1995", "us-2024"])
def test_alleles_of_b15(model):
    rows, _ = rank(policy(MISMATCHES), *case("b15-alleles"), "--model", model)
    assert rows["b"].to_dict() == {
        ("allele", "typed-B62"): 0, ("allele", "anti-B72"): 1,
        ("serology", "typed-B62"): 0, ("serology", "anti-B72"): 1,
        ("first-field", "typed-B62"): 1,
    }  # fmt: skip


def test_two_alleles_in_one_cell():
    rows, notes = rank(policy(MISMATCHES), *case("two-alleles-in-one-cell"))
    assert rows["a"].to_dict() == {
        ("gl-string", "lacks-A2"): 1, ("space", "lacks-A2"): 1,
        ("two-cells", "lacks-A2"): 1, ("ambiguous", "lacks-A2"): 0,
    }  # fmt: skip
    assert "donors.csv:4: this typing is ambiguous" in notes


def test_a_null_allele_is_no_antigen():
    rows, _ = rank(policy(MISMATCHES), *case("null-allele"))
    assert rows.loc["real-24", "a"].to_dict() == {"null-24": 1, "only-A1": 1}
    for donor in ["null-24", "null-53"]:
        assert rows.loc[donor, "a"].to_dict() == {"null-24": 0, "only-A1": 0, "anti-A24-DR53": 0}


def test_an_untested_second_antigen_is_pointed_out():
    given = case("untested-second-antigen", ending="tsv")
    _, notes = rank("unos-1995", *given, "--columns", "optn-star")
    assert "donors.tsv:2: a second antigen is untested" in notes
    assert "candidates.tsv:2: a second" not in notes


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("A*01:01+A*02:01,A3", "gives 3 antigens at locus A (A1, A2, A3)"),
        ("A*01:01+,", "ends in '+', so it may have been cut short"),
        ("A*01:01^B*08:01,", "goes in a column 'gl_string'"),
        ("A*02:01 weak,", "has 'weak', which is no HLA name"),
        ("A*24:09N,", "leaves no expressed antigen at locus A"),
    ],
)
def test_a_typing_that_cannot_be_read_whole_is_refused(cells, message):
    given = people(f"id,a1,a2\nc,{cells}", "id,a1,a2\nd,1,2")
    found = refusal("rank", "--policy", policy({"x": "mismatches.a"}), *given)
    assert "c.csv:2: column 'a1'" in found
    assert message in found


def test_unknown_alleles_coarse_donors_and_antibodies_to_oneself_are_pointed_out():
    given = people(
        "id,b1,b2,unacceptable\nsplit,7,8,B62\nown,7,8,B8", "id,b1,b2\nbroad,15,\nnew,B*15:999,"
    )
    rows, notes = rank(policy({"x": "mismatches.b"}), *given, *US)
    assert set(rows.index) == {("broad", "split"), ("broad", "own"), ("new", "own")}
    assert "no HLA table of the model knows B*15:999" in notes
    assert "more coarsely than an antibody (B15 for B62)" in notes
    assert "c.csv:3: this candidate's unacceptable B8 is an antigen of their own" in notes
    assert ("broad", "split") not in rank("p.yaml", *given)[0].index


def test_a_policy_chooses_broad_or_split_and_the_graft_index_does_not_change():
    given = people(
        "id,a1,a2,dq1,dq2\nsame,23,68,7,2\nother,24,69,8,2\nbroad,9,28,3,2\nboth,23,24,5,2",
        "id,a1,a2,dq1,dq2\nd,23,68,7,2",
    )
    both = "10 * mismatches.a + mismatches.dq"
    assert values(both, *given) == {"same": 0, "other": 21, "broad": 21, "both": 11}
    assert values(both, *given, matching={"a": "broad"})["other"] == 1
    assert values(both, *given, matching="broad") == {"same": 0, "other": 0, "broad": 0, "both": 11}
    assert "did you mean" in refusal("rank", "--policy", policy(matching={"a": "brod"}), *given)
    given = people(
        "id,age,sex,race,a1,a2,b1,b2,dr1,dr2,cpra,prior_transplants,body_surface_area\n"
        "c,45,M,white,24,1,7,8,1,4,0,0,1.9",
        "id,age,sex,race,a1,a2,b1,b2,dr1,dr2\nd,25,F,white,23,1,7,8,1,4",
    )
    index = values("prognostic_index", *given)
    assert values("prognostic_index", *given, matching="broad") == index
    assert values("mismatches.abdr", *given, matching="broad") == {"c": 0}


@pytest.mark.parametrize("sharing", ["none", "zero-mismatch"])
def test_a_study_counts_broad_mismatches_as_its_events_imply(sharing):
    broads = pd.read_csv(ROOT / "models/us-1995/antigen_splits.csv").set_index("split")["broad"]
    points = {"x": "-mismatches.a - 3 * mismatches.b"}
    settings = [f"policies=[{policy(points, matching='broad')}]", f"sharing={sharing}"]
    settings += ["warmup=none", "years=2", "record=events", "candidates.initial=6000"]
    settings += ["nation.donors_per_year=400", "donors.per_year=200"]
    ktm("run", "example", *(f"--set={one}" for one in settings), "--replicates", 1, "-o", "r.h5")
    grafts = events("transplants")
    ours = events("patients").set_index("id").loc[grafts.candidate]
    theirs = events("donors").set_index("id").loc[grafts.donor]

    def count(locus, names):
        own, given = (t[[locus + "1", locus + "2"]].replace(names).values for t in [ours, theirs])
        return np.array([len(set(d) - set(c)) for c, d in zip(own, given, strict=True)])

    assert list(grafts.points) == list(-count("a", dict(broads)) - 3 * count("b", dict(broads)))
    assert list(grafts.mismatches_b) == list(count("b", {}))
    assert (count("b", dict(broads)) < count("b", {})).sum() > 10


def test_c_and_dq_come_from_columns_a_gl_string_or_other_antigens():
    candidates = "id,c1,c2,dq1,dq2,unacceptable\nx,7,9,DQB1*03:02,2,none\nanti,1,2,4,5,DQ7"
    both = "10 * mismatches.c + mismatches.dq"
    for donors in [
        "id,c1,c2,dq1,dq2\nd,Cw4,C*03:04,7,2",
        "id,gl_string\nd,HLA-C*04:01+HLA-C*03:04^HLA-DQB1*03:01/HLA-DQB1*03:19+HLA-DQB1*02:01",
        "id,other_antigens\nd,Cw4 Cw10 DQ3 DQ7 DQ2 Bw6",
    ]:
        assert values(both, *people(candidates, donors)) == {"x": 21}
    given = people("id,a1,a2\nx,1,2", "id,c1,c2\nd,1,2")
    assert "lacks the columns 'c1' and 'c2'" in refusal("rank", "--policy", "p.yaml", *given)
    message = refusal("run", "example", "--set", "policies=[p.yaml]", "-o", "r.h5")
    assert "reads mismatches.c, but the model draws no antigens at C" in message


def test_a_column_c1_that_an_expression_reads_is_a_number_and_no_typing():
    given = people("id,c1,c2,unacceptable\nx,0.5,0,Cw7", "id,c1,c2\nd,-2,7")
    assert values("candidate.c1 + donor.c1", *given) == {"x": -1.5}
    people("id,unacceptable,c10\nx,Cw7,1\ny,none,2", "id,c1,c2,c10\nd,2,7,1")
    assert values("candidate.c10 + donor.c10", *given) == {"y": 3}


def test_the_example_of_the_manual():
    blocks = (ROOT / "docs/hla.md").read_text(encoding="utf-8").split("```\n")
    Path("c.csv").write_text(blocks[1])
    Path("d.csv").write_text(blocks[3])
    rows, _ = rank("unos-1995", "--candidates", "c.csv", "--donors", "d.csv", *US)
    assert rows.loc["d1", "tier"].to_dict() == {"ann": "zero-mismatch", "cyd": "local"}


def test_a_missing_cpra_is_worked_out_from_the_unacceptable_antigens():
    Path("genes.csv").write_text(
        "locus,antigen,p\nA,1,0.5\nA,23,0.3\nA,24,0.2\nB,7,0.9\nB,8,0.1\nDR,1,1\n"
        "DQ,2,0.6\nDQ,7,0.4\n"
    )
    shutil.copytree(ROOT / "models/us-1995", "mine")
    model = Path("mine/model.yaml")
    model.write_text(model.read_text().replace("reconstructed_antigen_frequencies", "../genes"))
    donor = "id,a1,a2,b1,b2\nd,3,,44,"
    rows = ["none,none", "broad,A9", "two,A23 B8", "dq,DQ3", "dp,DP4"]
    given = [*people("\n".join(["id,unacceptable", *rows]), donor), "--model", "mine"]
    expected = {"none": 0, "broad": 75, "two": 100 - 100 * (0.7 * 0.9) ** 2, "dq": 64, "dp": 0}
    assert values("candidate.cpra", *given) == pytest.approx(expected)
    assert "DPB1*04 exclude none of the model's donors" in rank("p.yaml", *given)[1]
    assert values("candidate.sensitized", *given) == {x: y > 60 for x, y in expected.items()}
    people("id,cpra,unacceptable\ngiven,12,A9\nblank,,A9", donor)
    assert values("candidate.cpra", *given) == pytest.approx({"given": 12, "blank": 75})
    people("id,unacceptable\nknown,A9\nunknown,", donor)
    assert "c.csv:3: this candidate has no 'cpra'" in refusal("rank", "--policy", "p.yaml", *given)


def exported(*settings):
    ktm("export", *study(*settings), "people")
    files = [pd.read_csv(f"people/{name}.csv") for name in ["initial", "candidates"]]
    return pd.concat(files).set_index("id"), pd.read_csv("people/donors.csv").set_index("id")


def test_nobody_is_transplanted_across_an_antibody_and_high_cpra_gets_more_zero_mismatches():
    size = ["years=1", "candidates={initial: 30000, per_year: 5000}", "donors.per_year=4000"]
    candidates, donors = exported(*size)
    ktm("run", *study(*size), "-o", "r.h5")
    grafts = events("transplants")
    ours, theirs = candidates.loc[grafts.candidate], donors.loc[grafts.donor]
    antibodies = [set(cell.split()) for cell in ours.unacceptable]
    assert sum(len(some) > 20 for some in antibodies) > 50
    for typings in [ours[COLUMNS].values, theirs[COLUMNS].values]:
        assert not any(some & set(own) for some, own in zip(antibodies, typings, strict=True))
    for locus in ["c", "dq"]:
        pairs = zip(*(t[[locus + "1", locus + "2"]].values for t in [ours, theirs]), strict=True)
        assert list(grafts[f"mismatches_{locus}"]) == [len(set(d) - set(c)) for c, d in pairs]
    assert (events("donors").set_index("id").loc[donors.index, COLUMNS] == donors[COLUMNS]).all(
        None
    )
    matched = (grafts.mismatches_a + grafts.mismatches_b + grafts.mismatches_dr == 0).to_numpy()
    assert matched[ours.cpra >= 97.5].mean() > 2 * matched[ours.cpra == 0].mean() > 0


def test_a_failed_graft_keeps_its_mismatched_antigens_from_the_next_one():
    def repeated_mismatches(chance):
        settings = ["years=4", "candidates={initial: 300, per_year: 0}", "donors.per_year=500"]
        settings += ["graft={prognostic_index: 5, relist: 1}", "policies=[fcft]"]
        ktm(
            "run", *study(*settings, f"hla.antibodies_after_failure={chance}"), "-o", f"{chance}.h5"
        )
        ours, theirs = (events(t, f"{chance}.h5").set_index("id") for t in ["patients", "donors"])
        repeats = []
        for candidate, grafts in events("transplants", f"{chance}.h5").groupby("candidate"):
            met = set()
            for typing in theirs.loc[grafts.donor, COLUMNS].values:
                if met:
                    repeats.append(bool(met & set(typing)))
                met |= set(typing) - set(ours.loc[candidate, COLUMNS])
        assert len(repeats) > 30
        return np.mean(repeats)

    assert repeated_mismatches(1) == 0
    assert repeated_mismatches(0) > 0.5


def test_a_replay_works_out_the_cpra_and_draws_no_antigen_against_an_antibody():
    size = ["years=1", "candidates={initial: 1500, per_year: 50}", "donors.per_year=300"]
    candidates, donors = exported(*size)
    initial = candidates[candidates.index < 0]
    initial.drop(columns=["cpra", "sensitized", *COLUMNS]).to_csv("initial.csv")
    donors.drop(columns=COLUMNS[6:]).to_csv("donors.csv")
    replay = "replay={initial: initial.csv, donors: donors.csv, draw: [hla]}"
    notes = ktm("run", *study(*size, replay), "-o", "r.h5").stderr
    assert "the CPRA of 1500 of 1500 candidates is worked out" in notes
    assert "donors.csv: the model draws HLA-DQ for" in notes
    patients = events("patients").set_index("id").loc[initial.index]
    assert list(patients.cpra) == pytest.approx(list(initial.cpra), abs=1e-9)
    antibodies = initial.unacceptable.str.split().map(set)
    assert not any(antibodies[id] & set(own) for id, *own in patients[COLUMNS].itertuples())
    typings = events("donors").set_index("id")[COLUMNS]
    assert "untyped" not in typings.values
    grafts = events("transplants").query("candidate < 0")
    assert len(grafts) > 100
    assert not any(antibodies[g.candidate] & set(typings.loc[g.donor]) for g in grafts.itertuples())


def test_a_wrong_model():
    def message(*settings):
        return refusal("run", "example", *(f"--set={one}" for one in settings), "-o", "r.h5")

    assert "add a trait 'cpra'" in message("candidates.antibodies=drawn")
    what_if = "policies=[fcft, {name: x, policy: fcft, set: {hla.coarse_donors: by-table}}]"
    assert "'set' cannot change 'hla.coarse_donors'" in message(what_if)
    assert "optn-2025" in message("hla.equivalences=optn-2024")
    Path("t.csv").write_text("locus,name,matches,excludes\nA,2,2 02:01,2 02;01\n")
    assert "t.csv:2: column 'excludes' has '02;01'" in message("hla.equivalences=t.csv")
    Path("t.csv").write_text("locus,name,matches,excludes\nA,2,02:01,\nA,3,02:01,\n")
    assert "A*02:01, which already matches A2" in message("hla.equivalences=t.csv")
    Path("t.csv").write_text("A,B,DR,C,p\n1,,,7,1\n,8,,,1\n,,3,,1\n")
    assert "t.csv:2: this row has a C and no B" in message("donors.hla=t.csv")
