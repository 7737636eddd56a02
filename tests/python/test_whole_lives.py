"""The package and the report on studies with further states, what-if entries and follow-up."""

import re

import ktm
import numpy as np
import program
import pytest
from ktm import plot
from ktm.report import figures
from pages import assert_rounds, report, rows, text, text_only
from studies import SMALL, write_study

WITH_STATES = SMALL | {
    "replicates": 5,
    "sharing": "none",
    "states": {
        "living_graft": {"death_rate": 0.1, "quality": 0.8, "yearly_cost": 20_000},
        "too_ill": {"death_rate": 0.3, "quality": 0.5, "yearly_cost": 90_000},
    },
    "waitlist": {
        "removals": {
            "living_donor": {"rate": 0.1, "to": "living_graft"},
            "illness": {"rate": 0.05, "to": "too_ill"},
        }
    },
    "graft": {"not_relisted_to": "too_ill"},
}
MORE_LIVING = {"waitlist": {"removals": {"living_donor": {"rate": 0.5}}}}
FOR_LIFE = WITH_STATES | {
    "follow_up": "lifetime",
    "costs": {"waitlist_year": 80_000, "transplant": 120_000, "graft_year": 20_000},
    "discount": {"costs": 0.03, "qalys": 0.03},
    "transplant": {"traits": {"cold_hours": "10 + 20 * uniform", "points": "uniform"}},
    "record": "events",
    "policies": [
        "fcft",
        {"name": "more-living", "policy": "fcft", "set": MORE_LIVING},
        {"name": "<i>dear", "policy": "fcft", "set": {"costs.transplant": 150_000}},
    ],
}


@pytest.fixture(scope="module")
def for_life(tmp_path_factory):
    path = tmp_path_factory.mktemp("for-life") / "for-life.h5"
    ktm.run(FOR_LIFE, output=path)
    return path


def horizon(path):
    return text(report(path).find(".//*[@id='horizon']"))


def test_the_package_leads_with_lifetime_results(for_life):
    results = ktm.open(for_life)
    heading, titles, *_ = repr(results).splitlines()
    assert "2 years and then follow-up for life" in heading
    assert titles.split()[:2] == ["Lifetime", "QALYs"]
    final = results.monthly("people_in_too_ill").query("month == 24 and policy == 'fcft'")
    expected = program.summary(for_life)["mean"]["fcft", "final_in_too_ill", "all", "all"]
    assert final["mean"].item() == pytest.approx(expected)


@text_only
def test_the_report_leads_with_lifetime_results(for_life):
    page = report(for_life)
    overview = page.find(".//*[@id='overview']")
    assert text(overview.find("thead/tr")[1]) == "Lifetime QALYs"
    change = program.summary(for_life, "--vs", "fcft")["mean"]["more-living"]
    shown = text(overview.find("tbody")[2][1][0])
    assert_rounds(shown, change["lifetime_qalys", "all", "all"])
    assert f"gains {shown[1:]} lifetime QALYs" in text(page.find(".//p[@class='statement']"))
    assert "followed until death" in text(page)
    assert "further states: living_graft, too_ill." in text(page)
    for untrue in (
        "Only the simulated",
        "leave the model",
        "on the same patients",
        "Other numbers",
    ):
        assert untrue not in text(page.find(".//header"))


def test_the_reports_plots_compare_lifetime_qalys(for_life, monkeypatch):
    monkeypatch.setattr(figures, "divided_by", lambda _: ["race"])
    monkeypatch.setattr(figures, "_descriptions", lambda _: [])
    described = [image.get("alt") for image in report(for_life).iter("img")]
    compared = [alt for alt in described if alt.startswith(("What changes", "Efficiency"))]
    assert len(compared) == 4
    assert all("Change in lifetime QALYs" in alt for alt in compared)


@text_only
def test_the_report_says_what_each_entry_changed(for_life):
    page = report(for_life, "--vs", "<i>dear")
    said = [text(part) for part in page.findall(".//p[@class='what-if']")]
    assert [sentence.partition(" sets ")[2] for sentence in said] == [
        "waitlist.removals.living_donor.rate to 0.5, in place of 0.1.",
        "costs.transplant to 150000, in place of 120000.",
    ]
    assert "costs.transplant: 150000" in text(page.find(".//*[@id='overview']//tr[@class]"))
    settings = rows(page.find(".//table[@class='facts']"))
    assert text(settings["waitlist.removals"][0]).endswith("changed in more-living")
    assert text(settings["costs.transplant"][0]).endswith("changed in <i>dear")
    assert "changed" not in text(settings["costs.graft_year"][0])
    assert list(page.iter("i")) == []


