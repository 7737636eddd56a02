"""A study's results in memory, and the data frames made from them."""

import html
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
import yaml

from ktm import _costs, _gaps, _people
from ktm._errors import KtmError, choose, choose_several
from ktm._estimate import categories, estimate
from ktm._grafts import graft_table, transplant_traits
from ktm._wording import counted, estimate_texts, few_replicates_warning, split_group

Names = str | Iterable[str] | None

SUMMARY_COLUMNS = "point policy metric by group mean se ci_low ci_high n".split()
FIGURES = "mean ci_low ci_high difference difference_low difference_high verdict".split()
MOST_ROWS_SHOWN = 60


@dataclass(frozen=True, repr=False)
class Inputs:
    """The text of all that the study read. Policies and tables are keyed by their paths."""

    scenario: str
    model_notes: str
    policies: Mapping[str, str]
    tables: Mapping[str, str]

    def settings(self) -> dict[str, Any]:
        """The scenario as nested dicts and lists, with every value as the text that was written."""
        # Another loader would turn a name such as `no` into a truth value.
        return dict(yaml.load(self.scenario, yaml.BaseLoader))


@dataclass(frozen=True, repr=False, eq=False)
class Results:
    """What `ktm.open` and `ktm.run` return. It holds no file open.

    `attrs` has the scenario's name, the seed and the versions. `datasets` has every replicate's
    values as xarray datasets: "summary", "monthly" and, if there is one, "sweep" or "optimize".
    """

    attrs: Mapping[str, str]
    datasets: Mapping[str, xr.Dataset]
    inputs: Inputs
    _events: Mapping[str, pd.DataFrame] | None

    @property
    def policies(self) -> list[str]:
        return self._labels("policy")

    @property
    def points(self) -> list[str]:
        """The labels of a sweep's points. Without a sweep there is one, which is empty."""
        return self._labels("point")

    @property
    def replicates(self) -> int:
        return self.datasets["summary"].sizes["replicate"]

    @property
    def years(self) -> float:
        """The length of the study, or the longest if it is swept."""
        return (int(self.datasets["monthly"]["list_size"].count("month").max()) - 1) / 12

    @property
    def headlines(self) -> dict[str, str]:
        """The metrics that sum the study up, in order, each with its title."""
        attrs = self.datasets["summary"].attrs
        return dict(zip(attrs["headlines"], attrs["headline_titles"], strict=True))

    def summary(self, *, metric: Names = None, by: str | None = None) -> pd.DataFrame:
        """Means with 95% intervals: the rows and columns of `ktm summary --csv`.

        `by` keeps the overall rows and those of one dimension, such as "race"; "all" keeps only
        the overall rows. A measure of inequity is taken between the groups' means.
        """
        self._warn(None)
        return self._estimates(metric, by, None)

    def compare(
        self, baseline: str | None = None, *, metric: Names = None, by: str | None = None
    ) -> pd.DataFrame:
        """As `summary`, of each policy's paired difference from `baseline` (default: the first)."""
        baseline = self._baseline(baseline)
        self._warn(baseline)
        return self._estimates(metric, by, baseline)

    def cost_effectiveness(
        self, baseline: str | None = None, *, threshold: float | None = None
    ) -> pd.DataFrame:
        """What each policy's QALYs cost: the table of `ktm summary --cost-effectiveness --csv`.

        `threshold` is what one QALY is worth, and gives the net benefit. `qalys_metric` and
        `cost_metric` say which figures were weighed.
        """
        baseline = self._baseline(baseline)
        self._warn(baseline)
        return _costs.table(self.datasets["summary"], baseline, threshold)

    def samples(self, metric: str, baseline: str | None = None) -> xr.DataArray:
        """One metric in every replicate, or its paired differences from a baseline policy.

        A measure of inequity is here each replicate's own, which chance alone keeps above 0.
        """
        summary = self.datasets["summary"]
        values = summary[choose("metric", metric, map(str, summary.data_vars))]
        if baseline is None:
            return values
        reference = values.sel(policy=choose("policy", baseline, self.policies), drop=True)
        return values.copy(data=(values - reference).to_numpy())

    def monthly(self, series: Names = None) -> pd.DataFrame:
        """The time series, as means with 95% intervals. Month 0 is the starting state."""
        monthly = self.datasets["monthly"]
        known = [str(name) for name, values in monthly.items() if "month" in values.dims]
        names = choose_several("series", series, known)
        table = pd.concat([estimate(monthly[name]).assign(series=name) for name in names])
        table.insert(2, "series", categories(table.pop("series"), names))
        # Where `years` is swept, some points end early.
        return table[table["n"] > 0].reset_index(drop=True)

    def events(self, table: str) -> pd.DataFrame:
        """The "patients", "donors" or "transplants" of a study run with `record: events`."""
        if self._events is None:
            raise KtmError("these results were opened with events=False; open them without it")
        if not self._events:
            raise KtmError("this study recorded no events; run it again with 'record: events'")
        return self._events[choose("event table", table, self._events)].copy()

    def grafts(self, policy: str | None = None) -> pd.DataFrame:
        """A row for each transplant under one policy (default: the first), ready for `ktm fit`.

        `months` is the follow-up, and `failed` is 0 for a graft that worked until a death or the
        study's end. The other columns are as at the transplant, and named as in expressions.
        """
        if len(self.points) > 1:
            raise KtmError("grafts are of one point of a sweep; choose it with select(points=...)")
        one = self.select(policies=self.policies[0] if policy is None else policy)
        tables = [one.events(name) for name in ("transplants", "patients", "donors")]
        traits = transplant_traits(self.inputs.settings())
        return graft_table(tables[0], tables[1], tables[2], round(one.years * 12), traits)

    @property
    def chosen(self) -> str:
        """The finalist that `ktm optimize` chose, or the nearest if none met the constraints."""
        return str(self._search().attrs["chosen"])

    def finalists(self) -> pd.DataFrame:
        """A row for each policy and goal of `ktm optimize`: the objective, then the constraints.

        `difference` is from the baseline or from the limit. Each varied key has a column too.
        """
        search = self._search()
        table = search[FIGURES].to_dataframe(["policy", "goal"]).reset_index()
        of_policy = search["value"].to_pandas().add_prefix("value.")
        of_policy.insert(0, "efficient", search["efficient"].to_numpy() == 1)
        return table.join(of_policy, on="policy")

    def sweep(self) -> pd.DataFrame:
        """A row for each point, and a column for each swept key. Join it to others on `point`."""
        if "sweep" not in self.datasets:
            raise KtmError("this study has no sweep; add 'sweep:' to its scenario and run it again")
        sweep = self.datasets["sweep"]
        table = pd.DataFrame({"point": categories(self.points, self.points)})
        for key in sweep["key"].to_numpy():
            numbers, texts = (sweep[name].sel(key=key).to_numpy() for name in ("value", "setting"))
            table[key] = categories(texts, texts) if np.isnan(numbers).any() else numbers
        return table

    def empty_groups(self) -> list[str]:
        """The labels of the groups in which nobody was ever listed or lived."""
        states = _people.further_states(self.datasets["summary"])
        years = ["waitlist_years", "graft_years", *(f"years_in_{state}" for state in states)]
        people = sum(map(self.samples, ("new_candidates", *years)))
        most = xr.DataArray(people).max(["point", "policy", "replicate"]).to_series()
        return [str(label) for label in most.index[most == 0]]

    def select(self, *, policies: Names = None, points: Names | int = None) -> "Results":
        """The same results for some policies, in the order given, or some points of a sweep.

        A single point may be given by its position, from 0.
        """
        if isinstance(points, int | np.integer):
            if not 0 <= points < len(self.points):
                raise KtmError(f"there is no point {points}; give 0 to {len(self.points) - 1}")
            points = self.points[points]
        chosen = {
            "policy": choose_several("policy", policies, self.policies),
            "point": choose_several("point", points, self.points),
        }
        datasets = {
            name: dataset.sel({key: chosen[key] for key in chosen if key in dataset.dims})
            for name, dataset in self.datasets.items()
        }
        events = self._events and {
            name: _rows_of(table, chosen) for name, table in self._events.items()
        }
        return replace(self, datasets=datasets, _events=events)

    def _search(self) -> xr.Dataset:
        if "optimize" not in self.datasets:
            raise KtmError("these results are of no search; open a file that 'ktm optimize' wrote")
        return self.datasets["optimize"]

    def _labels(self, dimension: str) -> list[str]:
        return [str(label) for label in self.datasets["summary"][dimension].to_numpy()]

    def _estimates(self, metric: Names, by: str | None, baseline: str | None) -> pd.DataFrame:
        metrics = choose_several("metric", metric, map(str, self.datasets["summary"].data_vars))
        dimensions = ["all", *self._labels("dimension")]
        kept = dimensions if by is None else ["all", choose("dimension", by, dimensions)]
        parts = []
        for name in metrics:
            samples = self.samples(name, baseline)
            if "group" in samples.dims:
                parts.append(estimate(samples.transpose("point", "group", ...)).assign(metric=name))
                continue
            for dimension in filter(kept.__contains__, self._labels("dimension")):
                groups = _gaps.compared_groups(self.datasets["summary"], name, dimension, baseline)
                parts.append(estimate(groups).assign(metric=name, group=f"{dimension}=all"))
        if not parts:
            return pd.DataFrame(columns=SUMMARY_COLUMNS)
        table = pd.concat(parts).sort_values("point", kind="stable")
        table["by"], table["group"] = zip(*map(split_group, table["group"].to_numpy()), strict=True)
        table = table.loc[table["by"].isin(kept), SUMMARY_COLUMNS].reset_index(drop=True)
        for column in ("metric", "by", "group"):
            table[column] = categories(table[column], table[column])
        return table

    def _baseline(self, name: str | None) -> str:
        return self.policies[0] if name is None else choose("policy", name, self.policies)

    def _warn(self, baseline: str | None) -> None:
        messages = [few_replicates_warning(self.replicates)]
        if baseline is not None:
            messages.append(_people.other_people_warning(self.datasets["summary"], baseline))
        for message in filter(None, messages):
            warnings.warn(message, stacklevel=3)

    def _heading(self) -> str:
        varies = self.datasets["monthly"]["list_size"].count("month").min() < self.years * 12
        years = ("up to " if varies else "") + counted(self.years, "year")
        facts = [years, counted(self.replicates, "replicate")]
        if _people.follows_for_life(self.datasets["summary"]):
            facts[0] += " and then follow-up for life"
        facts += [counted(len(self.points), "point")] if "sweep" in self.datasets else []
        note = "Means (95% intervals)." if self.replicates > 1 else "No intervals."
        note = f"{note} {few_replicates_warning(self.replicates)}".rstrip()
        if len(self.points) > self._points_shown():
            note += f" Only the first {counted(self._points_shown(), 'point')}."
        return f"{self.attrs['scenario']}: {', '.join(facts)}, seed {self.attrs['seed']}. {note}"

    def _points_shown(self) -> int:
        return max(MOST_ROWS_SHOWN // len(self.policies), 1)

    def _overview(self) -> pd.DataFrame:
        shown = replace(self, _events=None).select(points=self.points[: self._points_shown()])
        columns = {}
        for metric, title in self.headlines.items():
            rows = estimate(shown.samples(metric).sel(group="all"))
            rows = rows.set_index(["point", "policy"] if "sweep" in self.datasets else "policy")
            columns[title] = rows.apply(self._overview_cell, axis=1)
        return pd.DataFrame(columns)

    def _overview_cell(self, row: pd.Series) -> str:
        mean, interval = estimate_texts(row)
        partial = f" [n={row['n']:.0f}]" if 0 < row["n"] < self.replicates else ""
        return (f"{mean} ({interval})" if interval else mean) + partial

    def __repr__(self) -> str:
        return f"{self._heading()}\n{self._overview().to_string()}"

    def _repr_html_(self) -> str:
        table = self._overview().to_html(border=0)
        # Jupyter would typeset what stands between two dollar signs in a name.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p>{html.escape(self._heading())}</p>{table}</div>"
        )


def _rows_of(table: pd.DataFrame, chosen: Mapping[str, list[str]]) -> pd.DataFrame:
    narrowed = {key: table[key].cat.set_categories(labels) for key, labels in chosen.items()}
    return table.assign(**narrowed).dropna(subset=list(chosen)).reset_index(drop=True)
