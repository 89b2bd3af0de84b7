"""Tells an estimator that keeps contradicting a sensor from a sensor's glitch."""

import math

from scenes.messages import Message, fault

_PATIENCE = 0.6  # seconds by which contradictions must outlast agreement
LONGEST_READING = 0.1
"""Seconds for which one reading can speak."""


class Dispute:
    """With one sensor."""

    def __init__(self, patience: float = _PATIENCE) -> None:
        self.is_lost, self.heard_at = False, -math.inf
        self._patience, self._seconds = patience, 0.0

    def record(self, t: float, *, agrees: bool) -> None:
        seconds, self.heard_at = min(t - self.heard_at, LONGEST_READING), t
        balance = self._seconds + (-seconds if agrees else seconds)
        self._seconds = min(max(balance, 0.0), self._patience)
        self.is_lost = self._seconds >= self._patience or (self.is_lost and self._seconds > 0)


def lost_notice(subject: str, reason: str) -> Message:
    return fault("lost", f"it is lost: {reason}", subject)
