"""What the study assumed, from the inputs that its result file holds."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from markdown_it import MarkdownIt

from ktm._results import Inputs

MEANINGS = {
    "years": "years simulated",
    "replicates": "repeats with other random people",
    "clock": "events happen month by month, or at their exact times",
    "follow_up": "whether people are followed after the study's end, until death",
    "warmup": "how the starting list was built",
    "candidates.per_year": "new candidates a year, at the start",
    "candidates.trend": "yearly rise in the rate of new candidates",
    "candidates.initial": "people listed before any warm-up",
    "candidates.initial_years_waiting": "how long those people had already waited",
    "candidates.traits": "how each candidate's further traits are drawn",
    "candidates.centres": "where candidates are listed",
    "donors.traits": "how each donor's further traits are drawn",
    "donors.sites": "where donors are recovered",
    "donors.per_year": "donors a year",
    "donors.kidneys": "kidneys from each donor",
    "waitlist.death_rate": "mortality on the list",
    "waitlist.log_hazard_ratio": "risk factors for death on the list",
    "waitlist.removals": "other ways of leaving the list",
    "waitlist.inactive": "periods on the list without offers",
    "waitlist.quality": "QALYs for a year on the list",
    "graft.death_rate": "mortality with a graft",
    "graft.death_log_hazard_ratio": "risk factors for death with a graft",
    "graft.prognostic_index": "risk factors for graft failure",
    "graft.baseline": "graft survival at the baseline index",
    "graft.relist": "share who return to the list when a graft fails",
    "graft.not_relisted_to": "the state of those who do not return to the list",
    "transplant.traits": "what is drawn for each transplant",
    "graft.quality": "QALYs for a year with a graft",
    "offers.accept": "chance that an offer is accepted",
    "offers.crossmatch": "chance of a positive crossmatch",
    "offers.forced_at": "the offer of a kidney that always succeeds",
    "offers.virtual_crossmatch": "chance that antibodies rule a donor out before any offer",
    "offers.centre_refusal": "chance that a whole centre refuses a donor",
    "offers.unused_after": "refusals after which a kidney is unused",
    "sharing": "exchange of kidneys with the nation",
    "costs.waitlist_year": "cost of a year on the list",
    "costs.transplant": "cost of a transplant",
    "costs.graft_year": "cost of a year with a graft",
    "discount.costs": "yearly rate at which later costs count for less",
    "discount.qalys": "yearly rate at which later QALYs count for less",
}
STATE_MEANING = "a further state in which people live and are counted"
UNLISTED = ("format", "model", "policies", "record")
ONE_ROW = ("warmup", "stop")


@dataclass(frozen=True)
class Setting:
    key: str
    value: str
    meaning: str
    reconstructed: bool
    swept: bool
    set_by: list[str]  # the what-if entries that change it, or a part of it


@dataclass(frozen=True)
class Alteration:
    """One key of the model that a what-if entry sets."""

    key: str
    value: str
    usual: str  # the scenario's own value; empty if it gives none
    swept: bool  # either value


@dataclass(frozen=True)
class Policy:
    description: str  # the comment that opens its file
    settings: str
    swept: bool
    alterations: list[Alteration]


@dataclass(frozen=True)
class Assumptions:
    settings: list[Setting]
    policies: dict[str, Policy]
    model_notes_html: str
    files: dict[str, str]


def of(inputs: Inputs, swept: Mapping[str, str]) -> Assumptions:
    """`swept` has the value of each swept key at the point that the report shows."""
    scenario = inputs.settings()
    policies = {
        entry["name"]: _policy(entry, index, inputs, scenario, swept)
        for index, entry in enumerate(scenario["policies"])
    }
    altered = {name: [change.key for change in policies[name].alterations] for name in policies}
    return Assumptions(
        [
            Setting(
                key,
                text,
                STATE_MEANING if key.startswith("states.") else MEANINGS.get(key, ""),
                "reconstructed" in text,
                _overlap([key], swept),
                [name for name, keys in altered.items() if _overlap([key], keys)],
            )
            for key, text in _settings(scenario)
        ],
        policies,
        _notes_html(inputs.model_notes),
        {"scenario.yaml": inputs.scenario, **inputs.policies},
    )


def _overlap(paths: Iterable[str], others: Iterable[str]) -> bool:
    """Whether any of these key paths is one of the others, or lies within one, or holds one."""
    pairs = itertools.product(paths, others)
    return any(f"{a}.".startswith(f"{b}.") or b.startswith(f"{a}.") for a, b in pairs)


def _leaves(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each value with its key path, whether that was written with dots or as nested maps."""
    for key, value in tree.items():
        if isinstance(value, dict) and value:
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value


def _value_at(tree: Any, path: str) -> Any:
    """The value in force at a key path. That is a whole table, if a part of one is asked for."""
    if not path or not isinstance(tree, dict):
        return tree
    # A key may have dots of its own, so the longest one wins.
    key = max((key for key in tree if f"{path}.".startswith(f"{key}.")), key=len, default=None)
    return "" if key is None else _value_at(tree[key], path[len(key) + 1 :])


def _text(value: Any, nested: bool = False) -> str:
    if isinstance(value, dict):
        text = ", ".join(f"{key}: {_text(part, True)}" for key, part in value.items())
    elif isinstance(value, list):
        text = ", ".join(_text(item, True) for item in value)
    else:
        return str(value)
    return f"({text})" if nested else text


def _settings(scenario: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in scenario.items():
        if isinstance(value, dict) and key not in ONE_ROW:
            yield from ((f"{key}.{inner}", _text(part)) for inner, part in value.items())
        elif key not in UNLISTED:
            yield key, _text(value)


def _policy(
    entry: dict[str, Any],
    index: int,
    inputs: Inputs,
    scenario: dict[str, Any],
    swept: Mapping[str, str],
) -> Policy:
    def own_paths(part: str) -> list[str]:
        return [f"policies.{step}.{part}" for step in (entry["name"], index)]

    def alteration(key: str, value: Any) -> Alteration:
        own_key = own_paths(f"set.{key}")
        value = next((swept[path] for path in own_key if path in swept), value)
        usual = swept.get(key, _value_at(scenario, key))
        return Alteration(key, _text(value), _text(usual), _overlap([key, *own_key], swept))

    lines = inputs.policies[entry["policy"]].splitlines()
    comment = itertools.takewhile(lambda line: line.startswith("#"), lines)
    own = {key: entry[key] for key in entry if key not in ("name", "policy", "parameters", "set")}
    what_if = entry["set"] if isinstance(entry.get("set"), dict) else {}
    return Policy(
        " ".join(line.lstrip("# ") for line in comment),
        _text(entry.get("parameters", {}) | own),
        _overlap(own_paths("parameters"), swept),
        [alteration(key, value) for key, value in _leaves(what_if)],
    )


def _notes_html(notes: str) -> str:
    """The README as headings, lists and tables. Its own HTML stays text, and nothing is linked."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    for rule in ("link_open", "link_close"):
        markdown.add_render_rule(rule, lambda *_: "")
    tokens = markdown.parse(notes)
    for token in tokens:
        if token.type in ("heading_open", "heading_close"):
            token.tag = f"h{min(int(token.tag[1]) + 3, 6)}"
    return str(markdown.renderer.render(tokens, markdown.options, {}))
