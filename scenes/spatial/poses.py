"""Poses in space as rows of six: x, y, z and a rotation vector."""

import numpy as np

from scenes.arrays import Floats
from scenes.slow_imports import Rotation

POSE_NAMES = ("x", "y", "z", "rx", "ry", "rz")


def rotation_of(poses: Floats) -> Rotation:
    return Rotation.from_rotvec(np.array(poses[..., 3:6]))


def pose_from(positions: Floats, rotations: Rotation) -> Floats:
    # Several times as fast as SciPy's as_rotvec.
    vector, scalar = np.split(rotations.as_quat(), [3], axis=-1)
    sine = np.sqrt(np.einsum("...i,...i", vector, vector))[..., None] + 1e-300
    angle = np.copysign(2 * np.arctan2(sine, abs(scalar)), scalar)
    return np.concatenate([positions, vector * (angle / sine)], axis=-1)


def matrix_of(poses: Floats) -> Floats:
    """(..., 4, 4) from (..., 6)."""
    matrices = np.zeros((*poses.shape[:-1], 4, 4))
    matrices[..., :3, :3] = rotation_of(poses).as_matrix()
    matrices[..., :3, 3], matrices[..., 3, 3] = poses[..., :3], 1
    return matrices


def matrix_from_angles(position: Floats, angles: Floats) -> Floats:
    """From roll, pitch and yaw, with R = Rz Ry Rx."""
    return matrix_of(pose_from(position, Rotation.from_euler("xyz", angles)))


def transform(a_T_b: Floats, points: Floats) -> Floats:
    """`points` (..., 3) from frame b to frame a, by one 4 x 4 matrix."""
    return np.asarray(points @ a_T_b[:3, :3].T + a_T_b[:3, 3])


def unit(vectors: Floats) -> Floats:
    """(..., 3) of length one; zero stays zero."""
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-300))


def perpendiculars(directions: Floats) -> tuple[Floats, Floats]:
    """Two unit vectors that make a right-handed frame with each unit direction (..., 3)."""
    first = unit(np.cross(directions, np.eye(3)[abs(directions).argmin(axis=-1)]))
    return first, np.cross(directions, first)


def on_level(ray: Floats, height: float) -> Floats:
    """(2,) where a ray (origin, direction) that looks down meets that height."""
    grazing = 0.05  # a flatter ray would meet it very far away
    return np.asarray(ray[:2] + (height - ray[2]) / min(ray[5], -grazing) * ray[3:5])
