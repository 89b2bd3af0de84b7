"""A contact point and a force from a BioTac's 19 electrodes (Lin, Fishel and Loeb, 2013).

In its frame, x points to the fingertip and the pad faces -z.
"""

import numpy as np

from scenes.arrays import Floats
from scenes.spatial.poses import unit

ELECTRODES = 19
SKIN_RADIUS = 0.007  # metres
# Position in millimetres, and normal.
_SIDE = np.array(
    [
        [0.993, -4.855, -1.116, 0.196, -0.956, -0.220],
        [-2.7, -3.513, -3.670, 0, -0.692, -0.722],
        [-6.2, -3.513, -3.670, 0, -0.692, -0.722],
        [-8.0, -4.956, -1.116, 0, -0.976, -0.220],
        [-10.5, -3.513, -3.670, 0, -0.692, -0.722],
        [-13.4, -4.956, -1.116, 0, -0.976, -0.220],
    ]
)
_TIP = [[4.763, 0, -2.33], [3.031, -1.95, -3.33], [3.031, 1.95, -3.33], [1.299, 0, -4.33]]
_TABLE = np.vstack(
    [
        _SIDE,
        [[*place, 0.5, 0, -0.866] for place in _TIP],
        _SIDE * [1, -1, 1, 1, -1, 1],
        [[x, 0, -5.08, 0, 0, -1] for x in (-2.8, -9.8, -13.6)],
    ]
)


def biotac_forces(changes: Floats) -> Floats:
    """(N, 3) on the finger, in arbitrary units. `changes` (N, 19) fall under compression."""
    return np.asarray(changes @ _TABLE[:, 3:])


def biotac_points(changes: Floats) -> Floats:
    """(N, 3) on the skin: a cylinder for x < 0, and a sphere beyond. NaN if nothing is pressed."""
    weights = changes.clip(max=0) ** 2
    totals = weights.sum(axis=1, keepdims=True)
    centroids = weights @ _TABLE[:, :3] / 1000 / np.where(totals > 0, totals, np.nan)
    on_axis = centroids.clip(max=0) * [1, 0, 0]
    return np.asarray(on_axis + SKIN_RADIUS * unit(centroids - on_axis))
