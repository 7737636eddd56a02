"""Fills the page's template. Jinja escapes all that goes into it."""

import jinja2

import ktm
from ktm._errors import choose
from ktm._wording import HEADLINES, counted, group_name
from ktm.report import assumptions, figures, findings

# By this, a later report knows that it may replace the file.
SIGNATURE = '<meta name="generator" content="ktm-report">'
TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("ktm.report", "."),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(study: ktm.Results, baseline: str | None, point: str | int) -> str:
    baseline = study.policies[0] if baseline is None else choose("policy", baseline, study.policies)
    others = [policy for policy in study.policies if policy != baseline]
    study = study.select(policies=[baseline, *others])
    results = study.select(points=point)
    outcomes = [metric for metric in HEADLINES if metric in results.datasets["summary"]]
    return TEMPLATES.get_template("page.html").render(
        signature=SIGNATURE,
        attrs=results.attrs,
        package_version=ktm.__version__,
        years=counted(results.years, "year"),
        replicates=results.replicates,
        baseline=baseline,
        others=others,
        point=results.points[0],
        points=len(study.points),
        outcomes={metric: HEADLINES[metric] for metric in outcomes},
        findings=findings.of_policies(results, outcomes),
        empty_groups=[group_name(label) for label in results.empty_groups()],
        robustness=findings.across_points(study) if len(study.points) > 1 else {},
        sections=figures.sections(results, study),
        assumptions=assumptions.of(
            results.inputs, list(study.sweep())[1:] if results.points[0] else []
        ),
    )
