"""Converts one of a device's channels as it arrives, and keeps its zero. No I/O, and no clock."""

import numpy as np

from devices.recordings.channels import Channel
from devices.streams.binding import USUAL_TARE, Binding
from devices.streams.conversion import Conversion, zero_of
from devices.streams.names import quantity_of
from devices.streams.sightings import LiveSightings
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.planar.scene import PlanarScene
from scenes.samples import SENSORS, TAXELS, TRUTH, Stream, plain_name
from scenes.scene_file import Scene

_LIGHT_TOUCH = 0.35  # newtons, above which drift is not tracked
_LONGEST_CREEP = 0.1  # seconds that one reading may count for, after a dropout


class Conditioner:
    def __init__(self, binding: Binding, scene: Scene, place: str) -> None:
        self.binding, self._scene, self._place = binding, scene, place
        quantity = quantity_of(binding.name, scene.kind)
        if isinstance(scene, PlanarScene) and not binding.name.startswith((TRUTH, "point")):
            quantity = quantity if binding.name in scene.stream_widths() else None
        if quantity is None:
            raise InputError(
                f"{place}: {scene.name} has no such sensor. Remove it, or change the scene."
            )
        self.can_tare = quantity in ("force", "raw") or bool(binding.model)
        self.zero: Floats | None = None
        self._taring: list[Stream] | None = [] if binding.tare and self.can_tare else None
        self._conversions: dict[tuple[object, ...], Conversion] = {}
        self._sightings = LiveSightings(binding.name) if isinstance(scene, PlanarScene) else None
        self._latest: float | None = None

    @property
    def is_taring(self) -> bool:
        return self._taring is not None

    def tare(self) -> None:
        """The next moment is the new zero, and gives no samples."""
        if self.can_tare:
            self._taring = []

    def apply(self, raw: Stream, world_T_frame: Floats | None = None) -> dict[str, Stream]:
        """By name, with a pusher's heights. `world_T_frame` (1, 7) carries the sensor."""
        conversion = self._conversion_for(raw)
        readings = raw.values[:, conversion.columns]
        if self._taring is not None:
            self._take_for_zero(self._taring, Stream(raw.times, readings))
            return {}
        if conversion.is_placed and self.binding.frame and world_T_frame is None:
            return {}
        changes = readings if self.zero is None else readings - self.zero
        values = conversion.in_si(changes)
        rows = np.flatnonzero(conversion.are_samples(values))
        rows = rows[self._sightings.are_seen(values[rows])] if self._sightings else rows
        if not len(rows):
            return {}
        frames = None if world_T_frame is None else world_T_frame.repeat(len(rows), axis=0)
        streams = conversion.streams(raw.times[rows], values[rows], frames)
        own = streams[self.binding.name] = self._in_scenes_order(streams[self.binding.name])
        self._follow_drift(own, changes[rows], conversion.quantity)
        return streams

    def _conversion_for(self, raw: Stream) -> Conversion:
        """Several publishers may share a channel, each with columns of its own."""
        layout = raw.values.shape[1], *raw.names
        if layout not in self._conversions:
            channel, kind = Channel(raw.names, raw.values[:0]), self._scene.kind
            self._conversions[layout] = Conversion(self.binding, kind, channel, self._place)
        return self._conversions[layout]

    def _take_for_zero(self, heard: list[Stream], readings: Stream) -> None:
        heard.append(readings)
        if readings.times[-1] - heard[0].times[0] >= (self.binding.tare or USUAL_TARE):
            self.zero, self._taring = zero_of(Stream.joined(heard).values), None

    def _follow_drift(self, stream: Stream, changes: Floats, quantity: str) -> None:
        before, self._latest = self._latest, float(stream.times[-1])
        if not self.binding.drift or before is None:
            return
        if quantity == "force":
            is_idle = abs(stream.values).max() < _LIGHT_TOUCH
        else:
            is_idle = bool(self.binding.threshold) and not (stream.values == 1).any()
        if is_idle:
            share = 1 - np.exp(-min(self._latest - before, _LONGEST_CREEP) / self.binding.drift)
            creep = np.nan_to_num(changes).mean(axis=0)
            self.zero = share * creep + (0 if self.zero is None else self.zero)

    def _in_scenes_order(self, stream: Stream) -> Stream:
        scene, name, width = self._scene, self.binding.name, stream.values.shape[1]
        if isinstance(scene, PlanarScene) and name == TAXELS:
            count = scene.stream_widths()[TAXELS]
            complaint = f"it gives {width} taxels, but {scene.name} has {count}; set cells"
            self._require(width == count, complaint)
        if not isinstance(scene, ArmScene):
            return stream
        wanted = scene.sensors if name == SENSORS else scene.space.names
        names = stream.names or wanted
        self._require(len(names) == width, f"it gives {width} values for {len(names)} names")
        is_known = not set(map(plain_name, names)).isdisjoint(map(plain_name, wanted))
        self._require(is_known, f"none of its names is among {', '.join(wanted[:8])}; set names")
        return Stream(stream.times, stream.values, names).arranged(wanted)

    def _require(self, holds: bool, complaint: str) -> None:
        if not holds:
            raise InputError(f"{self._place}: {complaint}. Mend the rig.")
