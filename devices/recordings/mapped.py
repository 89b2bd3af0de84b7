"""Makes a trial of a foreign recording, as a mapping says."""

import re
from dataclasses import dataclass, field

import numpy as np

from devices.recordings.channels import TABLE, Channel, Recording
from devices.recordings.clocks import in_seconds, timed
from devices.recordings.framing import frame_poses, unlinked_frames
from devices.recordings.mapping import Binding, Mapping, quantity_of
from devices.recordings.placing import form_of, heights_of, placed, with_z_up
from devices.recordings.sightings import is_noisy, sightings_in
from devices.recordings.touch_files import checked_touches
from scenes.arrays import Floats, Integers
from scenes.errors import InputError, suggest
from scenes.planar.lifting import tells_of_lifting
from scenes.samples import CAMERA, CONTACTS, TRUTH, Stream, Trial, height_stream
from scenes.touch.contacts import touch_times
from scenes.units import factor_to_si

_AROUND_A_JOINT = re.compile(r"^(position|velocity)\.|^.*/(?=[^/]+/position$)|/position$")


def suits(mapping: Mapping, recording: Recording) -> bool:
    """Whether all that it names is there."""
    channels = recording.channels
    wanted = [(item.topic, column) for item in mapping.streams for column in item.columns]
    if not all(topic in channels and channels[topic].matching(name) for topic, name in wanted):
        return False
    return all(any(item.matching(name) for item in channels.values()) for name in mapping.time)


def mapped(recording: Recording, mapping: Mapping) -> Trial:
    streams: dict[str, Stream] = {}
    warnings = list(recording.warnings)
    for binding in mapping.streams:
        reading = _Reading(recording, mapping, binding)
        if binding.name in streams:
            raise InputError(f"{reading.place}: it is mapped twice. Keep one.")
        streams |= reading.streams()
        warnings += reading.warnings
    truth = streams.pop(TRUTH, None)
    if not streams:
        raise InputError(f"{recording.path}: the mapping names no sensor. Add a stream.")
    warnings += unlinked_frames(recording, mapping)
    return Trial(streams, truth, tuple(dict.fromkeys(warnings)))


def times_of(
    channel: Channel, mapping: Mapping, rate: float | None, place: str
) -> tuple[Floats, list[str]]:
    """Of a table's rows, in seconds, with what was mended."""
    count, times = len(channel.values), channel.times
    if mapping.time and (channel.times is None or channel.matching(mapping.time[0])):
        times, units = np.zeros(count), (mapping.time_unit, mapping.fraction_unit)
        for index, unit in zip(_columns(channel, mapping.time, place), units, strict=False):
            unit = channel.units.get(channel.columns[index], unit)
            times += in_seconds(channel.values[:, index], unit, place)
    elif channel.clock:
        times = channel.gather((channel.clock,))[:, 0]
    if times is None and rate is None and mapping.kind == "touch":
        return touch_times(count), []
    return timed(
        times, np.arange(count) if channel.ordinals is None else channel.ordinals, rate, place
    )


def _columns(channel: Channel, patterns: tuple[str, ...], place: str) -> list[int]:
    for pattern in patterns:
        if not channel.matching(pattern):
            raise InputError(
                f"{place}: there is no column '{pattern}'. {suggest(pattern, channel.columns[:60])}"
            )
    return [index for pattern in patterns for index in channel.matching(pattern)]


