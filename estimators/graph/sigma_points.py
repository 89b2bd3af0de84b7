"""Linearises a function over a belief's whole spread, by central differences.

Contact mechanics is full of kinks, where a tangent at the mean says little about the rest of the
belief. The secants of Norgaard, Poulsen and Ravn (2000) span it, and show what a line leaves out.
"""

import math
from dataclasses import dataclass

import numpy as np

from scenes.arrays import Floats
from scenes.slow_imports import dpotrf, dtrtri

_REACH = math.sqrt(3)  # standard deviations; this matches a Gaussian's fourth moment
_JITTER = 1e-9  # of each variance, against rounding in a direction that is almost certain


def root_and_inverse(covariance: Floats) -> tuple[Floats, Floats]:
    """The lower Cholesky factor and its inverse. LAPACK is called directly, for speed."""
    jitter = _JITTER
    while True:
        root, failure = dpotrf(covariance + np.diag(jitter * covariance.diagonal() + 1e-20), True)
        if not failure or jitter > 1:
            return np.asarray(root), np.asarray(dtrtri(root, True)[0])
        jitter *= 100


@dataclass(frozen=True, eq=False)
class Line:
    """f(x) is about `value` (K,) + `slope` (K, N) (x - mean), give or take `leftover` (K, K)."""

    value: Floats
    slope: Floats
    spread: Floats
    """(K, K) the covariance of the linear part under the belief."""
    leftover: Floats

    def sigma(self, row: int = 0) -> float:
        return math.sqrt(self.spread[row, row] + self.leftover[row, row])


class SigmaPoints:
    """`points` (2N + 1, N): the mean, then a step along each axis of the belief, then against."""

    def __init__(self, mean: Floats, covariance: Floats) -> None:
        root, self._inverse_root = root_and_inverse(covariance)
        steps = _REACH * root.T
        self.points = mean + np.concatenate([np.zeros((1, len(mean))), steps, -steps])

    def line(self, values: Floats) -> Line:
        """From a function's `values` (2N + 1, K) at the points."""
        count = len(self._inverse_root)
        ahead, behind = values[1 : count + 1], values[count + 1 :]
        first = (ahead - behind) / (2 * _REACH)
        second = (ahead + behind - 2 * values[0]) / (2 * _REACH**2)
        return Line(values[0], first.T @ self._inverse_root, first.T @ first, 2 * second.T @ second)
