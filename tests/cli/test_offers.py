"""Offers in phases, as a user sets them up: closed forms, the manual's example, and mistakes."""

import re
from pathlib import Path

import ktm as package
import pytest
from program import PROGRAM, ROOT, ktm, refusal, summary

PLACES = "name,latitude,longitude,share\n" + "".join(
    f"c{i},{35 + i % 10},{-75 - i // 10},0.025\n" for i in range(40)
)
# A list so long that no match run comes to its end.
PLAIN = {
    "sharing": "none",
    "warmup": "none",
    "years": 1,
    "replicates": 1,
    "record": "events",
    "policies": ["mine.yaml"],
    "candidates": {"initial": 9000, "centres": "places.csv"},
}


@pytest.fixture(autouse=True)
def _with_the_built_program(monkeypatch):
    monkeypatch.setenv("KTM_PROGRAM", str(PROGRAM))


def run(phases, offers, donors=None, **changes):
    Path("places.csv").write_text(PLACES)
    Path("mine.yaml").write_text(f"blood_rule: compatible\nphases: {phases}" if phases else "{}")
    return package.run(
        "thesis-1996",
        donors={"per_year": 2000, "sites": "places.csv", **(donors or {})},
        offers={"crossmatch": "none", "forced_at": "none", "passes": "one", **offers},
        **{**PLAIN, **changes},
    )


def means(results):
    table = results.summary()
    return table[table["by"] == "all"].set_index("metric")["mean"]


def test_one_pass_gives_the_negative_binomial_numbers_of_offers():
    results = run("[{name: first, ends_after: 3}, {name: rescue}]", {"accept": 0.25})
    mean = means(results)
    # The two acceptances come at offers 4 and 8 on average, and each margin is four errors.
    assert mean["offers_per_kidney"] == pytest.approx(4, abs=0.22)
    assert mean["sequence_number_mean"] == pytest.approx(6, abs=0.36)
    one_or_more = 1 - 0.75**3
    both = one_or_more - 3 * 0.25 * 0.75**3
    share = mean["transplants_in_first"] / mean["transplants"]
    assert share == pytest.approx((one_or_more + both) / 2, abs=0.035)
    assert mean["transplants_in_first"] + mean["transplants_in_rescue"] == mean["transplants"]
    transplants = results.events("transplants")
    assert (transplants["sequence_number"] == transplants["offer"]).all()
    refusals = transplants["offer"] - 1 - transplants["kidney"]
    assert ((transplants["phase"] == "rescue") == (refusals >= 3)).all()


def test_kidneys_are_conserved_with_single_and_dual_ones():
    offers = {"accept": 0.5, "unused_after": 2, "dual": {"log_odds": 0}}
    results = run(None, offers, {"one_kidney": 0.25})
    mean, donors = means(results), results.events("donors")
    given = donors["transplanted"] + donors["unused"]
    assert (given == 1).mean() == pytest.approx(0.25, abs=0.04)
    assert given.sum() == mean["kidneys_recovered"]
    assert given.sum() == mean["transplants"] + mean["dual_transplants"] + mean["kidneys_unused"]
    # Three donors in four find a first taker, and half of those take both.
    assert mean["dual_transplants"] / (given == 2).sum() == pytest.approx(0.375, abs=0.05)


def test_a_centre_decides_once_and_keeps_its_habits():
    offers = {"accept": 1, "centre_accept": {"log_odds": "1e6 * offer.centre_normal_3"}}
    results = run(None, offers, {"per_year": 500})
    centres = results.events("patients").set_index("id")["centre"]
    takers = centres[results.events("transplants")["candidate"]].nunique()
    assert 10 <= takers <= 30
    assert results.events("donors")["centres_refused"].max() == 40 - takers


