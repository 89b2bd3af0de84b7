"""Finds the columns of a foreign recording that belong together."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from devices.recordings.channels import Channel, Recording
from devices.streams.orientations import MATRIX, ROTATION_VECTOR, RPY
from scenes.arrays import Floats
from scenes.streams import Shape

_AXIS = re.compile(r"(?:(.*?)[._/]?([xyz])|([xyz])[._](.*))")
_MEMBER = re.compile(
    r"((?:\w+\.)*?(?:position|velocity|effort))\.(?![xyz]$)[^.]+|(position|velocity|effort)\..{2,}"
    r"|(.*?)[_\[]?\d+\]?|(/.*)/[^/]+(/position|/effort)"
)
_NAMES_A_TURN = re.compile(
    r"(^|[._/])(q|quat|quaternion|orientation|ori|rotation|rot|euler|r|rvec|rotvec|rpy)$"
)
_NAMES_A_VECTOR = re.compile(r"pos|force|wrench|tip|probe|xy|point|contact|pusher|f_ext", re.I)
_NAMES_A_WRENCH = re.compile(r"force|wrench|(^|[._/])(ft|f_ext)", re.IGNORECASE)
_FORCE_WORD = re.compile(r"force|(?<![a-z])f(?![a-z])")
_QUATERNIONS = ("orientation_", "rotation_", "q", "q_", "quat_", "quaternion_", "rot_", "ori_")
_NUMBERED_QUATERNIONS = ("q", "q_", "quat_", "quaternion_", "orientation_", "rotation_", "ori_")
_ANGLE_TRIPLES = {
    ROTATION_VECTOR: ("r", "r_", "rvec_", "rotvec_", "rot_", "rotation_", "axis_angle_"),
    RPY: ("rpy_", "euler_"),
}
_SPATIAL_TURNS = [
    *(("", form, axes) for form in _QUATERNIONS for axes in ("xyzw", "xyz0")),
    *(("", form, "0123") for form in _NUMBERED_QUATERNIONS),
    *(("", form, "1234") for form in _NUMBERED_QUATERNIONS),
    *(
        (orientation, form, axes)
        for orientation, forms in _ANGLE_TRIPLES.items()
        for form in forms
        for axes in ("xyz", "012")
    ),
]
"""An orientation, the start of its columns' names, and their endings."""
_ROWS_LOOKED_AT = 50


@dataclass(frozen=True)
class Candidate:
    topic: str
    columns: tuple[str, ...]
    shape: Shape
    stem: str
    orientation: str = ""

    @property
    def is_whole_pose(self) -> bool:
        return self.shape is Shape.POSE and len(self.columns) > 3


_Found = tuple[tuple[str, ...], Shape, str] | tuple[tuple[str, ...], Shape, str, str]


def candidates_of(recording: Recording) -> list[Candidate]:
    return [
        Candidate(topic, *found)
        for topic, channel in recording.channels.items()
        for found in (*_with_axes(channel), *_lists(channel))
    ]


def _with_axes(channel: Channel) -> Iterator[_Found]:
    axes: dict[str, dict[str, str]] = defaultdict(dict)
    for column in channel.columns:
        if match := _AXIS.fullmatch(column):
            axes[match[1] or match[4] or ""][match[2] or match[3]] = column
    for stem, named in axes.items():
        vector = tuple(named[axis] for axis in "xyz" if axis in named)
        if {"x", "y"} <= set(named) and not _is_turn(channel, stem, vector):
            stem = "" if stem == "t" and "qw" in channel.columns else stem  # tx, ty, tz translate
            yield vector, Shape.VECTOR, stem
            yield from _pose_at(channel, stem, vector)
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
    first = channel.columns.index(vector[0])
    fours = (channel.columns[max(start, 0) : start + 4] for start in (first - 1, first))
    return len(vector) == 3 and any(len(f) == 4 and _has_length_one(channel, f) for f in fours)


