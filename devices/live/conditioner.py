"""Converts one of a device's channels as it arrives, and keeps its zero. No I/O, and no clock."""

from dataclasses import replace

import numpy as np

from devices.recordings.channels import Channel
from devices.streams.binding import USUAL_TARE, Binding
from devices.streams.conversion import Conversion, zero_of
from devices.streams.sightings import LiveSightings
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.kind import Scene
from scenes.kinds import SCENE_KINDS, stream_in
from scenes.samples import Stream, plain_name
from scenes.streams import CELLS

_LIGHT_TOUCH = 0.35  # newtons, above which drift is not tracked
_LONGEST_CREEP = 0.1  # seconds that one reading may count for, after a dropout


class Conditioner:
    def __init__(self, binding: Binding, scene: Scene, place: str) -> None:
        self.binding, self._scene, self._place = binding, scene, place
        if (stream := stream_in(scene, binding.name)) is None:
            raise InputError(
                f"{place}: {scene.name} has no such sensor. Remove it, or change the scene."
            )
        self.stream, self.can_tare = stream, stream.can_tare or bool(binding.model)
        self.zero: Floats | None = None
        self._taring: list[Stream] | None = [] if binding.tare and self.can_tare else None
        self._conversions: dict[tuple[object, ...], Conversion] = {}
        self._sightings = LiveSightings(stream)
        self._latest: float | None = None

    @property
    def is_taring(self) -> bool:
        return self._taring is not None

    @property
    def zeroed_readings(self) -> tuple[object, ...]:
        """All that its zero depends on. That of a wrench is taken after its conversion."""
        binding = self.binding
        if self.stream.is_carried:
            return (replace(binding, tare=0.0, drift=0.0),)
        return binding.channel, binding.columns, self.stream.form.shape, bool(binding.tare)

    def keep_zero(self, zero: Floats) -> None:
        if self.can_tare:
            self.zero, self._taring = zero, None

    def tare(self) -> None:
        """The next moment is the new zero, and gives no samples."""
        if self.can_tare:
            self._taring = []

    def apply(self, raw: Stream, world_T_frame: Floats | None = None) -> dict[str, Stream]:
        """By name, with a pusher's heights. `world_T_frame` (1 or N, 7) carries the sensor."""
        conversion = self._conversion_for(raw)
        readings = raw.values[:, conversion.columns]
        name, given = self.binding.name, Stream(raw.times, readings)
        if self.stream.is_carried:  # its zero turns with the tool, whatever axes it came in
            wrenches = self._converted(conversion, given, world_T_frame).get(name)
            if not wrenches or not (changes := self._zeroed(wrenches)):
                return {}
            self._follow_drift(changes, changes.values)
            return {name: changes}
        changes = self._zeroed(given)
        if changes and (streams := self._converted(conversion, changes, world_T_frame)):
            self._follow_drift(streams[name], changes.values)
            return streams
        return {}

    def _zeroed(self, readings: Stream) -> Stream | None:
        """None while they make the zero."""
        if self._taring is not None:
            self._take_for_zero(self._taring, readings)
            return None
        return (
            readings if self.zero is None else Stream(readings.times, readings.values - self.zero)
        )

    def _converted(
        self, conversion: Conversion, readings: Stream, frames: Floats | None
    ) -> dict[str, Stream]:
        if self.stream.is_placed and self.binding.frame and frames is None:
            return {}
        values = conversion.in_si(readings.values)
        is_sample = conversion.are_samples(values)
        if frames is not None:
            frames = np.broadcast_to(frames, (len(values), 7))
            is_sample &= np.isfinite(frames[:, 0])
        rows = np.flatnonzero(is_sample)
        rows = rows[self._sightings.are_seen(values[rows])]
        if not len(rows):
            return {}
        frames = None if frames is None else frames[rows]
        streams = conversion.streams(readings.times[rows], values[rows], frames)
        return streams | {self.binding.name: self._in_scenes_order(streams[self.binding.name])}

    def _conversion_for(self, raw: Stream) -> Conversion:
        """Several publishers may share a channel, each with columns of its own."""
        layout = raw.values.shape[1], *raw.names
        if layout not in self._conversions:
            channel, kind = Channel(raw.names, raw.values[:0]), SCENE_KINDS[self._scene.kind]
            self._conversions[layout] = Conversion(self.binding, kind, channel, self._place)
        return self._conversions[layout]

    def _take_for_zero(self, heard: list[Stream], readings: Stream) -> None:
        heard.append(readings)
        if readings.times[-1] - heard[0].times[0] >= (self.binding.tare or USUAL_TARE):
            self.zero, self._taring = zero_of(Stream.joined(heard).values), None

    def _follow_drift(self, stream: Stream, changes: Floats) -> None:
        before, self._latest = self._latest, float(stream.times[-1])
        if not self.binding.drift or before is None:
            return
        if self.stream.quantity == "force":
            is_idle = bool(np.nanmax(abs(stream.values)) < _LIGHT_TOUCH)
        else:
            is_idle = bool(self.binding.threshold) and not (stream.values == 1).any()
        if is_idle:
            share = 1 - np.exp(-min(self._latest - before, _LONGEST_CREEP) / self.binding.drift)
            creep = np.nan_to_num(changes).mean(axis=0)
            self.zero = share * creep + (0 if self.zero is None else self.zero)

    def _in_scenes_order(self, stream: Stream) -> Stream:
        wanted, width = self.stream.members, stream.values.shape[1]
        if self.stream.form is CELLS and wanted:
            counts = f"{width} {self.stream.name}, but {self._scene.name} has {len(wanted)}"
            self._require(width == len(wanted), f"it gives {counts}; set cells")
        if not self.stream.form.is_named:
            return stream
        names = stream.names or wanted
        self._require(len(names) == width, f"it gives {width} values for {len(names)} names")
        is_known = not set(map(plain_name, names)).isdisjoint(map(plain_name, wanted))
        self._require(is_known, f"none of its names is among {', '.join(wanted[:8])}; set names")
        return Stream(stream.times, stream.values, names).arranged(wanted)

    def _require(self, holds: bool, complaint: str) -> None:
        if not holds:
            raise InputError(f"{self._place}: {complaint}. Mend the rig.")
