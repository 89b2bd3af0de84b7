"""Follows a tool's pose, and gives the load that its own mass puts on the sensor.

An acceleration can be had from noisy poses only by smoothing, which delays it. The readings go
through the same three lags, so that the two still match.
"""

import math
from typing import Any

import numpy as np

from scenes.arrays import Floats
from scenes.compiled import inner

GRAVITY = 9.81
LAG = 0.02  # seconds, of each of the three stages

_LONGEST_STEP = 0.25  # seconds between poses, beyond which the motion starts afresh
_FASTEST = 3.0  # m/s; a quicker step is a glitch or a leap
_SIGNIFICANT = 3.0  # sigmas, below which an acceleration is the poses' own noise
_NOISE_SECONDS = 2.0
_LEAST_NOISE = 0.005  # m/s^2

MOTION = np.dtype(
    [
        ("time", float),
        ("age", float),  # seconds since it started afresh
        ("stages", float, (4, 12)),  # the position and the rotation matrix, after 0 to 3 lags
        ("acceleration", float, 3),
        ("is_accelerating", np.int64),
        ("unsettled", float),  # m/s^2 by which that is changing
        ("noise", float),  # m/s^2
        ("heard", float),  # seconds from which the noise is known
    ]
)


@inner
def lag_behind(stages: Floats, seconds: float) -> None:
    """Moves `stages` (4, D) on, after its first row has changed. A ramp lags by exactly `LAG`."""
    gain = seconds / (LAG + seconds)
    for stage in range(1, 4):
        for k in range(stages.shape[1]):
            stages[stage, k] += gain * (stages[stage - 1, k] - stages[stage, k])


@inner
def _curvature(stages: Floats, stage: int, k: int) -> float:
    return float((stages[stage - 2, k] - 2 * stages[stage - 1, k] + stages[stage, k]) / LAG**2)


@inner
def _put_pose(pose: Floats, row: Floats) -> None:
    """Rodrigues' formula, for x, y, z and a rotation vector."""
    angle = math.sqrt(pose[3] ** 2 + pose[4] ** 2 + pose[5] ** 2) + 1e-12
    sine, cosine = math.sin(angle), math.cos(angle)
    for i in range(3):
        row[i] = pose[i]
        for j in range(3):
            row[3 + 3 * i + j] = (1 - cosine) * pose[3 + i] * pose[3 + j] / angle**2
        row[3 + 4 * i] += cosine
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        row[3 + 3 * k + j] += sine * pose[3 + i] / angle
        row[3 + 3 * j + k] -= sine * pose[3 + i] / angle


@inner
def follow_pose(motion: Any, t: float, pose: Floats) -> None:
    stages, seconds, step = motion.stages, t - motion.time, 0.0
    for k in range(3):
        step += (pose[k] - stages[0, k]) ** 2
    _put_pose(pose, stages[0])
    motion.time = t
    if seconds > _LONGEST_STEP or math.sqrt(step) > _FASTEST * max(seconds, LAG / 2):
        motion.age, seconds = 0.0, 1e9
    else:
        motion.age += seconds
    lag_behind(stages, seconds)
    size = change = 0.0
    for k in range(3):
        size += _curvature(stages, 3, k) ** 2
        change += (_curvature(stages, 2, k) - _curvature(stages, 3, k)) ** 2
    motion.unsettled = math.sqrt(change)
    # The lags need a while to catch up with a tool that was already moving.
    is_real = motion.age > 8 * LAG and math.sqrt(size) > _SIGNIFICANT * motion.noise
    motion.is_accelerating = is_real
    for k in range(3):
        motion.acceleration[k] = _curvature(stages, 3, k) if is_real else 0.0
    if motion.age > 0:
        motion.heard = min(motion.heard + seconds, _NOISE_SECONDS)
        # White noise leaves about a third as much in the third stage as between the two.
        heard = motion.unsettled / 3
        if motion.heard > 8 * LAG:
            heard = min(heard, 1.5 * max(motion.noise, _LEAST_NOISE))
        motion.noise += (heard - motion.noise) * seconds / motion.heard


@inner
def put_own_load(motion: Any, stage: int, load: Floats) -> None:
    """`load` (6, 5): the wrench along the tool's axes, per mass m, moment m c and weightless mass.

    With s = R'(g - a), the force is m s - R' R'' m c, and the torque m c x s. R is as at `stage`.
    """
    turn = motion.stages[stage, 3:]
    for i in range(3):
        load[i, 4] = 0.0
        for k in range(3):
            load[i, 4] -= turn[3 * k + i] * motion.acceleration[k]
        load[i, 0] = load[i, 4] - GRAVITY * turn[6 + i]
        for j in range(3):
            load[i, 1 + j] = 0.0
            for k in range(3):
                load[i, 1 + j] -= turn[3 * k + i] * _curvature(motion.stages, 3, 3 + 3 * k + j)
    for i in range(3):
        j, k = (i + 1) % 3, (i + 2) % 3
        load[3 + i, 1 + j], load[3 + i, 1 + k] = load[k, 0], -load[j, 0]
