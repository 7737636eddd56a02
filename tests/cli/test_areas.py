"""Areas and values of places: in expressions, tables, dimensions and files of people."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from countries import PLACES, refused, run, study
from program import ROOT, ktm, summary
from ranking import showing, shown
from replays import events

AT_HOME = "tiers: [{name: home, when: candidate.country == donor.country}]"
MANY = {"per_year": 6000, "initial": 0}


def transplants():
    patients = events("patients").set_index("id").add_prefix("candidate_")
    donors = events("donors").set_index("id").add_prefix("donor_")
    return events("transplants").join(patients, on="candidate").join(donors, on="donor")


def assert_share(flags, expected):
    assert abs(flags.mean() - expected) < 4 * np.sqrt(expected * (1 - expected) / len(flags))


def test_a_tier_keeps_kidneys_at_home_and_dimensions_count_them_by_area():
    dimensions = {
        "region": {"of": "candidate.region"},
        "giver": {"of": "donor.country"},
        "local": {"of": "candidate.region == donor.region"},
    }
    run(study(AT_HOME, dimensions=dimensions))
    made = transplants()
    assert (made.candidate_country == made.donor_country).all()
    assert set(made.candidate_centre[made.candidate_region == "R3"]) == {"munich"}
    counts = summary("r.h5")["mean"]["p", "transplants"]
    assert counts["region"].to_dict() == made.candidate_region.value_counts().to_dict()
    assert counts["giver"].to_dict() == made.donor_country.value_counts().to_dict()
    assert 0 < counts["local"]["false"] == (made.candidate_region != made.donor_region).sum()


def test_more_groups_than_a_byte_holds_have_their_own_counts_and_waits():
    def places(count):
        rows = (f"c{i},50,{i / 100},{1 / count},U{i}\n" for i in range(count))
        return "name,latitude,longitude,share,unit\n" + "".join(rows)

    dimensions = {"unit": {"of": "candidate.unit"}}
    run(study(places=places(400), dimensions=dimensions))
    waits = transplants().groupby("candidate_unit").wait_months
    means = summary("r.h5", "--by", "unit")["mean"]["fcft"]
    assert means["transplants", "unit"][waits.size().index].tolist() == waits.size().tolist()
    medians = means["wait_median_months", "unit"][waits.size().index]
    assert medians.tolist() == pytest.approx(waits.median().tolist())
    assert "limit of 1023" in refused(study(places=places(1100), dimensions=dimensions))


def test_traits_and_centres_read_the_values_of_a_place():
    run(
        study(
            candidates={"traits": {"keen": "2 * candidate.readiness"}},
            donors={"traits": {"dutch": 'donor.country == "NL"'}},
            offers={"centre_refusal": {"log_odds": "if(candidate.readiness < 0, 50, -50)"}},
        )
    )
    assert events("patients").groupby("centre").keen.mean().to_dict() == {
        "berlin": 2,
        "leiden": 1,
        "munich": -2,
        "vienna": 0,
    }
    donors = events("donors")
    assert (donors.dutch == (donors.country == "NL")).all()
    assert set(transplants().candidate_centre) == {"vienna", "berlin", "leiden"}


@pytest.mark.parametrize("arrivals", ["poisson", "deterministic"])
def test_shares_differ_by_area(arrivals):
    Path("ages.csv").write_text(
        "country,age_from,age_to,p\nAT,20,30,1\nde,40,50,0.5\nDE,50,60,0.5\nNL,70,80,1\n"
    )
    Path("sexes.csv").write_text(
        "country,sex,p\nAT,female,1\nDE,female,0.2\nDE,male,0.8\nNL,male,1\n"
    )
    types = {"R1": {"O": 0.9, "A": 0.1}, "R2": {"B": 1}, "R3": {"A": 1}, "R10": {"O": 1}}
    people = {"age": "ages.csv", "sex": "sexes.csv", "blood_type": {"by_region": types}}
    run(study(candidates={**people, **MANY, "arrivals": arrivals}, donors=people))
    for table in events("patients"), events("donors"):
        assert table[table.country == "AT"].age.between(20, 30).all()
        assert table[table.country == "NL"].age.between(70, 80).all()
        assert (table[table.region == "R2"].blood_type == "B").all()
        assert_share(table[table.region == "R1"].blood_type == "O", 0.9)
        assert_share(table[table.country == "DE"].sex == "female", 0.2)
        assert_share(table.country == "DE", 0.5)
        assert_share(table.blood_type == "O", 0.3 * 0.9 + 0.2)


def test_death_and_removal_rates_differ_by_area():
    Path("deaths.csv").write_text("country,age_from,death_rate\nAT,0,0.2\nDE,0,1\nNL,0,0.5\n")
    removals = {"moved": {"rate": {"by_country": {"AT": 0, "DE": 0, "NL": 0.7}}}}
    run(
        study(
            candidates=MANY,
            donors={"per_year": 0},
            waitlist={"death_rate": "deaths.csv", "removals": removals},
        )
    )
    patients = events("patients")
    years = (patients.exit_month.fillna(24) - patients.arrived_month) / 12
    for country, rate in {"AT": 0.2, "DE": 1, "NL": 0.5}.items():
        own = patients.country == country
        expected = rate * years[own].sum()
        assert abs((patients.exit[own] == "waitlist_death").sum() - expected) < 4 * expected**0.5
    assert set(patients.country[patients.exit == "removed"]) == {"NL"}


def test_the_formulas_take_all_areas_together_and_the_fluid_model_refuses():
    def analyzed(rate, kind="reneging", status=0):
        done = ktm("analyze", kind, study(waitlist={"death_rate": rate}), status=status)
        return (done.stdout + done.stderr).splitlines()

    by_country = {"by_country": {"AT": 0.1, "DE": 0.2, "NL": 0.6}}
    pooled = analyzed(0.2 * 0.1 + 0.5 * 0.2 + 0.3 * 0.6)
    (note,) = (line for line in analyzed(by_country) if line not in pooled)
    assert "differ by area" in note
    assert "differs by area" in analyzed(by_country, "fluid", status=2)[-1]


def test_a_what_if_entry_may_change_one_area():
    rates = {"by_country": {"AT": 0.3, "DE": 0.3, "NL": 0.3}}
    cure = {"name": "cure", "policy": "fcft", "set": {"waitlist.death_rate.by_country.DE": 0}}
    dimensions = {"country": {"of": "candidate.country"}}
    run(study(policies=["fcft", cure], waitlist={"death_rate": rates}, dimensions=dimensions))
    deaths = summary("r.h5")["mean"].xs(("waitlist_deaths", "country"), level=("metric", "by"))
    assert deaths["cure", "DE"] == 0 < min(deaths["fcft", "DE"], deaths["cure", "AT"])


@pytest.mark.parametrize(
    ("keys", "place", "cause"),
    [
        ({"policy": 'points:\n  x: candidate.country == "FR"'}, "p.yaml:2", "is never 'FR'"),
        ({"policy": 'points:\n  x: donor.contry == "DE"'}, "p.yaml:2", "'donor.country'"),
        ({"policy": "points:\n  x: candidate.country == donor.region"}, "p.yaml:2", "category"),
        ({"policy": AT_HOME, "places": PLACES.replace("NL", "")}, "places.csv:5", "is empty"),
        ({"waitlist": {"death_rate": "unknown.csv"}}, "unknown.csv:3", "'FR'"),
        ({"waitlist": {"death_rate": "short.csv"}}, "short.csv:1", "for the country 'NL'"),
        ({"donors": {"age": {"by_country": {"FR": 40}}}}, "s.yaml:", "unknown key"),
        ({"donors": {"hla": {"by_country": {"DE": "x.csv"}}}}, "s.yaml:", "cannot differ by area"),
        ({"dimensions": {"d": {"of": "donor.readiness"}}}, "s.yaml:", "needs 'from'"),
        ({"dimensions": {"d": {"of": "donor.region", "from": [0]}}}, "s.yaml:", "remove 'from'"),
    ],
)
def test_a_wrong_area_is_refused_with_its_file_and_line(keys, place, cause):
    Path("unknown.csv").write_text("country,age_from,death_rate\nAT,0,0.2\nFR,0,1\n")
    Path("short.csv").write_text("country,age_from,death_rate\nAT,0,0.2\nDE,0,1\n")
    message = refused(study(**keys))
    assert place in message.split(" ")[0]
    assert cause in message


def test_columns_that_nothing_reads_may_have_gaps():
    run(study(places=PLACES.replace("NL", "").replace("0.5", "")))
    assert set(events("donors").country) == {"AT", "DE", "(unknown)"}


def test_rank_takes_areas_from_a_centre_or_from_columns():
    reach = "(candidate.opo == donor.opo) + (candidate.region == donor.region)"
    named = {"centre": ["ALOB", "AROR", "AZOB"]}
    assert shown(*showing(reach, named, {"centre": ["ALOB"]})) == [2, 1, 0]
    by_opo = {"opo": ["alob", "AROR", "AZOB"]}
    assert shown(*showing(reach, by_opo, {"opo": ["AROR"]})) == [1, 2, 0]

    message = ktm(*showing(reach, by_opo, {"region": ["R3"]}), status=2).stderr
    assert "donors.csv:2: donor.opo is read" in message
    message = ktm(*showing(reach, {"opo": ["ALOB", "XXXX"]}, {"opo": ["AROR"]}), status=2).stderr
    assert "candidates.csv:3" in message
    assert "'XXXX'" in message


@pytest.mark.parametrize("model", ["us-1995", "us-2024"])
@pytest.mark.parametrize(("name", "labels"), [("nation", ["NO", "SE"]), ("region", [3, 5])])
def test_rank_takes_areas_that_the_model_lacks(model, name, labels):
    same = f"candidate.{name} == donor.{name}"
    assert shown(*showing(same, {name: labels}, {name: labels[1:]}, model)) == [0, 1]


def test_a_replay_draws_places_within_the_areas_of_its_rows():
    rows = [f"{i},2020-02-01,O,50,{'DE' if i % 4 else 'AT'}" for i in range(800)]
    Path("c.csv").write_text("\n".join(["id,listed_date,blood_type,age,country", *rows]))
    Path("d.csv").write_text("date,blood_type,age,region\n2020-03-01,O,40,R10\n")
    replay = {"start": "2020-01-01", "draw": "all", "candidates": "c.csv", "donors": "d.csv"}
    run(study(AT_HOME, replay=replay, candidates={"initial": 0}))
    patients = events("patients")
    assert (patients.centre == "vienna").sum() == 200
    assert_share(patients[patients.country == "DE"].centre == "berlin", 0.6)
    assert transplants().candidate_centre.tolist() == ["vienna", "vienna"]


def test_us_2024_has_55_opos_in_11_regions():
    places = pd.read_csv(ROOT / "models/us-2024/centres.csv")
    assert (places.opo.nunique(), places.region.nunique()) == (55, 11)
    Path("p.yaml").write_text("tiers: [{name: near, when: candidate.region == donor.region}]")
    Path("s.yaml").write_text("""
model: us-2024
policies: [p.yaml]
years: 1
replicates: 1
record: events
candidates: {initial: 3000, per_year: 500}
donors: {per_year: 300}
dimensions: {opo: {of: candidate.opo}}
""")
    run("s.yaml")
    made = transplants()
    assert len(made) > 100
    assert (made.candidate_region == made.donor_region).all()
    assert len(summary("r.h5")["mean"]["p", "transplants", "opo"]) == 55
