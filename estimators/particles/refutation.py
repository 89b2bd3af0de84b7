"""Tells a lost filter from a sensor's glitch."""

from collections.abc import Mapping
from dataclasses import dataclass

_LEAST_READINGS = 3


@dataclass
class _Streak:
    since: float
    readings: int = 0
    attempts: int = 0


class Refutations:
    """Counts, for each sensor, the readings in a row that no particle explains."""

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._streaks: dict[str, _Streak] = {}

    def record(self, t: float, explained: Mapping[str, bool]) -> tuple[str, int] | None:
        """When it is time to act: the refuting sensor, and how many attempts came before."""
        verdict = None
        for sensor, agrees in explained.items():
            if agrees:
                self._streaks.pop(sensor, None)
                continue
            streak = self._streaks.setdefault(sensor, _Streak(t))
            streak.readings += 1
            if streak.readings >= _LEAST_READINGS and t - streak.since >= self._patience:
                verdict = sensor, streak.attempts
                self._streaks[sensor] = _Streak(t, attempts=streak.attempts + 1)
        return verdict
