"""Takes a stream's values from their own frame to the world, and from there to the table."""

import numpy as np

from devices.recordings.transforms import composed
from devices.streams.names import POSE_STREAMS
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.samples import CONTACTS, HAND, Stream, is_pusher
from scenes.slow_imports import Rotation
from scenes.spaces import wrap
from scenes.spatial.poses import pose_from

_FORMS: dict[str, tuple[tuple[int, ...], str]] = {
    "pose": ((3, 7), "x, y, theta; or x, y, z, qx, qy, qz, qw"),
    "vector": ((2, 3), "x, y and perhaps z"),
    CONTACTS: ((3, 6), "x, y, z and perhaps nx, ny, nz"),
}


def form_of(stream: str, kind: str, width: int, place: str) -> str:
    form = "pose" if stream in POSE_STREAMS else CONTACTS if stream == CONTACTS else "vector"
    widths, example = _FORMS[form]
    if kind == "touch" and form != CONTACTS:
        widths, example = widths[1:], "x, y, z" + ", qx, qy, qz, qw" * (form == "pose")
    if width not in widths:
        raise InputError(f"{place}: it names {width} columns. Give {example}.")
    return form


def placed(
    values: Floats, world_T_frame: Floats | None, form: str, quantity: str, kind: str
) -> Floats:
    """In the world; for a planar scene, projected to the table."""
    if form == "pose":
        if values.shape[1] == 3:
            if world_T_frame is None:
                return values
            zeros, halves = np.zeros((len(values), 3)), values[:, 2] / 2
            values = np.c_[values[:, :2], zeros, np.sin(halves), np.cos(halves)]
        values = values if world_T_frame is None else composed(world_T_frame, values)
        if kind == "touch":
            return pose_from(values[:, :3], Rotation.from_quat(values[:, 3:]))
        return np.asarray(np.c_[values[:, :2], heading_of(values[:, 3:])])
    if world_T_frame is not None:
        turns = Rotation.from_quat(world_T_frame[:, 3:])
        padded = np.pad(values, ((0, 0), (0, -values.shape[1] % 3)))
        values = np.hstack([turns.apply(part) for part in np.hsplit(padded, padded.shape[1] // 3)])
        values[:, :3] += world_T_frame[:, :3] * (quantity == "length")
    return values[:, :2] if kind == "planar" else values


def heights_of(name: str, kind: str, places: Stream, world_T_frame: Floats | None) -> Stream | None:
    """What the projection to the table takes from a pusher that is known in three dimensions."""
    width = places.values.shape[1]
    if kind != "planar" or not is_pusher(name) or width != (7 if name == HAND else 3):
        return None
    points = placed(places.values[:, :3], world_T_frame, "vector", "length", "touch")
    return Stream.in_time_order(places.times, points[:, 2:])


def hangs_upside_down(quaternions: Floats) -> bool:
    """Whether the z axis of these frames (N, 4) mostly points down, as a tool's does."""
    squares = quaternions[np.isfinite(quaternions).all(axis=1) & quaternions.any(axis=1)] ** 2
    ups = (squares @ [-1, -1, 1, 1]) / squares.sum(axis=1)
    return len(ups) > 0 and bool(np.median(ups) < -0.5)


def heading_of(quaternions: Floats) -> Floats:
    """The turn about z that is closest; for a frame that hangs upside down, that of its x axis."""
    x, y, z, w = quaternions.T
    sine, cosine = (y, x) if hangs_upside_down(quaternions) else (z, w)
    return np.where(quaternions.any(axis=1), wrap(2 * np.arctan2(sine, cosine)), np.nan)


def with_z_up(values: Floats) -> Floats:
    """Of points, vectors or poses (N, 3, 6 or 7) from a system whose y axis points up."""
    turned = values.copy()
    for first in range(0, values.shape[1] - 2, 3):
        turned[:, first + 1], turned[:, first + 2] = -values[:, first + 2], values[:, first + 1]
    return turned
