"""Fills the page's template. Jinja escapes all that goes into it."""

import jinja2

import ktm
from ktm import _costs, _people
from ktm._errors import choose
from ktm._wording import counted, few_replicates_warning, group_name
from ktm.report import assumptions, figures, findings

# By this, a later report knows that it may replace the file.
SIGNATURE = '<meta name="generator" content="ktm-report">'
GAPS = {
    "gap_access": "Gap in transplants for each new candidate",
    "gap_wait_months": "Gap in mean wait, months",
}
TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("ktm.report", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(
    study: ktm.Results, baseline: str | None, point: str | int, threshold: float | None = None
) -> str:
    baseline = study.policies[0] if baseline is None else choose("policy", baseline, study.policies)
    others = [policy for policy in study.policies if policy != baseline]
    study = study.select(policies=[baseline, *others])
    results = study.select(points=point)
    summary, outcomes = results.datasets["summary"], results.headlines
    for_life = _people.follows_for_life(summary)
    qalys = next(metric for metric in outcomes if metric.endswith("qalys"))
    # A threshold that cannot be used is refused, not ignored.
    weighs_costs = threshold is not None or ("cost" in summary and bool(others))
    values = findings.values(results, threshold) if weighs_costs else {}
    dimensions = figures.divided_by(results)
    return TEMPLATES.get_template("page.html").render(
        signature=SIGNATURE,
        attrs=results.attrs,
        package_version=ktm.__version__,
        years=counted(results.years, "year"),
        replicates=results.replicates,
        few_replicates_warning=few_replicates_warning(results.replicates),
        baseline=baseline,
        others=others,
        point=results.points[0],
        points=len(study.points),
        outcomes=outcomes,
        qalys=qalys,
        qalys_name="lifetime QALYs" if for_life else "QALYs",
        for_life=for_life,
        states=_people.further_states(summary),
        leaving_alive=_leaving_alive(results),
        other_people_warning=_people.other_people_warning(summary, baseline),
        findings=findings.of_policies(results, list(outcomes)),
        gaps={
            title: findings.gaps(results, measure, dimensions) for measure, title in GAPS.items()
        },
        values=values,
        cost_basis=_costs.basis_text(summary) if values else "",
        threshold=None if threshold is None else f"{threshold:,.15g}",
        empty_groups=[group_name(label) for label in results.empty_groups()],
        robustness=findings.across_points(study, qalys) if len(study.points) > 1 else {},
        sections=figures.sections(results, study, qalys, threshold),
        assumptions=assumptions.of(results.inputs, _swept_settings(results)),
    )


def _leaving_alive(results: ktm.Results) -> str:
    """The mean number of people, or its range over the policies. Empty if nobody ever does."""
    means = _people.leaving_alive(results.datasets["summary"]).mean("replicate")
    ends = [float(means.min()), float(means.max())]
    texts = dict.fromkeys(f"{end:,.0f}" if end >= 10 else f"{end:.2g}" for end in ends)
    return " to ".join(texts) if ends[1] > 0 else ""


def _swept_settings(results: ktm.Results) -> dict[str, str]:
    if "sweep" not in results.datasets:
        return {}
    return dict(results.datasets["sweep"]["setting"].isel(point=0).to_series())
