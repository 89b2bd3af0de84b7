"""Draws a cloud of weighted points as a glow, whose strength is their density."""

from functools import cache

import numpy as np

from scenes.arrays import Floats
from widgets.view.geometry import NOTHING, Triangles

_MOST_CELLS, _LEAST_CELL = 32, 3.0  # along a side; pixels
_BANDWIDTH = 0.6  # of Silverman's rule
_BLUR, _MARGIN = 1.3, 4  # cells
_STRONGEST, _FAINTEST = 0.55, 0.015  # alpha
_LEAST_WEIGHT = 0.01  # of the mean
_HALVES = np.array([[[0, 0], [1, 0], [1, 1]], [[0, 0], [1, 1], [0, 1]]])


def glow(points: Floats, weights: Floats, axes: Floats, pixel: float, colour: Floats) -> Triangles:
    """Of `points` (N, 3), on the plane through their mean that has the two `axes` (2, 3)."""
    is_kept = weights > _LEAST_WEIGHT * weights.mean()
    if not is_kept.any():
        return NOTHING
    points, weights = points[is_kept], weights[is_kept]
    middle = weights @ points / weights.sum()
    flat = axes @ (points - middle).T
    spread = np.sqrt((flat**2 @ weights).mean() / weights.sum())
    bandwidth = _BANDWIDTH * spread / len(points) ** (1 / 6)
    cell = max(np.ptp(flat, axis=1).max() / _MOST_CELLS, bandwidth / _BLUR, _LEAST_CELL * pixel)
    low = np.floor(flat.min(axis=1) / cell) - _MARGIN
    nodes = np.rint(flat / cell - low[:, None]).astype(int)
    rows, columns = (nodes.max(axis=1) + _MARGIN + 1).tolist()
    sums = np.bincount(nodes[0] * columns + nodes[1], weights, rows * columns)
    density = _blur(rows) @ sums.reshape(rows, columns) @ _blur(columns)
    alphas = _STRONGEST * (density / density.max()) ** 0.7
    vertices = np.empty((rows * columns, 7), np.float32)
    vertices[:, :3] = middle + cell * (np.indices(alphas.shape).reshape(2, -1).T + low) @ axes
    vertices[:, 3:6], vertices[:, 6] = colour[:3], colour[3] * (alphas.ravel() - _FAINTEST).clip(0)
    row, column = np.nonzero(alphas[:-1, :-1] > _FAINTEST)
    corners = (row * columns + column)[:, None, None] + _HALVES @ [columns, 1]
    return np.asarray(vertices.take(corners.reshape(-1, 3), axis=0))


@cache
def _blur(cells: int) -> Floats:
    """(cells, cells) a Gaussian blur along one side, as a matrix."""
    places = np.arange(cells)
    return np.asarray(np.exp(-0.5 * ((places[:, None] - places) / _BLUR) ** 2))