@dataclass
class _Reading:
    """Of one stream."""

    recording: Recording
    mapping: Mapping
    binding: Binding
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        binding, channels, kind = self.binding, self.recording.channels, self.mapping.kind
        self.place = place = f"{self.recording.path}, mapping of {binding.name}"
        if binding.topic not in channels:
            hint = "Remove it." if TABLE in channels else suggest(binding.topic, channels)
            raise InputError(f"{place}: there is no topic '{binding.topic}'. {hint}")
        self._channel = channels[binding.topic]
        self._indices = _columns(self._channel, binding.columns, place)
        self._quantity = quantity_of(binding.name, kind) or ""
        is_placed = self._quantity in ("length", "force")
        self._form = form_of(binding.name, kind, len(self._indices), place) if is_placed else "list"
        if self._form == "pose" and (binding.tare or binding.sign != 1):
            raise InputError(f"{place}: a pose takes no tare or sign. Use turn and shift instead.")
        self.warnings += [
            f"{binding.topic}: " * bool(binding.topic) + n for n in self._channel.notes
        ]

    def streams(self) -> dict[str, Stream]:
        """It, and a pusher's heights."""
        name, kind = self.binding.name, self.mapping.kind
        times, values = self._times(), self._values_in_si()
        rows = self._samples(times, values)
        times, values = times[rows], self._corrected(times[rows], values[rows])
        if self._form == "list":
            offset = self.binding.clock_offset
            return {name: Stream.in_time_order(times + offset, values, self._names())}
        world_T_frame, warnings = frame_poses(
            self.recording, self.mapping, self.binding, rows, times, self.place
        )
        self.warnings += warnings
        if world_T_frame is not None:
            known = np.isfinite(world_T_frame[:, 0])
            times, values, world_T_frame = times[known], values[known], world_T_frame[known]
        times = times + self.binding.clock_offset
        heights = heights_of(name, kind, Stream(times, values), world_T_frame)
        values = placed(values, world_T_frame, self._form, self._quantity, kind)
        values = checked_touches(self.recording.path, values) if self._form == CONTACTS else values
        streams = {name: Stream.in_time_order(times, values)}
        if heights and tells_of_lifting(heights):
            streams[height_stream(name)] = heights
        return streams

    def _times(self) -> Floats:
        channel = self._channel
        if channel.times is not None and channel.received is not None:
            return channel.times if self.binding.clock == "sensor" else channel.received
        rate = self.binding.rate or self.recording.rate or self.mapping.rate or None
        times, warnings = times_of(channel, self.mapping, rate, self.place)
        self.warnings += warnings
        return times

    def _values_in_si(self) -> Floats:
        binding, channel, width = self.binding, self._channel, len(self._indices)
        if len(binding.scale) not in (0, 1, width):
            raise InputError(
                f"{self.place}: give one scale, or one for each of its {width} columns."
            )
        values = channel.values[:, self._indices]
        is_planar_pose = self._form == "pose" and width == 3
        # A lone scale, like the unit, leaves a pose's turn and a contact's normal alone.
        scaled = 2 if is_planar_pose else 3 if self._form in ("pose", CONTACTS) else width
        values[:, : scaled if len(binding.scale) == 1 else width] *= binding.scale or 1.0
        units = [(binding.unit, self._quantity)] * scaled
        units += [(binding.angle_unit, "angle")] * is_planar_pose
        for column, (unit, quantity) in enumerate(units):
            stated = channel.units.get(channel.columns[self._indices[column]], unit)
            values[:, column] *= factor_to_si(stated, quantity, self.place)
        values[~(abs(values) < 1e15)] = np.nan
        if binding.up == "y" and (is_planar_pose or width < 3 or self._form == "list"):
            raise InputError(f'{self.place}: up = "y" needs x, y and z. Name all three columns.')
        return with_z_up(values) if binding.up == "y" else values

    def _samples(self, times: Floats, values: Floats) -> Integers:
        """The rows that are, in the order of time."""
        is_known, name = np.isfinite(values), self.binding.name
        is_sample = is_known.any(axis=1) if self._form == "list" else is_known.all(axis=1)
        if self._form == "pose" and values.shape[1] == 7:
            is_sample &= (abs(values[:, 3:]).sum(axis=1) > 1e-6) | ~values.any(axis=1)
        is_sample &= abs(times) < 1e11
        if dropped := int((~is_sample & is_known.any(axis=1)).sum()):
            self.warnings.append(f"Skipped {dropped} incomplete {name} sample(s).")
        rows = np.flatnonzero(is_sample)[np.argsort(times[is_sample], kind="stable")]
        if self.mapping.kind == "planar":
            sent = self._channel.as_sent
            # Without noise, a camera that moves with the object may truly see the same again.
            told = sent if name == CAMERA and sent is not None and is_noisy(sent) else values
            is_seen, warnings = sightings_in(name, told[rows])
            rows, self.warnings = rows[is_seen], self.warnings + warnings
        if self._form == "pose" and values.shape[1] == 7:
            rows = rows[values[rows].any(axis=1)]
        if not len(rows):
            raise InputError(f"{self.place}: those columns hold no sample. Choose others.")
        return rows

    def _corrected(self, times: Floats, values: Floats) -> Floats:
        first_signed = 3 if self._form == CONTACTS else 0  # there the sign is the normals'
        values[:, first_signed:] *= self.binding.sign
        if tare := self.binding.tare:
            values -= np.nan_to_num(np.median(values[times <= times[0] + tare], axis=0))
        return values

    def _names(self) -> tuple[str, ...]:
        if self.mapping.kind != "arm":
            return ()
        own = (_AROUND_A_JOINT.sub("", self._channel.columns[i]) for i in self._indices)
        names = self.binding.names or tuple(own)
        if len(names) != len(self._indices):
            raise InputError(
                f"{self.place}: it has {len(names)} names for {len(self._indices)} columns. "
                "Give one each."
            )
        return names
