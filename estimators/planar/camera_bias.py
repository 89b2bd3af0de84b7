"""A camera with a constant unknown error, which each particle estimates in closed form.

Given a particle's path, the error's posterior is Gaussian. Its mean is a trait of the particle,
and its variance is the same for all of them.
"""

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.planar.scene import Camera
from scenes.spaces import PLANAR_POSE

_DEGREES_OF_FREEDOM = 12  # Student's t: an outlier sways the belief only a little
_OUTLIER = 30.0  # squared sigmas, beyond which a sample disagrees with a pose


class BiasedCamera:
    def __init__(self, camera: Camera) -> None:
        self._noise = camera.sigma**2
        self._bias_variance = camera.bias_sigma**2

    def poses_from(
        self, sample: Floats, count: int, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Poses and biases (count, 3), given this sample and nothing else."""
        errors = np.sqrt(self._variance) * rng.standard_normal((count, 3))
        return sample - errors, errors * self._gain

    def fit(self, sample: Floats, poses: Floats, biases: Floats) -> tuple[Floats, Flags]:
        """Each pose's log-likelihood, and whether it agrees with the sample."""
        squares = self._residuals(sample, poses, biases) ** 2 @ (1 / self._variance)
        logs = -0.5 * (_DEGREES_OF_FREEDOM + 3) * np.log1p(squares / _DEGREES_OF_FREEDOM)
        return logs, squares < _OUTLIER

    def learn(self, sample: Floats, poses: Floats, biases: Floats) -> Floats:
        """The biases after a Kalman update. An outlier leaves them as they are."""
        residuals = self._residuals(sample, poses, biases)
        agrees = residuals**2 @ (1 / self._variance) < _OUTLIER
        learnt = biases + self._gain * residuals * agrees[:, None]
        if agrees.any():
            self._bias_variance = self._bias_variance * (1 - self._gain)
        return learnt

    @property
    def _variance(self) -> Floats:
        return self._noise + self._bias_variance

    @property
    def _gain(self) -> Floats:
        return self._bias_variance / self._variance

    @staticmethod
    def _residuals(sample: Floats, poses: Floats, biases: Floats) -> Floats:
        return PLANAR_POSE.difference(sample, poses + biases)
