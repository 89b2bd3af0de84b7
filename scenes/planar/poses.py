"""SE(2) poses as (..., 3) arrays of x, y, theta. Leading axes broadcast."""

import numpy as np

from scenes.arrays import Floats


def rotate(angle: Floats | float, vectors: Floats) -> Floats:
    cos, sin = np.cos(angle), np.sin(angle)
    x, y = vectors[..., 0], vectors[..., 1]
    return np.stack([cos * x - sin * y, sin * x + cos * y], axis=-1)


def transform(a_T_b: Floats, points_in_b: Floats) -> Floats:
    return a_T_b[..., :2] + rotate(a_T_b[..., 2], points_in_b)


def compose(a_T_b: Floats, b_T_c: Floats) -> Floats:
    cos, sin = np.cos(a_T_b[..., 2]), np.sin(a_T_b[..., 2])
    x, y = b_T_c[..., 0], b_T_c[..., 1]
    a_T_c = a_T_b + b_T_c  # the angles add
    a_T_c[..., 0] = a_T_b[..., 0] + cos * x - sin * y
    a_T_c[..., 1] = a_T_b[..., 1] + sin * x + cos * y
    return a_T_c


def invert(a_T_b: Floats) -> Floats:
    return compose(a_T_b * [0, 0, -1], a_T_b * [-1, -1, 0])
