"""Makes tables of named arrays: one for each number of rows, or for each group with a time."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from devices.recordings.episodes import Episodes, Tables, numbered_trial, plain_names
from devices.recordings.makers.pose_matrices import poses_of
from devices.recordings.sizes import require_few_columns
from devices.recordings.table_header import Column
from devices.recordings.text_table import TextTable
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.kinds import any_stream
from scenes.messages import note
from scenes.streams import CELLS, CONTACT, POSE
from scenes.units import TO_SI

_TIME = re.compile(r"(.*_)?(t|time|times|timestamps?|stamps?)")
_RATE = re.compile(r"(sampl(e|ing)_?)?(rate|freq(uency)?)(_hz)?|fs|fps|hz")
_MOST_COLUMNS = 4096
_TURN = re.compile(r"(.*_)?(theta|yaw|q[xyzw])")
_SI = {"si", *(u.lower() for units in TO_SI.values() for u, factor in units.items() if factor == 1)}


@dataclass(frozen=True, eq=False)
class Array:
    path: str
    """With slashes between its groups."""
    values: NDArray[Any] | None
    """None if they are no numbers."""
    units: tuple[str, ...] = ()
    """One for all its columns, or one for each."""
    labels: tuple[str, ...] = ()
    has_rows_first: bool = False
    """Whether that is known, and so need not be told from its shape."""
    matrix_places: tuple[int, ...] = ()
    """Of poses that were matrices: where x, y and z lay in those."""

    @property
    def group(self) -> str:
        return self.path.rpartition("/")[0]

    @cached_property
    def name(self) -> str:
        return Column.from_label(self.path.rpartition("/")[2]).name


def names_time(name: str) -> bool:
    return bool(_TIME.fullmatch(Column.from_label(name).name))


def grouped_episodes(path: Path, arrays: list[Array]) -> Episodes:
    """Groups such as demo_0 and demo_1. Within each, the arrays have the same names."""
    series = [array for array in arrays if array.values is not None and array.values.size > 1]
    parts = {array: numbered_trial(array.path) for array in arrays}
    if not any(trial for _, trial, _ in parts.values()):
        parts = {array: _numbered_group(array.path) for array in arrays}
        if not all(parts[array][1] for array in series):
            return {}  # numbers beside other series are those of tags or fingers
    groups: dict[str, list[Array]] = {parts[array][1]: [] for array in series if parts[array][1]}
    if len(groups) < 2:
        return {}
    has_one_parent = len({parts[array][0] for array in series if parts[array][1]}) == 1
    for array, (before, trial, after) in parts.items():
        if trial in groups:
            is_dropped = has_one_parent and before.endswith("/")
            name = after[1:] if is_dropped or not before else before[:-1] + after
            groups[trial].append(replace(array, path=name))
    shared = [array for array in arrays if not parts[array][1]]
    titles = sorted(groups, key=lambda title: int(re.findall(r"\d+", title)[-1][-18:]))
    makers = (partial(tables_of, path, groups[title] + shared) for title in titles)
    return dict(zip(plain_names(titles), makers, strict=True))


def _numbered_group(path: str) -> tuple[str, str, str]:
    match = re.fullmatch(r"(|.*?/)(\d+)(/.*)", path)
    return (match[1], match[2], match[3]) if match else (path, "", "")


def tables_of(path: Path, arrays: list[Array]) -> Tables:
    arrays = [part for array in arrays for part in _as_numbers(array)]
    require_few_columns(path, len(arrays))
    numbers = {a: a.values for a in arrays if a.values is not None}
    rates = [v.item() for a, v in numbers.items() if v.size == 1 and _RATE.fullmatch(a.name)]
    lengths = {v.size for v in numbers.values() if v.ndim == 1}
    clocks = [a for a, v in numbers.items() if v.ndim == 1 and _TIME.fullmatch(a.name)]
    members: dict[tuple[str, int], dict[Array, Floats]] = defaultdict(dict)
    for array, values in numbers.items():
        rows = _with_rows_first(values, {*values.shape[:1]} if array.has_rows_first else lengths)
        if len(rows) > 1 and rows.shape[1] <= _MOST_COLUMNS:
            own = [c for c in clocks if len(numbers[c]) == len(rows)]
            members[_owner(array, own), len(rows)][array] = rows
    if not members:
        raise InputError(
            f"{path}: it holds no array of numbers; Python objects are never loaded. "
            "Save each signal as a plain array."
        )
    tables, owners = {}, Counter(owner for owner, _ in members)
    for (owner, count), own_rows in members.items():
        table = _table(own_rows, owner)
        if rates and rates[0] > 0 and not any(array in clocks for array in own_rows):
            table = table.with_columns({"t": table.ordinals / rates[0]}, "s")
        is_lone = owner and owners[owner] == 1
        tables[owner.strip("/_") if is_lone else f"{owner}rows_{count}"] = table
    if unused := [array.path for array in arrays if array.values is None]:
        text = f"Not used, as they are no arrays of numbers: {', '.join(unused[:12])}."
        table.warnings.append(note("unused-columns", text))
    return tables


def _as_numbers(array: Array) -> Iterator[Array]:
    if (values := array.values) is None:
        yield array
    elif values.dtype.names:
        units = array.units if len(array.units) == len(values.dtype.names) else ()
        for index, name in enumerate(values.dtype.names):
            path, unit = f"{array.path}/{name}".lstrip("/"), units[index : index + 1]
            yield from _as_numbers(Array(path, values[name], unit))
    elif values.dtype.kind in "Mm":
        start = np.datetime64(0, "s") if values.dtype.kind == "M" else np.timedelta64(0, "s")
        seconds = np.squeeze((values - start) / np.timedelta64(1, "s"))
        yield replace(array, values=seconds, units=("s",))
    elif values.dtype.kind in "biuf":
        with np.errstate(invalid="ignore", over="ignore"):
            numbers = np.squeeze(values.astype(float))
        if not array.labels and (found := poses_of(numbers)):
            yield replace(array, values=found[0], has_rows_first=True, matrix_places=(*found[1],))
        else:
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
    columns, leaves = list[Column](), Counter(array.name for array in members)
    aliases = {"time": "t", "timestamp": "t"}
    for array, rows in members.items():
        groups = array.group[len(owner.rpartition("/")[0]) :].strip("/")
        groups = "" if _is_ours(array.name) and leaves[array.name] == 1 else groups
        own = Column.from_label(
            f"{groups}/{array.path.rpartition('/')[2]}".strip("/").replace("/", "_")
        )
        width = rows.shape[1]
        if len(array.labels) == width:
            named = [*map(Column.from_label, array.labels)]
        elif width == 1 and _TIME.fullmatch(array.name):
            aliases[array.name] = "t"
            named = [own if any(c.name == "t" for c in columns) else Column("t", own.unit)]
        elif array.matrix_places:
            names = [f"{own.name}_{axis}".lstrip("_") for axis in POSE.axes]
            # Stored mappings name a matrix's numbers by their places.
            aliases |= {f"{own.name}_{n}": names[i] for i, n in enumerate(array.matrix_places)}
            named = [Column(name, "") for name in names]
        elif width == 1 and own.name:
            named = [own]
        else:
            named = [Column(name, "") for name in _column_names(own.name, width)]
        columns += _with_units(named, array, own.unit)
    values = np.hstack(list(members.values()))
    return TextTable(columns, values, np.arange(1, len(values) + 1), [], [], aliases=aliases)


def _with_units(columns: list[Column], array: Array, in_name: str) -> list[Column]:
    """One unit for several columns is not that of a time or a turn among them."""
    unit = "".join(array.units[:1]) or in_name
    is_labelled = len(array.labels) == len(columns)
    if len(array.units) == len(columns) > 1:
        units = list(array.units)
    elif is_labelled and unit.lower() in _SI:
        units = [""] * len(columns)  # they may well be of different quantities
    else:
        is_other = [_TIME.fullmatch(c.name) or _TURN.fullmatch(c.name) for c in columns]
        units = ["" if other and len(columns) > 1 else unit for other in is_other]
    return [
        Column(c.name, (c.unit or unit) if is_labelled else (unit or c.unit))
        for c, unit in zip(columns, units, strict=True)
    ]


def _is_ours(name: str) -> bool:
    """Whether it has the name of one of our streams, or of a column of one."""
    stem = name.partition("_")[0]
    declared = any_stream(stem) or any_stream(f"{stem}s")
    return declared is not None and not declared.form.is_named and declared.form is not CONTACT


def _column_names(name: str, width: int) -> list[str]:
    """An array that has the name of one of our streams gets that stream's columns."""
    if not name:
        return [f"column_{number}" for number in range(1, width + 1)]
    if (declared := any_stream(name)) is None or declared.form.is_named:
        return [f"{name}_{index}" for index in range(width)]
    form = declared.form
    for axes in (form.axes, form.whole_axes):
        if len(axes) == width:
            return [declared.column_prefix + axis for axis in axes]
    if form is CELLS or (form is CONTACT and width == 3):
        return declared.column_names(width)
    return [f"{name}_{index}" for index in range(width)]