@text_only
def test_a_swept_what_if_shows_the_values_of_its_point():
    entry = {"name": "more", "policy": "fcft", "set": {"donors.per_year": 60}}
    sweep = {"policies.more.set.donors.per_year": [70, 90], "donors.per_year": [40]}
    study = write_study(policies=["fcft", entry], sweep=sweep, follow_up="lifetime")
    assert "Lifetime QALYs under fcft" in program.ktm("run", study, "-o", "r.h5").stdout
    page = report("r.h5", "--point", "1")
    assert "donors.per_year to 90, in place of 40" in text(page.find(".//p[@class='what-if']"))
    changes = program.summary("r.h5", "--vs", "fcft").loc["more", "lifetime_qalys", "all", "all"]
    assert_rounds(
        text(rows(page.find(".//*[@id='robustness']"))["more"][-1][0]), changes["mean"].max()
    )


@text_only
def test_cost_effectiveness_is_over_whole_lives(for_life):
    table = ktm.open(for_life).cost_effectiveness().set_index("policy")
    changes = program.summary(for_life, "--vs", "fcft")["mean"]["more-living"]
    for part in ("qalys", "cost"):
        expected = changes[f"discounted_lifetime_{part}", "all", "all"]
        assert table[part]["more-living"] == pytest.approx(expected)
    assert table["verdict"]["<i>dear"] == "as good but dearer"
    printed = program.ktm("summary", for_life, "--cost-effectiveness").stdout
    assert (
        "whole lives, both discounted (discounted_lifetime_cost, discounted_lifetime_q" in printed
    )
    assert "follow_up" not in printed
    assert "over whole lives, with both discounted" in text(report(for_life))


@text_only
def test_a_price_for_better_years_is_an_exact_ratio():
    """Each year with a graft gains 0.05 QALYs for 4,000, however many such years there are."""
    entry = {
        "name": "drug",
        "policy": "fcft",
        "set": {"graft.quality": 0.8, "costs.graft_year": 24_000},
    }
    printed = program.ktm(
        "run", write_study(**FOR_LIFE | {"policies": ["fcft", entry]}), "-o", "r.h5"
    ).stdout
    assert re.search(r"^drug +better but dearer .* 80,000$", printed, re.MULTILINE)
    ratio = rows(report("r.h5").find(".//*[@id='cost-effectiveness']"))["drug"][3]
    assert text(ratio[0]) == "80,000"


@text_only
@pytest.mark.parametrize("follow_up", ["none", "lifetime"])
def test_the_report_counts_those_who_leave_alive(follow_up):
    leaky = {"removals": {"illness": {"rate": 0.3}}}
    study = WITH_STATES | {"policies": ["fcft"], "waitlist": leaky, "record": "events"}
    patients = ktm.run(study, follow_up=follow_up, output="r.h5").events("patients")
    left = (
        patients["death_month"].isna() if follow_up == "lifetime" else patients["exit"] == "removed"
    )
    assert f"about {left.sum() / 5:.0f} people leave the model alive" in horizon("r.h5")


@text_only
def test_states_without_follow_up_lose_nobody_but_end_with_the_study():
    ktm.run(WITH_STATES, output="r.h5")
    said = horizon("r.h5")
    assert "Only the simulated years" in said
    assert "leave the model" not in said


@text_only
def test_totals_over_other_people_bring_a_warning():
    entry = {"name": "fewer", "policy": "fcft", "set": {"candidates.per_year": 60}}
    run = program.ktm("run", write_study(policies=["fcft", entry], replicates=5), "-o", "r.h5")
    warning = "numbers of candidates arrive in fewer than in fcft"
    assert warning in run.stdout
    assert warning in text(report("r.h5").find(".//header"))
    assert (
        "in fcft than in fewer" in program.ktm("summary", "r.h5", "--csv", "--vs", "fewer").stderr
    )
    with pytest.warns(UserWarning, match=warning):
        ktm.open("r.h5").compare(metric="qalys")


def test_survival_after_a_transplant_goes_on_past_the_study(for_life):
    results = ktm.open(for_life)
    years, means = plot.survival(results, "post_transplant").containers[0][0].get_data()
    expected = program.summary(for_life)["mean"]["fcft"]
    assert list(years) == [1, 2, 5, 10, 20]
    assert list(means) == pytest.approx(
        [expected[f"post_transplant_survival_{year}y", "all", "all"] for year in years]
    )
    means = plot.survival(results, "listing").containers[0][0].get_ydata()
    assert np.isnan(np.asarray(means, float)).tolist() == [False, True, True]


def test_grafts_have_the_transplants_traits_and_nothing_from_later(for_life):
    grafts = ktm.open(for_life).grafts()
    assert grafts["transplant.cold_hours"].between(10, 30).all()
    assert grafts["transplant.points"].between(0, 1).all()
    assert not [name for name in grafts if name.endswith(("_month", "_state"))]
