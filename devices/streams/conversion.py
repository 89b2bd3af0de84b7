"""Takes a channel's readings to a stream, as a binding says.

Its caller knows the rest: the times, the zero, and where the binding's frame is.
"""

import re
from dataclasses import replace
from functools import reduce

import numpy as np

from devices.recordings.channels import NUMBERED, Channel
from devices.recordings.transforms import composed
from devices.streams.binding import Binding
from devices.streams.biotac import ELECTRODES, biotac_forces, biotac_points
from devices.streams.cells import CellReader
from devices.streams.orientations import require_width, with_quaternions
from devices.streams.placing import axes_of, placed, placed_vectors, with_z_up
from devices.streams.wrenches import are_complete, whole_wrenches, wrench_axes
from scenes.arrays import Flags, Floats
from scenes.errors import InputError, suggest
from scenes.kind import SceneKind
from scenes.samples import Stream, height_stream
from scenes.slow_imports import Rotation
from scenes.streams import POINT, POSE, WRENCH, Role, Shape
from scenes.units import factor_to_si

_AROUND_A_JOINT = re.compile(
    r"^(\w+\.)*?(position|velocity|effort)\.|^tau_|^.*/(?=[^/]+/(position|effort)$)"
    r"|/(position|effort)$"
)
_NO_READING = 1e15  # loggers write the largest number that they can for none


def columns_named(channel: Channel, patterns: tuple[str, ...], place: str) -> list[int]:
    for pattern in patterns:
        if channel.matching(pattern):
            continue
        if re.fullmatch(NUMBERED + r"\d+", pattern):
            width = channel.values.shape[1]
            raise InputError(f"{place}: there are {width} columns, numbered from 0. Name those.")
        names = channel.columns[:60]
        hint = suggest(pattern, names) if names else "Give numbers, or name the columns."
        raise InputError(f"{place}: there is no column '{pattern}'. {hint}")
    return [index for pattern in patterns for index in channel.matching(pattern)]


def member_name(column: str) -> str:
    """Of the joint or sensor that a column belongs to."""
    return _AROUND_A_JOINT.sub("", column)


def zero_of(readings: Floats) -> Floats:
    """(D,) the median of those (N, D) that were taken without load."""
    return np.asarray(np.nanmedian(np.where(np.isnan(readings).all(axis=0), 0, readings), axis=0))


