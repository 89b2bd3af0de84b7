"""Knows 4 by 4 poses by their numbers, in whatever order a program has stored them."""

from collections.abc import Iterator

import numpy as np

from scenes.arrays import Flags, Floats, Integers
from scenes.slow_imports import Rotation

_ROUNDING = 0.02
_FEWEST_VALID = 0.9  # the share of those that are given
_PROBED = 64


def poses_of(values: Floats) -> tuple[Floats, Integers] | None:
    """(N, 7) with a quaternion, NaN where there is none; and where x, y and z lay in each matrix.

    None if these are other numbers, such as a 4 by 4 skin's.
    """
    for matrices, places in _arrangements(values):
        given = np.flatnonzero(np.nan_to_num(matrices[:, :3, :3]).any(axis=(1, 2)))
        probed = matrices[given[:: 1 + len(given) // _PROBED]]
        if len(given) and _are_poses(probed).mean() >= _FEWEST_VALID:
            poses, is_pose = np.full((len(matrices), 7), np.nan), _are_poses(matrices)
            turns = Rotation.from_matrix(matrices[is_pose, :3, :3])
            poses[is_pose] = np.c_[matrices[is_pose, :3, 3], turns.as_quat()]
            return poses, places
    return None


def _arrangements(values: Floats) -> Iterator[tuple[Floats, Integers]]:
    """Time comes first or, in MATLAB, last. A matrix may be flat, or lack its last row."""
    for stack in (values, np.moveaxis(values, -1, 0)) if values.ndim in (2, 3) else ():
        if stack.shape[1:] in ((4, 4), (16,), (3, 4)):
            matrices = stack.reshape(len(stack), -1, 4)
            yield matrices, np.array([3, 7, 11])
            if matrices.shape[1] == 4:
                yield matrices.transpose(0, 2, 1), np.array([12, 13, 14])


def _are_poses(matrices: Floats) -> Flags:
    with np.errstate(invalid="ignore", over="ignore"):
        turns = matrices[:, :3, :3]
        skew = abs(turns @ turns.transpose(0, 2, 1) - np.eye(3)).max(axis=(1, 2))
        is_affine = (abs(matrices[:, 3:] - [0, 0, 0, 1]) < 1e-6).all(axis=(1, 2))
        return np.asarray((skew < _ROUNDING) & is_affine & (np.linalg.det(turns) > 0))
