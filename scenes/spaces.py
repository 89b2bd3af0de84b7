"""State spaces: vectors in which some coordinates are angles."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.compiled import kernel

_Angle = TypeVar("_Angle", float, Floats)
TURN = 2 * np.pi


def wrap(angle: _Angle) -> _Angle:
    """The same angle in [-pi, pi]."""
    wrapped: _Angle = angle - TURN * np.rint(angle / TURN)
    return wrapped


@dataclass(frozen=True)
class StateSpace:
    """Names a state's coordinates, and says which of them wrap around."""

    names: tuple[str, ...]
    angles: tuple[int, ...] = ()

    @cached_property
    def is_angle(self) -> Flags:
        return np.isin(np.arange(len(self.names)), self.angles)

    def wrapped(self, states: Floats) -> Floats:
        """A copy of `states` (..., D or more) with its angles in [-pi, pi]."""
        result = np.array(states, dtype=float, order="C")
        if self.angles and result.size:
            _wrap_columns(result.reshape(-1, result.shape[-1]), self.is_angle)
        return result

    def difference(self, a: Floats, b: Floats) -> Floats:
        """a - b, the short way round."""
        return self.wrapped(a - b)

    def moved(self, states: Floats, offsets: Floats) -> Floats:
        """The inverse of `difference`."""
        return states + offsets

    def flattened(self, states: Floats, about: Floats) -> Floats:
        """Coordinates in which, near `about`, `difference` is a subtraction that wraps angles."""
        return states

    def offset_covariances(self, states: Floats, covariances: Floats) -> Floats:
        """Those of `difference`, from beliefs' own."""
        return covariances

    def origin_covariances(self, states: Floats, covariances: Floats) -> Floats:
        """Beliefs' own, from those of `difference`."""
        return covariances

    def moments(self, states: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """The mean of `states` (N, D or more), and the covariance of their `difference` from it.

        The weights sum to one.
        """
        is_angle = np.zeros(states.shape[1], bool)
        is_angle[: len(self.names)] = self.is_angle
        mean, offsets = _centred(np.ascontiguousarray(states), weights, is_angle)
        return mean, _scatter(offsets, weights)


@kernel
def _centred(states: Floats, weights: Floats, is_angle: Flags) -> tuple[Floats, Floats]:
    """The mean, circular for angles, and each state's wrapped offset from it."""
    mean, offsets = np.empty(states.shape[1]), np.empty_like(states)
    for axis in range(len(mean)):
        total = sines = 0.0
        for i in range(len(states)):
            if is_angle[axis]:
                total += weights[i] * math.cos(states[i, axis])
                sines += weights[i] * math.sin(states[i, axis])
            else:
                total += weights[i] * states[i, axis]
        mean[axis] = math.atan2(sines, total) if is_angle[axis] else total
        for i in range(len(states)):
            offset = states[i, axis] - mean[axis]
            offsets[i, axis] = offset - TURN * np.rint(offset / TURN) if is_angle[axis] else offset
    return mean, offsets


@kernel
def _scatter(offsets: Floats, weights: Floats) -> Floats:
    size = offsets.shape[1]
    scatter = np.zeros((size, size))
    for i in range(len(offsets)):
        for a in range(size):
            for b in range(size):
                scatter[a, b] += weights[i] * (offsets[i, a] * offsets[i, b])
    return scatter


@kernel
def _wrap_columns(states: Floats, is_angle: Flags) -> None:
    for axis in range(min(len(is_angle), states.shape[1])):
        for i in range(len(states) if is_angle[axis] else 0):
            states[i, axis] -= TURN * np.rint(states[i, axis] / TURN)


def ball_draws(count: int, dimensions: int, rng: np.random.Generator) -> Floats:
    """Uniform in the unit ball: points on a sphere of two more dimensions, less two coordinates."""
    normals = rng.standard_normal((count, dimensions + 2))
    return np.asarray(normals[:, 2:] / np.sqrt(np.einsum("ij,ij->i", normals, normals))[:, None])


PLANAR_POSE = StateSpace(("x", "y", "theta"), angles=(2,))
