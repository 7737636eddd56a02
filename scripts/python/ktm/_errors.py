"""The one kind of error, and the check of a name against those that exist."""

import difflib
from collections.abc import Iterable

MOST_LISTED = 12


class KtmError(Exception):
    """A mistake in a file, a scenario or an argument. The message says how to mend it."""


def choose(kind: str, name: str, known: Iterable[str]) -> str:
    """Returns `name` if it is one of `known`."""
    names = list(known)
    if name in names:
        return name
    if close := difflib.get_close_matches(str(name), names, n=1):
        remedy = f"did you mean {close[0]!r}?"
    else:
        remedy = "choose from " + ", ".join(map(repr, names[:MOST_LISTED]))
        remedy += f" and {len(names) - MOST_LISTED} more" if len(names) > MOST_LISTED else ""
    raise KtmError(f"the results have no {kind} {name!r}; {remedy}")


def choose_several(kind: str, names: str | Iterable[str] | None, known: Iterable[str]) -> list[str]:
    """One name or several, each once. None stands for all."""
    known = list(known)
    if names is None:
        return known
    chosen = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not chosen:
        raise KtmError(f"no {kind} is chosen; name one or more, or leave the argument out")
    return [choose(kind, name, known) for name in chosen]
