"""Running balances, worked out again from the tables of events."""

from collections import Counter
from pathlib import Path

import pytest
from countries import refused, run, study
from program import ktm, summary
from ranking import rank_command, shown
from replays import events

COUNTRIES = ["AT", "DE", "NL"]
NATIONAL = """\
balances:
  net:
    to: candidate.country
    from: donor.country
"""
BY_AGE = NATIONAL + "    within: {age: {of: donor.age, from: [0, 40]}}\n"
DEBT = "points: {debt: 30 * (balance.net.largest - balance.net)}\n"
WARM = {"warmup": {"years": 2, "policy": "p.yaml"}}


def flows():
    return (
        events("transplants")
        .join(events("patients").set_index("id").country.rename("to"), on="candidate")
        .join(events("donors").set_index("id")[["country", "age"]], on="donor", rsuffix="_donor")
    )


def reported(policy="p"):
    means = summary("r.h5")["mean"][policy].xs(("all", "all"), level=("by", "group"))
    return {
        name.removeprefix("balance_net_"): value
        for name, value in means.dropna().items()
        if name.startswith("balance_")
    }


def net_imports(made):
    return {
        country.lower(): (made.to == country).sum() - (made.country == country).sum()
        for country in COUNTRIES
    }


def test_points_read_the_counts_before_each_donor_and_the_last_are_reported():
    run(study(BY_AGE + DEBT))
    counts = Counter()
    for _, kidneys in flows().groupby("donor", sort=False):
        age = 40 if kidneys.age_donor.iloc[0] >= 40 else 0
        largest = max(counts[country, age] for country in COUNTRIES)
        assert kidneys.points.tolist() == [30 * (largest - counts[to, age]) for to in kidneys.to]
        for kidney in kidneys.itertuples():
            counts[kidney.to, age] += 1
            counts[kidney.country, age] -= 1
    assert flows().points.max() > 0
    assert reported() == {f"{key[0].lower()}_age_{key[1]}": n for key, n in counts.items()}
    assert sum(reported().values()) == 0


def test_points_for_a_debt_keep_the_balance_small():
    Path("sites.csv").write_text(
        "name,latitude,longitude,share,country\na,48,16,0.3,AT\nd,52,13,0.4,DE\nn,52,4,0.3,NL\n"
    )
    Path("free.yaml").write_text(NATIONAL)
    policies = ["p.yaml", "free.yaml", "fcft"]
    run(study(NATIONAL + DEBT, donors={"sites": "sites.csv"}, policies=policies))
    assert reported("free")["at"] < -40
    assert max(map(abs, reported("p").values())) < 15
    assert reported("fcft") == {}


def test_the_warm_up_hands_over_a_balance_of_the_same_name():
    opening = "    opening: {DE: 500, AT: -500}\n"
    run(study(NATIONAL + opening + DEBT, warmup={"years": 2, "policy": "fcft"}))
    assert reported()["de"] - net_imports(flows())["de"] == 500

    run(study(NATIONAL + opening + DEBT, **WARM))
    start = {key: reported()[key] - gained for key, gained in net_imports(flows()).items()}
    assert sum(start.values()) == 0
    assert start["de"] < 300  # Germany got almost none of the warm-up's 800 kidneys

    Path("other.yaml").write_text(BY_AGE)
    message = refused(study(NATIONAL, **WARM, policies=["other.yaml"]))
    assert "other.yaml:2" in message
    assert "other keys" in message


def test_transfers_expire_and_only_some_may_count():
    policy = NATIONAL + "    expires_after_years: 0.5\n    when: donor.age < 40\n"
    run(study(policy + DEBT, **WARM))
    assert reported() == net_imports(flows().query("month > 18 and age_donor < 40"))


def test_rank_reads_the_opening_counts():
    Path("p.yaml").write_text(
        BY_AGE
        + "    opening: {DE: {40: 5}, NL: {40: -2, 0: 9}}\n"
        + "points: {x: balance.net.largest - balance.net}"
    )
    candidates = {"blood_type": "O", "country": COUNTRIES}
    donors = {"blood_type": "O", "age": [60, 20], "country": "DE"}
    assert shown(*rank_command("p.yaml", candidates, donors)) == [5, 0, 7, 9, 9, 0]


def test_a_result_with_balances_runs_again():
    run(study(BY_AGE + DEBT, **WARM, record="summary"))
    ktm("extract", "r.h5", "inputs")
    ktm("run", "inputs/scenario.yaml", "-o", "again.h5")
    assert summary("again.h5").equals(summary("r.h5"))


@pytest.mark.parametrize(
    ("policy", "line", "cause"),
    [
        (NATIONAL.replace("candidate.country", "candidate.age"), 3, "label of a category"),
        (NATIONAL.replace("candidate.country", "candidate.contry"), 3, "'candidate.country'"),
        (NATIONAL.replace("donor.country", "donor.region"), 4, "the same labels as 'to'"),
        (NATIONAL + "    withn: {}", 5, "did you mean 'within'"),
        (NATIONAL + "    within: {age: {of: donor.age}}", 5, "needs 'from'"),
        (NATIONAL + "    within: {age: {of: donor.age, from: [50]}}", 5, "below its first band"),
        (NATIONAL + "    when: candidate.waiting_rank > 0.5", 5, "waiting_rank"),
        (NATIONAL + "    opening: {FR: 1}", 5, "'FR' is no label"),
        (BY_AGE + "    opening: {DE: 1}", 6, "needs 2"),
        (NATIONAL + "points: {x: balance.net.larges}", 5, "'balance.net.largest'"),
    ],
)
def test_a_wrong_key_is_refused_with_its_file_and_line(policy, line, cause):
    message = refused(study(policy))
    assert f"p.yaml:{line}:" in message
    assert cause in message
