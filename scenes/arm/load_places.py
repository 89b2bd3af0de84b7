"""Finds which of an arm's spheres can be bearing a load.

A touch's line of action passes through the sphere that touches. That holds for either sign of the
readings, and hardly depends on the encoders' offsets.
"""

import numpy as np

from scenes.arm.load_gauges import LoadGauge
from scenes.arm.scene import ArmScene
from scenes.arrays import Flags, Floats

_LEAN = 0.4  # of a sphere's radius, by which friction puts the line beside its centre
_SLACK = 0.003  # metres, for the errors of the robot's shape
_GAIN_ERROR = 0.02  # of the load, in each channel
_RULED_OUT = 8.0  # squared sigmas by which a sphere fits worse than the best
_ANY_FORCE = 1e4  # newtons


def bearers(
    scene: ArmScene, gauge: LoadGauge, states: Floats, loads: Floats, errors: Floats
) -> tuple[Flags, Floats]:
    """Those that can (N, S), and the force on the likeliest (N, 3) along the world's axes.

    The channels of `loads` (N, C) have `errors` (N,) in newtons.
    """
    body, scales = scene.body, np.array(gauge.sensor.scales)
    is_read, loads = np.isfinite(loads), np.nan_to_num(loads / scales)
    errors = np.hypot(errors, _GAIN_ERROR * np.linalg.norm(loads, axis=1))
    weights, loads = is_read / scales / errors[:, None], loads / errors[:, None]
    centres = scene.robot.points(states, body.frames, body.spheres[:, :3])
    misfits, forces = np.full(centres.shape[:2], np.inf), np.zeros_like(centres)
    for sphere in np.flatnonzero(gauge.felt_frames[body.frames]).tolist():
        responses = gauge.responses(states, int(body.frames[sphere]), centres[:, sphere])
        aside = _LEAN * body.spheres[sphere, 3] + _SLACK
        misfits[:, sphere], forces[:, sphere] = _fit(weights[..., None] * responses, loads, aside)
    may_bear = misfits < misfits.min(axis=1, keepdims=True) + _RULED_OUT
    return may_bear, forces[np.arange(len(forces)), misfits.argmin(axis=1)]


def _fit(responses: Floats, loads: Floats, aside: float) -> tuple[Floats, Floats]:
    """The misfit (N,) in squared sigmas, and the force (N, 3). It may be `aside` metres off."""
    sigmas = np.full((len(loads), 6), _ANY_FORCE)
    sigmas[:, 3:] = 0.0
    forces = _whitened_fit(responses, sigmas, loads)[:, :3] * _ANY_FORCE
    sigmas[:, 3:] = aside * np.linalg.norm(forces, axis=1, keepdims=True)
    fit = _whitened_fit(responses, sigmas, loads)
    left = loads - np.einsum("nck,nk->nc", responses, sigmas * fit)
    return (left**2).sum(axis=1) + (fit**2).sum(axis=1), forces


def _whitened_fit(responses: Floats, sigmas: Floats, loads: Floats) -> Floats:
    """(N, 6) the likeliest wrench, in units of its prior's `sigmas` (N, 6)."""
    slopes = responses * sigmas[:, None]
    fit = np.linalg.solve(np.eye(6) + slopes.mT @ slopes, slopes.mT @ loads[..., None])
    return np.asarray(fit[..., 0])
