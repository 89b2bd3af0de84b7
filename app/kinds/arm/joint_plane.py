"""A section of joint space through two joints."""

from dataclasses import dataclass

import numpy as np

from app.kinds.arm.replay import ArmReplay
from app.running.run import Run
from app.viewing.belief_instant import belief_at
from estimators.particles.weights import low_variance_draw
from scenes.arrays import Floats, Integers
from scenes.parameters import on_screen

FREE, BLOCKED, MANIFOLD = range(3)
_CELLS = 64
_DOTS = 250
_NARROWEST = 0.08  # radians either way


@dataclass(frozen=True, eq=False)
class JointPlane:
    bounds: Floats
    """(2, 2) the lower and the upper corner."""
    regions: Integers
    """(rows, columns), from the lower corner."""
    clouds: list[Floats]
    truth: Floats | None
    extent: str


def joint_plane(
    replay: ArmReplay, runs: list[Run], t: float, joints: tuple[int, int], zooms: bool
) -> JointPlane:
    """The other joints are as in the truth, or else the first estimate."""
    scene, pair, truth = replay.scene, list(joints), replay.truth_at(t)
    clouds = [_states(run, t) for run in runs]
    first = clouds[0] if clouds and len(clouds[0]) else replay.encoders(t)[None]
    through = first[0] if truth is None else truth
    bounds = scene.robot.ranges[:, pair]
    bounds = bounds.mean(axis=0) + 1.1 * (bounds - bounds.mean(axis=0))  # so that a limit shows
    clouds = [scene.space.wrapped(cloud) for cloud in clouds]
    if zooms:
        reach = 1.3 * np.quantile(abs(scene.space.difference(first, through)), 0.95, axis=0)
        reach = np.maximum(reach, _NARROWEST * scene.robot.scales)[pair]
        bounds = through[pair] + np.array([-reach, reach])
        clouds = [through + scene.space.difference(cloud, through) for cloud in clouds]
    states = np.tile(through, (_CELLS, _CELLS, 1))
    across, upwards = (np.linspace(a, b, 2 * _CELLS + 1)[1::2] for a, b in bounds.T)
    states[..., joints[0]], states[..., joints[1]] = across[None, :], upwards[:, None]
    gaps = scene.gaps(states.reshape(_CELLS**2, -1)).reshape(_CELLS, _CELLS, len(scene.sensors))
    regions = np.where(gaps.min(axis=2, initial=1.0) < 0, BLOCKED, FREE)
    if (fired := replay.fired(t)).any():
        # As thick as a cell, or it would fall between them.
        widths = 0.7 * np.hypot(*np.gradient(gaps[..., fired], axis=(0, 1))) + scene.skin / 2
        regions[(abs(gaps[..., fired] - scene.skin / 2) < widths).all(axis=2)] = MANIFOLD
    units = [on_screen("m" if scene.robot.slides[joint] else "rad") for joint in joints]
    spans = (
        f"{s * low:z.0f} to {s * high:z.0f}{u}"
        for (low, high), (u, s) in zip(bounds.T, units, strict=True)
    )
    shown = [cloud[:, pair] for cloud in clouds]
    return JointPlane(
        bounds, regions, shown, None if truth is None else truth[pair], ", ".join(spans)
    )


def _states(run: Run, t: float) -> Floats:
    if (belief := belief_at(run, t)) is None:
        return run.history.estimates[:0]
    if not (belief.sketch and (cloud := belief.sketch.cloud)):
        return belief.estimate[None]
    return np.asarray(cloud.states[low_variance_draw(cloud.weights, _DOTS, 0.5)])
