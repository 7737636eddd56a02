"""Calls the ktm program, which does all the checking and simulating."""

import io
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from ktm import _file
from ktm._errors import KtmError
from ktm._estimate import categories
from ktm._results import Results
from ktm._tables import is_table, write_table

Scenario = str | os.PathLike[str] | Mapping[str, Any]

# These are set key by key, so that the program can refuse a key that is swept.
SECTIONS = ("groups", "candidates", "donors", "waitlist", "graft", "offers", "nation")


def run(
    scenario: Scenario,
    *,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    resume: bool = False,
    threads: int | None = None,
    **overrides: Any,
) -> Results:
    """Simulates a scenario: a path, a bundled name, or a dict with the keys of a scenario file.

    Each override sets a key: `replicates=100`, `offers={"accept": 0.56}`, or any key path, as in
    `**{"policies.pi-0.5.parameters.alpha": 0.6}`. Paths in them are from the working folder.
    A DataFrame may stand wherever a table's path does, as in `replay={"initial": frame}`.
    The result file is kept only if `output` names it. `force` and `resume` are as for `ktm run`.
    """
    if resume and output is None:
        raise KtmError("resume=True needs the output of the run to finish; give output=...")
    options = {"force": force, "resume": resume, "threads": threads}
    return _results_of("run", scenario, overrides, output, options)


def optimize(
    scenario: Scenario,
    *,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    threads: int | None = None,
    **overrides: Any,
) -> Results:
    """Searches as the scenario's key `optimize` says, and returns the finalists' results.

    The arguments are those of `run`. See `Results.finalists`, and `ktm.plot.frontier`.
    """
    options = {"force": force, "threads": threads}
    return _results_of("optimize", scenario, overrides, output, options)


def _results_of(
    command: str,
    scenario: Scenario,
    overrides: Mapping[str, Any],
    output: str | os.PathLike[str] | None,
    options: Mapping[str, object],
) -> Results:
    with TemporaryDirectory(prefix="ktm-") as folder:
        path = Path(folder, "study.h5") if output is None else Path(output).expanduser()
        # A dict has no name, so the study takes that of its result.
        blank = Path(folder, f"{path.stem}.yaml")
        arguments = _scenario_arguments(scenario, overrides, blank)
        _call([command, *arguments], {"output": path, **options})
        return _file.open(path)


def analyze(
    kind: str,
    scenario: Scenario,
    *,
    policy: str | None = None,
    simulate: bool = False,
    threads: int | None = None,
    **overrides: Any,
) -> pd.DataFrame:
    """The table of `ktm analyze KIND SCENARIO --csv`. The program's notes go to standard error."""
    with TemporaryDirectory(prefix="ktm-") as folder:
        options = {"csv": True, "policy": policy, "simulate": simulate, "threads": threads}
        arguments = _scenario_arguments(scenario, overrides, Path(folder, "study.yaml"))
        text = _call(["analyze", kind, *arguments], options)
    table = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    for column in table:
        if column in ("quantity", "by", "group"):
            # The program puts a quote before what a spreadsheet would take for a formula.
            texts = table[column].str.replace(r"^'(?=[=+\-@])", "", regex=True)
            table[column] = categories(texts, texts)
        else:
            table[column] = [float(cell or "nan") for cell in table[column]]
    return table


def _scenario_arguments(scenario: Scenario, overrides: Mapping[str, Any], blank: Path) -> list[str]:
    settings = list(_key_paths(overrides))
    if isinstance(scenario, Mapping):
        # Given as overrides, its paths are taken from the working folder and not from the blank's.
        # But the program refuses to override what is swept, so that stays in the file.
        sweep = overrides.get("sweep", scenario.get("sweep"))
        swept = {
            key: scenario[key] for key in scenario if isinstance(sweep, Mapping) and key in sweep
        }
        settings = [*(item for item in scenario.items() if item[0] not in swept), *settings]
        text = _as_yaml("the scenario", {"format": 1, **swept}, blank.parent)
        blank.write_text(text, encoding="utf-8")
        source = str(blank)
    else:
        source = os.path.expanduser(scenario)
    return [
        f"./{source}" if source.startswith("-") else source,
        *(f"--set={key}={_as_yaml(key, value, blank.parent)}" for key, value in settings),
    ]


def _key_paths(overrides: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in overrides.items():
        if key in SECTIONS and isinstance(value, Mapping):
            yield from ((f"{key}.{inner}", part) for inner, part in value.items())
        else:
            yield key, value


def _as_yaml(key: str, setting: Any, table_folder: Path) -> str:
    def plain(value: Any, path: str) -> Any:
        if is_table(value):
            return str(write_table(value, path, table_folder))
        if hasattr(value, "to_dict") or isinstance(value, Mapping):
            return {
                str(plain(name, path)): plain(part, f"{path}.{name}")
                for name, part in value.items()
            }
        if hasattr(value, "tolist"):
            return plain(value.tolist(), path)
        if isinstance(value, list | tuple | range):
            return [plain(item, path) for item in value]
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, str | int | float):
            return value
        if value is None:
            return "none"
        raise KtmError(
            f"{key} has a value of type {type(value).__name__}; "
            "give numbers, text, paths, lists, dicts and data frames"
        )

    return json.dumps(plain(setting, key), ensure_ascii=False)


def _find_program() -> str:
    chosen = os.environ.get("KTM_PROGRAM")
    if found := shutil.which(os.path.expanduser(chosen or "ktm")):
        return found
    cause = f"KTM_PROGRAM is {chosen!r}, which is no program" if chosen else "ktm is not on PATH"
    raise KtmError(f"{cause}; build it with scripts/build, and set KTM_PROGRAM to build/ktm's path")


def _call(arguments: list[str], options: Mapping[str, object]) -> str:
    command = [_find_program(), *arguments, "--quiet"]
    for name, value in options.items():
        if value is not None and value is not False:
            command.append(f"--{name}" if value is True else f"--{name}={value}")
    pipe = subprocess.PIPE
    try:
        process = subprocess.Popen(
            command, stdout=pipe, stderr=pipe, encoding="utf-8", errors="replace"
        )
    except (OSError, ValueError) as error:
        raise KtmError(f"cannot start {command[0]} with these arguments: {error}") from None
    try:
        printed, log = process.communicate()
    except BaseException:
        # Asked, and not killed, the program saves its finished work.
        process.terminate()
        process.communicate()
        raise
    if process.returncode != 0:
        raise KtmError(log.strip() or f"ktm ended with status {process.returncode} and no message")
    sys.stderr.write(log)
    return printed
