"""Puts a device's readings on this machine's clock."""

import time
from collections import deque
from collections.abc import Sequence

import numpy as np

from scenes.arrays import Floats

_EPOCH = time.time() - time.perf_counter()
_JUMP = 1.0  # seconds; a clock that is off by more has been reset
_LONGEST_BURST = 0.05  # seconds
_SLOT, _RECENT = 0.1, 2.0  # seconds
_REMEMBERED, _LEAST_PAIRS = 100, 2  # slots
_LEAST_ERROR = 0.001  # of a clock's rate; what is less stays within 2 ms


def now() -> float:
    """Unix time that never steps back."""
    return _EPOCH + time.perf_counter()


def epoch() -> float:
    return _EPOCH


def adopt_epoch(of_another_process: float) -> None:
    """So that the two agree, though the wall clock may have been set between their starts."""
    global _EPOCH
    _EPOCH = of_another_process


class ClockFollower:
    """No reading arrives before it is taken, so the quickest deliveries tie the two clocks."""

    def __init__(self) -> None:
        self.pace = 1.0
        """The seconds that pass here in one of the device's."""
        self.lag = 0.0
        """From the newest reading's time to its arrival."""
        self._quickest: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED)
        """Its own time and ours, of the quickest delivery in each slot."""
        self._arrived = self._latest = -np.inf

    def times(self, clocks: Sequence[float | None], arrived: float) -> Floats:
        """Never decreasing. Readings without a clock are spread over the time since the last."""
        if None in clocks:
            span = min(arrived - self._arrived, _LONGEST_BURST)
            times = arrived - span * np.arange(len(clocks))[::-1] / len(clocks)
        else:
            own = np.array(clocks, float)
            self.lag = self._lag_of(float(own[-1]), arrived)
            times = np.minimum(arrived - self.lag + self.pace * (own - own[-1]), arrived)
        times[0] = max(times[0], arrived - _JUMP, self._latest)
        times = np.maximum.accumulate(times)
        self._arrived, self._latest = arrived, times[-1]
        return times

    def _lag_of(self, own: float, arrived: float) -> float:
        """Beyond the quickest of the recent deliveries, among which this one is then noted."""
        quickest = self._quickest
        recent = (item for item in reversed(quickest) if arrived - item[1] < _RECENT)
        lags = [arrived - ours - self.pace * (own - its) for its, ours in recent]
        if quickest and (own < quickest[-1][0] - _JUMP or (lags and abs(lags[0]) > _JUMP)):
            quickest.clear()
            lags = []
        if not lags or arrived // _SLOT != quickest[-1][1] // _SLOT:
            self._estimate_pace()
            quickest.append((own, arrived))
        elif lags[0] < 0:
            quickest[-1] = own, arrived
        return min(max([0.0, *lags]), _JUMP)

    def _estimate_pace(self) -> None:
        """The median over pairs that lie half the history apart. It is 1 unless clearly not."""
        if (half := len(self._quickest) // 2) < _LEAST_PAIRS:
            return
        points = np.array(self._quickest)
        its, ours = (points[-half:] - points[-2 * half : -half]).T
        if its.min() > 0:
            low, pace, high = np.sort(ours / its)[[half // 5, half // 2, -1 - half // 5]]
            is_clear = abs(pace - 1) > max(_LEAST_ERROR, 2 * (high - low))
            self.pace = float(pace) if is_clear else 1.0
