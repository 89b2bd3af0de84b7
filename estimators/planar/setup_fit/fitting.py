"""Fits the object's path, together with those errors of the set-up that a candidate allows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from estimators.planar.setup_fit import residuals as at
from estimators.planar.setup_fit.bordered import BorderedBand
from estimators.planar.setup_fit.residuals import Block, Residuals, State
from scenes.arrays import Floats, Integers
from scenes.spaces import wrap

# What an ordinary rig has, and no check should name.
_USUAL_DELAY, _USUAL_STANDOFF = 0.035, 0.0006  # seconds; metres
_USUAL_BIAS = np.array([0.001, 0.001, 0.015])  # beside what the scene states
_USUAL_FORCE_TURN, _CONE_SPREAD = 0.05, 0.5  # radians; relative
_LEAST_PRIOR = np.array([0.0005, 0.0005, 0.005])
# Cauchy's loss starts wide, so that a far contact still pulls.
_WIDE_SCALES = (20.0, 20.0, 8.0, 8.0, 4.0)
_LOSS_SCALE = 2.5
_MOST_STEPS, _SETTLED = 20, 0.03  # steps; a fall in cost
_LEAST_DAMPING, _MOST_LASTING_DAMPING, _MOST_RETRIES = 1e-2, 1e2, 5
_NUDGE = 1e-7


@dataclass(frozen=True, eq=False)
class Freedom:
    """The shared errors are `start` + `axes` @ u, and u has the spreads `sigmas` about `means`."""

    start: Floats
    axes: Floats
    means: Floats
    sigmas: Floats

    @classmethod
    def usual(cls, residuals: Residuals) -> "Freedom":
        sigmas = {at.DELAY: _USUAL_DELAY, at.LOG_CONE: _CONE_SPREAD}
        sigmas |= {at.force_turn(k): _USUAL_FORCE_TURN for k in range(len(residuals.scene.probes))}
        axes, spreads = np.eye(residuals.size)[:, list(sigmas)], np.array([*sigmas.values()])
        return cls(np.zeros(residuals.size), axes, np.zeros(len(sigmas)), spreads)

    def with_axes(self, axes: Floats, means: Floats, sigmas: Floats) -> "Freedom":
        """The new ones come last."""
        all_axes = np.c_[self.axes, axes]
        return Freedom(self.start, all_axes, np.r_[self.means, means], np.r_[self.sigmas, sigmas])


@dataclass(frozen=True, eq=False)
class Fit:
    cost: float
    """The negative logarithm of the posterior, up to a constant."""
    path: Floats
    """The poses, and each trial's own errors."""
    values: Floats
    """Of the freedom's u."""
    sigmas: Floats
    shared: Floats
    blocks: list[Block]


