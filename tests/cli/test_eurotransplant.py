"""The model eurotransplant and the policy et-2021, against published tables and rules."""

import filecmp
import subprocess
from bisect import bisect
from pathlib import Path

import pandas as pd
import pytest
import yaml
from ktm import open as open_results
from program import ROOT, ktm, refusal, summary
from ranking import CANDIDATE, DONOR, rank, rank_command, typing

MODEL = ROOT / "models/eurotransplant"
OUTSIDE = ROOT.parent / "shared/outside"
COUNTRIES = {"Austria": "AT", "Belgium": "BE", "Croatia": "HR", "Germany": "DE"}
COUNTRIES |= {"Hungary": "HU", "Netherlands": "NL", "Slovenia": "SI"}
SMALL = ["candidates={initial: 1500, per_year: 340}", "donors.per_year=160", "years=1"]

GIVER = {"blood_type": "O", "age": 40, "dcd": 0, **typing("A1 A2 B7 B8 DR3 DR15")}
TAKER = {"blood_type": "O", "age": 50, "years_waiting": 0, "dialysis_years": 0, "cpra": 0}
TAKER |= typing("A3 A11 B27 B35 DR1 DR4")
TAKER |= dict.fromkeys(["medically_urgent", "prior_living_donor", "acceptable_mismatch"], 0)
TAKER |= {"stays_in_etkas": 0, "extended_esp_from_65": 1, "extended_esp_under_65": 1}


def settings(*changes):
    return [word for change in changes for word in ["--set", change]]


def et_rank(candidates, donors, *flags, policy="et-2021"):
    return rank(policy, candidates, donors, *flags, model="eurotransplant")


def at(centre, **changes):
    return TAKER | {"centre": centre} | changes


def worked_people(pairs):
    """The donor is in Munich, and the candidates in Erlangen, of the same region, or in Kiel."""
    first = pairs.iloc[0]
    donor = GIVER | typing(first.donor_hla) | {"centre": "GMHTP"}
    donor |= {"blood_type": first.blood_type, "age": first.donor_age}
    candidates = [
        at("GNBTP" if pair.same_region else "GKITP", id=pair.candidate, age=pair.age)
        | typing(pair.hla)
        | {"blood_type": pair.blood_type, "dialysis_years": pair.dialysis_years}
        | {"cpra": pair.vpra, "medically_urgent": pair.urgent}
        for pair in pairs.itertuples()
    ]
    return candidates, [donor]


@pytest.mark.parametrize("policy", ["et-2021", "etkas-points"])
@pytest.mark.parametrize("donor", [1, 2, 3, 4])
def test_the_worked_pairs_get_the_tiers_points_and_order_of_etkidney(policy, donor):
    pairs = pd.read_csv(ROOT / "tests/data/et-worked-examples.csv").query("donor == @donor")
    assert len(pairs) == 30
    ranked = et_rank(*worked_people(pairs.sort_values("candidate")), policy=policy)
    assert ranked.candidate.tolist() == pairs.candidate.tolist()
    assert ranked.tier.tolist() == pairs.tier.tolist()
    for column in ["points", "mismatch_probability"]:
        assert ranked[column].tolist() == pytest.approx(pairs[column].tolist(), abs=0.05, rel=0)


def test_etkas_points_says_when_the_gene_frequencies_are_not_eurotransplants():
    note = "was made for the gene frequencies of Eurotransplant"
    people = [CANDIDATE], [{key: value for key, value in DONOR.items() if key != "race"}]
    assert note in ktm(*rank_command("etkas-points", *people, "us-2024")).stderr
    assert note not in ktm(*rank_command("etkas-points", *people, "eurotransplant")).stderr
    for model, says_so in [("us-2024", True), ("eurotransplant", False)]:
        checked = ktm("check", model, *settings("policies=[etkas-points]", "warmup=none"))
        assert (note in checked.stderr) == says_so


def test_an_expected_frequency_needs_an_antigen():
    Path("p.yaml").write_text("expected_frequencies:\n  of: here\n  antigens: {Q7: 0.1}\n")
    message = refusal("check", "example", *settings("policies=[p.yaml]", "warmup=none"))
    assert "p.yaml:3" in message
    assert "is no antigen of A, B or DR" in message


