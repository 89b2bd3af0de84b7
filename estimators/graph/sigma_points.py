"""Linearises a function over a belief's whole spread, by central differences.

Contact mechanics is full of kinks, where a tangent at the mean says little about the rest of the
belief. The secants of Norgaard, Poulsen and Ravn (2000) span it, and show what a line leaves out.
"""

import math
from typing import NamedTuple

import numpy as np

from scenes.arrays import Floats
from scenes.compiled import kernel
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


class Line(NamedTuple):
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
        self._root = lower_root(np.ascontiguousarray(covariance))
        self.points = _points(mean, self._root)

    def line(self, values: Floats) -> Line:
        """From a function's `values` (2N + 1, K) at the points."""
        return Line(values[0], *_secants(self._root, np.ascontiguousarray(values)))


@kernel
def lower_root(covariance: Floats) -> Floats:
    """The Cholesky factor. A direction that rounding has left without variance keeps a little."""
    root = np.zeros(covariance.shape)
    for j in range(len(root)):
        least = _JITTER * abs(covariance[j, j]) + 1e-20
        for i in range(j, len(root)):
            rest = covariance[i, j]
            for k in range(j):
                rest -= root[i, k] * root[j, k]
            root[i, j] = math.sqrt(abs(rest) + least) if i == j else rest / root[j, j]
    return root


@kernel
def _points(mean: Floats, root: Floats) -> Floats:
    count = len(mean)
    points = np.empty((2 * count + 1, count))
    for i in range(count):
        points[0, i] = mean[i]
        for axis in range(count):
            points[1 + axis, i] = mean[i] + _REACH * root[i, axis]
            points[1 + count + axis, i] = mean[i] - _REACH * root[i, axis]
    return points


@kernel
def _secants(root: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
    """A line's slope, spread and leftover."""
    count, width = len(root), values.shape[1]
    slope, first, second = np.zeros((width, count)), np.zeros(width), np.zeros(width)
    spread, leftover = np.zeros((width, width)), np.zeros((width, width))
    for axis in range(count - 1, -1, -1):
        for k in range(width):
            ahead, behind = values[1 + axis, k], values[1 + count + axis, k]
            first[k] = rest = (ahead - behind) / (2 * _REACH)
            second[k] = (ahead + behind - 2 * values[0, k]) / (2 * _REACH**2)
            for later in range(axis + 1, count):  # solves slope @ root = first
                rest -= slope[k, later] * root[later, axis]
            slope[k, axis] = rest / root[axis, axis]
        for k in range(width):
            for j in range(width):
                spread[k, j] += first[k] * first[j]
                leftover[k, j] += 2 * second[k] * second[j]
    return slope, spread, leftover
