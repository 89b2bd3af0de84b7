"""The poses of one object, of which those that its symmetry relates are the same."""

from dataclasses import dataclass, field

import numpy as np

from scenes.arrays import Floats
from scenes.slow_imports import Rotation
from scenes.spaces import StateSpace
from scenes.spatial.poses import POSE_NAMES, pose_from, rotation_of
from scenes.spatial.symmetry import Symmetry


@dataclass(frozen=True, eq=False)
class PoseSpace(StateSpace):
    """An offset is the shift of the object's `centre`, then a rotation vector, in the world."""

    names: tuple[str, ...] = POSE_NAMES
    centre: Floats = field(kw_only=True)
    symmetry: Symmetry = field(kw_only=True)

    def centres(self, poses: Floats) -> Floats:
        return np.asarray(poses[..., :3] + rotation_of(poses).apply(self.centre))

    def difference(self, a: Floats, b: Floats) -> Floats:
        a, b = np.broadcast_arrays(a, b)
        offsets, is_known = np.full(a.shape, np.nan), np.isfinite(a + b).all(axis=-1)
        if is_known.any():
            a, b = a[is_known], b[is_known]
            nearest = self.symmetry.nearest(rotation_of(a).as_quat(), rotation_of(b).as_quat())
            turns = Rotation.from_quat(nearest) * rotation_of(b).inv()
            offsets[is_known] = pose_from(self.centres(a) - self.centres(b), turns)
        return offsets

    def origin_covariances(self, poses: Floats, covariances: Floats) -> Floats:
        """From those (..., 6, 6) of an offset, those of the origin's shift and of the turn."""
        return _shifted(covariances, -rotation_of(poses).apply(self.centre))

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
        return pose_from(centres - rotations.apply(self.centre), rotations)


def _shifted(covariances: Floats, arms: Floats) -> Floats:
    """For a point `arms` (..., 3) further on the body, which a turn w moves by w x arm."""
    jacobians = np.zeros(covariances.shape) + np.eye(6)
    jacobians[..., :3, 3:] = np.cross(np.eye(3), arms[..., None, :]).mT
    return np.asarray(jacobians @ covariances @ jacobians.mT)
