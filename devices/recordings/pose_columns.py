"""Reads the pose that a binding names as its frame, where that is no TF frame."""

import re

import numpy as np

from devices.recordings.candidates import candidates_of
from devices.recordings.cdr import pose_rows
from devices.recordings.channels import Channel, Recording
from devices.recordings.mapping import Mapping
from devices.streams.binding import Binding, source_parts
from devices.streams.conversion import columns_named
from devices.streams.orientations import require_width, with_quaternions
from devices.streams.placing import with_z_up
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.streams import Shape
from scenes.units import factor_to_si

_MOST_RADIANS = 6.3
_NAMES_A_HEIGHT = re.compile(r"(^|[._/])z$")


def pose_named(recording: Recording, mapping: Mapping, binding: Binding) -> Binding | None:
    """Where its frame's columns are, with the units and clock of the stream that reads them too.

    A frame names its columns, the start of their names, their topic, or a stream made of them.
    """
    topic, columns = source_parts(binding.frame)
    orientation = ""
    if len(columns) == 1 and "*" not in columns[0]:
        named = [
            (item.topic, item.columns, item.orientation)
            for item in candidates_of(recording)
            if item.shape is Shape.POSE
            and columns[0].lower() in (item.stem.lower(), item.topic.lower())
        ]
        named.sort(key=lambda item: item[0] != (topic or binding.channel))
        named += [
            (item.channel, item.columns, item.orientation)
            for item in mapping.streams
            if item.name in columns
        ]
        if not named:
            return None
        topic, columns, orientation = named[0]
    topic = topic or binding.channel
    if topic not in recording.channels:
        return None
    channel = recording.channels[topic]
    first = channel.matching(columns[0])[:1]
    readers = [
        item
        for item in mapping.streams
        if item.channel == topic and item.columns and channel.matching(item.columns[0])[:1] == first
    ]
    like = next(iter(readers), Binding(name="", clock=binding.clock))
    timing = binding if topic == binding.channel else like
    return Binding(
        name=binding.name,
        channel=topic,
        columns=columns,
        orientation=binding.orientation or like.orientation or orientation,
        scale=like.scale[:1],
        unit=like.unit,
        angle_unit=like.angle_unit or binding.angle_unit,
        up=binding.up,
        rate=timing.rate,
        clock=timing.clock,
        clock_offset=timing.clock_offset,
    )


def likely_angle_unit(angles: Floats) -> str:
    return "deg" if (abs(angles) > _MOST_RADIANS).any() else "rad"


def _to_radians(channel: Channel, columns: list[int], source: Binding, place: str) -> float:
    stated = channel.units.get(channel.columns[columns[0]]) or source.angle_unit
    return factor_to_si(stated or likely_angle_unit(channel.values[:, columns]), "angle", place)


def poses_in(channel: Channel, source: Binding, place: str) -> Floats:
    """(N, 7) for each of its rows, in metres; NaN where it has none."""
    columns = columns_named(channel, source.columns, place)
    values, labels = channel.values[:, columns], [channel.columns[i] for i in columns]
    is_planar = len(columns) == 3 and not _NAMES_A_HEIGHT.search(labels[2])
    if is_planar:
        values = pose_rows(values * [1, 1, _to_radians(channel, columns[2:], source, place)])
    elif source.orientation:
        require_width(source.orientation, len(columns), place)
        to_radians = _to_radians(channel, columns[3:], source, place)
        values = with_quaternions(values, source.orientation, to_radians)
    elif len(columns) != 7:
        raise InputError(
            f"{place}: its frame is no pose. Name x, y, z, qx, qy, qz, qw; or x, y, theta."
        )
    unit = channel.units.get(labels[0], source.unit)
    values[:, :3] *= factor_to_si(unit, "length", place) * (source.scale or (1.0,))[0]
    values[~(abs(values[:, 3:]).sum(axis=1) > 1e-6)] = np.nan
    return with_z_up(values) if source.up == "y" and not is_planar else values