def test_the_example_in_the_manual_places_every_kidney():
    page = (ROOT / "docs/offers.md").read_text(encoding="utf-8")
    policy, offers = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)[:2]
    Path("places.csv").write_text(PLACES)
    Path("mine.yaml").write_text(policy)
    Path("study.yaml").write_text(
        "model: us-1995\nsharing: none\nyears: 1\nwarmup: none\npolicies: [mine.yaml]\n"
        "candidates: {initial: 3000, centres: places.csv}\ndonors: {sites: places.csv}\n"
        f"{offers}  forced_at: none\n"
    )
    mean = means(package.run("study.yaml", replicates=2))
    phases = [mean[f"transplants_in_{name}"] for name in ["standard", "rescue", "last_resort"]]
    assert min(phases[:2]) > 0
    assert sum(phases) == mean["transplants"]
    assert mean["kidneys_unused"] == 0


def test_a_what_if_entry_may_add_what_the_baseline_lacks():
    changes = {"offers.last_resort": "likeliest", "offers.dual": {"log_odds": -1}}
    policies = ["mine.yaml", {"name": "forced", "policy": "mine.yaml", "set": changes}]
    offers = {"accept": 0.1, "unused_after": 4}
    table = run(None, offers, {"per_year": 200}, policies=policies).summary()
    mean = table[table["by"] == "all"].set_index(["metric", "policy"])["mean"]
    for metric in ["transplants_in_last_resort", "dual_transplants"]:
        assert mean[metric, "mine"] == 0 < mean[metric, "forced"]
    assert mean["kidneys_unused", "forced"] == 0 < mean["kidneys_unused", "mine"]


def test_a_phase_with_a_table_runs_again_from_its_result():
    Path("rules").mkdir()
    Path("rules/accept.csv").write_text("variable,level,coefficient\nmismatches.dr,,-1\n")
    Path("rules/mine.yaml").write_text("phases: [{name: all, accept: {log_odds: accept.csv}}]")
    ktm("run", "example", "--set", "policies=[rules/mine.yaml]", "--replicates", 1, "-o", "a.h5")
    ktm("extract", "a.h5", "inputs")
    ktm("run", "inputs/scenario.yaml", "-o", "b.h5")
    assert summary("b.h5")["mean"].equals(summary("a.h5")["mean"])


def test_a_search_is_the_same_whether_or_not_its_reference_has_phases():
    Path("rules").mkdir()
    Path("rules/accept.csv").write_text("variable,level,coefficient\nmismatches.dr,,-1\n")
    Path("rules/mine.yaml").write_text(
        "parameters: {k: 0}\npoints: {age: k * candidate.age}\n"
        "phases: [{name: standard, accept: {log_odds: accept.csv}}]"
    )
    Path("study.yaml").write_text(
        "model: us-1995\nyears: 3\nreplicates: 2\nwarmup: none\n"
        "policies: [reference.yaml, rules/mine.yaml]\n"
        "candidates: {initial: 300}\n"
        "optimize: {policy: mine, vary: {k: {min: -1, max: 1}}, maximize: graft_survival_1y,\n"
        "           rounds: 1, trials: 6, replicates: 2, finalists: 2}\n"
    )
    printed = []
    for text in ["points: {wait: candidate.years_waiting}", "phases: [{name: a}]"]:
        Path("reference.yaml").write_text(text)
        printed.append(
            ktm("optimize", "study.yaml", "--threads", 4, "-o", "best.h5", "--force").stdout
        )
    assert printed[0] == printed[1]
    ktm("check", "example", "--set", "policies=[best-policy.yaml]")
    ktm("extract", "best.h5", "inputs")
    ktm("check", "inputs/scenario.yaml")


def test_the_formulas_say_what_they_ignore():
    Path("mine.yaml").write_text("phases: [{name: a, ends_after: 2}]")
    changes = ["policies=[mine.yaml]", "donors.one_kidney=0.2", "offers.dual={log_odds: -2}"]
    done = ktm("analyze", "reneging", "example", *(f"--set={change}" for change in changes))
    for part in ["donors.one_kidney", "offers.dual", "phases of policy"]:
        assert part in " ".join((done.stdout + done.stderr).split())


def us_transplants(policies, offers):
    results = package.run(
        "us-2024",
        candidates={"initial": 3000, "per_year": 840},
        donors={"per_year": 300},
        offers=offers,
        policies=policies,
        years=1,
        replicates=1,
        warmup="none",
        follow_up="none",
        record="events",
    )
    kdpi = results.events("donors").drop_duplicates("id").set_index("id")["kdpi_value"]
    return results.events("transplants").join(kdpi, on="donor")


