"""Names an obstacle that has been moved, once the touches have said so for long enough."""

import math

import numpy as np

from estimators.arm.calibrating.geometry import Geometry
from estimators.arm.calibrating.search import Search
from scenes.messages import Message

_SURE = 0.85  # the chance that one has been moved
_LEAST_MOVE = 0.008  # metres
_PATIENCE = 4.0  # seconds, in which another touch usually comes to overturn a wrong guess


class Suspicion:
    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._since, self._suspects, self._told = math.inf, "", ""

    def weigh(self, t: float, search: Search) -> None:
        chances = np.zeros(len(self._geometry.radii))
        for item, share in zip(search.hypotheses, search.shares, strict=True):
            if (moved := item.assumption.moved) is not None:
                shift = item.unknowns[self._geometry.obstacle(moved)][:3]
                chances[moved] += share * (np.linalg.norm(shift) > _LEAST_MOVE)
        if chances.sum() < _SURE:
            self._since = math.inf
            return
        # With few touches it may be plain that two disagree, but not which one is wrong.
        order = np.argsort(-chances)
        suspects = order[: 1 + np.searchsorted(chances[order].cumsum(), _SURE)]
        self._suspects = " or ".join(str(index + 1) for index in sorted(suspects))
        self._since = min(self._since, t)

    def notices(self, t: float) -> tuple[Message, ...]:
        """Each verdict once."""
        if t - self._since < _PATIENCE or self._suspects == self._told:
            return ()
        self._told = self._suspects
        subject = f"obstacle {self._told}"
        text = f"{subject} seems not to be where the scene says; measure it again"
        return (Message("obstacle-moved", text, subject=subject),)
