"""Tells a clock that starts again from rows that are merely out of order."""

from itertools import pairwise

import numpy as np

from devices.recordings.clocks import past_midnight
from scenes.arrays import Floats
from scenes.errors import InputError

FEWEST_ROWS = 4
"""Of a trial among others."""
_SHUFFLED = 0.25  # the share of steps that go backwards
_LONG = 100  # rows


def restarts_in(times: Floats) -> list[int]:
    """The rows at which another trial starts, for finite times (N,) in the file's order."""
    if not (times[1:] < times[:-1]).any():
        return []
    times = past_midnight(times)
    backs = np.flatnonzero(times[1:] < times[:-1]) + 1
    if len(backs) > _SHUFFLED * len(times):
        return []
    backs = backs[(backs >= FEWEST_ROWS) & (backs <= len(times) - FEWEST_ROWS)]
    window = np.arange(FEWEST_ROWS)
    stays_back = times[backs[:, None] + window].max(axis=1) < times[backs - 1]
    rows = backs[stays_back].tolist()
    runs = pairwise(np.split(times, rows))
    return [row for row, pair in zip(rows, runs, strict=True) if _is_another_trial(*pair)]


def _is_another_trial(earlier: Floats, later: Floats) -> bool:
    """Late rows fill a hole or join on, and a clock that is set right goes back only a little."""
    if later.max() < earlier.min():
        step = np.ptp(later) / len(later)
        return bool(0 < _LONG * step < earlier.min() - later.max())
    covered, covering = _count_within(earlier, later), _count_within(later, earlier)
    if min(covered, covering) < FEWEST_ROWS // 2:
        return False
    return later[0] <= np.median(earlier) or covering > max(_LONG, len(later) / 2)


def _count_within(times: Floats, span: Floats) -> int:
    return int(((times > span.min()) & (times < span.max())).sum())


def require_no_restart(times: Floats, place: str) -> None:
    """Sorting such samples would mix their trials."""
    if rows := restarts_in(times):
        raise InputError(
            f"{place}: its clock starts again after {rows[0]} samples, so it holds several trials. "
            'Save each apart, or map a clock that runs on (in a bag, clock = "received").'
        )
