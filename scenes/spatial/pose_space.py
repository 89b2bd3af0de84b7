"""The poses of one object, of which those that its symmetry relates are the same."""

from dataclasses import dataclass, field

import numpy as np

from scenes.arrays import Floats
from scenes.slow_imports import Rotation
from scenes.spaces import StateSpace
from scenes.spatial.poses import POSE_NAMES, pose_from, rotation_of
from scenes.spatial.symmetry import Symmetry

_STARTS, _MOST_STEPS, _SETTLED = 8, 50, 1e-9  # in the search for a mean


@dataclass(frozen=True, eq=False)
class PoseSpace(StateSpace):
    """An offset is the shift of the object's `centre`, then a rotation vector, in the world.

    Columns beyond the pose's six are plain numbers.
    """

    names: tuple[str, ...] = POSE_NAMES
    centre: Floats = field(kw_only=True)
    symmetry: Symmetry = field(kw_only=True)

    def centres(self, poses: Floats) -> Floats:
        return np.asarray(poses[..., :3] + rotation_of(poses).apply(self.centre))

    def difference(self, a: Floats, b: Floats) -> Floats:
        a, b = np.broadcast_arrays(a, b)
        is_known = np.isfinite(a + b).all(axis=-1)
        offsets = np.where(np.expand_dims(is_known, -1), a - b, np.nan)
        if is_known.any():
            a, b = a[is_known], b[is_known]
            nearest = self.symmetry.nearest(rotation_of(a).as_quat(), rotation_of(b).as_quat())
            turns = Rotation.from_quat(nearest) * rotation_of(b).inv()
            offsets[is_known, :6] = pose_from(self.centres(a) - self.centres(b), turns)
        return offsets

    def flattened(self, states: Floats, about: Floats) -> Floats:
        return self.difference(states, about)

    def origin_covariances(self, states: Floats, covariances: Floats) -> Floats:
        """From those (..., 6, 6) of an offset, those of the origin's shift and of the turn."""
        return _shifted(covariances, -rotation_of(states).apply(self.centre))

    def offset_covariances(self, states: Floats, covariances: Floats) -> Floats:
        return (
            _shifted(covariances, rotation_of(states).apply(self.centre))
            if states.size
            else covariances
        )

    def moved(self, states: Floats, offsets: Floats) -> Floats:
        if not offsets.size:
            return offsets
        rotations = rotation_of(offsets) * rotation_of(states)
        centres = self.centres(states) + offsets[..., :3]
        poses = pose_from(centres - rotations.apply(self.centre), rotations)
        return np.concatenate([poses, states[..., 6:] + offsets[..., 6:]], axis=-1)

    def moments(self, states: Floats, weights: Floats) -> tuple[Floats, Floats]:
        """Karcher's mean, from which the offsets average to nothing."""
        # From a stray pose the cloud lies on both sides, and its pulls may cancel.
        starts = states[np.searchsorted(weights.cumsum(), (np.arange(_STARTS) + 0.5) / _STARTS)]
        mean = min(starts, key=lambda start: self.scatter(states, start, weights)[3:6, 3:6].trace())
        for _ in range(_MOST_STEPS):
            mean = self.moved(mean, step := weights @ self.difference(states, mean))
            if abs(step).max() < _SETTLED:
                break
        return mean, self.scatter(states, mean, weights)

    def scatter(self, states: Floats, about: Floats, weights: Floats | None = None) -> Floats:
        """The mean outer product of their offsets from `about`."""
        offsets = self.difference(states, about)
        if weights is None:
            return offsets.T @ offsets / len(offsets)
        return offsets.T * weights @ offsets


def _shifted(covariances: Floats, arms: Floats) -> Floats:
    """For a point `arms` (..., 3) further on the body, which a turn w moves by w x arm."""
    jacobians = np.zeros(covariances.shape) + np.eye(6)
    jacobians[..., :3, 3:] = np.cross(np.eye(3), arms[..., None, :]).mT
    return np.asarray(jacobians @ covariances @ jacobians.mT)
