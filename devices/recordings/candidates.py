"""Finds the columns of a foreign recording that belong together."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from devices.recordings.channels import Channel, Recording
from scenes.streams import Shape

_AXIS = re.compile(r"(?:(.*?)[._/]?([xyz])|([xyz])[._](.*))")
_MEMBER = re.compile(
    r"(position|velocity|effort)\.(?![xyz]$).+|(.*?)[_\[]?\d+\]?|(/.*)/[^/]+(/position|/effort)"
)
_NAMES_A_TURN = re.compile(r"(^|[._/])(q|quat|quaternion|orientation|ori|rotation|rot|euler|r)$")
_NAMES_A_VECTOR = re.compile(r"pos|force|wrench|tip|probe|xy|point|contact|pusher")
_NAMES_A_WRENCH = re.compile(r"force|wrench|(^|[._/])(ft|f_ext)", re.IGNORECASE)
_FORCE_WORD = re.compile(r"force|(?<![a-z])f(?![a-z])")
_QUATERNIONS = ("orientation_", "rotation_", "q", "q_", "quat_", "quaternion_", "rot_", "ori_")


@dataclass(frozen=True)
class Candidate:
    topic: str
    columns: tuple[str, ...]
    shape: Shape
    stem: str


def candidates_of(recording: Recording) -> list[Candidate]:
    return [
        Candidate(topic, *found)
        for topic, channel in recording.channels.items()
        for found in (*_with_axes(channel), *_lists(channel))
    ]


def _with_axes(channel: Channel) -> Iterator[tuple[tuple[str, ...], Shape, str]]:
    axes: dict[str, dict[str, str]] = defaultdict(dict)
    for column in channel.columns:
        if match := _AXIS.fullmatch(column):
            axes[match[1] or match[4] or ""][match[2] or match[3]] = column
    for stem, named in axes.items():
        vector = tuple(named[axis] for axis in "xyz" if axis in named)
        if {"x", "y"} <= set(named) and not _is_turn(channel, stem, vector):
            stem = "" if stem == "t" and "qw" in channel.columns else stem  # tx, ty, tz translate
            yield vector, Shape.VECTOR, stem
            if pose := _pose_columns(channel, stem, vector):
                yield pose, Shape.POSE, stem
            if _FORCE_WORD.search(stem):
                yield vector + _torque_columns(stem, len(vector), axes), Shape.WRENCH, stem


def _torque_columns(stem: str, count: int, axes: dict[str, dict[str, str]]) -> tuple[str, ...]:
    """Those that go with `count` forces: three with three, and the one about z with two."""
    wanted = "xyz" if count == 3 else "z"
    for word in ("torque", "moment", "t", "m", "tau"):
        named = axes.get(_FORCE_WORD.sub(word, stem), {})
        if set(wanted) <= set(named):
            return tuple(named[axis] for axis in wanted)
    return ()


def _is_turn(channel: Channel, stem: str, vector: tuple[str, ...]) -> bool:
    """By its name, or because it has length one together with a column beside it."""
    if _NAMES_A_TURN.search(stem) or (stem.endswith("q") and f"{stem}w" in channel.columns):
        return True
    first, rows = channel.columns.index(vector[0]), channel.values[:: 1 + len(channel.values) // 50]
    for start in (first - 1, first) if len(vector) == 3 else ():
        four = rows[:, max(start, 0) : start + 4]
        lengths = np.linalg.norm(four[np.isfinite(four).all(axis=1)].clip(-2, 2), axis=1)
        if four.shape[1] == 4 and len(lengths) and (abs(lengths - 1) < 1e-3).all():
            return True
    return False


def _pose_columns(channel: Channel, stem: str, vector: tuple[str, ...]) -> tuple[str, ...]:
    columns = {re.sub(r"[./]", "_", column): column for column in channel.columns}
    owner = re.sub(r"_?(position|translation|pos)$", "", re.sub(r"[./]", "_", stem))
    prefix = f"{owner}_" if owner else ""
    for form in _QUATERNIONS if len(vector) == 3 else ():
        for last in "w0":
            names = [prefix + form + axis for axis in f"xyz{last}"]
            if all(name in columns for name in names):
                return vector + tuple(columns[name] for name in names)
    for word in ("theta", "yaw", "angle", "heading", "rz", "phi", "th"):
        for name in (prefix + word, f"{word}_{owner}"):
            if name in columns:
                return (*vector[:2], columns[name])
    return ()


def _lists(channel: Channel) -> Iterator[tuple[tuple[str, ...], Shape, str]]:
    lists: dict[str, list[str]] = defaultdict(list)
    for column in channel.columns:
        if match := _MEMBER.fullmatch(column):
            lists["".join(filter(None, match.groups()))].append(column)
        elif channel.received is None and not _AXIS.fullmatch(column) and "_" in column:
            lists[column.partition("_")[0]].append(column)
    for stem, names in lists.items():
        yield tuple(names), Shape.LIST, stem
        is_numbered = all(name.rstrip("]")[-1:].isdigit() for name in names)
        if is_numbered and len(names) <= 7:
            names.sort(key=lambda name: int(re.findall(r"\d+", name)[-1][-9:]))
        if is_numbered and len(names) in (3, 6) and _NAMES_A_WRENCH.search(stem):
            yield tuple(names), Shape.WRENCH, stem
        if is_numbered and len(names) in (2, 3, 6, 7) and _NAMES_A_VECTOR.search(stem):
            yield tuple(names[:3]), Shape.VECTOR, stem
            if len(names) == 6 and (pose := _pose_columns(channel, stem, tuple(names[:3]))):
                yield pose, Shape.POSE, stem
        if is_numbered and len(names) in (3, 7) and not re.search(r"pos(?!e)|xyz|force", stem):
            yield tuple(names), Shape.POSE, stem
