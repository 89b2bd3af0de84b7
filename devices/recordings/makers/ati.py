"""The log of ATI's Net F/T demo program: settings, then rows of counts."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from devices.recordings.text_table import TextTable, any_table_in
from scenes.errors import InputError
from scenes.messages import Message
from scenes.progress import Progress
from scenes.units import KILOPOND, POUND_FORCE, TO_SI

_NEWTONS = {"n": 1.0, "kn": 1e3, "lbf": POUND_FORCE, "klbf": 1e3 * POUND_FORCE}
_NEWTONS |= {"kgf": KILOPOND, "gf": KILOPOND / 1e3}
_FORCES, _TORQUES = ("fx", "fy", "fz"), ("tx", "ty", "tz")


def recognises(head: list[str]) -> bool:
    text = " ".join(head[:12]).lower()
    return "counts per unit force" in text and "rdt sequence" in text


def _with_torques(table: TextTable, stated: dict[str, str]) -> TextTable:
    """Where the log does not say what they count, their unit keeps them from passing for SI."""
    counts = {name: table[name] for name in _TORQUES if name in table.names}
    try:
        per_unit = float(stated["counts per unit torque"].replace(",", "."))
        factor = TO_SI["torque"][stated["torque units"]] / per_unit
    except (KeyError, ValueError, ZeroDivisionError):
        return table.with_columns(counts, "counts") if counts else table
    return table.with_columns({name: own * factor for name, own in counts.items()}, "Nm")


def read(path: Path, lines: list[str], progress: Progress) -> TextTable:
    """Its dates have whole seconds only, so time counts from the first row."""
    pairs = (line.lower().strip('",; \t').partition(":") for line in lines[:12])
    stated = {key.strip(): value.strip('",; \t') for key, _, value in pairs}
    faulty = sum(bool(re.match(r"\s*0x0*[1-9a-fA-F]", line)) for line in lines)
    table = any_table_in(path, lines, progress)
    try:
        rate = float(stated["rdt sample rate"].replace(",", "."))
        counts = float(stated["counts per unit force"].replace(",", "."))
        newtons, sequence = _NEWTONS[stated["force units"]] / counts, table["rdt_sequence"]
        period, forces = 1 / rate, {name: table[name] * newtons for name in _FORCES}
    except (KeyError, ValueError, ZeroDivisionError):
        raise InputError(
            f"{path}: it is an ATI log, but its rate, force unit, counts or columns are missing. "
            "Keep the lines at its top as the logger wrote them."
        ) from None
    if any((np.nan_to_num(table[name], posinf=0, neginf=0) % 1).any() for name in _FORCES):
        raise InputError(
            f"{path}: its forces are not whole counts, so it was edited. Use the logger's file."
        )
    sequence = np.where(np.isfinite(sequence), sequence, np.nan)
    table = table.with_columns(forces, "N")
    table = _with_torques(table, stated)
    table = table.with_clock((sequence - np.nanmin(sequence)) % 2**32 * period)
    text = f"In {faulty} row(s) the sensor's status reports a fault or an overload."
    notes = [Message("sensor-fault", text)] if faulty else []
    return replace(table, maker="ATI", warnings=table.warnings + notes)
