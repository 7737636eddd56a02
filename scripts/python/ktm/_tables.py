"""Hands data frames to the program as files."""

import csv
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd


def is_table(value: Any) -> bool:
    """A frame whose rows have labels under no heading is a nested dict instead."""
    if not isinstance(value, pd.DataFrame):
        return False
    return value.index.name is not None or value.index.inferred_type != "string"


def write_table(frame: pd.DataFrame, key: str, folder: Path) -> Path:
    """The file is named after the key, since the program's messages and the result show it."""
    stem = re.sub(r"[^\w.-]", "_", key)[:100]
    path = folder / f"{stem}.csv"
    copies = 1
    while path.exists():
        copies += 1
        path = folder / f"{stem}-{copies}.csv"
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    table = frame.reset_index(levels) if levels else frame
    # With quotes, no text can pass for a comment.
    table.apply(_plain_column).to_csv(path, index=False, quoting=csv.QUOTE_ALL, encoding="utf-8")
    return path


def _plain_column(column: "pd.Series[Any]") -> "pd.Series[Any]":
    if column.dtype.kind not in "fO":
        return column
    return pd.Series([_plain_cell(cell) for cell in column.to_numpy()], column.index, dtype=object)


def _plain_cell(cell: Any) -> Any:
    """pandas turns whole numbers with gaps into floats, but 7.0 is neither an id nor an antigen."""
    if isinstance(cell, float | np.floating) and np.isfinite(cell):
        return str(cell).removesuffix(".0")
    if isinstance(cell, bytes):
        return cell.decode("utf-8", "backslashreplace")
    if isinstance(cell, list | tuple | np.ndarray):
        return " ".join(map(str, cell)) or "none"
    return cell
