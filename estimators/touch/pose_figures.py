"""A pose as six numbers that people read, each with its spread."""

import numpy as np

from estimators.interface import Diagnostic, with_spread
from scenes.arrays import Floats
from scenes.spatial.poses import rotation_of

AXES = ("x", "y", "z", "roll", "pitch", "yaw")
_UNITS = ("mm",) * 3 + ("°",) * 3
POSE_DIAGNOSTICS: tuple[Diagnostic, ...] = tuple(
    item
    for axis, unit in zip(AXES, _UNITS, strict=True)
    for item in with_spread(f"pose_{axis}", axis.capitalize(), unit)
)


def pose_figures(pose: Floats, covariance: Floats) -> dict[str, float]:
    """`covariance` is of the origin's shift and of a turn in the world. R = Rz Ry Rx."""
    angles = rotation_of(pose).as_euler("xyz", suppress_warnings=True)
    _, pitch, yaw = angles
    cos, sin, level = np.cos(yaw), np.sin(yaw), max(np.cos(pitch), 1e-6)
    # The angles' rates for a turn in the world. On end, roll and yaw cannot be told apart.
    roll_rate = np.array([cos, sin, 0]) / level
    rates = np.array([roll_rate, [-sin, cos, 0], np.sin(pitch) * roll_rate + [0, 0, 1]])
    turning = np.sqrt(abs((rates @ covariance[3:, 3:] @ rates.T).diagonal())).clip(max=np.pi)
    values = np.r_[1000 * pose[:3], np.degrees(angles)]
    spreads = np.r_[1000 * np.sqrt(abs(covariance.diagonal()[:3])), np.degrees(turning)]
    figures = np.c_[values, spreads].ravel().tolist()
    return {item.name: figure for item, figure in zip(POSE_DIAGNOSTICS, figures, strict=True)}