class Fitter:
    """The unknowns lie in one vector: all poses, each trial's own errors, and the freedom's u."""

    def __init__(self, residuals: Residuals, freedom: Freedom) -> None:
        self._residuals, self._freedom, knots = residuals, freedom, residuals.knots
        scene, self._trials = residuals.scene, int(knots.trials[-1]) + 1
        self._first_own = 3 * len(knots)
        self._first_free = self._first_own + at.OWN * self._trials
        bias = np.hypot(_USUAL_BIAS, scene.camera.bias_sigma if scene.camera else 0)
        own = np.tile([*bias, _USUAL_STANDOFF], self._trials)
        self._means = np.r_[np.zeros(self._first_free), freedom.means]
        self._stiffness = np.r_[np.zeros(self._first_own), own**-2, freedom.sigmas**-2.0]
        self._starts = np.searchsorted(knots.trials, np.unique(knots.trials))
        if scene.prior and not len(residuals.sightings.times):
            places = 3 * self._starts[:, None] + np.arange(3)
            self._means[places] = scene.prior.mean
            self._stiffness[places] = np.maximum(scene.prior.sigma, _LEAST_PRIOR) ** -2
        poses = np.tile(_USUAL_BIAS**-2, len(knots))
        self._paces = np.r_[poses, self._stiffness[self._first_own :]]
        self._nudges = self._independent_nudges()

    def first_cost(self, values: Floats) -> float:
        """Of the first guess at the path, to choose among starts."""
        return self._cost(self._guess(values), _WIDE_SCALES[-1])

    def fit(self, values: Floats) -> Fit:
        """From a guess at the path, for the freedom's u."""
        return self._descend(self._guess(values), _WIDE_SCALES)

    def refit(self, values: Floats, other: Fit) -> Fit:
        """From the path of another fit to the same knots."""
        return self._descend(np.r_[other.path, values], _WIDE_SCALES[-1:])

    def _descend(self, unknowns: Floats, wide_scales: Sequence[float]) -> Fit:
        """By Levenberg and Marquardt's method."""
        damping = _LEAST_DAMPING
        for scale in (*wide_scales, *[_LOSS_SCALE] * _MOST_STEPS):
            cost, information, gradient = self._linearised(unknowns, scale)
            for _ in range(_MOST_RETRIES):
                step = information.solve(-gradient, damping)
                if (fall := cost - self._cost(unknowns + step, scale)) > 0:
                    unknowns, damping = unknowns + step, max(damping / 10, _LEAST_DAMPING)
                    break
                damping *= 10
            if scale == _LOSS_SCALE and fall < _SETTLED:
                break
            damping = min(damping, _MOST_LASTING_DAMPING)
        path, values = np.split(unknowns, [self._first_free])
        sigmas, state = information.border_sigmas()[-len(values) :], self._state(unknowns[None])
        cost, blocks = self._cost(unknowns, _LOSS_SCALE), self._residuals.blocks(state)
        return Fit(cost, path, values, sigmas, state.shared[0], blocks)

    def _state(self, unknowns: Floats) -> State:
        poses, own, free = np.split(unknowns, [self._first_own, self._first_free], axis=1)
        shared = self._freedom.start + free @ self._freedom.axes.T
        return State(poses.reshape(len(poses), -1, 3), shared, own.reshape(len(own), -1, at.OWN))

    def _cost(self, unknowns: Floats, scale: float) -> float:
        blocks = self._residuals.blocks(self._state(unknowns[None]))
        return self._prior_cost(unknowns) + sum(block_cost(block, scale) for block in blocks)

    def _prior_cost(self, unknowns: Floats) -> float:
        return float(self._stiffness @ (unknowns - self._means) ** 2 / 2)

    def _independent_nudges(self) -> Floats:
        """(B, N) none; each axis of the even and of the odd knots; each own error; each of u.

        No residual depends on two unknowns of one row, so each row gives many slopes at once.
        """
        count = len(self._means)
        poses, own = np.arange(self._first_own), np.arange(at.OWN * self._trials)
        rows = np.r_[poses % 6, 6 + own % at.OWN, 6 + at.OWN + np.arange(count - self._first_free)]
        nudges = np.zeros((7 + at.OWN + count - self._first_free, count))
        nudges[1 + rows, np.arange(count)] = _NUDGE
        return nudges

    def _columns(self, knots: Integers) -> Integers:
        """(R, B - 1) the unknown that each nudge moves, for residuals at those knots."""
        is_even, before = knots % 2 == 0, (knots - 1).clip(0)
        even, odd = np.where(is_even, knots, before), np.where(is_even, before, knots)
        own = self._first_own + at.OWN * self._residuals.knots.trials[knots]
        free = np.tile(np.arange(self._first_free, len(self._means)), (len(knots), 1))
        poses = [3 * knot[:, None] + np.arange(3) for knot in (even, odd)]
        return np.hstack([*poses, own[:, None] + np.arange(at.OWN), free])

    def _linearised(self, unknowns: Floats, scale: float) -> tuple[float, BorderedBand, Floats]:
        blocks = self._residuals.blocks(self._state(unknowns + self._nudges))
        values = np.hstack([block.values for block in blocks])
        roots = np.sqrt(np.hstack([b.weights for b in blocks]) / (1 + (values[0] / scale) ** 2))
        changes = (values[1:] - values[0]).T
        changes[abs(changes) > 0.1] = 0  # a nudge has crossed a jump, as of a normal at a corner
        columns = self._columns(np.hstack([block.knots for block in blocks]))
        starts = np.arange(0, columns.size + 1, columns.shape[1])
        slopes = (changes * roots[:, None] / _NUDGE).ravel()
        rows = sparse.csr_matrix((slopes, columns.ravel(), starts), (len(roots), len(unknowns)))
        rows.eliminate_zeros()
        information = BorderedBand(rows, self._stiffness, self._first_own, self._paces)
        gradient = rows.T @ (roots * values[0]) + self._stiffness * (unknowns - self._means)
        cost = self._prior_cost(unknowns) + sum(block_cost(block, scale) for block in blocks)
        return cost, information, gradient

    def _guess(self, values: Floats) -> Floats:
        """The object goes where the forces push it, and is drawn to the sightings on the way."""
        residuals, knots, seen = self._residuals, self._residuals.knots, self._residuals.sightings
        shared = self._freedom.start + self._freedom.axes @ values
        load = -(knots.forces * np.exp(1j * shared[at.force_turn(0) :: 2])).sum(axis=1)
        heading = load / (abs(load) + 1e-12)
        advances = (knots.moves * knots.is_loaded * heading[:, None].conj()).real.max(axis=1)
        pushed = (heading * advances.clip(0)).cumsum()
        poses = np.c_[pushed.real, pushed.imag, np.zeros(len(knots))]
        progress = knots.progress
        sightings = residuals.corrected_sightings(shared[None])[0]
        for first in self._starts:
            rows, is_own = knots.trials == knots.trials[first], seen.trials == knots.trials[first]
            if not is_own.any():
                poses[rows] += self._means[3 * first : 3 * first + 3] - poses[first]
                continue
            own = np.c_[sightings[is_own, :2], _unwrapped(sightings[is_own, 2])]
            taken = np.interp(
                seen.times[is_own] - shared[at.DELAY], knots.times[rows], progress[rows]
            )
            for axis in range(3):
                misses = own[:, axis] - np.interp(taken, progress[rows], poses[rows, axis])
                poses[rows, axis] += np.interp(progress[rows], taken, _smoothed(misses))
        return np.concatenate([poses.ravel(), np.zeros(at.OWN * self._trials), values])


def block_cost(block: Block, scale: float = _LOSS_SCALE) -> float:
    return float(block.weights @ np.log1p((block.values[0] / scale) ** 2) * scale**2 / 2)


def _unwrapped(angles: Floats) -> Floats:
    return np.asarray(angles[0] + np.r_[0, wrap(np.diff(angles)).cumsum()])


def _smoothed(values: Floats) -> Floats:
    """A running median of three, which drops a lone outlier."""
    padded = np.pad(values, 1, mode="edge")
    return np.asarray(np.median([padded[:-2], values, padded[2:]], axis=0))
