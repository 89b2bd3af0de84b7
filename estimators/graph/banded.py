"""Gauss-Newton in a sliding window. A chain's normal matrix is banded, so the cost is linear."""

from functools import cache

import numpy as np

from estimators.graph.factors import OLDEST, Layout
from estimators.graph.linearisation import banded_system, dense_system
from scenes.arrays import Floats, Integers
from scenes.planar.boundary import Boundary

_LONGEST_TURN = 0.5  # radians in one iteration, beyond which the linearisation means little


class BandedSolver:
    """Steps that leave the window are marginalised into a Gaussian prior on those that stay."""

    def __init__(self, shape: Boundary, layout: Layout, window: int, iterations: int) -> None:
        self._shape, self._layout, self._iterations = shape, layout, iterations
        self._window = max(window, layout.reach)
        self._oldest = 0
        self._states = np.zeros((0, layout.size))
        self._table = np.zeros((64, layout.row_width))
        self._starts = [0]
        """Where each step's rows begin in the table, and where the last one's end."""
        self._information, self._slope, self._anchor = np.zeros((0, 0)), np.zeros(0), np.zeros(0)

    def extend(self, guess: Floats, table: Floats) -> tuple[Floats, Floats]:
        size = self._layout.size
        self._append(table)
        self._states = np.concatenate([self._states, guess[None]])
        rows = self._table[self._starts[0] : self._starts[-1]]
        for _ in range(self._iterations):
            band, gradient, _ = _system(self._shape, self._layout, rows, self._states, self._oldest)
            span = len(self._slope)
            below, across = _triangle(span)
            band[across, below - across] += self._information[below, across]
            gradient[:span] += self._prior_gradient()
            step, factor = _solve(band, gradient)
            self._states = self._states + _limited(step.reshape(-1, size))
        # The Cholesky factor's last block is that of the newest step's marginal information.
        below, across = _triangle(size)
        last = np.zeros((size, size))
        last[below, across] = factor[-size:][across, below - across]
        root = np.linalg.inv(last)
        if len(self._states) > self._window:
            self._marginalise()
        return self._states, root.T @ root

    def _append(self, table: Floats) -> None:
        start, end = self._starts[0], self._starts[-1]
        if end + len(table) > len(self._table):
            roomier = np.zeros((2 * (end - start + len(table)), table.shape[1]))
            roomier[: end - start] = self._table[start:end]
            self._table, self._starts = roomier, [row - start for row in self._starts]
            end -= start
        self._table[end : end + len(table)] = table
        self._starts.append(end + len(table))

    def _prior_gradient(self) -> Floats:
        moved = self._states.ravel()[: len(self._anchor)] - self._anchor
        return np.asarray(self._slope + self._information @ moved)

    def _marginalise(self) -> None:
        """The Schur complement of the oldest step."""
        size, steps = self._layout.size, self._layout.reach + 1
        rows = self._table[self._starts[0] : self._starts[steps]]
        rows, states = rows[rows[:, OLDEST] == self._oldest], self._states[:steps].ravel()
        residuals, jacobian, _ = dense_system(self._shape, rows, states, self._oldest * size)
        normal, gradient, span = jacobian.T @ jacobian, jacobian.T @ residuals, len(self._slope)
        normal[:span, :span] += self._information
        gradient[:span] += self._prior_gradient()
        gain = np.linalg.solve(normal[:size, :size], normal[:size, size:]).T
        information = normal[size:, size:] - gain @ normal[:size, size:]
        self._information = (information + information.T) / 2
        self._slope, self._anchor = gradient[size:] - gain @ gradient[:size], states[size:]
        self._states, self._oldest = self._states[1:], self._oldest + 1
        del self._starts[0]


def optimise(shape: Boundary, layout: Layout, table: Floats, states: Floats) -> Floats:
    """The whole chain's optimum from `states`, by Gauss-Newton with a halving line search."""
    band, gradient, cost = _system(shape, layout, table, states, 0)
    for _ in range(100):
        step = _limited(_solve(band, gradient)[0].reshape(states.shape))
        for share in 0.5 ** np.arange(10):
            trial = _system(shape, layout, table, states + share * step, 0)
            if trial[2] < cost:
                break
        if trial[2] > cost * (1 - 1e-10):
            break
        states, (band, gradient, cost) = states + share * step, trial
    return states


@cache
def _triangle(size: int) -> tuple[Integers, Integers]:
    below, across = np.tril_indices(size)
    return below, across


def _system(
    shape: Boundary, layout: Layout, table: Floats, states: Floats, oldest: int
) -> tuple[Floats, Floats, float]:
    band, gradient = (
        np.zeros((states.size, (layout.reach + 1) * layout.size)),
        np.zeros(states.size),
    )
    cost = banded_system(shape, table, states.ravel(), oldest * layout.size, oldest, band, gradient)
    return band, gradient, cost


def _solve(band: Floats, gradient: Floats) -> tuple[Floats, Floats]:
    """The Gauss-Newton step, and the Cholesky factor in the band's layout."""
    from scipy.linalg import cho_solve_banded, cholesky_banded

    for damping in 10.0 ** np.arange(-12, 4, 2):
        try:
            factor = cholesky_banded(band.T, lower=True, check_finite=False)
            break
        except np.linalg.LinAlgError:  # rounding has cost a barely constrained direction its sign
            band[:, 0] += damping * (abs(band[:, 0]) + 1)
    step = cho_solve_banded((factor, True), -gradient, check_finite=False)
    return np.asarray(step), np.asarray(factor.T)


def _limited(step: Floats) -> Floats:
    return step * min(1.0, _LONGEST_TURN / (float(abs(step[:, 2]).max()) + 1e-300))
