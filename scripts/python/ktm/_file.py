"""Reads a result file whole. docs/results.md describes the format."""

import os
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np
import pandas as pd
import xarray as xr

from ktm import _release_0_1
from ktm._errors import KtmError
from ktm._results import Inputs, Results

NEWEST_FORMAT = 1
HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
SHARD_SIGNATURE = b"ktm units "
ATTRIBUTES = ("scenario", "model", "seed", "program_version", "format_version", "libraries")
VARIABLE_ATTRIBUTES = ("long_name", "units", "better")
HEADLINE_ATTRIBUTES = ("headlines", "headline_titles", "headline_short_titles")
REMEDY = "give the file that 'ktm run' wrote"


def open(path: str | os.PathLike[str], *, events: bool = True) -> Results:
    """Loads a result file and closes it. `events=False` saves the memory of the event tables."""
    try:
        # HDF5 takes no lock on a Python file, and shares nothing with other open copies of it.
        with Path(path).expanduser().open("rb") as stream:
            return _read_stream(stream, events)
    except OSError as error:
        raise KtmError(f"{path}: cannot open this file ({error.strerror}); {REMEDY}") from None
    except KtmError as error:
        raise KtmError(f"{path}: {error}") from None


def _damaged(cause: object) -> KtmError:
    return KtmError(
        f"this result file is truncated or damaged ({cause}); copy it again, or rerun the study"
    )


def _read_stream(stream: BinaryIO, events: bool) -> Results:
    start = stream.read(len(SHARD_SIGNATURE))
    if start == SHARD_SIGNATURE:
        raise KtmError(
            "this is only a shard of a study, or the journal of an unfinished run; join shards "
            "with 'ktm merge', or finish the run with 'ktm run --resume'"
        )
    start = start[: len(HDF5_SIGNATURE)]
    if not HDF5_SIGNATURE.startswith(start):
        raise KtmError(f"this is not a ktm result, nor any HDF5 file; {REMEDY}")
    if start != HDF5_SIGNATURE:
        raise _damaged("it ends at once" if start else "it is empty")
    try:
        with h5py.File(stream, "r") as file:
            _check_format(file)
            return _read_results(file, events)
    # h5py reports a broken file in all these ways.
    except (OSError, LookupError, ValueError, RuntimeError, TypeError, OverflowError) as error:
        raise _damaged(error) from None


def _check_format(file: h5py.File) -> None:
    if str(file.attrs.get("program")) != "ktm":
        raise KtmError(f"this HDF5 file is not a ktm result; {REMEDY}")
    if "format_version" not in file.attrs:
        raise _damaged("its run never finished")
    version = file.attrs["format_version"]
    if not float(version) >= 1:
        raise _damaged("its format_version is not the text of a version")
    if float(version) > NEWEST_FORMAT:
        raise KtmError(
            f"this result has format {version}, newer than the {NEWEST_FORMAT} that this release "
            "reads; install a newer ktm package"
        )


def _read_results(file: h5py.File, events: bool) -> Results:
    monthly = file["monthly"]
    datasets = {
        "summary": _summary(file["summary"]),
        "monthly": _dataset(monthly, [*monthly.attrs["series"], "warmup_years"]),
    }
    if "sweep" in file:
        datasets["sweep"] = _dataset(file["sweep"], ["setting", "value"])
        datasets["sweep"].attrs["design"] = file["sweep"].attrs["design"]
    if "optimize" in file:
        search = file["optimize"]
        axes = ("policy", "key", "goal")
        datasets["optimize"] = _dataset(search, [name for name in search if name not in axes])
        datasets["optimize"].attrs.update(search.attrs)
    tables = file.get("events", {})
    return Results(
        {name: str(file.attrs[name]) for name in (*ATTRIBUTES, *file.attrs)},
        datasets,
        _inputs(file["inputs"]),
        {name: _event_table(tables[name]) for name in tables} if events else None,
    )


def _values(variable: h5py.Dataset) -> Any:
    return variable.asstr()[()] if h5py.check_string_dtype(variable.dtype) else variable[()]


def _dataset(group: h5py.Group, names: list[str]) -> xr.Dataset:
    def described(name: str, dimensions: list[str]) -> tuple[list[str], Any, dict[str, str]]:
        stored = group[name]
        attrs = {key: stored.attrs[key] for key in VARIABLE_ATTRIBUTES if key in stored.attrs}
        values = _values(stored)
        if "_FillValue" in stored.attrs:
            values = np.where(values == stored.attrs["_FillValue"], np.nan, values)
        return dimensions, values, attrs

    variables = {
        name: described(name, [axis.keys()[0] for axis in group[name].dims]) for name in names
    }
    dimensions = dict.fromkeys(name for axes, _, _ in variables.values() for name in axes)
    return xr.Dataset(variables, {name: described(name, [name]) for name in dimensions})


def _summary(group: h5py.Group) -> xr.Dataset:
    summary = _dataset(group, list(group.attrs["metrics"]))
    if "headlines" in group.attrs:
        summary.attrs.update({name: list(group.attrs[name]) for name in HEADLINE_ATTRIBUTES})
    else:
        _release_0_1.describe(summary)
    return summary


def _inputs(group: h5py.Group) -> Inputs:
    def files(texts: str, paths: str) -> dict[str, str]:
        if texts not in group:
            return {}
        return dict(zip(_values(group[paths]), _values(group[texts]), strict=True))

    return Inputs(
        _values(group["scenario"]),
        _values(group["model_notes"]),
        files("policies", "policy_file"),
        files("tables", "table_file"),
    )


def _event_table(group: h5py.Group) -> pd.DataFrame:
    # HDF5 lists names by the alphabet. Those that identify a row read best at the front.
    leading = ["point", "policy", "replicate", "id", "candidate", "donor", "kidney"]
    columns = {}
    for name in dict.fromkeys([*leading, *group]):
        if name not in group or name == "row":  # the dimension, which holds no values
            continue
        values, labels = group[name][()], list(group[name].attrs.get("labels", []))
        if name in ("sensitized", "active", "subtype_a2") and labels:
            # As text, "false" would count as true.
            columns[name] = values == labels.index("true")
        else:
            columns[name] = pd.Categorical.from_codes(values, labels) if labels else values
    return pd.DataFrame(columns)
