"""Words an estimator's notices as warnings, each once."""

from collections.abc import Iterable
from typing import Protocol


class Notices(Protocol):
    def take(self, t: float, notices: Iterable[str]) -> None:
        """Those of one update."""

    def clauses(self, start: float) -> list[str]:
        """Times in them count from `start`."""


class TimedNotices:
    """All of a run's, with when each first came and how often."""

    def __init__(self) -> None:
        self._seen: dict[str, tuple[float, int]] = {}

    def take(self, t: float, notices: Iterable[str]) -> None:
        for notice in notices:
            first, count = self._seen.get(notice, (t, 0))
            self._seen[notice] = first, count + 1

    def clauses(self, start: float) -> list[str]:
        return [
            f"at {first - start:.2f} s{_repeats(count - 1)}, {notice}"
            for notice, (first, count) in self._seen.copy().items()
        ]


class LatestNotices:
    """Only the last update's, for estimators that start afresh each time."""

    def __init__(self) -> None:
        self._latest: list[str] = []

    def take(self, t: float, notices: Iterable[str]) -> None:
        self._latest = list(dict.fromkeys(notices))

    def clauses(self, start: float) -> list[str]:
        return self._latest


def _repeats(count: int) -> str:
    if count == 0:
        return ""
    return f" and in {count} later {'update' if count == 1 else 'updates'}"