def test_kas250_offers_both_kidneys_where_the_classifications_do():
    def placed_if(condition):
        offers = {
            "accept": {"log_odds": f"if({condition}, 99, -99)"},
            "centre_refusal": "none",
            "unused_after": "none",
            "dual": {"willing": 1, "unused_after": "none"},
        }
        table = us_transplants(["kas250"], offers)
        return table, table["phase"] == "dual", table["distance_nm"] <= 250

    # C-31 comes before C-32, and D-22 before D-25. A few donors have nobody near.
    table, dual, near = placed_if("offer.both_kidneys")
    assert dual.all()
    assert table["kdpi_value"].min() in range(35, 40)
    assert near.mean() > 0.8
    table, dual, near = placed_if("offer.both_kidneys and distance_nm > 250")
    assert dual.all()
    assert table["kdpi_value"].min() < 86 <= table["kdpi_value"].max()
    # Single offers to the nation come after D-22, but before C-31.
    table, dual, near = placed_if(
        "offer.both_kidneys or (distance_nm > 250 and candidate.cpra < 20)"
    )
    assert dual.sum() > 20
    assert near[dual].all()
    assert table["kdpi_value"][dual].min() >= 86


def test_the_phases_of_kas250_change_nothing_where_nobody_has_opted_in():
    text = (ROOT / "models/policies/kas250.yaml").read_text(encoding="utf-8")
    Path("plain.yaml").write_text(re.sub(r"\nphases:\n(  .*\n)+", "\n", text))
    table = us_transplants(["kas250", "plain.yaml"], {"dual": "none"})
    ours, plain = (
        table[table["policy"] == name][["donor", "kidney", "candidate", "offer"]].to_numpy()
        for name in ["kas250", "plain"]
    )
    assert set(table["phase"]) == {"single", "standard"}
    assert ours.tolist() == plain.tolist()


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ("", "", "'b' can never begin, because 'a' has asked all of its candidates"),
        ("for_donors: donor.age > 60", "for_donors: donor.age > 60", "'a' has asked all"),
        ("through_tier: rest", "through_tier: young", "'a' has asked all"),
        ("ends_after: 10", "", "gives a kidney up after 10 refusals"),
        ("ends_after: 1", "for_donors: 1 > 2", "holds for no donor"),
        ("ends_after: 1", "when: false", "holds for nobody"),
        ("ends_after: 1", "ends_after: 0", "ends after no refusals"),
        ("ends_after: 1", "through_tier: yuong", "did you mean 'young'"),
        ("ends_after: 1", "for_donors: candidate.age > 60", "cannot depend on the candidate"),
        ("ends_after: 1", "order: offer.number", "cannot depend on offer.number"),
        ("ends_after: 1", "when: candidate.waiting_rank > 0.5", "cannot depend on"),
        ("ends_after: 1", "refusals_per_centre: 5", "the model has none"),
        ("ends_after: 1", "both_kidneys: perhaps", "must be true or false"),
        ("ends_after: 1", "end_after: 2", "ends_after"),
    ],
)
def test_a_wrong_phase_is_refused_with_its_line(first, second, cause):
    Path("mine.yaml").write_text(
        "tiers: [{name: young, when: candidate.age < 18}, {name: rest}]\n"
        f"phases:\n  - {{name: a, {first}}}\n  - {{name: b, {second}}}\n"
    )
    settings = ["--set", "policies=[mine.yaml]", "--set", "offers.unused_after=10"]
    message = refusal("run", "thesis-1996", *settings, "-o", "out.h5")
    assert "mine.yaml:4" in message
    assert cause in message


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("donors.one_kidney=24", "one_kidney"),
        ("donors.one_kidney=donor.age", "keep it from 0 to 1"),
        ("offers.passes=two", "per-kidney"),
        ("offers.dual={unused_after: 3}", "gives nobody both kidneys"),
        ("offers.centre_accept={log_odds: 1}", "needs centres"),
    ],
)
def test_a_wrong_key_of_the_model_is_refused(setting, cause):
    assert cause in refusal("run", "thesis-1996", "--set", setting, "-o", "out.h5")
