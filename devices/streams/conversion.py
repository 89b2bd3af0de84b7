"""Takes a channel's readings to a stream, as a binding says.

Its caller knows the rest: the times, the zero, and where the binding's frame is.
"""

import re
from functools import reduce

import numpy as np

from devices.recordings.channels import NUMBERED, Channel
from devices.recordings.transforms import composed
from devices.streams.binding import Binding
from devices.streams.biotac import ELECTRODES, biotac_forces, biotac_points
from devices.streams.cells import CellReader
from devices.streams.names import quantity_of
from devices.streams.placing import form_of, heights_of, placed, with_z_up
from scenes.arrays import Flags, Floats
from scenes.errors import InputError, suggest
from scenes.samples import CONTACTS, Stream, height_stream
from scenes.slow_imports import Rotation
from scenes.units import factor_to_si

_AROUND_A_JOINT = re.compile(r"^(position|velocity)\.|^.*/(?=[^/]+/position$)|/position$")
_NO_READING = 1e15  # loggers write the largest number that they can for none
_LIST = "list"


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


def zero_of(readings: Floats) -> Floats:
    """(D,) the median of those (N, D) that were taken without load."""
    return np.asarray(np.nanmedian(np.where(np.isnan(readings).all(axis=0), 0, readings), axis=0))


class Conversion:
    def __init__(self, binding: Binding, kind: str, channel: Channel, place: str) -> None:
        """Only the layout of `channel` counts. Raises if the binding does not fit it."""
        self._binding, self._kind, self._place = binding, kind, place
        self.quantity = quantity_of(binding.name, kind) or ""
        self.columns = columns_named(channel, binding.columns, place) or self._usual(channel)
        self._labels = [channel.columns[i] for i in self.columns if channel.columns]
        width = self._width_after_model()
        is_placed = self.quantity in ("length", "force")
        self.form = form_of(binding.name, kind, width, place) if is_placed else _LIST
        self._scales, self._units = self._factors(width, channel.units)
        self._signs = self._sign_of_each(width)
        self._cells = CellReader(binding, width, place) if self.quantity == "raw" else None
        self._mounting = _pose(binding.origin, binding.rotation)
        self._placement = _pose(binding.shift, (0, 0, binding.turn))
        if binding.up == "y" and (width < 3 or self.form == _LIST or self._is_flat_pose(width)):
            raise InputError(f'{place}: up = "y" needs x, y and z. Name all three columns.')

    @property
    def is_placed(self) -> bool:
        return self.form != _LIST

    def in_si(self, readings: Floats) -> Floats:
        """Of the chosen `columns`, less their zero. They stay in the sensor's own frame."""
        if self._binding.model:
            readings = (biotac_forces if self.quantity == "force" else biotac_points)(readings)
        values = readings * self._scales * self._units
        values[~(abs(values) < _NO_READING)] = np.nan
        return self._signs * (with_z_up(values) if self._binding.up == "y" else values)

    def are_samples(self, values: Floats) -> Flags:
        """(N,). Part of a vector or a pose is none, and nor is a pose without a turn."""
        is_known = np.isfinite(values)
        if not self.is_placed:
            return np.asarray(is_known.any(axis=1))
        has_quaternion = self.form == "pose" and values.shape[1] == 7
        is_turned = abs(values[:, 3:]).sum(axis=1) > 1e-6 if has_quaternion else True
        return np.asarray(is_known.all(axis=1) & is_turned)

    def streams(
        self, times: Floats, values: Floats, world_T_frame: Floats | None = None
    ) -> dict[str, Stream]:
        """From samples in SI, and (N, 7) poses of the binding's frame. A pusher has heights."""
        name, kind = self._binding.name, self._kind
        if not self.is_placed:
            values = self._less_offset(values)
            values = self._cells.read(values) if self._cells else values
            return {name: Stream.in_time_order(times, values, self._names(values.shape[1]))}
        world_T_sensor = _chained(len(times), self._placement, world_T_frame, self._mounting)
        in_world = placed(values, world_T_sensor, self.form, self.quantity, kind)
        streams = {name: Stream.in_time_order(times, self._less_offset(in_world))}
        if heights := heights_of(name, kind, Stream(times, values), world_T_sensor):
            streams[height_stream(name)] = heights
        return streams

    def _less_offset(self, values: Floats) -> Floats:
        offset, width = self._binding.offset, values.shape[1]
        if len(offset) not in (0, 1, width):
            raise InputError(f"{self._place}: offset needs 1 or {width} numbers. Give so many.")
        return values - np.array(offset) if offset else values

    def _usual(self, channel: Channel) -> list[int]:
        """All columns; but of a wrench only the force, and of a pose only a probe's position."""
        width, binding = channel.values.shape[1], self._binding
        if binding.name.startswith(("force", "tip", "point")) and not binding.model:
            width = min(width, 2 if channel.columns[2:3] == ("theta",) else 3)
        return list(range(width))

    def _width_after_model(self) -> int:
        width = len(self.columns)
        if self._binding.model and width != ELECTRODES:
            raise InputError(
                f"{self._place}: a BioTac has {ELECTRODES} electrodes, not {width}. Set columns."
            )
        return 3 if self._binding.model else width

    def _is_flat_pose(self, width: int) -> bool:
        return self.form == "pose" and width == 3

    def _measured(self, width: int) -> int:
        """How many columns have the unit. A pose's turn and a contact's normal do not."""
        return 2 if self._is_flat_pose(width) else 3 if self.form in ("pose", CONTACTS) else width

    def _factors(self, width: int, stated: dict[str, str]) -> tuple[Floats, Floats]:
        """(D,) to the unit, and from there to SI. A unit that the channel states wins."""
        binding, scales, to_si = self._binding, np.ones(width), np.ones(width)
        if len(binding.scale) not in (0, 1, width):
            raise InputError(
                f"{self._place}: give one scale, or one for each of its {width} columns."
            )
        scales[: self._measured(width) if len(binding.scale) == 1 else width] = binding.scale or 1
        units = [(binding.unit, self.quantity)] * self._measured(width)
        if self._is_flat_pose(width):
            units.append((binding.angle_unit, "angle"))
        for column, (unit, quantity) in enumerate(units):
            unit = stated.get(self._labels[column], unit) if self._labels else unit
            to_si[column] = factor_to_si(unit, quantity, self._place)
        return scales, to_si

    def _sign_of_each(self, width: int) -> Floats:
        """A contact's sign is that of its normal."""
        signs = np.ones(width)
        signed = slice(3, None) if self.form == CONTACTS else slice(self._measured(width))
        signs[signed] = self._binding.sign
        return signs

    def _names(self, width: int) -> tuple[str, ...]:
        """Of an arm's joints or sensors; none if the scene's order holds."""
        if self._kind != "arm":
            return ()
        if names := self._binding.names:
            if len(names) != width:
                counts = f"{len(names)} names for {width} columns"
                raise InputError(f"{self._place}: it has {counts}. Give one each.")
            return names
        own = tuple(_AROUND_A_JOINT.sub("", label) for label in self._labels)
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
