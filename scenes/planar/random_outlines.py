"""Shapes for the simulator to hide: polygons with a notch or without, and rounded blobs."""

import numpy as np

from scenes.planar.outline import Outline

_ROUNDED_SHARE = 0.25
_CORNERS = 4, 8  # at least, and fewer than
_NOTCH = 0.7  # of the way out to the line between its neighbours
_BLOB_POINTS = 64


def random_outline(diameter: float, seed: int) -> Outline:
    """Its centroid is near the origin, and it is about `diameter` across."""
    rng = np.random.default_rng([seed, 3])
    if rng.random() < _ROUNDED_SHARE:
        angles = np.linspace(0, 2 * np.pi, _BLOB_POINTS, endpoint=False)
        waves = [rng.uniform(0.08, 0.16) * np.cos(k * angles + rng.uniform(0, 7)) for k in (2, 3)]
        radii = 0.9 + np.sum(waves, axis=0)
    else:
        count = int(rng.integers(*_CORNERS))
        angles = (
            2 * np.pi * (np.arange(count) + rng.random() + rng.uniform(-0.15, 0.15, count)) / count
        )
        radii = rng.uniform(0.9, 1.15, count)
        if count > 5:
            radii[rng.integers(count)] *= _NOTCH * np.cos(2 * np.pi / count)
    corners = diameter / 2 * radii[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    return Outline.from_points(corners - Outline.from_points(corners).centroid)