# For a donor at the first centre: candidates, as their centre and age, in the published order.
SENIOR_ORDERS = {
    "AWGTP": "AWGTP:70 AWGTP:50 AGATP:70 AGATP:50 GMHTP:70 GMHTP:50",
    "BLMTP": "BLMTP:70 BGETP:70 BLMTP:50 BGETP:50 NUTTP:70 NUTTP:50",
    "GMHTP": "GAUTP:70 GNBTP:70 GNBTP:50 GKITP:70 GKITP:50 AWGTP:70 AWGTP:50",
    "HBSTP": "HBSTP:70 HDBTP:70 HBSTP:50 HDBTP:50 AWGTP:70 AWGTP:50",
    "NUTTP": "NGRTP:70 NUTTP:50 BLMTP:70 BLMTP:50",
}


@pytest.mark.parametrize("centre", SENIOR_ORDERS)
def test_the_senior_programme_has_each_countrys_tiers(centre):
    entries = SENIOR_ORDERS[centre].split()
    # Longer dialysis would reverse the order within a tier.
    candidates = [
        at(entry[:5], id=entry, age=entry[6:], dialysis_years=place)
        for place, entry in enumerate(entries)
    ]
    ranked = et_rank(candidates, [GIVER | {"age": 65, "centre": centre}])
    assert ranked.candidate.tolist() == entries


def test_who_is_in_which_programme():
    candidates = [
        at("GMHTP", id="german-in-esp", age=66, extended_esp_from_65=0),
        at("GMHTP", id="german-in-etkas", age=66, stays_in_etkas=1, extended_esp_from_65=0),
        at("AIBTP", id="austrian", age=66, extended_esp_from_65=0),
        at("NUTTP", id="member", cpra=99, acceptable_mismatch=1, extended_esp_under_65=0),
    ]
    donors = [GIVER | {"centre": "GMHTP"} | own for own in [{}, {"age": 70}, {"dcd": 1}]]
    offered = et_rank(candidates, donors).groupby("donor").candidate.apply(list)
    assert offered.tolist() == [
        ["member", "german-in-etkas", "austrian"],
        ["german-in-esp"],
        ["member", "austrian"],
    ]


def test_a_country_gets_30_points_for_each_kidney_that_it_imported_less_than_the_most():
    policy = yaml.safe_load((ROOT / "models/policies/et-2021.yaml").read_text(encoding="utf-8"))
    opening = {"DE": {"18": 4}, "NL": {"18": -3, "50": 9}, "BE": {"18": -1}}
    policy["balances"]["national"]["opening"] = opening
    Path("opened.yaml").write_text(yaml.safe_dump(policy, sort_keys=False))
    candidates = [at(centre) for centre in ["GKITP", "NUTTP", "SLOTP"]]
    ranked = et_rank(candidates, [GIVER | {"centre": "GMHTP"}], policy="opened.yaml")
    assert ranked.sort_values("candidate").balance.tolist() == [0, 210, 120]


def test_the_variants_change_the_points_as_published():
    people = [at("GMHTP", age=60, cpra=50, a1="A1", dr1="DR3")], [GIVER | {"centre": "GMHTP"}]

    def row(**parameters):
        changes = [f"{name}={value}" for name, value in parameters.items()]
        return et_rank(*people, *settings(*changes)).iloc[0]

    assert row(per_mismatch_a=0, per_mismatch_b=50, per_mismatch_dr=130).hla == 400 - 100 - 130
    assert row(vpra_points=100).vpra == pytest.approx(100 * (10**0.5 - 1) / 9)
    # exp(-0.1 * 15^0.95), for a candidate who is 20 years older than the donor.
    assert row(older_candidate_decay=0.1).points / row().points == pytest.approx(0.2698, abs=1e-4)


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    path = tmp_path_factory.mktemp("eurotransplant") / "year.h5"
    changes = settings("policies=[et-2021]", "record=events", "years=1", "follow_up=none")
    changes += settings(f"transplant.traits.log_odds={MODEL}/candidate_accepts.csv")
    changes += settings("transplant.traits.etkas_centre=offer.centre_normal_3")
    changes += settings("transplant.traits.esp_centre=offer.centre_normal_4")
    ktm("run", "eurotransplant", *changes, "--replicates", 1, "-o", path)
    results = open_results(path)
    return {name: results.events(name) for name in ["patients", "donors", "transplants"]}


