"""One Gaussian over a state that gains and loses unknowns: an extended Kalman filter's."""

import numpy as np

from estimators.graph.outliers import outlier_variance
from scenes.arrays import Flags, Floats, Integers
from scenes.compiled import kernel


class JointGaussian:
    """A slope that comes without indices covers the first unknowns."""

    def __init__(self, mean: Floats, covariance: Floats) -> None:
        self.mean, self.covariance = mean, covariance

    def advance(self, mean: Floats, slope: Floats, noise: Floats) -> None:
        """The first N unknowns become `mean` (N,), with this (N, N) dependence on their past."""
        count = len(mean)
        self.mean[:count] = mean
        self.covariance[:count] = slope @ self.covariance[:count]
        self.covariance[:, :count] = self.covariance[:, :count] @ slope.T
        self.covariance[:count, :count] += noise

    def loosen(self, noise: Floats) -> None:
        self.covariance[: len(noise), : len(noise)] += noise

    def variance_of(self, slope: Floats, indices: Integers) -> float:
        return float(slope @ self.covariance[np.ix_(indices, indices)] @ slope)

    def measure(self, error: float, slope: Floats, indices: Integers, variance: float) -> float:
        """`error` + `slope` (x[indices] - mean) should be zero. Returns its size in sigmas."""
        shared = slope @ self.covariance[indices]
        expected = max(float(shared[indices] @ slope), 0.0) + variance
        widened = expected + outlier_variance(error, expected)
        condition(self.mean, self.covariance, shared, float(error), float(widened))
        return float(abs(error) / np.sqrt(expected))

    def append(self, mean: Floats, slope: Floats, noise: Floats) -> None:
        """K further unknowns, with `slope` (K, N) and their own `noise` (K, K)."""
        shared = slope @ self.covariance[: slope.shape[1]]
        own = shared[:, : slope.shape[1]] @ slope.T + noise
        self.mean = np.concatenate([self.mean, mean])
        self.covariance = np.block([[self.covariance, shared.T], [shared, own]])

    def keep(self, is_kept: Flags) -> None:
        """Marginalises the others."""
        self.mean, self.covariance = self.mean[is_kept], self.covariance[np.ix_(is_kept, is_kept)]


@kernel
def condition(
    mean: Floats, covariance: Floats, shared: Floats, error: float, variance: float
) -> None:
    """In place, on an `error` that has this `variance`, and covariance `shared` with the state."""
    weight = 1 / variance
    for i in range(len(mean)):
        mean[i] -= shared[i] * error * weight
        for j in range(len(mean)):
            covariance[i, j] -= shared[i] * shared[j] * weight
