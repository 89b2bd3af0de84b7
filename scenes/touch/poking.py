"""An arm that tilts its tool and pokes a fixed object, stopping each time at a force."""

from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.errors import InputError
from scenes.samples import TOOL, WRENCH, Stream
from scenes.slow_imports import Rotation
from scenes.spatial.mesh import Mesh
from scenes.spatial.poses import matrix_of, pose_from, unit
from scenes.touch.scene import TouchScene
from scenes.wrist.simulator import SimulatedWrist

_RATE = 250.0  # hertz
_STANDOFF, _HEADROOM = 0.012, 0.03  # metres before the surface, and above the object
_GUARDED_SPEED, _FREE_SPEED = 0.015, 0.15  # metres per second
_TURNING_SPEED = 0.8  # radians per second
_SHORTEST_MOVE, _DWELL, _BRAKING = 0.4, 0.2, 0.04  # seconds
_STIFFNESS, _STOPPING_FORCE = 10_000.0, 5.0  # newtons per metre, newtons
_LEAN, _WOBBLE = 0.5, 0.12  # radians: away from a wall, and at random
_LOWEST_NORMAL = -0.2  # the z of a face that can still be reached from above
_DOWNWARDS = np.pi, 0.0, 0.0
_CANDIDATES = 1000


class _Waypoint(NamedTuple):
    place: Floats
    tilt: Floats
    """A rotation vector in the world, from pointing straight down."""
    is_guarded: bool = False
    """It is approached slowly and at a steady speed, as by one who does not know where it is."""


def poked(
    scene: TouchScene, pose: Floats, wrist: SimulatedWrist, rng: np.random.Generator
) -> dict[str, Stream]:
    """The tool's poses and its wrench, from above the object at `pose` and back to there."""
    mesh = scene.mesh.placed(matrix_of(pose))
    top = mesh.vertices[:, 2].max() + scene.probe_radius + _HEADROOM
    home = _Waypoint(np.r_[mesh.centre[:2], top], np.zeros(3))
    spots = _spots(scene, mesh, top, rng)
    pokes = [_poke(spot, top, rng) for spot in spots]
    path = _braked(_path([home, home, *(point for poke in pokes for point in poke), home, home]))
    times = np.arange(len(path)) / _RATE
    turns = Rotation.from_rotvec(path[:, 3:]) * Rotation.from_rotvec(_DOWNWARDS)
    poses = pose_from(path[:, :3], turns)
    forces = reduce(np.add, (_force_at(spot, path[:, :3]) for spot in np.unique(spots, axis=0)))
    # A force along the normal of a ball has no torque about its centre.
    contacts = np.c_[forces, np.zeros_like(forces)]
    return {
        TOOL: Stream.in_time_order(times, poses),
        WRENCH: Stream.in_time_order(times, wrist.readings(times, poses, contacts, rng)),
    }


def _spots(scene: TouchScene, mesh: Mesh, top: float, rng: np.random.Generator) -> Floats:
    """(K, 6) the ball's centre as it meets the surface, and the normal, on each side in turn."""
    spots = mesh.sample(_CANDIDATES, rng)
    spots[:, :3] += scene.probe_radius * spots[:, 3:]
    spots = spots[(spots[:, 5] > _LOWEST_NORMAL) & _are_reachable(scene, mesh, spots, top)]
    if not len(spots):
        raise InputError(f"{scene.name}: no face can be poked from above. Remove simulation.tool.")
    sides = np.c_[spots[:, 3:], -spots[:, 3:]].argmax(axis=1)
    order = np.resize(rng.permutation(np.unique(sides)), scene.simulation.touches)
    return np.array([rng.choice(spots[sides == side]) for side in order])


def _are_reachable(scene: TouchScene, mesh: Mesh, spots: Floats, top: float) -> Flags:
    """(K,) whether the ball meets nothing else on its way down and in."""
    starts = spots[:, :3] + _STANDOFF * spots[:, 3:]
    ways = np.linspace(starts, np.c_[starts[:, :2], np.full(len(starts), top)], 20)
    room = mesh.distances(ways.reshape(-1, 3)).reshape(len(ways), -1).min(axis=0)
    is_open = np.isnan(mesh.cast(np.c_[starts, np.tile([0, 0, 1.0], (len(starts), 1))])[:, 0])
    is_alone = mesh.distances(spots[:, :3]) > 0.999 * scene.probe_radius - 1e-9
    return np.asarray(is_open & is_alone & (room > scene.probe_radius + _STANDOFF / 2))


def _poke(spot: Floats, top: float, rng: np.random.Generator) -> list[_Waypoint]:
    centre, normal = spot[:3], spot[3:]
    tilt = _LEAN * np.cross([0, 0, 1], normal) + _WOBBLE * rng.standard_normal(3)
    start = _Waypoint(centre + _STANDOFF * normal, tilt)
    above = _Waypoint(np.r_[start.place[:2], top], tilt)
    pressed = _Waypoint(centre - _STOPPING_FORCE / _STIFFNESS * normal, tilt, is_guarded=True)
    return [above, start, pressed, pressed, start, above]


def _path(waypoints: list[_Waypoint]) -> Floats:
    """(N, 6) places and tilts. Free moves have the least jerk."""
    parts = []
    for first, last in pairwise(waypoints):
        here, there = np.r_[first.place, first.tilt], np.r_[last.place, last.tilt]
        length, angle = np.linalg.norm((there - here).reshape(2, 3), axis=1)
        if last.is_guarded:
            seconds = max(length / _GUARDED_SPEED, _DWELL)
        else:
            seconds = max(length / _FREE_SPEED, angle / _TURNING_SPEED, _SHORTEST_MOVE)
        share = np.linspace(0, 1, round(seconds * _RATE), endpoint=False)
        if not last.is_guarded:
            share = share**3 * (10 - 15 * share + 6 * share**2)
        parts.append(here + np.outer(share, there - here))
    return np.concatenate(parts)


def _braked(path: Floats) -> Floats:
    """No arm starts or stops at once."""
    window = np.hanning(round(_BRAKING * _RATE) + 2)
    return np.column_stack([np.convolve(axis, window / window.sum(), "valid") for axis in path.T])


def _force_at(spot: Floats, places: Floats) -> Floats:
    """(N, 3) from the surface around one spot, on a ball whose centre is at `places`."""
    normal, ways = unit(spot[3:]), places - spot[:3]
    is_there = np.linalg.norm(np.cross(ways, normal), axis=1) < 1e-6
    depths = np.where(is_there & (abs(ways @ normal) < _STANDOFF), -ways @ normal, 0).clip(0)
    return np.outer(_STIFFNESS * depths, normal)
