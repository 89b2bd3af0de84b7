"""iSAM2 with a fixed lag, through GTSAM, on the same factors as the banded solver."""

from typing import Any

import numpy as np

from estimators.graph.factors import OLDEST, Layout
from estimators.graph.linearisation import dense_system
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.planar.boundary import Boundary

_RELINEARISE = 1e-4  # metres or radians of change


class IsamSolver:
    """Each step is one vector. Its factors go in together, so that Python is called seldom."""

    def __init__(self, shape: Boundary, layout: Layout, window: int, iterations: int) -> None:
        try:
            import gtsam
        except ImportError:
            raise InputError(
                "solver=gtsam needs GTSAM 4.3, which is not installed. Install Palpate with its "
                'extra, as in pipx install ".[gtsam]", or use solver=banded.'
            ) from None
        self._gtsam, self._shape, self._layout, self._iterations = gtsam, shape, layout, iterations
        settings = gtsam.ISAM2Params()
        settings.setRelinearizeThreshold(_RELINEARISE)
        settings.relinearizeSkip = 1
        settings.findUnusedFactorSlots = True  # or the factor list grows for ever
        self._smoother = gtsam.IncrementalFixedLagSmoother(max(window, layout.reach + 1), settings)
        self._step = 0

    def extend(self, guess: Floats, table: Floats) -> tuple[Floats, Floats]:
        gtsam, key = self._gtsam, self._gtsam.symbol("x", self._step)
        graph, values = gtsam.NonlinearFactorGraph(), gtsam.Values()
        values.insert(key, guess)
        graph.add(self._factor(table))
        try:
            self._smoother.update(graph, values, {key: float(self._step)})
            for _ in range(self._iterations - 1):
                self._smoother.update()
            covariance = self._smoother.marginalCovariance(key)
        except RuntimeError:
            raise InputError(
                f"GTSAM found the graph under-determined at update {self._step}. "
                "Switch more costs on, or use solver=banded."
            ) from None
        self._step += 1
        return gtsam.utilities.extractVectors(self._smoother.calculateEstimate(), "x"), covariance

    def _factor(self, table: Floats) -> Any:
        gtsam, shape, size = self._gtsam, self._shape, self._layout.size
        oldest = int(table[:, OLDEST].min())
        keys = [gtsam.symbol("x", step) for step in range(oldest, self._step + 1)]

        def error(_: Any, values: Any, jacobians: list[Floats] | None) -> Floats:
            states = np.concatenate([values.atVector(key) for key in keys])
            residuals, jacobian, _ = dense_system(shape, table, states, oldest * size)
            if jacobians is not None:
                for index in range(len(keys)):
                    jacobians[index] = np.asfortranarray(jacobian[:, index * size :][:, :size])
            return residuals

        return gtsam.CustomFactor(gtsam.noiseModel.Unit.Create(3 * len(table)), keys, error)
