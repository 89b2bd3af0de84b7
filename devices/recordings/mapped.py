"""Makes a trial of a foreign recording, as a mapping says."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from devices.recordings.channels import TABLE, Recording
from devices.recordings.framing import unlinked_frames
from devices.recordings.mapping import Mapping
from devices.recordings.mounts import Carrier, Mount
from devices.recordings.restarts import require_no_restart
from devices.recordings.timing import binding_times
from devices.recordings.touch_files import checked_touches
from devices.streams.binding import Binding
from devices.streams.conversion import Conversion, zero_of
from devices.streams.corrections import Corrector
from devices.streams.sightings import is_noisy, sightings_in, with_sightings_only
from devices.streams.wrenches import carrier_of
from scenes.arrays import Floats, Integers
from scenes.errors import InputError, suggest
from scenes.facts import Track
from scenes.kinds import SCENE_KINDS
from scenes.messages import Message
from scenes.planar.lifting import tells_of_lifting
from scenes.samples import TRUTH, Stream, Trial, height_stream
from scenes.streams import CONTACT, Role, Shape

_LATEST = 1e11  # seconds; a time beyond it is damaged


def suits(mapping: Mapping, recording: Recording) -> bool:
    """Whether all that it names is there."""
    if not mapping.streams:
        return False
    channels = recording.channels
    wanted = [(item.channel, column) for item in mapping.streams for column in item.columns]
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
    return corrected(Trial(streams, truth, tuple(dict.fromkeys(warnings))), mapping, recording.path)


def track_of(recording: Recording, mapping: Mapping, binding: Binding) -> Track:
    return _Reading(recording, mapping, binding).track()


def corrected(trial: Trial, mapping: Mapping, path: Path) -> Trial:
    if not mapping.corrections:
        return trial
    trial = with_sightings_only(trial, mapping.kind)  # once moved, zeros look like poses
    return Corrector(mapping.corrections, mapping.kind, str(path)).corrected(trial)


@dataclass
class _Reading:
    """Reads one stream."""

    recording: Recording
    mapping: Mapping
    binding: Binding
    warnings: list[Message] = field(default_factory=list)

    def __post_init__(self) -> None:
        binding, channels = self.binding, self.recording.channels
        self.place = place = f"{self.recording.path}, mapping of {binding.name}"
        if binding.channel not in channels:
            hint = "Remove it." if TABLE in channels else suggest(binding.channel, channels)
            raise InputError(f"{place}: there is no topic '{binding.channel}'. {hint}")
        self._channel = channels[binding.channel]
        self._conversion = Conversion(binding, SCENE_KINDS[self.mapping.kind], self._channel, place)
        if self._conversion.stream.form.shape is Shape.POSE and (binding.tare or binding.sign != 1):
            raise InputError(f"{place}: a pose takes no tare or sign. Use turn and shift instead.")
        self.warnings += [item.about(binding.channel) for item in self._channel.notes]

    def streams(self) -> dict[str, Stream]:
        """The stream and, for a pusher, its heights."""
        name, (times, values, world_T_frame) = self.binding.name, self._in_frame()
        streams = self._conversion.streams(times, values, world_T_frame)
        if self._conversion.stream.is_carried:  # its zero turns with the tool, whatever its axes
            return {name: Stream.in_time_order(times, self._tared(times, streams[name].values))}
        return self._checked(streams)

    def track(self) -> Track:
        times, values, world_T_frame = self._in_frame()
        in_world = self._conversion.in_space(values, world_T_frame)
        return Track(self._conversion.stream, times, in_world)

    def _in_frame(self) -> tuple[Floats, Floats, Floats | None]:
        """The times and the samples in SI, with the poses of their frame unless it is the world."""
        binding, conversion = self.binding, self._conversion
        times, warnings = binding_times(self.recording, self.mapping, binding, self.place)
        self.warnings += warnings
        readings = self._channel.values[:, conversion.columns]
        rows = self._samples(times, readings)
        times, readings = times[rows], readings[rows]
        is_carried = conversion.stream.is_carried
        if not is_carried:
            readings = self._tared(times, readings)
        values, world_T_frame = conversion.in_si(readings), None
        is_known = conversion.are_samples(values)
        mount = Mount(self.recording, self.mapping, binding, self.place, self.warnings)
        if is_carried:
            world_T_frame = mount.in_carrier(conversion.stream, self._carrier(), rows, times)
        elif conversion.stream.is_placed:
            world_T_frame = mount.in_world(rows, times)
        if world_T_frame is not None:
            is_known &= np.isfinite(world_T_frame[:, 0])
            world_T_frame = world_T_frame[is_known]
        return times[is_known] + binding.clock_offset, values[is_known], world_T_frame

    def _carrier(self) -> Carrier | None:
        kind = SCENE_KINDS[self.mapping.kind]
        if not (binding := carrier_of(self._conversion.stream, self.mapping.streams, kind)):
            return None
        poses = _Reading(self.recording, self.mapping, binding).streams()[binding.name]
        return Carrier(binding, poses)

    def _tared(self, times: Floats, values: Floats) -> Floats:
        tare = self.binding.tare
        return values - zero_of(values[times <= times[0] + tare]) if tare else values

    def _checked(self, streams: dict[str, Stream]) -> dict[str, Stream]:
        name = self.binding.name
        if self._conversion.stream.form is CONTACT:
            values = checked_touches(self.recording.path, streams[name].values.copy())
            return {name: Stream.in_time_order(streams[name].times, values)}
        if (heights := streams.get(height_stream(name))) and not tells_of_lifting(heights):
            del streams[height_stream(name)]
        return streams

    def _samples(self, times: Floats, readings: Floats) -> Integers:
        """The rows that hold a sample, in the order of time."""
        conversion, name = self._conversion, self.binding.name
        # A model makes sense of readings only once they are tared.
        values = readings if self.binding.model else conversion.in_si(readings)
        is_lost = ~values.any(axis=1)  # a tracker's zeros, which are counted apart
        is_sample = (conversion.are_samples(values) | is_lost) & (abs(times) < _LATEST)
        if dropped := int((~is_sample & np.isfinite(values).any(axis=1)).sum()):
            text = f"Skipped {dropped} incomplete {name} sample(s)."
            self.warnings.append(Message("incomplete-samples", text, subject=name))
        require_no_restart(times[is_sample], self.place)
        rows = np.flatnonzero(is_sample)[np.argsort(times[is_sample], kind="stable")]
        if conversion.stream.is_tracked:
            sent, is_sighting = self._channel.as_sent, conversion.stream.role is Role.SIGHTING
            # Without noise, a camera that moves with the object may truly see the same again.
            told = sent if is_sighting and sent is not None and is_noisy(sent) else values
            is_seen, warnings = sightings_in(conversion.stream, told[rows])
            rows, self.warnings = rows[is_seen], self.warnings + warnings
        rows = rows[conversion.are_samples(values[rows])]
        if not len(rows):
            raise InputError(f"{self.place}: those columns hold no sample. Choose others.")
        return rows
