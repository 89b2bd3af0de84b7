"""Tells when a probe or hand is off the table: by its height, or by a leap in its stream.

Both gauges go sample by sample and look only backwards.
"""

import math
from typing import Any

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.compiled import inner, kernel
from scenes.samples import Samples, Stream, height_stream

SHORTEST_GAP, _GAP_PERIODS = 0.25, 4.0  # a gap lasts so many seconds, and so many usual steps
_QUICKEST_LIFT = 0.5  # seconds to rise, move and come down
_LONGEST_DROPOUT = 3.0  # seconds for which a stroke may have gone on unlogged
_LEAST_LEAP, _LEAST_JUMP = 0.001, 0.02  # metres: across a long gap, and in less time
_SUDDEN_SPEED, _SUDDEN_SPEED_IN_GAP = 1.0, 0.25  # m/s beyond thrice the speed before
_VELOCITY_MEMORY = 0.1  # seconds
_LEVEL, _LEAST_RISE = 0.003, 0.01  # metres of change in height: mere wobble, and a sure lift

_MEMORY = np.dtype(
    [("time", float), ("period", float), ("place", complex), ("velocity", complex)]  # x + iy
)


class LeapGauge:
    """Labs often log nothing between strokes. A dropout within a stroke is no leap."""

    def __init__(self) -> None:
        self._memory = np.zeros(1, _MEMORY)
        self._memory["time"] = np.nan

    def read(self, places: Stream) -> Flags:
        """(N,) whether each further sample was reached through the air."""
        return _find_leaps(self._memory, np.array(places.times), np.array(places.values))

    @property
    def expires(self) -> float:
        """The time after which the latest sample no longer says where the pusher is."""
        time, period = self._memory[0].item()[:2]
        return float(time + max(SHORTEST_GAP, _GAP_PERIODS * period))


@inner
def _is_leap(memory: Any, seconds: float, move: complex) -> bool:
    distance, speed = abs(move), abs(memory.velocity)
    is_gap = seconds > max(SHORTEST_GAP, _GAP_PERIODS * memory.period)
    if is_gap and seconds > _QUICKEST_LIFT:
        carried_on = memory.velocity * seconds
        # It went roughly the way that it was going, and perhaps stopped on the way.
        is_same_stroke = abs(move - 0.75 * carried_on) < 0.75 * abs(carried_on)
        return bool(distance > _LEAST_LEAP and not (is_same_stroke and seconds < _LONGEST_DROPOUT))
    fastest = 3 * speed + (_SUDDEN_SPEED_IN_GAP if is_gap else _SUDDEN_SPEED)
    return bool(distance > max(_LEAST_JUMP, fastest * max(seconds, memory.period)))


@kernel
def _find_leaps(memories: Any, times: Floats, places: Floats) -> Flags:
    memory, leaps = memories[0], np.zeros(len(times), np.bool_)
    for k in range(len(times)):
        place = complex(places[k, 0], places[k, 1])
        seconds, move = times[k] - memory.time, place - memory.place
        memory.time, memory.place = times[k], place
        if math.isnan(seconds):
            continue
        leaps[k] = _is_leap(memory, seconds, move)
        if leaps[k]:
            memory.velocity = 0j
        else:
            memory.velocity += (move - seconds * memory.velocity) / (seconds + _VELOCITY_MEMORY)
        if memory.period == 0:
            memory.period = seconds
        else:  # one gap hardly changes the usual step
            memory.period += 0.2 * (min(seconds, 3 * memory.period + 1e-3) - memory.period)
    return leaps


def tells_of_lifting(heights: Stream) -> bool:
    """Many files have a z that merely stays level, and that needs no stream."""
    return bool(np.ptp(heights.values) > _LEVEL)


def clear_height(working_height: float, object_height: float) -> float:
    """A pusher works about half-way up the object, so the other half takes it clear."""
    return working_height + max(object_height / 2, _LEAST_RISE)


class HeightGauge:
    """A pusher is clear above `clear_above`, or without that, well above the lowest it has been.

    The table's own height in a robot's frame is seldom zero, and seldom written down.
    """

    def __init__(self, clear_above: float | None, object_height: float) -> None:
        self._clear_above, self._rise = clear_above, clear_height(0.0, object_height)
        self._lowest = self._latest = math.inf

    def read(self, heights: Stream) -> Flags:
        """(N,) whether each further sample is clear of the object."""
        values = heights.values[:, 0]
        if self._clear_above is not None:
            return np.asarray(values > self._clear_above)
        lowest = np.minimum.accumulate(np.minimum(values, self._lowest))
        self._lowest, self._latest = float(lowest[-1]), float(values[-1])
        return np.asarray(values > lowest + self._rise)

    def work_here(self) -> None:
        """The pusher presses at its latest height, so it was lower before for another reason."""
        self._lowest = self._latest


class LiftGauge:
    """Both gauges, for the pusher whose places come in the stream `name`."""

    def __init__(self, name: str, clear_above: float | None, object_height: float) -> None:
        self._name, self._height_name = name, height_stream(name)
        self._leaps, self._heights = LeapGauge(), HeightGauge(clear_above, object_height)
        self._is_placed = self._is_clear = False

    def note_lasting_force(self) -> None:
        if self._is_clear:
            self._heights.work_here()

    def read(self, samples: Samples) -> tuple[bool, bool]:
        """Whether it is down now, and whether it came there through the air in this update."""
        flew = self._is_clear or not self._is_placed
        if heights := samples.streams.get(self._height_name):
            is_clear = self._heights.read(heights)
            flew, self._is_clear = flew or bool(is_clear.any()), bool(is_clear[-1])
        if places := samples.streams.get(self._name):
            flew, self._is_placed = bool(self._leaps.read(places).any()) or flew, True
        is_known = bool(places) or samples.t <= self._leaps.expires
        is_down = is_known and not self._is_clear
        return is_down, is_down and flew
