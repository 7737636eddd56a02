"""What the report says, against the program's own figures."""

import base64
import shutil
from pathlib import Path
from xml.etree import ElementTree

import ktm
import program
from awkward import LONG, MARKUP, MATHEMATICS
from ktm.report import figures
from ktm.report.command import main
from pages import assert_rounds, report, rows, text, text_only
from studies import SMALL

OUTCOMES = (
    "qalys graft_years transplants waitlist_deaths graft_deaths final_list_size wait_mean_months "
    "cost"
).split()


def test_the_page_is_whole_in_order_and_keeps_names_as_text(awkward, monkeypatch):
    monkeypatch.setattr(figures, "divided_by", lambda _: ["race"])  # fewer plots of each kind
    page = report(awkward)
    assert "research model, run on synthetic people. It is no tool for clinical" in text(page)
    headings = [text(heading) for heading in page.iter("h2")]
    assert headings == [
        "What each policy gains or loses",
        "What the QALYs cost",
        "For whom",
        "Gaps between groups",
        "Plots",
        "Assumptions",
    ]
    assert [text(h) for h in page.findall(".//article/h3")][:3] == [MATHEMATICS, MARKUP, LONG]
    assert not {"script", "link", "iframe"} & {element.tag for element in page.iter()}
    assert all(link.get("href").startswith("#") for link in page.iter("a"))
    drawn = []
    for image in page.iter("img"):
        kind, _, data = image.get("src").partition(",")
        assert kind == "data:image/svg+xml;base64"
        drawn += [
            line.strip() for line in ElementTree.fromstring(base64.b64decode(data)).itertext()
        ]
    assert MATHEMATICS in drawn
    for title in ("What changes", "Efficiency against", "Waits", "The waiting list", "Cumulative"):
        assert any(line.startswith(title) for line in drawn)
    assert "tables/reconstructed_donor_age.csv reconstructed" in text(page)
    assert "fitted" in text(page.find(".//div[@class='notes scroll']"))
    versions = text(page.find(".//*[@id='versions']"))
    assert "Seed1 " in versions
    assert f"ktm {ktm.__version__} (Boost" in versions


@text_only
def test_every_change_and_verdict_is_the_programs(awkward):
    page = report(awkward, "--vs", LONG)
    expected = program.summary(awkward, "--vs", LONG)
    overview = rows(page.find(".//*[@id='overview']"))
    seen = set()
    for policy, metric in [(p, m) for p in ("no", MATHEMATICS, MARKUP) for m in OUTCOMES]:
        cell = overview[policy][OUTCOMES.index(metric)]
        change = expected.loc[policy, metric, "all", "all"]
        assert_rounds(text(cell[0]), change["mean"])
        if change["mean"] == change["se"] == 0:
            word = "no change"
        else:
            low, high = text(cell[1]).split(" to ")
            assert_rounds(low, change["ci_low"])
            assert_rounds(high, change["ci_high"])
            falls, rises = {
                "waitlist_deaths": ("better", "worse"),
                "cost": ("better", "worse"),
                "graft_deaths": ("lower", "higher"),
                "final_list_size": ("lower", "higher"),
                "wait_mean_months": ("lower", "higher"),
            }.get(metric, ("worse", "better"))
            word = falls if change["ci_high"] < 0 else rises if change["ci_low"] > 0 else "includes"
        assert text(cell[-1]).startswith(word)
        seen.add(word)
    assert {"no change", "better", "includes", "lower"} <= seen


@text_only
def test_it_says_who_gains_and_who_loses(awkward):
    page = report(awkward, "--vs", MATHEMATICS)
    article = page.find(".//article")
    expected = program.summary(awkward, "--vs", MATHEMATICS).loc["no"]
    assert expected.loc["qalys", "all", "all"]["ci_high"] < 0
    assert "it loses" in text(article.find("p"))
    gain, lose, unclear = rows(article.find(".//table"))["Transplants"]
    by_race = expected.loc["transplants", "race"]
    assert by_race["ci_low"]["black"] > 0 > by_race["ci_high"]["white"]
    assert "race: black" in text(gain)
    assert "race: white" in text(lose)
    assert "race" not in text(unclear)
    assert "blood type: AB" not in text(article)
    assert "nobody in them are left out: blood type: AB." in text(page)
    losers = text(rows(page.find(".//*[@id='overview']"))["no"][-1]).split("; ")
    qalys = expected.loc["qalys"].drop("all")
    assert len(losers) == (qalys["ci_high"] < 0).sum() > 0


