"""A Gaussian kernel density estimate over any state space, at a cost linear in the particles."""

import math

import numpy as np

from estimators.particles.weights import Weights, low_variance_draw
from scenes.arrays import Flags, Floats
from scenes.compiled import kernel
from scenes.spaces import StateSpace

_FURTHEST_REGRESSION = 6.0  # standard deviations
CUTOFF = 60.0  # squared bandwidths, beyond which a kernel counts as zero


class KernelDensity:
    """Kernels sit on a low-variance draw of at most `kernels` of the particles.

    Their shape is the particles' covariance, scaled by Silverman's rule and by `scale`, and no
    narrower than `floor` (D,). Columns of `states` beyond the space's D are hidden traits.
    A curved space is flattened about the particles' mean, where that covariance holds.
    """

    def __init__(
        self,
        space: StateSpace,
        states: Floats,
        weights: Weights,
        kernels: int,
        scale: float,
        floor: Floats,
        rng: np.random.Generator,
    ) -> None:
        size = len(space.names)
        self.space = space
        self.mean, self.covariance = space.moments(states, weights.shares)
        self._states = states[low_variance_draw(weights.shares, kernels, rng.random())]
        self.centres = np.ascontiguousarray(self._states[:, :size])
        count = min(kernels, weights.effective_size)
        self.width = factor = scale * (4 / ((size + 2) * count)) ** (1 / (size + 4))
        """Of a kernel, relative to the particles' spread."""
        self.bandwidth = factor**2 * self.covariance[:size, :size] + np.diag(floor**2)
        self._spread = self.covariance[:size, :size] + np.diag(floor**2)
        self._whitening = np.linalg.inv(np.linalg.cholesky(self.bandwidth))
        self.precision = self._whitening.T @ self._whitening

    def __call__(self, points: Floats) -> Floats:
        """The density (M,) at `points` (M, D)."""
        peak = self._whitening.diagonal().prod() / (2 * np.pi) ** (points.shape[1] / 2)
        return np.asarray(self._sums(points) * (peak / len(self.centres)))

    def shares_near(self, points: Floats) -> Floats:
        """(M,) the share of the belief that lies within about a kernel's width of each."""
        return self._sums(points) / len(self.centres)

    def _sums(self, points: Floats) -> Floats:
        mean = self.mean[: points.shape[1]]
        centres, points = (self.space.flattened(x, mean) for x in (self.centres, points))
        return kernel_sums(centres, points, self._whitening, self.space.is_angle)

    def with_traits(self, points: Floats, rng: np.random.Generator) -> Floats:
        """Whole states for `points`: a random particle's traits, moved along their regression."""
        size = points.shape[1]
        donors = self._states[rng.integers(len(self._states), size=len(points))]
        if donors.shape[1] == size:
            return points
        offsets = self.space.difference(points, donors[:, :size])
        scaled = offsets @ np.linalg.inv(self._spread)
        # Far from the particles the regression means nothing, so it is not followed there.
        sigmas = np.sqrt(abs((offsets * scaled).sum(axis=1, keepdims=True)))
        shift = (
            scaled / np.maximum(sigmas / _FURTHEST_REGRESSION, 1) @ self.covariance[:size, size:]
        )
        return np.concatenate([points, donors[:, size:] + shift], axis=1)


@kernel
def kernel_sums(centres: Floats, points: Floats, whitening: Floats, is_angle: Flags) -> Floats:
    """(M,) sums over centres of exp(-|W (point - centre)|² / 2), for lower-triangular W."""
    count, size = centres.shape
    columns = np.ascontiguousarray(centres.T)  # so that the inner loops vectorise
    offsets, whitened, squares = np.empty((size, count)), np.empty(count), np.empty(count)
    sums = np.zeros(len(points))
    for i in range(len(points)):
        squares[:] = 0.0
        for axis in range(size):
            period = 2 * math.pi if is_angle[axis] else 0.0
            coordinate = points[i, axis]
            for k in range(count):
                offset = coordinate - columns[axis, k]
                offsets[axis, k] = offset - period * np.rint(offset * (0.5 / math.pi))
            whitened[:] = 0.0
            for other in range(axis + 1):
                gain = whitening[axis, other]
                for k in range(count):
                    whitened[k] += gain * offsets[other, k]
            for k in range(count):
                squares[k] += whitened[k] * whitened[k]
        for k in range(count):
            if squares[k] < CUTOFF:
                sums[i] += math.exp(-0.5 * squares[k])
    return sums
