"""Our own tables, whose columns are named as the scene's kind declares."""

import re
from dataclasses import replace
from functools import cache, partial
from typing import TextIO

import numpy as np

from devices.recordings import touch_files
from devices.recordings.cdr import pose_rows
from devices.recordings.sample_table import SampleTable, TableSource, write_streams
from devices.streams.placing import hangs_upside_down, heading_of, placed
from devices.streams.wrenches import whole_wrenches
from scenes.errors import ForeignNamesError, InputError
from scenes.kind import SceneKind
from scenes.messages import note
from scenes.planar.lifting import tells_of_lifting
from scenes.samples import TRUTH, Stream, Trial, plain_name
from scenes.streams import CELLS, CONTACT, NUMBER, PLANAR_POSE, POSE, WRENCH, StreamType

_LEAST_QUATERNION = 1e-6


@cache
def _column_starts(streams: tuple[StreamType, ...]) -> tuple[str, ...]:
    """So that thousands of foreign columns are quickly passed over."""
    prefixes = (item.column_prefix.partition(NUMBER)[0] for item in streams)
    return tuple(filter(None, prefixes))


def owner_of(kind: SceneKind, column: str) -> tuple[StreamType, str] | None:
    """The stream that a column belongs to, and the rest of the column's name."""
    if not column.startswith(_column_starts(kind.streams)):
        return None
    stem, _, axis = column.rpartition("_")
    stream = kind.stream(stem)
    if stream and stream.prefix is None and axis in stream.form.axes + stream.form.whole_axes:
        return stream, axis
    for stream in sorted(kind.streams, key=lambda item: -len(item.column_prefix)):
        rest = column.removeprefix(stream.column_prefix)
        is_cell = stream.form is CELLS and re.fullmatch(r"\d{1,4}", rest)
        if column.startswith(stream.column_prefix) and (
            stream.form.is_named or is_cell or (stream.prefix and rest in stream.form.axes)
        ):
            return stream, rest
    return None


def quantity_of(kind: SceneKind, column: str) -> str | None:
    if owner := owner_of(kind, column):
        return owner[0].quantity_along(owner[1])
    return touch_files.quantity_of(column) if kind.takes_points else None


def read_trial_csv(source: TableSource, kind: SceneKind) -> Trial:
    unnamed = touch_files.UNNAMED if kind.takes_points else None
    table = SampleTable(source, partial(quantity_of, kind), kind.header, unnamed)
    found: dict[str, tuple[StreamType, list[str]]] = {}
    for declared, ending in filter(None, (owner_of(kind, name) for name in table.columns)):
        found.setdefault(declared.name, (declared, []))[1].append(ending)
    _leave_foreign_wrist(table, kind, found)
    read = {name: _stream(table, *owned) for name, owned in found.items() if name != TRUTH}
    streams = {name: stream for name, stream in read.items() if stream}
    for name in [name for name in streams if found[name][0].form.is_planar]:
        if kind.stream(f"{name}_z") and "z" in found[name][1]:
            heights = table.stream(f"{name}_z", [f"{name}_z"])
            streams |= {f"{name}_z": heights} if heights and tells_of_lifting(heights) else {}
    for declared in kind.streams:
        if declared.form is CONTACT:
            streams |= touch_files.contacts_in(table, declared.name, are_needed=not streams)
    truth = _stream(table, *found[TRUTH]) if TRUTH in found else None
    if not streams:
        raise ForeignNamesError(
            f"{source.path}: it holds no sensor samples. Add {kind.usual_columns} columns."
        )
    return Trial(streams, truth or None, tuple(table.warnings))


def _leave_foreign_wrist(
    table: SampleTable, kind: SceneKind, found: dict[str, tuple[StreamType, list[str]]]
) -> None:
    """Other programs have columns such as tool_x and wrench_fx too, with meanings of their own."""
    for load in (item for item in kind.streams if item.is_carried):
        others = found.keys() - {load.name, load.frame, TRUTH}
        has_points = kind.takes_points and {"x", "y", "z"} <= table.columns.keys()
        if others or has_points:
            pose, endings = found.get(load.frame, (load, list(POSE.axes)))
            if load.name not in found and not set(POSE.axes) <= set(endings):
                del found[pose.name]
                table.leave_out([pose.column_prefix + ending for ending in endings])
        elif table.unread and len(lacking := {load.name, load.frame} - found.keys()) == 1:
            raise ForeignNamesError(
                f"{table.path}: a {load.name} and the pose of its {load.frame} go together, but "
                f"there are no {lacking.pop()}_ columns. Add them."
            )