@text_only
def test_one_replicate_claims_no_gain_or_loss():
    ktm.run(SMALL, replicates=1, output="one.h5")
    findings = text(report("one.h5").find(".//*[@id='findings']"))
    assert "in the one replicate, which may be chance" in findings
    assert not any(word in findings for word in ("better,", "worse", "includes zero", "nan"))


@text_only
def test_one_policy_gets_its_own_figures(single):
    page = report(single)
    assert "nothing to compare it with" in text(page)
    qalys = rows(page.find(".//article//table"))["race: black"][0]
    assert_rounds(text(qalys), program.summary(single)["mean"]["fcft", "qalys", "race", "black"])


@text_only
def test_a_sweep_names_its_point_and_counts_the_others(grid):
    point = "graft.quality=0.6, years=2, clock=monthly"
    page = report(grid, "--point", point)
    assert text(page) == text(report(grid, "--point", "6"))
    assert point in text(page.find(".//p[@class='note']"))
    expected = program.summary(grid, "--vs", "fcft").loc["pi", "qalys", "all", "all"]
    shown = rows(page.find(".//*[@id='overview']"))["pi"][0][0]
    assert_rounds(text(shown), expected.set_index("point")["mean"][point])
    *counts, least, most = rows(page.find(".//*[@id='robustness']"))["pi"]
    gains, losses = (expected["ci_low"] > 0).sum(), (expected["ci_high"] < 0).sum()
    assert [int(text(cell)) for cell in counts] == [gains, losses, 12 - gains - losses]
    assert_rounds(text(least[0]), expected["mean"].min())
    assert_rounds(text(most[0]), expected["mean"].max())
    assert "graft.quality 0.75 swept" in text(page)


@text_only
def test_a_models_notes_and_a_policys_comment_stay_text():
    shutil.copytree(program.ROOT / "models/us-1995", "model")
    Path("model/README.md").write_text("<script>x</script> ![a](b.png) [c](javascript:d) [e](f.md)")
    Path("mine.yaml").write_text("# <img src=x>\npoints: {a: 1}\n")
    ktm.run(SMALL, model="model", policies=["mine.yaml"], output="notes.h5")
    page = report("notes.h5")
    assert "<script>x</script>" in text(page)
    assert "<img src=x>" in text(page.find(".//article"))
    assert [*page.iter("script"), *page.iter("img"), *page.findall(".//div//a")] == []


@text_only
def test_only_an_earlier_report_is_overwritten_unasked(single, capsys):
    source = str(shutil.copy(single, "study.h5"))
    assert main([source]) == main([source]) == 0
    Path("study.html").write_text("mine")
    assert main([source]) == 2
    assert main([source, "-o", source, "--force"]) == 2
    assert main([source, "-o", ".", "--force"]) == 2
    assert main([source, "-o", "study.h5/page.html"]) == 2
    assert main([source, "--vs", "fcfs", "--force"]) == 2
    assert main(["study.html", "-o", "new.html"]) == 2
    causes = ["no ktm report", "file itself", "ordinary file", "cannot write", "'fcft'?", "nor any"]
    for cause, message in zip(causes, capsys.readouterr().err.splitlines()[2:], strict=True):
        assert cause in message
    assert sorted(path.name for path in Path().iterdir()) == ["study.h5", "study.html"]
    assert Path("study.html").read_text() == "mine"
    assert Path(source).read_bytes() == single.read_bytes()
    assert main([source, "--force"]) == 0
    assert "<h1>" in Path("study.html").read_text(encoding="utf-8")


def test_no_inequity_is_drawn_for_a_dimension_with_one_group():
    # In this model everybody has one sex and race, and is listed at one age.
    results = ktm.run("stanford-2014", warmup=None, years=25, replicates=2)
    assert "age=60-69" not in results.empty_groups()
    assert figures.divided_by(results) == ["blood_type"]
