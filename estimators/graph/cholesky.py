"""Cholesky's method on a band. LAPACK's makes two calls a column, which costs five times as much.

band[j, i - j] is the symmetric matrix's entry (i, j), for i >= j.
"""

import math

import numpy as np

from scenes.arrays import Floats
from scenes.compiled import inner, kernel


@inner
def _eliminate(band: Floats, vector: Floats, columns: int) -> bool:
    """The first columns become the factor's, and the rest their Schur complement.

    `vector` is substituted forwards alongside. False if the matrix is not positive definite.
    """
    for j in range(columns):
        if not band[j, 0] > 0:
            return False
        root, reach = math.sqrt(band[j, 0]), min(band.shape[1], len(band) - j)
        band[j, 0], per_root = root, 1 / root
        vector[j] *= per_root
        for k in range(1, reach):
            band[j, k] *= per_root
        for k in range(1, reach):
            entry = band[j, k]
            vector[j + k] -= entry * vector[j]
            for m in range(k, reach):
                band[j + k, m - k] -= entry * band[j, m]
    return True


@kernel
def _eliminated(band: Floats, vector: Floats, columns: int) -> tuple[Floats, Floats]:
    """Copies, after `_eliminate`."""
    damping = 1e-12
    while True:
        factor, solved = band.copy(), vector.copy()
        if _eliminate(factor, solved, columns) or damping > 1e3:
            return factor, solved
        for j in range(len(band)):  # rounding has cost a barely constrained direction its sign
            band[j, 0] += damping * (abs(band[j, 0]) + 1)
        damping *= 100


def band_of(matrix: Floats) -> Floats:
    """A dense symmetric matrix as a band of full width."""
    rows, columns = np.triu_indices(len(matrix))
    band = np.zeros_like(matrix)
    band[rows, columns - rows] = matrix[rows, columns]
    return band


def complement(band: Floats, gradient: Floats, size: int) -> tuple[Floats, Floats]:
    """What is left of both once the first unknowns are marginalised."""
    band, gradient = _eliminated(band, gradient, size)
    return band[size:], gradient[size:]


def descent(band: Floats, gradient: Floats) -> tuple[Floats, Floats]:
    """The Gauss-Newton step, and the Cholesky factor in the band's layout."""
    factor, step = _eliminated(band, -gradient, len(band))
    _substitute_back(factor, step)
    return step, factor


@kernel
def _substitute_back(factor: Floats, step: Floats) -> None:
    for j in range(len(factor) - 1, -1, -1):
        for k in range(1, min(factor.shape[1], len(factor) - j)):
            step[j] -= factor[j, k] * step[j + k]
        step[j] /= factor[j, 0]


@kernel
def last_covariance(factor: Floats, size: int) -> Floats:
    """The factor's last block is that of the last unknowns' marginal information."""
    first, inverse, covariance = len(factor) - size, np.zeros((size, size)), np.zeros((size, size))
    for column in range(size):
        inverse[column, column] = 1.0
        for j in range(column, size):
            inverse[j, column] /= factor[first + j, 0]
            for i in range(j + 1, size):
                inverse[i, column] -= factor[first + j, i - j] * inverse[j, column]
    for a in range(size):
        for b in range(size):
            for k in range(max(a, b), size):
                covariance[a, b] += inverse[k, a] * inverse[k, b]
    return covariance
