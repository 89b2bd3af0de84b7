"""Gives rows their times, and mends what clocks get wrong."""

import re
from collections.abc import Mapping

import numpy as np

from scenes.arrays import Floats, Integers
from scenes.errors import InputError
from scenes.messages import Message, note
from scenes.samples import Stream
from scenes.units import factor_to_si

EPOCH = (1e9, 4.2e9)  # seconds: the years 2001 to 2103
_DAY = 86_400.0
_MIDNIGHT = 3600.0  # seconds either side of it in which a time of day may start anew
_LEAST_SAMPLES = 20
_DAY_COUNTS = {"MATLAB": 719_529.0, "Excel": 25_569.0}  # what each calls 1 January 1970
_LONGEST_STEP_IN_DAYS = 2e-5  # 1.7 s; if these were seconds, it would be 50 kHz
_NAMES_TIME = re.compile(r"time|stamp|sec|zeit|clock|^t(_|$)|^ms$")
_NAMES_COUNTER = re.compile(r"frame|index|idx|seq|sample|count|step|(^|_)(no|nr|id)$")


def in_seconds(times: Floats, unit: str, place: str) -> Floats:
    """Dividing by a whole number gives the double that the decimal would have."""
    return times / round(1 / factor_to_si(unit, "time", place))


def likely_time_unit(times: Floats) -> str:
    """The one that puts samples between 0.5 ms and 0.5 s apart; or on a Unix clock, the date's."""
    times = times[np.isfinite(times)]
    steps = np.diff(np.unique(times))
    step = np.median(steps) if len(steps) else 0.0
    units = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
    for unit, factor in units.items():
        if len(times) and EPOCH[0] < np.median(times) * factor < EPOCH[1] and step * factor < 2:
            return unit
    return next((unit for unit, factor in units.items() if step * factor < 0.5), "ns")


def time_column(names: list[str], values: Floats) -> str | None:
    """The first that is named as a time and rises; else one without a name that rises evenly."""
    for name, column in zip(names, values.T, strict=True):
        if _NAMES_TIME.search(name) and _rises(steps := np.diff(column[np.isfinite(column)])):
            is_counter = _NAMES_COUNTER.search(name) and np.median(steps) == 1
            if not is_counter:
                return name
    for name, column in zip(names, values.T, strict=True):
        steps = np.diff(column[np.isfinite(column)])
        is_plain = re.fullmatch(r"column_\d+", name) and _rises(steps)
        if is_plain and np.median(steps) not in (0, 1):  # steps of one count frames
            return name
    return None


def _rises(steps: Floats) -> bool:
    return bool((steps < 0).sum() <= max(1, 0.05 * len(steps)) and (steps > 0).any())


def timed(
    times: Floats | None, ordinals: Integers, rate: float | None, place: str
) -> tuple[Floats, list[Message]]:
    """A table's times in seconds, NaN where a row has none, with what was mended.

    The `rate` serves if there are no `times`, or if they are too coarse to tell the rows apart.
    """
    if times is None:
        if rate is None:
            raise InputError(
                f"{place}: no column is named as the time. Choose one, or give the rows per "
                "second: --rate HZ, or rate in the mapping."
            )
        return ordinals / rate, []
    times, warnings = _from_days(past_midnight(times))
    later = times[times > 0]
    if len(later) > 1 and later.min() > max(60.0, 10 * np.ptp(later)) and (times == 0).any():
        text = f"Skipped {(times == 0).sum()} row(s) whose time is zero, so never set."
        warnings.append(Message("untimed-rows", text))
        times = np.where(times == 0, np.nan, times)
    if rate and _are_coarse(known := np.sort(times[np.isfinite(times)])):
        # Rounded down, a time is exact where it has just changed.
        tick = int(np.argmax(times > known[0]))
        text = f"Many rows share one time, so they are spaced at {rate:g} Hz instead."
        warnings.append(note("times-spaced", text))
        return times[tick] + (ordinals - ordinals[tick]) / rate, warnings
    if rate:
        warnings.append(note("unused-rate", "The rate is not used, as the table has times."))
    return times, warnings


def _from_days(times: Floats) -> tuple[Floats, list[Message]]:
    """Dates that count days become Unix time."""
    latest = np.nanmax(times, initial=0)
    for program, start in _DAY_COUNTS.items():
        if EPOCH[0] < (latest - start) * _DAY < EPOCH[1]:
            steps = np.diff(np.unique(times[np.isfinite(times)]))
            if len(steps) and np.median(steps) < _LONGEST_STEP_IN_DAYS:
                text = f"Its times are read as {program}'s dates, whose unit is the day."
                return (times - start) * _DAY, [note("time-unit", text)]
    return times, []


def past_midnight(times: Floats) -> Floats:
    is_new_day = (times[:-1] > _DAY - _MIDNIGHT) & (times[:-1] < _DAY) & (times[1:] < _MIDNIGHT)
    if is_new_day.sum() != 1 or (times[is_new_day.argmax() + 1 :] > _DAY - _MIDNIGHT).any():
        return times
    return np.asarray(times + _DAY * np.r_[0, np.cumsum(is_new_day)])


def _are_coarse(times: Floats) -> bool:
    """Of sorted times: whether most are the same as the one before."""
    return len(times) >= _LEAST_SAMPLES and bool((np.diff(times) == 0).mean() > 0.6)


def shared_times(streams: Mapping[str, Stream]) -> list[Message]:
    for name, stream in streams.items():
        if _are_coarse(stream.times):
            text = (
                f"Many rows share one time: the {len(stream)} samples of {name} have only "
                f"{len(np.unique(stream.times))} different times, which look rounded. Export "
                "the times with their decimals, or give the rows per second with --rate HZ."
            )
            return [Message("coarse-times", text, subject=name)]
    return []


def with_zero_stamps_placed(stamps: Floats, received: Floats) -> tuple[Floats, list[Message]]:
    """A message without a stamp lies as long before its receipt as the others do."""
    is_zero = ~(stamps > 0)
    if not is_zero.any():
        return stamps, []
    lag = np.median((received - stamps)[~is_zero]) if not is_zero.all() else 0.0
    text = f"{is_zero.sum()} message(s) have a stamp of zero, and are placed by their receipt."
    return np.where(is_zero, received - lag, stamps), [Message("zero-stamps", text)]
