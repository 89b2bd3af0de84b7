"""Says why a guessed mapping is not to be trusted without asking the user."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from devices.recordings.channels import TABLE, Channel, Recording
from devices.recordings.mapping import Mapping
from devices.recordings.names import has_word, is_probe
from devices.recordings.timing import times_of
from devices.streams.binding import Binding
from scenes.errors import InputError
from scenes.kinds import SCENE_KINDS
from scenes.messages import Message
from scenes.streams import PROBE_CLUES

_OUR_COLUMN = re.compile(r"((tip|force)\d|hand|camera|truth)_\w+|taxel_\d+")


def doubts_about(mapping: Mapping, recording: Recording) -> list[str]:
    """Sentences; none if the recording's format has told all that the guess needs."""
    if not mapping.streams:
        return ["No stream could be guessed."]
    doubts = []
    # Our names count beside a known format. Alone, their own reader has just refused them.
    is_mixed = any(recording.channels[binding.channel].type for binding in mapping.streams)
    for binding in mapping.streams:
        channel = recording.channels[binding.channel]
        if not (channel.type or (is_mixed and all(map(_OUR_COLUMN.fullmatch, binding.columns)))):
            doubts.append("The meaning and the units of its columns can only be guessed.")
        elif channel.times is None and not (channel.clock or recording.rate):
            doubts.append(f"{binding.channel or 'It'} has no times; give its rate with --rate HZ.")
        if len(ids := _ids_beside(channel, binding)) > 1:
            doubts.append(
                f"{binding.channel} holds the ids {', '.join(ids)}; say which is the object."
            )
        if binding.clock_offset:
            doubts.append(
                f"The clock of {binding.channel} does not overlap the others; check its "
                "clock_offset."
            )
    return list(dict.fromkeys(doubts))


def unnamed_probe(mapping: Mapping) -> list[Message]:
    """A lone table of positions may be of any body, whatever its file is called."""
    if len(mapping.streams) != 1 or (lone := mapping.streams[0]).channel != TABLE:
        return []
    declared = SCENE_KINDS[mapping.kind].stream(lone.name)
    is_named = has_word("|".join(PROBE_CLUES[:2]), lone.columns[0])
    if is_named or not (declared and is_probe(declared)):
        return []
    text = f"Its columns name no body, and are taken for {lone.name}. If that is wrong, map them."
    return [Message("unnamed-body", text, subject=lone.name)]


def _ids_beside(channel: Channel, binding: Binding) -> list[str]:
    array, is_by_id, _ = binding.columns[0].partition("[id=")
    found = (re.match(re.escape(array) + r"\[id=(-?\d+)\]", column) for column in channel.columns)
    return list(dict.fromkeys(match[1] for match in found if match and is_by_id))


def with_starts_aligned(mapping: Mapping, recording: Recording) -> Mapping:
    """Tables whose clocks do not overlap the first stream's are proposed to start with it."""
    if all(item.received is not None for item in recording.channels.values()):
        return mapping
    spans = {}
    for binding in mapping.streams:
        channel = recording.channels[binding.channel]
        with suppress(InputError):
            times = times_of(channel, mapping, recording.rate, "")[0]
            if len(times := times[np.isfinite(times)]):
                spans[binding.channel] = times.min(), times.max()
    start, end = next(iter(spans.values()), (0.0, 0.0))
    offsets = {
        topic: float(start - first)
        for topic, (first, last) in spans.items()
        if (first > end or last < start) and recording.channels[topic].received is None
    }
    streams = (
        replace(item, clock_offset=offsets.get(item.channel, 0.0)) for item in mapping.streams
    )
    return replace(mapping, streams=tuple(streams))
