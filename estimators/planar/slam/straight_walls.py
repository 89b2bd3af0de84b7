"""Most made objects have straight walls. Along one, any turn of the force is the object's own.

That tells the angle on the very first lap, before any known piece has been met again. To take a
gentle curve for straight would do much harm, so only walls that end in corners are tried.
"""

from itertools import pairwise

import numpy as np

from estimators.graph.joint_gaussian import JointGaussian
from scenes.spaces import wrap

_SHORTEST_RUN, _LONGEST_RUN = 4, 9  # pieces that are judged together
_CORNER = 0.3  # radians from one piece to the next
_CURVE = 2.0  # sigmas of a run's bend
_WAVINESS = 0.004  # radians by which a straight wall turns from piece to piece


class StraightWall:
    """Follows the new pieces that one probe makes."""

    def __init__(self, belief: JointGaussian) -> None:
        self._belief = belief
        self._angles: list[int] = []
        self._follows_a_corner = False

    def follow(self, angle: int) -> None:
        """`angle` is the index in the belief of the next piece's normal."""
        if self._angles and abs(self._turn(self._angles[-1], angle)) > _CORNER:
            self._straighten(self._angles[:-1])
            self._angles, self._follows_a_corner = [], True
        self._angles.append(angle)
        if self._follows_a_corner and len(self._angles) > _LONGEST_RUN:
            if self._straighten(self._angles[:-1]):
                self._angles = self._angles[-2:]
            else:
                self._follows_a_corner = False

    def _turn(self, earlier: int, later: int) -> float:
        return wrap(float(self._belief.mean[later] - self._belief.mean[earlier]))

    def _straighten(self, angles: list[int]) -> bool:
        """Unless they bend. The first is left out if it is still on the corner."""
        if len(angles) > 1 and self._bends(angles[:2]):
            angles = angles[1:]
        if len(angles) < _SHORTEST_RUN or self._bends(angles):
            return False
        for pair in pairwise(angles):
            self._belief.measure(
                self._turn(*pair), np.array([-1.0, 1.0]), np.array(pair), _WAVINESS**2
            )
        return True

    def _bends(self, angles: list[int]) -> bool:
        trend = np.arange(len(angles), dtype=float) - (len(angles) - 1) / 2
        bend = trend @ [self._turn(angles[0], angle) for angle in angles]
        return bool(bend**2 > _CURVE**2 * self._belief.variance_of(trend, np.array(angles)))
