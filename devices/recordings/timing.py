"""The times of a channel's rows, as a mapping says."""

import numpy as np

from devices.recordings.channels import Channel, Recording
from devices.recordings.clocks import in_seconds, timed
from devices.recordings.mapping import Mapping
from devices.streams.binding import Binding
from devices.streams.conversion import columns_named
from scenes.arrays import Floats
from scenes.kinds import SCENE_KINDS
from scenes.messages import Message
from scenes.touch.contacts import touch_times


def binding_times(
    recording: Recording, mapping: Mapping, binding: Binding, place: str
) -> tuple[Floats, list[Message]]:
    """By the binding's clock, and before its offset."""
    channel = recording.channels[binding.channel]
    if channel.times is not None and channel.received is not None:
        return channel.times if binding.clock == "sensor" else channel.received, []
    return times_of(channel, mapping, binding.rate or recording.rate or mapping.rate or None, place)


def times_of(
    channel: Channel, mapping: Mapping, rate: float | None, place: str
) -> tuple[Floats, list[Message]]:
    """Of a table's rows, in seconds, with what was mended."""
    count, times = len(channel.values), channel.times
    if mapping.time and (channel.times is None or channel.matching(mapping.time[0])):
        times, units = np.zeros(count), (mapping.time_unit, mapping.fraction_unit)
        for index, unit in zip(columns_named(channel, mapping.time, place), units, strict=False):
            unit = channel.units.get(channel.columns[index], unit)
            times += in_seconds(channel.values[:, index], unit, place)
    elif channel.clock:
        times = channel.gather((channel.clock,))[:, 0]
    if times is None and rate is None and SCENE_KINDS[mapping.kind].takes_points:
        return touch_times(count), []
    return timed(
        times, np.arange(count) if channel.ordinals is None else channel.ordinals, rate, place
    )