def assert_like_published(people, source, conditions):
    """Each country's count is within four standard deviations of the published share's."""
    published = pd.read_csv(MODEL / f"sources/{source}.csv").set_index("level")
    for level, condition in ({"all": "age >= 0"} | conditions).items():
        counts = people.query(condition).country.value_counts()
        for name, code in COUNTRIES.items():
            expected = len(people) * published[name][level] / published["all"]["all"]
            assert abs(counts[code] - expected) <= 4 * expected**0.5, (level, name)


def test_the_people_are_like_the_published_ones(events):
    shared = {"65+": "age >= 65", "0-17": "age < 18", "O": "blood_type == 'O'"}
    shared["Female"] = "sex == 'female'"
    listed = shared | {"repeat": "earlier_transplant == 1", "85+%": "cpra >= 85"}
    listed |= {"0%": "cpra == 0", "active": "active == 1"}
    patients = events["patients"]
    first = patients[patients.id < 0].assign(age=lambda p: p.age - p.arrived_month / 12)
    assert_like_published(first, "initial_list", listed)
    assert_like_published(patients[patients.id > 0], "listings", listed)
    causes = {"DCD": "dcd == 1", "trauma": "trauma == 1", "Other": "other_cause == 1"}
    assert_like_published(events["donors"], "donors", shared | causes)


@pytest.fixture(scope="module")
def pairs(events):
    """Each transplant, with its donor's columns and its candidate's."""
    donors = events["donors"].set_index("id").add_prefix("donor_")
    patients = events["patients"].set_index("id").add_prefix("candidate_")
    pairs = events["transplants"].join(donors, on="donor").join(patients, on="candidate")
    return pairs.assign(
        abroad=pairs.donor_country.astype(str) != pairs.candidate_country.astype(str)
    )


def published_variables(pair):
    """Those of ETKidney's regressions, for somebody's first transplant in the study."""
    names = {code: name for name, code in COUNTRIES.items()}
    dialysis = max(pair.wait_months / 12 + pair.candidate_dialysis_years_at_listing, 0)
    is_near = pair.candidate_region == pair.donor_region
    causes = {"CVA": pair.donor_stroke, "Head trauma": pair.donor_trauma}
    causes["Other"] = pair.donor_other_cause
    donor_groups = ["lt18", "18_to_34", "35_to_44", "45_to_54", "55_to_64", "65p"]
    groups = ["lt18", "18_to_49", "50_to_64", "65p"]
    return (
        dict(pair)
        | {
            "intercept": 1,
            "candidate_age": int(pair.age),
            "donor_age": int(pair.donor_age),
            "candidate_age_group": groups[bisect([18, 50, 65], pair.age)],
            "donor_age_group": donor_groups[bisect([18, 35, 45, 55, 65], pair.donor_age)],
            "child": pair.age < 18,
            "vpra": pair.candidate_cpra,
            "any_unacceptables": pair.candidate_cpra > 0,
            "candidate_country": names[pair.candidate_country],
            "donor_country": names[pair.donor_country],
            "reach": "abroad" if pair.abroad else "region" if is_near else "country",
            "driving_hours": 0.0234 * pair.distance_nm,
            "cause_of_death": next((cause for cause, holds in causes.items() if holds), "Anoxia"),
            "dcd": pair.donor_dcd,
            "retransplant": pair.candidate_earlier_transplant,
            "high_urgency": pair.candidate_medically_urgent,
            "dialysis_years": dialysis,
            "on_dialysis": dialysis > 0,
            "zero_mismatch": pair.mismatches_a + pair.mismatches_b + pair.mismatches_dr == 0,
        }
        | {f"donor_{rare}": 0 for rare in ["malignancy", "drug_abuse", "hbsag", "hbcab", "hcv"]}
    )


