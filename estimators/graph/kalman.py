"""The extended Kalman filter, in information form, on the smoothers' own factors."""

import numpy as np

from estimators.graph.factors import Layout
from estimators.graph.linearisation import dense_system
from scenes.arrays import Floats
from scenes.planar.boundary import Boundary


class KalmanSolver:
    """Linearises each factor once, at the prediction, and never returns to it."""

    def __init__(self, shape: Boundary, layout: Layout) -> None:
        self._shape, self._size = shape, layout.size
        self._first = 0
        self._mean, self._information = np.zeros(0), np.zeros((0, 0))

    def extend(self, guess: Floats, table: Floats) -> tuple[Floats, Floats]:
        known, joint = len(self._mean), np.concatenate([self._mean, guess])
        residuals, jacobian, _ = dense_system(self._shape, table, joint, self._first)
        normal = jacobian.T @ jacobian
        normal[:known, :known] += self._information
        covariance = np.asarray(np.linalg.inv(normal), float)
        self._mean = (joint - covariance @ jacobian.T @ residuals)[known:]
        self._information = np.linalg.inv(covariance[known:, known:])
        self._first += known
        return self._mean[None], covariance[known:, known:]
