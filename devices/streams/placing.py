"""Takes a stream's values from their own frame to the world, and from there to the table."""

import numpy as np

from devices.recordings.transforms import composed
from devices.streams.wrenches import moved_wrenches
from scenes import streams as forms
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.slow_imports import Rotation
from scenes.spaces import wrap
from scenes.spatial.poses import pose_from
from scenes.streams import Shape, StreamForm, StreamType

_ACCEPTED: dict[StreamForm, tuple[tuple[int, ...], str]] = {
    forms.PLANAR_POINT: ((2, 3), "x, y and perhaps z"),
    forms.POINT: ((3,), "x, y, z"),
    forms.PLANAR_POSE: ((3, 7), "x, y, theta; or x, y, z, qx, qy, qz, qw"),
    forms.POSE: ((7,), "x, y, z, qx, qy, qz, qw"),
    forms.CONTACT: ((3, 6), "x, y, z and perhaps nx, ny, nz"),
    forms.HEIGHT: ((1,), "z alone"),
}


def axes_of(form: StreamForm, width: int, place: str) -> tuple[str, ...]:
    """What each of so many columns holds. Raises unless they can make that form."""
    if form not in _ACCEPTED:
        return ("",) * width
    widths, example = _ACCEPTED[form]
    if width not in widths:
        is_spatial_pose = form.shape is Shape.POSE and width in (6, 12)
        other = ", or say their orientation" if is_spatial_pose else ""
        raise InputError(f"{place}: it names {width} columns. Give {example}{other}.")
    return (form.axes if width <= len(form.axes) else form.whole_axes)[:width]


def placed(values: Floats, outer_T_own: Floats | None, stream: StreamType) -> Floats:
    """In the stream's form, from readings in a frame that has the poses (N, 7) in the stream's."""
    if stream.form.shape is Shape.POSE:
        return _placed_poses(values, outer_T_own, stream.form)
    if stream.form.shape is Shape.WRENCH:
        return values if outer_T_own is None else moved_wrenches(values, outer_T_own)
    values = placed_vectors(values, outer_T_own, are_points=stream.quantity == "length")
    return values[:, :2] if stream.form.is_planar else values


def placed_vectors(values: Floats, outer_T_own: Floats | None, *, are_points: bool) -> Floats:
    """Of (N, 2 or 3), or of (N, 6) whose second three are only turned."""
    if outer_T_own is None:
        return values
    turns = Rotation.from_quat(outer_T_own[:, 3:])
    padded = np.pad(values, ((0, 0), (0, -values.shape[1] % 3)))
    turned = np.hstack([turns.apply(part) for part in np.hsplit(padded, padded.shape[1] // 3)])
    if are_points:
        turned[:, :3] += outer_T_own[:, :3]
    return turned


def _placed_poses(values: Floats, outer_T_own: Floats | None, form: StreamForm) -> Floats:
    if values.shape[1] == 3:
        if outer_T_own is None:
            return values
        zeros, halves = np.zeros((len(values), 3)), values[:, 2] / 2
        values = np.c_[values[:, :2], zeros, np.sin(halves), np.cos(halves)]
    values = values if outer_T_own is None else composed(outer_T_own, values)
    if form.is_planar:
        return np.asarray(np.c_[values[:, :2], heading_of(values[:, 3:])])
    return pose_from(values[:, :3], Rotation.from_quat(values[:, 3:]))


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
