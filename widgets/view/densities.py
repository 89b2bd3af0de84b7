"""Draws a cloud of weighted points as a glow, whose strength is their density."""

import numpy as np
from scipy.ndimage import gaussian_filter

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
    flat = (points - middle) @ axes.T
    spread = np.sqrt(np.average(flat**2, axis=0, weights=weights).mean())
    bandwidth = _BANDWIDTH * spread / len(points) ** (1 / 6)
    cell = max(np.ptp(flat, axis=0).max() / _MOST_CELLS, bandwidth / _BLUR, _LEAST_CELL * pixel)
    low = np.floor(flat.min(axis=0) / cell) - _MARGIN
    nodes = np.rint(flat / cell - low).astype(int)
    density = np.zeros(nodes.max(axis=0) + _MARGIN + 1)
    np.add.at(density, tuple(nodes.T), weights)
    density = gaussian_filter(density, _BLUR, mode="constant")
    alphas = _STRONGEST * (density / density.max()) ** 0.7
    vertices = np.empty((*alphas.shape, 7), np.float32)
    vertices[..., :3] = middle + cell * (np.moveaxis(np.indices(alphas.shape), 0, -1) + low) @ axes
    vertices[..., 3:6], vertices[..., 6] = colour[:3], colour[3] * (alphas - _FAINTEST).clip(0)
    corners = (np.argwhere(alphas[:-1, :-1] > _FAINTEST)[:, None, None] + _HALVES).reshape(-1, 3, 2)
    return np.asarray(vertices[corners[..., 0], corners[..., 1]])