def published_term(term, values):
    product = 1
    for factor in term.split(" * "):
        if factor.startswith("["):
            name, level = factor[1:-1].split(" = ")
            product *= values[name] == (int(level) if level.isdigit() else level)
        else:
            product *= eval(factor, {}, values)
    return product


def test_a_candidates_log_odds_are_the_published_regressions(pairs):
    coefficients = pd.read_csv(MODEL / "sources/coefficients.csv").groupby("model")
    fitted = yaml.safe_load((MODEL / "model.yaml").read_text(encoding="utf-8"))["definitions"]
    spreads = {"etkas": (0.67, 0.4, 0.512), "esp": (1.692, 0.822, 0.452)}
    for _, pair in pairs[pairs.prior_transplants == 0].iloc[::5].iterrows():
        programme = "etkas" if pair.donor_age < 65 else "esp"
        values = published_variables(pair)
        terms = coefficients.get_group(f"{programme}_candidate").itertuples()
        expected = sum(row.coefficient * published_term(row.term, values) for row in terms)
        of_donor, of_centre, of_listing = spreads[programme]
        centre = pair[f"{programme}_centre"]
        expected += of_donor * pair.donor_appeal_to_candidates + of_centre * centre
        expected += of_listing * pair.candidate_readiness + fitted[f"fitted_{programme}_accept"]
        assert pair.log_odds == pytest.approx(expected, abs=1e-4)


def test_each_phase_takes_only_its_own_donors_and_candidates(pairs):
    rules = {
        "acceptable_mismatch": "donor_age < 65 and candidate_acceptable_mismatch == 1",
        "etkas": "donor_age < 65",
        "etkas_rescue": "donor_age < 65 and age >= 18",
        "esp": "donor_age >= 65 and age >= 65 and not abroad",
        "esp_rescue": "donor_age >= 65",
    }
    for phase, rule in rules.items():
        own = pairs[pairs.phase == phase]
        assert len(own) > 0
        assert own.eval(rule).all(), phase
    assert set(pairs[pairs.donor_dcd == 1].candidate_country) == {"AT", "BE", "NL"}


def test_a_small_study_loses_nobody_and_runs_again_from_its_result():
    ktm("run", "eurotransplant", *settings(*SMALL), "--replicates", 1, "-o", "first.h5")
    first = summary("first.h5")["mean"]
    assert first["et-2021", "lost_to_follow_up", "all", "all"] == 0
    qalys = first.xs(("lifetime_qalys", "all", "all"), level=("metric", "by", "group"))
    assert qalys.nunique() == 7
    ktm("extract", "first.h5", "inputs")
    ktm("run", "inputs/scenario.yaml", "-o", "second.h5")
    assert summary("second.h5")["mean"].equals(first)


def test_the_derived_tables_are_what_the_script_writes():
    outside = [OUTSIDE] if OUTSIDE.exists() else []
    subprocess.check_output([ROOT / "scripts/derive-eurotransplant", *outside, "-o", "tables"])
    names = sorted(path.name for path in Path("tables").iterdir())
    assert len(names) == 18 + len(outside)
    assert filecmp.cmpfiles("tables", MODEL, names, shallow=False)[0] == names


def test_the_readme_accounts_for_every_table_trait_and_fitted_number():
    model = yaml.safe_load((MODEL / "model.yaml").read_text(encoding="utf-8"))
    names = [*model["candidates"]["traits"], *model["donors"]["traits"]]
    names += [path.name for path in MODEL.rglob("*.csv")]
    names += [name for name in model["calibrate"]["vary"] if "death" not in name]
    readme = (MODEL / "README.md").read_text(encoding="utf-8")
    assert [name for name in names if f"`{name}`" not in readme] == []


@pytest.mark.ci
def test_the_manual_has_the_table_of_outcomes():
    table = subprocess.check_output([ROOT / "scripts/validate", "eurotransplant"], encoding="utf-8")
    assert table in (ROOT / "docs/validation.md").read_text(encoding="utf-8")
