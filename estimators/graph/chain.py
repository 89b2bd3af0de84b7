"""A Kalman filter that keeps what a backward pass over its latest steps needs.

The pass is Bierman's modified Bryson-Frazier smoother, which inverts no matrix: a step's smoothed
mean is its filtered one plus its covariance times a "pull", which is a line in the next step's.
"""

import numpy as np

from estimators.graph.joint_gaussian import JointGaussian, condition
from estimators.graph.outliers import compiled_outlier_variance
from scenes.arrays import Floats
from scenes.compiled import inner, kernel

_ERROR, _VARIANCE, _CAUCHY, _SLOPE = range(4)  # a measurement's row
_REWEIGHINGS = 3


class Measurements:
    """Those of one step, as lines about its predicted mean."""

    def __init__(self, size: int) -> None:
        self.names: list[str] = []
        self._rows = np.zeros((16, _SLOPE + size))

    @property
    def rows(self) -> Floats:
        return self._rows[: len(self.names)]

    def add(
        self, name: str, error: float, slope: Floats, variance: float, cauchy: float = 0.0
    ) -> None:
        """`error` + `slope` (x - mean) should be zero. A `slope` covers the first unknowns.

        With `cauchy`, the loss is Cauchy's at so many sigmas. Otherwise surprise adds variance.
        """
        if len(self.names) == len(self._rows):
            self._rows = np.concatenate([self._rows, np.zeros_like(self._rows)])
        row = self._rows[len(self.names)]
        row[_ERROR], row[_VARIANCE], row[_CAUCHY] = error, variance, cauchy
        row[_SLOPE : _SLOPE + len(slope)] = slope
        self.names.append(name)


class Chain(JointGaussian):
    """Each step is a `predict` and a `correct`. The first needs no prediction."""

    def __init__(self, mean: Floats, covariance: Floats, memory: float) -> None:
        """It remembers the latest `memory` steps, which may be infinitely many."""
        super().__init__(mean, covariance)
        self._memory, self._count = memory, 0
        self._slope = np.eye(len(mean))
        self._times = np.zeros(1)
        self._records = np.zeros((1, 2, len(mean) + 1, len(mean)))
        """For each step its covariance above its mean, then its pull's slope above its offset."""

    def predict(self, mean: Floats, slope: Floats, noise: Floats) -> None:
        """As `advance`, for all the unknowns."""
        self.mean, self._slope = mean, slope
        self.covariance = _propagated(self.covariance, slope, noise)

    def correct(self, t: float, measurements: Measurements) -> tuple[Floats, Floats]:
        """Returns each one's remaining error in sigmas, and the pull (N,) on the prediction."""
        if self._count == len(self._times):
            kept = int(min(self._count, self._memory))
            self._times, self._records = (
                np.concatenate([past[-kept:], np.zeros_like(past[-kept:])])
                for past in (self._times, self._records)
            )
            self._count = kept
        self._times[self._count], record = t, self._records[self._count]
        self._count += 1
        return _correct(self.mean, self.covariance, self._slope, measurements.rows, record)

    def path(self, steps: float, width: int) -> tuple[Floats, Floats]:
        """The times (K,) of the latest `steps`, and their first `width` unknowns as now seen."""
        latest = slice(int(max(self._count - steps, 0)), self._count)
        return self._times[latest].copy(), _smoothed(self._records[latest], width)


@inner
def _add_product(total: Floats, weights: Floats, rows: Floats) -> None:
    """total += weights @ rows. Most weights are zero."""
    for i in range(len(weights)):
        if weights[i] != 0:
            for j in range(len(total)):
                total[j] += weights[i] * rows[i, j]


@inner
def _dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@kernel
def _propagated(covariance: Floats, slope: Floats, noise: Floats) -> Floats:
    half, result = np.zeros(slope.shape), np.empty(slope.shape)
    for i in range(len(slope)):
        _add_product(half[i], slope[i], covariance)
        for j in range(i + 1):
            result[i, j] = result[j, i] = _dot(half[i], slope[j]) + noise[i, j]
    return result


@kernel
def _correct(
    mean: Floats, covariance: Floats, transition: Floats, rows: Floats, record: Floats
) -> tuple[Floats, Floats]:
    size = len(mean)
    shared, change = np.zeros((len(rows), 2, size)), np.zeros(size)
    pulls = np.zeros((size + 1, size))  # on the prediction: a slope in the last pull, and an offset
    for i in range(size):
        pulls[i, i] = 1.0
    for k in range(len(rows)):  # against the prediction, so that their order does not matter
        if not rows[k, _CAUCHY]:
            _add_product(shared[k, 0], rows[k, _SLOPE:], covariance)
            expected = rows[k, _VARIANCE] + max(_dot(shared[k, 0], rows[k, _SLOPE:]), 0.0)
            rows[k, _VARIANCE] += compiled_outlier_variance(rows[k, _ERROR], expected)
    for k in range(len(rows)):
        slope, own, carried = rows[k, _SLOPE:], shared[k, 1], np.zeros(size)
        _add_product(own, slope, covariance)
        error, doubt = rows[k, _ERROR] + _dot(slope, change), max(_dot(own, slope), 0.0)
        variance = rows[k, _VARIANCE]
        for _ in range(_REWEIGHINGS if rows[k, _CAUCHY] else 0):
            remaining = error * variance / (variance + doubt)
            variance = rows[k, _VARIANCE] + (remaining / rows[k, _CAUCHY]) ** 2
        condition(change, covariance, own, error, doubt + variance)
        _add_product(carried, slope, pulls)
        for i in range(size + 1):
            gain = (own[i] if i < size else error) / (doubt + variance)
            for j in range(size):
                pulls[i, j] -= gain * carried[j]
    for i in range(size + 1):
        for j in range(size):
            record[0, i, j] = covariance[i, j] if i < size else mean[j] + change[j]
        _add_product(record[1, i], pulls[i], transition)
    for i in range(size):
        mean[i] += change[i]
    sigmas = np.zeros(len(rows))
    for k in range(len(rows)):
        remaining = rows[k, _ERROR] + _dot(rows[k, _SLOPE:], change)
        sigmas[k] = abs(remaining) / rows[k, _VARIANCE] ** 0.5
    return sigmas, pulls[size]


@kernel
def _smoothed(records: Floats, width: int) -> Floats:
    size = records.shape[3]
    path, pulls = np.zeros((len(records), width)), np.zeros((len(records) + 1, size + 1))
    for k in range(len(records) - 1, -1, -1):
        pulls[k + 1, size] = 1.0  # which adds a record's last row
        _add_product(path[k], pulls[k + 1], records[k, 0])
        _add_product(pulls[k, :size], pulls[k + 1], records[k, 1])
    return path
