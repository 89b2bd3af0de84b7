"""The log of ATI's Net F/T demo program: settings, then rows of counts."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from devices.recordings.text_table import TextTable, any_table_in
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.messages import Message
from scenes.progress import Progress
from scenes.units import KILOPOND, POUND_FORCE, TO_SI

_NEWTONS = {"n": 1.0, "kn": 1e3, "lbf": POUND_FORCE, "klbf": 1e3 * POUND_FORCE}
_NEWTONS |= {"kgf": KILOPOND, "gf": KILOPOND / 1e3}
_FORCES, _TORQUES = ("fx", "fy", "fz"), ("tx", "ty", "tz")
_FAULT = re.compile(r"""[\s"']*0[xX]0*[1-9a-fA-F]""")
_WRAP = 2**32
_LONGEST_PAUSE = 1.0  # seconds, after which a new request is another trial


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


def _ticks(table: TextTable, sequence: Floats, rate: float) -> Floats:
    """The RDT sequence starts anew with each request, while the sensor's own count runs on."""
    ticks, is_known = np.full(len(sequence), np.nan), np.isfinite(sequence)
    steps = np.diff(sequence[is_known])
    steps[steps < -_WRAP / 2] += _WRAP
    counter = next((name for name in ("f/t_sequence", "ft_sequence") if name in table.names), None)
    if counter and (steps < 0).any() and (steps == 1).any():
        counted = np.diff(np.nan_to_num(table[counter][is_known], posinf=0, neginf=0)) % _WRAP
        bridges = counted / max(np.median(counted[steps == 1]), 1)
        is_bridged = (steps < 0) & (bridges > 0) & (bridges < _LONGEST_PAUSE * rate)
        steps = np.where(is_bridged, bridges, steps)
    elapsed = np.r_[0, np.cumsum(steps)]
    ticks[is_known] = elapsed - elapsed.min()
    return ticks


def read(path: Path, lines: list[str], progress: Progress) -> TextTable:
    """Its dates have whole seconds only, so time counts from the first row."""
    pairs = (line.lower().strip('",; \t').partition(":") for line in lines[:12])
    stated = {key.strip(): value.strip('",; \t') for key, _, value in pairs}
    faulty = sum(map(bool, map(_FAULT.match, lines)))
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
    table = table.with_columns(forces, "N")
    table = _with_torques(table, stated)
    table = table.with_clock(_ticks(table, sequence, rate) * period)
    text = f"In {faulty} row(s) the sensor's status reports a fault or an overload."
    notes = [Message("sensor-fault", text)] if faulty else []
    return replace(table, maker="ATI", warnings=table.warnings + notes)
