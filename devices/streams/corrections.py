"""Corrects finished streams. Mappings and rigs list these as [[correction]] tables.

A correction is a binding whose channel is the stream of its name, in SI and in the world.
"""

from collections.abc import Sequence
from dataclasses import replace

from devices.recordings.cdr import pose_rows
from devices.recordings.channels import Channel
from devices.streams.binding import Binding, read_binding
from devices.streams.conversion import Conversion
from scenes.arrays import Floats
from scenes.kinds import SCENE_KINDS, any_stream
from scenes.messages import Message
from scenes.samples import TRUTH, Stream, Trial, plain_name
from scenes.streams import POSE, WRENCH
from scenes.toml_table import Table, toml_lines

_KEYS = (
    "name",
    "columns",
    "scale",
    "sign",
    "turn",
    "shift",
    "offset",
    "dead",
    "cells",
    "clock_offset",
)


def read_corrections(top: Table) -> tuple[Binding, ...]:
    tables = top.tables("correction")
    for table in tables:
        table.allow(*_KEYS)
        if not any_stream(table.text("name")):
            raise table.error("name", "is no stream. Give one such as force0, camera or taxels.")
    return tuple(read_binding(table, ()) for table in tables)


def corrections_text(corrections: Sequence[Binding]) -> str:
    return "".join(f"\n[[correction]]\n{toml_lines(item.entries())}" for item in corrections)


class Corrector:
    def __init__(self, corrections: Sequence[Binding], kind: str, where: str) -> None:
        self._corrections, self._kind, self._where = corrections, kind, where
        self._conversions: dict[tuple[object, ...], Conversion] = {}

    def apply(self, name: str, stream: Stream) -> Stream:
        """Each in turn. One that names columns leaves the others as they are."""
        for correction in (item for item in self._corrections if item.name == name):
            declared = any_stream(name, self._kind)
            is_pose = declared is not None and declared.form is POSE
            readings = pose_rows(stream.values) if is_pose else stream.values
            is_wrench = declared is not None and declared.form is WRENCH
            labels = WRENCH.axes if is_wrench else stream.names
            conversion = self._conversion_for(correction, readings, labels)
            values = conversion.in_si(readings[:, conversion.columns])
            values = conversion.streams(stream.times, values)[name].values
            if correction.columns and is_wrench:
                values = values[:, conversion.columns]
            if correction.columns and values.shape[1] == len(conversion.columns):
                values, changed = stream.values.copy(), values
                values[:, conversion.columns] = changed
            stream = Stream.in_time_order(
                stream.times + correction.clock_offset, values, stream.names
            )
        return stream

    def corrected(self, trial: Trial) -> Trial:
        streams = {name: self.apply(name, stream) for name, stream in trial.with_truth.items()}
        names = list(dict.fromkeys(item.name for item in self._corrections))
        warnings = [
            Message(
                "unused-correction",
                f"There is no {name}, so its correction is not used.",
                subject=name,
            )
            for name in names
            if name not in streams
        ]
        truth = streams.pop(TRUTH, None)
        return replace(trial, streams=streams, truth=truth, warnings=(*trial.warnings, *warnings))

    def _conversion_for(
        self, correction: Binding, readings: Floats, names: tuple[str, ...]
    ) -> Conversion:
        layout = correction, readings.shape[1], names
        if layout not in self._conversions:
            place = f"{self._where}, correction of {correction.name}"
            channel, kind = (
                Channel(tuple(map(plain_name, names)), readings[:0]),
                SCENE_KINDS[self._kind],
            )
            self._conversions[layout] = Conversion(correction, kind, channel, place)
        return self._conversions[layout]
