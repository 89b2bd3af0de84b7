"""Corrects finished streams. Mappings and rigs list these as [[correction]] tables.

A correction is a binding whose channel is the stream of its name, in SI and in the world.
"""

from collections.abc import Sequence
from dataclasses import replace

from devices.recordings.channels import Channel
from devices.streams.binding import Binding, read_binding
from devices.streams.conversion import Conversion
from devices.streams.names import KINDS, quantity_of
from scenes.errors import InputError
from scenes.samples import TRUTH, Stream, Trial, plain_name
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
        if not any(quantity_of(table.text("name"), kind) for kind in KINDS):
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
            conversion = self._conversion_for(correction, stream)
            values = conversion.in_si(stream.values[:, conversion.columns])
            values = conversion.streams(stream.times, values)[name].values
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
            f"There is no {name}, so its correction is not used."
            for name in names
            if name not in streams
        ]
        truth = streams.pop(TRUTH, None)
        return replace(trial, streams=streams, truth=truth, warnings=(*trial.warnings, *warnings))

    def _conversion_for(self, correction: Binding, stream: Stream) -> Conversion:
        layout = correction, stream.values.shape[1], stream.names
        if layout not in self._conversions:
            place = f"{self._where}, correction of {correction.name}"
            if quantity_of(correction.name, self._kind) is None:
                raise InputError(f"{place}: a {self._kind} scene has no such stream. Remove it.")
            channel = Channel(tuple(map(plain_name, stream.names)), stream.values[:0])
            self._conversions[layout] = Conversion(correction, self._kind, channel, place)
        return self._conversions[layout]
