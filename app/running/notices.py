"""Words an estimator's notices as warnings, each once."""

from collections.abc import Iterable
from typing import Protocol

from scenes.messages import Message


class Notices(Protocol):
    def take(self, t: float, notices: Iterable[Message]) -> None:
        """Those of one update."""

    def clauses(self, start: float) -> list[Message]:
        """Times in them count from `start`."""


class TimedNotices:
    """All of a run's, with when each first came and how often."""

    def __init__(self) -> None:
        self._seen: dict[Message, tuple[float, float, int]] = {}

    def take(self, t: float, notices: Iterable[Message]) -> None:
        for notice in notices:
            first, _, count = self._seen.get(notice, (t, t, 0))
            self._seen[notice] = first, t, count + 1

    def clauses(self, start: float) -> list[Message]:
        return [
            notice.changed(
                text=f"at {first - start:.2f} s{_repeats(count - 1)}, {notice}",
                t=first,
                end=last if last > first else None,
            )
            for notice, (first, last, count) in self._seen.copy().items()
        ]


class LatestNotices:
    """Only the last update's, for estimators that start afresh each time."""

    def __init__(self) -> None:
        self._latest: list[Message] = []

    def take(self, t: float, notices: Iterable[Message]) -> None:
        self._latest = list(dict.fromkeys(notices))

    def clauses(self, start: float) -> list[Message]:
        return self._latest


def _repeats(count: int) -> str:
    if count == 0:
        return ""
    return f" and in {count} later {'update' if count == 1 else 'updates'}"
