"""The ways in which a pose's columns may give its turn, other than as a quaternion."""

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.slow_imports import Rotation

ROTATION_VECTOR, RPY, MATRIX = "rotation-vector", "rpy", "matrix"
ORIENTATIONS = {
    ROTATION_VECTOR: ("rx", "ry", "rz"),
    RPY: ("roll", "pitch", "yaw"),
    MATRIX: tuple(f"r{row}{column}" for row in "123" for column in "123"),
}
"""The columns that follow x, y and z."""
_LARGEST = 1e9
_LEAST_DETERMINANT = 0.5  # a robot that is not ready sends zeros


def require_width(orientation: str, width: int, place: str) -> None:
    columns = ("x", "y", "z", *ORIENTATIONS[orientation])
    if width != len(columns):
        raise InputError(
            f'{place}: it names {width} columns, but orientation = "{orientation}" takes '
            f"{', '.join(columns)}. Give those."
        )


def with_quaternions(readings: Floats, orientation: str, to_radians: float) -> Floats:
    """(N, 7) from a position and the orientation's columns; NaN where those are no turn."""
    numbers = readings[:, 3:]
    is_turn = np.asarray((abs(numbers) < _LARGEST).all(axis=1))
    if orientation == MATRIX:
        is_turn[is_turn] = np.linalg.det(numbers[is_turn].reshape(-1, 3, 3)) > _LEAST_DETERMINANT
    quaternions = np.full((len(readings), 4), np.nan)
    if is_turn.any():
        quaternions[is_turn] = _turns(numbers[is_turn], orientation, to_radians).as_quat()
    return np.asarray(np.c_[readings[:, :3], quaternions])


def _turns(numbers: Floats, orientation: str, to_radians: float) -> Rotation:
    if orientation == MATRIX:
        return Rotation.from_matrix(numbers.reshape(-1, 3, 3))
    if orientation == RPY:
        return Rotation.from_euler("xyz", numbers * to_radians)
    return Rotation.from_rotvec(numbers * to_radians)