class Conversion:
    def __init__(self, binding: Binding, kind: SceneKind, channel: Channel, place: str) -> None:
        """Only the layout of `channel` counts. Raises if the binding does not fit it."""
        if (stream := kind.stream(binding.name)) is None:
            raise InputError(f"{place}: a {kind.name} scene has no such stream. Remove it.")
        self.stream, self._binding, self._place = stream, binding, place
        self.columns = columns_named(channel, binding.columns, place) or self._usual(channel)
        self._labels = [channel.columns[i] for i in self.columns if channel.columns]
        width = self._width_after_model()
        self._orientation = binding.orientation if stream.form.shape is Shape.POSE else ""
        if self._orientation:
            require_width(self._orientation, width, place)
            unit = channel.units.get(self._labels[3], binding.angle_unit)
            self._to_radians = factor_to_si(unit, "angle", place)
            width, self._labels = len(POSE.axes), self._labels[:3] + [""] * 4
        if stream.form is WRENCH:
            self._axes = wrench_axes(width, self._labels, binding.names, place)
        else:
            self._axes = axes_of(stream.form, width, place)
        self._scales, self._units = self._factors(channel.units)
        self._signs = np.where(self._are_signed(), binding.sign, 1.0)
        self._cells = CellReader(binding, width, place) if stream.quantity == "raw" else None
        self._mounting = _pose(binding.origin, binding.rotation)
        self._placement = _pose(binding.shift, (0, 0, binding.turn))
        self._has_heights = "z" in self._axes and bool(kind.stream(height_stream(stream.name)))
        self._refuse_what_has_no_meaning()

    def _refuse_what_has_no_meaning(self) -> None:
        binding, stream, place = self._binding, self.stream, self._place
        if binding.up == "y" and not (stream.is_placed and self._axes[2:3] in (("z",), ("fz",))):
            raise InputError(f'{place}: up = "y" needs x, y and z. Name all three columns.')
        if stream.is_carried and self._placement is not None:
            raise InputError(
                f"{place}: it moves with the {stream.frame}, so it takes no turn or shift. Give "
                f"those to the {stream.frame}, or give this stream's rotation and origin."
            )
        is_tool = stream.form is POSE and stream.role is Role.PUSHER
        if is_tool and (any(binding.offset) or binding.sign != 1):
            raise InputError(f"{place}: a pose takes no offset or sign. Use turn and shift.")

    def in_si(self, readings: Floats) -> Floats:
        """Of the chosen `columns`, less their zero. They stay in the sensor's own frame."""
        if self._binding.model:
            model = biotac_forces if self.stream.quantity == "force" else biotac_points
            readings = model(readings)
        if self._orientation:
            readings = with_quaternions(readings, self._orientation, self._to_radians)
        values = readings * self._scales * self._units
        values[~(abs(values) < _NO_READING)] = np.nan
        return self._signs * (with_z_up(values) if self._binding.up == "y" else values)

    def are_samples(self, values: Floats) -> Flags:
        """(N,). Part of a vector or a pose is none, and nor is a pose without a turn."""
        is_known = np.isfinite(values)
        if not self.stream.is_placed:
            return np.asarray(is_known.any(axis=1))
        if self.stream.form is WRENCH:
            return are_complete(values)
        is_turned = abs(values[:, 3:]).sum(axis=1) > 1e-6 if "qw" in self._axes else True
        return np.asarray(is_known.all(axis=1) & is_turned)

    def streams(
        self, times: Floats, values: Floats, world_T_frame: Floats | None = None
    ) -> dict[str, Stream]:
        """From samples in SI, and (N, 7) poses of the binding's frame. A pusher has heights."""
        name = self._binding.name
        if not self.stream.is_placed:
            values = self._less(self._binding.offset, values)
            values = self._cells.read(values) if self._cells else values
            return {name: Stream.in_time_order(times, values, self._names(values.shape[1]))}
        world_T_sensor = _chained(len(times), self._placement, world_T_frame, self._mounting)
        if self.stream.form is WRENCH:
            return {name: self._wrenches(times, values, world_T_sensor)}
        in_world = placed(values, world_T_sensor, self.stream)
        streams = {name: Stream.in_time_order(times, self._less(self._binding.offset, in_world))}
        if self._has_heights and len(times):
            points = placed_vectors(values[:, :3], world_T_sensor, are_points=True)
            streams[height_stream(name)] = Stream.in_time_order(times, points[:, 2:])
        return streams

    def in_space(self, values: Floats, world_T_frame: Floats | None) -> Floats:
        """In the world, but not projected to the table. A pose keeps its quaternion."""
        world_T_sensor = _chained(len(values), self._placement, world_T_frame, self._mounting)
        if world_T_sensor is None:
            return values
        if "qw" in self._axes:
            return composed(world_T_sensor, values)
        is_vector = self.stream.form.shape is Shape.VECTOR
        return placed(
            values, world_T_sensor, replace(self.stream, form=POINT) if is_vector else self.stream
        )

    def _wrenches(self, times: Floats, values: Floats, tool_T_sensor: Floats | None) -> Stream:
        wrenches = placed(whole_wrenches(values, self._axes), tool_T_sensor, self.stream)
        if not np.isfinite(wrenches).any(axis=1).all():
            raise InputError(
                f"{self._place}: {', '.join(self._axes)} alone cannot be turned out of their "
                "plane. Name all three forces, or clear its rotation and frame."
            )
        offset = self._binding.offset
        if len(offset) == len(self._axes):
            offset = tuple(np.nan_to_num(whole_wrenches(np.array([offset]), self._axes))[0])
        return Stream.in_time_order(times, self._less(offset, wrenches))

    def _less(self, offset: tuple[float, ...], values: Floats) -> Floats:
        width = values.shape[1]
        if len(offset) not in (0, 1, width):
            raise InputError(f"{self._place}: offset needs 1 or {width} numbers. Give so many.")
        return values - np.array(offset) if offset else values

    def _usual(self, channel: Channel) -> list[int]:
        """All columns; but of a wrench only the force, and of a pose only a probe's position."""
        width, binding = channel.values.shape[1], self._binding
        if self.stream.form.shape is Shape.VECTOR and not binding.model:
            width = min(width, 2 if channel.columns[2:3] == ("theta",) else 3)
        return list(range(width))

    def _width_after_model(self) -> int:
        width = len(self.columns)
        if self._binding.model and width != ELECTRODES:
            raise InputError(
                f"{self._place}: a BioTac has {ELECTRODES} electrodes, not {width}. Set columns."
            )
        return 3 if self._binding.model else width

    def _factors(self, stated: dict[str, str]) -> tuple[Floats, Floats]:
        """(D,) to the unit, and from there to SI. A unit that the channel states wins."""
        binding, width = self._binding, len(self._axes)
        if len(binding.scale) not in (0, 1, width):
            raise InputError(
                f"{self._place}: give one scale, or one for each of its {width} columns."
            )
        quantities = [self.stream.quantity_along(axis) for axis in self._axes]
        scales, to_si = np.ones(width), np.ones(width)
        scales[self._are_measured() if len(binding.scale) == 1 else slice(width)] = (
            binding.scale or 1
        )
        given = {"angle": binding.angle_unit, "torque": binding.torque_unit}
        given[self.stream.quantity] = binding.unit or given.get(self.stream.quantity, "")
        for column, quantity in enumerate(quantities):
            unit = given.get(quantity, "")
            unit = stated.get(self._labels[column], unit) if self._labels else unit
            is_beside_force = quantity == "torque" and quantities[0] == "force"
            if is_beside_force and not unit and to_si[0] != 1:
                raise InputError(
                    f"{self._place}: its forces are not in newtons, so the unit of its torques is "
                    'unclear. Give torque_unit, as in "Nm" or "lbf-in".'
                )
            to_si[column] = factor_to_si(unit, quantity, self._place)
        return scales, to_si

    def _are_measured(self) -> Flags:
        """(D,) all but a pose's turn and a contact's normal."""
        quantities = map(self.stream.quantity_along, self._axes)
        return np.array([item in (self.stream.quantity, "torque") for item in quantities])

    def _are_signed(self) -> Flags:
        """A contact's sign is that of its normal."""
        is_contact = self.stream.form.shape is Shape.CONTACT
        return ~self._are_measured() if is_contact else self._are_measured()

    def _names(self, width: int) -> tuple[str, ...]:
        """Of joints or sensors; none if the scene's order holds."""
        if not self.stream.form.is_named:
            return ()
        if names := self._binding.names:
            if len(names) != width:
                counts = f"{len(names)} names for {width} columns"
                raise InputError(f"{self._place}: it has {counts}. Give one each.")
            return names
        own = tuple(map(member_name, self._labels))
        return own if len(own) == width else ()


def _pose(position: tuple[float, ...], angles: tuple[float, ...]) -> Floats | None:
    """(7,); None if it moves nothing."""
    if not any((*position, *angles)):
        return None
    turn = Rotation.from_euler("xyz", angles or (0, 0, 0))
    return np.array([*(*position, 0, 0, 0)[:3], *turn.as_quat()], float)


def _chained(count: int, *poses: Floats | None) -> Floats | None:
    """(count, 7) those that are given, the outermost first."""
    given = [np.tile(p, (count, 1)) if p.ndim == 1 else p for p in poses if p is not None]
    return reduce(composed, given) if given else None
