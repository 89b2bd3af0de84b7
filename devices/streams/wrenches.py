"""Takes a wrench, of which some axes may not be sensed, from its sensor to the tool."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from devices.recordings.transforms import IDENTITY, composed, inverted
from devices.streams.binding import Binding
from scenes.arrays import Flags, Floats
from scenes.errors import InputError
from scenes.kind import SceneKind
from scenes.slow_imports import Rotation
from scenes.streams import WRENCH, Role, Shape, StreamType

_NAMES_A_TORQUE = re.compile(r"torque|moment|tau|(^|[\W_])[tm][\W_]?z$", re.IGNORECASE)
_FLAT = ("fx", "fy", "tz")
# An axis stays known if it takes less than this from those that are not sensed.
_SLIGHT_TURN, _SLIGHT_LEVER = 0.02, 0.001  # radians, metres


def wrench_axes(
    width: int, labels: Sequence[str], names: tuple[str, ...], place: str
) -> tuple[str, ...]:
    """Which axis each column holds, by the binding's `names`, their `labels` or their number."""
    for given in (names, tuple(labels)):
        if len(set(given) & set(WRENCH.axes)) == len(given) == width:
            return given
        if names:
            axes = ", ".join(WRENCH.axes)
            raise InputError(f"{place}: its names do not fit. Give each column one of {axes}.")
    if width not in (2, 3, 6):
        forms = "fx, fy, fz, tx, ty, tz; or fx, fy, fz; or fx, fy, tz"
        raise InputError(f"{place}: it names {width} columns. Give {forms}.")
    is_flat = width == len(labels) == 3 and _NAMES_A_TORQUE.search(labels[2])
    return _FLAT if is_flat else WRENCH.axes[:width]


def whole_wrenches(values: Floats, axes: Sequence[str]) -> Floats:
    """(N, 6) from a column for each of `axes`, with NaN on the others."""
    whole = np.full((len(values), len(WRENCH.axes)), np.nan)
    whole[:, [WRENCH.axes.index(axis) for axis in axes]] = values
    return whole


def are_complete(values: Floats) -> Flags:
    """(N,) whether each row has all the axes that any row has."""
    is_known = np.isfinite(values)
    return np.asarray(is_known.any(axis=1) & (is_known == is_known.any(axis=0)).all(axis=1))


def moved_wrenches(wrenches: Floats, outer_T_own: Floats) -> Floats:
    """(N, 6) about the origin and along the axes of the outer frame, from poses (N, 7).

    An axis that depends on one that is NaN is NaN too.
    """
    turns = Rotation.from_quat(outer_T_own[:, 3:]).as_matrix()
    levers = np.cross(outer_T_own[:, :3, None], turns, axis=1)
    none = np.zeros_like(turns)
    moves = np.block([[turns, none], [levers, turns]])
    weights = np.block(
        [[turns / _SLIGHT_TURN, none], [levers / _SLIGHT_LEVER, turns / _SLIGHT_TURN]]
    )
    is_unknown = ((abs(weights) > 1) & np.isnan(wrenches)[:, None]).any(axis=2)
    return np.where(is_unknown, np.nan, np.einsum("nij,nj->ni", moves, np.nan_to_num(wrenches)))


def carrier_of(stream: StreamType, bindings: Iterable[Binding], kind: SceneKind) -> Binding | None:
    """The pose that `stream` is given in: the one that it declares, or else the pusher's.

    Its turn and shift are left out, as the sensor's frame lies in the world that it came in.
    """
    pushers = [
        binding
        for binding in bindings
        if (item := kind.stream(binding.name))
        and item.role is Role.PUSHER
        and item.form.shape is Shape.POSE
    ]
    found = min(pushers, key=lambda binding: binding.name != stream.frame, default=None)
    return found and replace(found, turn=0.0, shift=(), offset=())


def sensor_in_carrier(world_T_carrier: Floats, world_T_frame: Floats, is_planar: bool) -> Floats:
    """(N, 7) carrier_T_frame. A planar carrier has no height, and so takes the frame's."""
    if is_planar:
        world_T_carrier = np.c_[world_T_carrier[:, :2], world_T_frame[:, 2], world_T_carrier[:, 3:]]
    return composed(inverted(world_T_carrier), world_T_frame)


def axes_in_carrier(
    world_T_carrier: Floats, world_T_frame: Floats | None, origin: tuple[float, ...]
) -> Floats:
    """(N, 7) carrier_T_frame for a frame that stands still, and so lends only its axes.

    It is put where the binding's `origin` comes to lie at that place on the carrier.
    """
    poses = inverted(world_T_carrier)
    poses = poses if world_T_frame is None else composed(poses, world_T_frame)
    poses[:, :3] = np.where(np.isnan(poses[:, :3]), np.nan, origin or 0.0)
    back = np.r_[np.negative(origin or (0.0, 0.0, 0.0)), IDENTITY[3:]]
    return composed(poses, np.tile(back, (len(poses), 1)))


def lacks_carrier(stream: StreamType, place: str) -> InputError:
    return InputError(
        f"{place}: it is along the world's axes, and no pose turns it into the {stream.frame}'s. "
        f'Add the stream {stream.frame}; or give frame = "{stream.frame}" if it turns with that.'
    )