def _some_rows(channel: Channel) -> Floats:
    return channel.values[:: 1 + len(channel.values) // _ROWS_LOOKED_AT]


def _pose_at(channel: Channel, stem: str, vector: tuple[str, ...]) -> Iterator[_Found]:
    """The position with the columns of its turn, if there are any."""
    columns = _by_plain_name(channel.columns)
    owner = re.sub(r"_?(position|translation|pos|tvec)$", "", _plain(stem))
    prefix = f"{owner}_" if owner else ""
    for orientation, form, axes in _SPATIAL_TURNS if len(vector) == 3 else ():
        if prefix + form + axes[0] not in columns:
            continue
        turn = tuple(columns.get(prefix + form + axis, "") for axis in axes)
        if all(turn) and (orientation or not axes.isdigit() or _has_length_one(channel, turn)):
            yield vector + turn, Shape.POSE, stem, orientation
            return
    for word in ("theta", "yaw", "angle", "heading", "rz", "phi", "th"):
        for name in (prefix + word, f"{word}_{owner}"):
            if name in columns:
                yield (*vector[:2], columns[name]), Shape.POSE, stem
                return


@lru_cache(maxsize=8)
def _by_plain_name(columns: tuple[str, ...]) -> dict[str, str]:
    return {_plain(column): column for column in columns}


def _plain(name: str) -> str:
    return re.sub(r"[./\[]", "_", name).removesuffix("]")


def _has_length_one(channel: Channel, columns: tuple[str, ...]) -> bool:
    rows = _some_rows(channel)[:, [*map(channel.columns.index, columns)]]
    lengths = np.linalg.norm(rows[np.isfinite(rows).all(axis=1)].clip(-2, 2), axis=1)
    lengths = lengths[lengths > 0]  # a tracker's zeros
    return len(lengths) > 0 and bool((abs(lengths - 1) < 2e-3).all())


def _lists(channel: Channel) -> Iterator[_Found]:
    lists: dict[str, list[str]] = defaultdict(list)
    for column in channel.columns:
        if match := _MEMBER.fullmatch(column):
            lists["".join(filter(None, match.groups()))].append(column)
        elif channel.received is None and not _AXIS.fullmatch(column) and "_" in column:
            lists[column.partition("_")[0]].append(column)
    for stem, names in lists.items():
        is_numbered = all(
            re.fullmatch(re.escape(stem) + r"[_\[]?\d{1,9}\]?", name) for name in names
        )
        if is_numbered:
            names.sort(key=lambda name: int(re.findall(r"\d+", name)[-1]))
        yield tuple(names), Shape.LIST, stem
        if is_numbered:
            yield from _in_numbered(channel, stem, tuple(names))


def _in_numbered(channel: Channel, stem: str, names: tuple[str, ...]) -> Iterator[_Found]:
    count = len(names)
    if count in (3, 6) and _NAMES_A_WRENCH.search(stem):
        yield names, Shape.WRENCH, stem
    if count in (2, 3, 6, 7) and _NAMES_A_VECTOR.search(stem):
        yield names[:3], Shape.VECTOR, stem
        if count in (3, 6) and (poses := [*_pose_at(channel, stem, names[:3])]):
            yield from poses
            return
    if count in (3, 7) and not re.search(r"pos(?!e)|xyz|force", stem):
        yield names, Shape.POSE, stem
    if count == 6 and "pose" in stem:
        yield names, Shape.POSE, stem, ROTATION_VECTOR
    if count == 16 and (pose := _in_matrix(channel, names)):
        yield pose[:3], Shape.VECTOR, stem
        yield pose, Shape.POSE, stem, MATRIX


def _in_matrix(channel: Channel, names: tuple[str, ...]) -> tuple[str, ...]:
    """The position and the rotation of a 4 by 4 pose. Its last row shows how it is laid out."""
    by_rows = np.reshape(names, (4, 4))
    for matrix in (by_rows.T, by_rows):
        last = _some_rows(channel)[:, [*map(channel.columns.index, matrix[3])]]
        last = last[np.isfinite(last).all(axis=1) & last.any(axis=1)]
        if len(last) and (abs(last - [0, 0, 0, 1]) < 1e-6).all():
            return (*matrix[:3, 3].tolist(), *matrix[:3, :3].ravel().tolist())
    return ()
