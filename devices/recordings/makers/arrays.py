"""Makes tables of named arrays: one for each number of rows, or for each group with a time."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.recordings.table_header import Column
from devices.recordings.text_table import TextTable
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.kinds import any_stream
from scenes.messages import note
from scenes.streams import CELLS, CONTACT

_TIME = re.compile(r"(.*_)?(t|time|times|timestamps?|stamps?)")
_RATE = re.compile(r"(sampl(e|ing)_?)?(rate|freq(uency)?)(_hz)?|fs|fps|hz")
_MOST_COLUMNS = 4096


@dataclass(frozen=True, eq=False)
class Array:
    path: str
    """With slashes between its groups."""
    values: NDArray[Any] | None
    """None if they are no numbers."""
    unit: str = ""
    labels: tuple[str, ...] = ()

    @property
    def group(self) -> str:
        return self.path.rpartition("/")[0]

    @property
    def name(self) -> str:
        return Column.from_label(self.path.rpartition("/")[2]).name


def tables_of(path: Path, arrays: list[Array]) -> dict[str, TextTable]:
    arrays = [part for array in arrays for part in _as_numbers(array)]
    numbers = {a: a.values for a in arrays if a.values is not None}
    rates = [v.item() for a, v in numbers.items() if v.size == 1 and _RATE.fullmatch(a.name)]
    lengths = {v.size for v in numbers.values() if v.ndim == 1}
    clocks = [a for a, v in numbers.items() if v.ndim == 1 and _TIME.fullmatch(a.name)]
    members: dict[tuple[str, int], dict[Array, Floats]] = defaultdict(dict)
    for array, values in numbers.items():
        rows = _with_rows_first(values, lengths)
        if len(rows) > 1 and rows.shape[1] <= _MOST_COLUMNS:
            own = [c for c in clocks if len(numbers[c]) == len(rows)]
            members[_owner(array, own), len(rows)][array] = rows
    if not members:
        raise InputError(
            f"{path}: it holds no array of numbers; Python objects are never loaded. "
            "Save each signal as a plain array."
        )
    tables = {}
    for (owner, count), own_rows in members.items():
        table = _table(own_rows, owner)
        if rates and rates[0] > 0 and not any(array in clocks for array in own_rows):
            table = table.with_columns({"t": table.ordinals / rates[0]}, "s")
        is_lone = owner and [key[0] for key in members].count(owner) == 1
        tables[owner.strip("/_") if is_lone else f"{owner}rows_{count}"] = table
    if unused := [array.path for array in arrays if array.values is None]:
        text = f"Not used, as they are no arrays of numbers: {', '.join(unused[:12])}."
        table.warnings.append(note("unused-columns", text))
    return tables


def _as_numbers(array: Array) -> Iterator[Array]:
    if (values := array.values) is None:
        yield array
    elif values.dtype.names:
        for name in values.dtype.names:
            yield from _as_numbers(Array(f"{array.path}/{name}", values[name]))
    elif values.dtype.kind in "Mm":
        start = np.datetime64(0, "s") if values.dtype.kind == "M" else np.timedelta64(0, "s")
        yield replace(array, values=np.squeeze((values - start) / np.timedelta64(1, "s")), unit="s")
    elif values.dtype.kind in "biuf":
        with np.errstate(invalid="ignore", over="ignore"):
            numbers = np.squeeze(values.astype(float))
        yield replace(array, values=numbers)
    elif values.size > 1:
        yield replace(array, values=None)


def _with_rows_first(values: Floats, lengths: set[int]) -> Floats:
    """(N, D). Time runs along the axis that is as long as some vector, or else the longer one."""
    if values.ndim != 2:
        return values.reshape(len(values), -1) if values.ndim and values.size else np.zeros((0, 1))
    fits = [length in lengths for length in values.shape]
    is_across = fits[1] if fits[0] != fits[1] else values.shape[1] > values.shape[0]
    return values.T if is_across else values


def _owner(array: Array, clocks: list[Array]) -> str:
    """The start of the path that it shares with the nearest time of its length."""
    starts = [
        clock.path[: len(clock.path) - len(re.split("[/_]", clock.path)[-1])] for clock in clocks
    ]
    whole = f"{array.path}_"
    return max((start for start in starts if whole.startswith(start)), key=len, default="")


def _table(members: dict[Array, Floats], owner: str) -> TextTable:
    columns, leaves = list[Column](), [array.name for array in members]
    for array, rows in members.items():
        groups = array.group[len(owner.rpartition("/")[0]) :].strip("/")
        groups = "" if _is_ours(array.name) and leaves.count(array.name) == 1 else groups
        own = Column.from_label(
            f"{groups}/{array.path.rpartition('/')[2]}".strip("/").replace("/", "_")
        )
        if len(array.labels) == rows.shape[1]:
            columns += map(Column.from_label, array.labels)
        elif rows.shape[1] == 1:
            is_time = _TIME.fullmatch(array.name) and "t" not in (c.name for c in columns)
            columns.append(Column("t" if is_time else own.name, array.unit or own.unit))
        else:
            unit = array.unit or own.unit
            names = _column_names(own.name, rows.shape[1])
            columns += [Column(name, "" if name.endswith("_theta") else unit) for name in names]
    values = np.hstack(list(members.values()))
    aliases = {"time": "t", "timestamp": "t"} | {
        a.name: "t" for a in members if _TIME.fullmatch(a.name)
    }
    return TextTable(columns, values, np.arange(1, len(values) + 1), [], [], aliases=aliases)


def _is_ours(name: str) -> bool:
    """Whether it has the name of one of our streams, or of a column of one."""
    stem = name.partition("_")[0]
    declared = any_stream(stem) or any_stream(f"{stem}s")
    return declared is not None and not declared.form.is_named and declared.form is not CONTACT


def _column_names(name: str, width: int) -> list[str]:
    """An array that has the name of one of our streams gets that stream's columns."""
    if (declared := any_stream(name)) is None or declared.form.is_named:
        return [f"{name}_{index}" for index in range(width)]
    form = declared.form
    for axes in (form.axes, form.whole_axes):
        if len(axes) == width:
            return [declared.column_prefix + axis for axis in axes]
    if form is CELLS or (form is CONTACT and width == 3):
        return declared.column_names(width)
    return [f"{name}_{index}" for index in range(width)]