def _stream(table: SampleTable, declared: StreamType, endings: list[str]) -> Stream | None:
    name, form, prefix = declared.name, declared.form, declared.column_prefix
    if form.is_named:
        stream = table.stream(name, [prefix + ending for ending in endings], partial=True)
        return stream and replace(stream, names=tuple(map(plain_name, endings)))
    if form is CELLS:
        _number_from_zero(table, prefix, endings)
        return table.stream(name, declared.column_names(len(endings)), partial=True)
    if form is POSE:
        return _poses(table, declared)
    if form is WRENCH:
        return _wrenches(table, declared)
    if form is PLANAR_POSE and "theta" not in endings and any("q" in item for item in endings):
        _project_to_table(table, declared)
    elif set(endings).isdisjoint(form.axes):
        return None
    return table.stream(name, declared.column_names(len(form.axes)))


def _wrenches(table: SampleTable, declared: StreamType) -> Stream | None:
    """An axis is not sensed if its column is absent or empty."""
    columns = dict(zip(WRENCH.axes, declared.column_names(len(WRENCH.axes)), strict=True))
    table.gather([columns["fx"], columns["fy"]])  # which complains of their absence
    sensed = {
        axis: column
        for axis, column in columns.items()
        if np.isfinite(table.columns.get(column, np.nan)).any()
    }
    given = table.stream(declared.name, list(sensed.values())) if sensed else None
    return given and Stream.in_time_order(given.times, whole_wrenches(given.values, list(sensed)))


def _poses(table: SampleTable, declared: StreamType) -> Stream | None:
    columns = declared.column_names(len(POSE.axes))
    is_unturned = ~(abs(table.gather(columns[3:])).sum(axis=1) > _LEAST_QUATERNION)
    table.columns[columns[-1]] = np.where(is_unturned, np.nan, table.columns[columns[-1]])
    if declared.is_fixed:
        rows = table.gather(columns)
        rows = rows[np.isfinite(rows).all(axis=1)][-1:]
        given: Stream | None = Stream(np.zeros(len(rows)), rows)
    else:
        given = table.stream(declared.name, columns)
    return given and Stream.in_time_order(
        given.times, placed(np.array(given.values), None, declared)
    )


def _project_to_table(table: SampleTable, declared: StreamType) -> None:
    """A pose given with a quaternion gets the turn about z that is closest to it."""
    name, prefix = declared.name, declared.column_prefix
    quaternions = table.gather([prefix + axis for axis in POSE.axes[3:]])
    table.columns[f"{prefix}theta"] = heading_of(quaternions)
    if hangs_upside_down(quaternions):
        text = f"The frame of {name} is upside down, so its heading is that of its x axis."
        table.warnings.append(note("upside-down", text, name))


def _number_from_zero(table: SampleTable, prefix: str, endings: list[str]) -> None:
    numbers = [int(ending) for ending in endings]
    if len(set(numbers)) < len(numbers):
        cell = prefix.rstrip("_")
        raise InputError(f"{table.path}: two {cell} columns have the same number. Keep one.")
    first = int(min(numbers) == 1)
    columns = [table.columns.pop(prefix + ending) for ending in endings]
    table.columns |= {f"{prefix}{n - first}": c for n, c in zip(numbers, columns, strict=True)}


def write_trial_csv(trial: Trial, kind: SceneKind, file: TextIO) -> None:
    blocks = []
    for name, stream in trial.with_truth.items():
        if (declared := kind.stream(name)) is None:
            raise InputError(f"A {kind.name} scene has no stream {name}. Save it as .mcap instead.")
        if declared.is_fixed:
            stream = Stream(np.full(1, trial.start), stream.values[-1:])
        if declared.form is POSE:
            stream = Stream(stream.times, pose_rows(stream.values))
        blocks.append((declared.column_names(stream.values.shape[1], stream.names), stream))
    write_streams(file, blocks)
