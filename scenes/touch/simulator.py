"""Places the object, and touches it with a noisy probe."""

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.samples import CONTACTS, Stream, Trial
from scenes.slow_imports import Rotation
from scenes.spatial.poses import matrix_of, pose_from, rotation_of, transform, unit
from scenes.touch.contacts import touch_times
from scenes.touch.poking import poked
from scenes.touch.scene import TouchScene

_OPEN_REACH = 0.2  # metres either way, where the region sets no limit


def simulate(scene: TouchScene, seed: int) -> Trial:
    staging, rng = scene.simulation, np.random.default_rng(seed)
    pose = _true_pose(scene, rng)
    if staging.wrist:
        return Trial(poked(scene, pose, staging.wrist, rng), _truth(pose))
    if staging.rays is None:
        spots = _aim(scene, rng)
        spots = np.c_[
            transform(matrix_of(pose), spots[:, :3]), rotation_of(pose).apply(spots[:, 3:])
        ]
    else:
        spots = cast_at(scene, pose, staging.rays)
        spots = spots[np.isfinite(spots[:, 0])]
        if not len(spots):
            raise InputError(f"{scene.name}: every ray misses the object. Mend simulation.rays.")
    touches = _sensed(scene, spots, rng)
    strays = rng.permutation(len(touches))[: staging.strays]
    touches[strays, :3] += 0.5 * scene.mesh.radius * unit(rng.standard_normal((len(strays), 3)))
    return _trial(touch_times(len(touches)), touches, pose)


def simulate_rays(scene: TouchScene, seed: int, rays: Floats) -> Trial:
    """The object where `simulate` puts it, touched along `rays` (R, 6) that hit it.

    A further ray leaves the earlier touches as they were.
    """
    pose = _true_pose(scene, np.random.default_rng(seed))
    touches = _sensed(scene, cast_at(scene, pose, rays), np.random.default_rng([seed, 1]))
    return _trial(np.arange(len(rays), dtype=float), touches, pose)


def cast_at(scene: TouchScene, pose: Floats, rays: Floats) -> Floats:
    """(R, 6) where world rays hit the object at `pose`, and the normals; NaN for a miss."""
    turn, shift = rotation_of(pose).as_matrix(), np.r_[pose[:3], 0, 0, 0]

    def turned(rows: Floats, matrix: Floats) -> Floats:
        # Not by BLAS, whose last bits depend on how many rows there are.
        return np.asarray((rows.reshape(-1, 2, 1, 3) * matrix).sum(axis=3).reshape(-1, 6))

    hits = scene.mesh.cast(turned(rays.reshape(-1, 6) - shift, turn.T))
    return np.asarray(turned(hits, turn) + shift)


def _true_pose(scene: TouchScene, rng: np.random.Generator) -> Floats:
    region, given = scene.region, scene.simulation.pose
    if given is not None:
        return pose_from(given[:3], Rotation.from_euler("xyz", given[3:]))
    reach = np.where(np.isfinite(region.reach[:3]), region.reach[:3], _OPEN_REACH)
    position = region.middle[:3] + reach * rng.uniform(-1, 1, 3)
    return pose_from(position, region.orientations(1, rng)[0])


def _aim(scene: TouchScene, rng: np.random.Generator) -> Floats:
    """Points and normals in the object's frame."""
    count = scene.simulation.touches
    if scene.simulation.aim == "surface":
        return scene.mesh.sample(count, rng)
    spots = scene.mesh.sample(2000 + 6 * count, rng)
    sides = np.c_[spots[:, 3:], -spots[:, 3:]].argmax(axis=1)
    order = rng.permutation(np.unique(sides))
    return np.array([rng.choice(spots[sides == order[i % len(order)]]) for i in range(count)])


def _sensed(scene: TouchScene, spots: Floats, rng: np.random.Generator) -> Floats:
    staging, noise = scene.simulation, rng.standard_normal(spots.shape)
    centres = (
        spots[:, :3] + scene.probe_radius * spots[:, 3:] + staging.position_noise * noise[:, :3]
    )
    normals = unit(spots[:, 3:] + staging.normal_noise * noise[:, 3:])
    return np.c_[centres, normals] if staging.has_normals else centres


def _trial(times: Floats, touches: Floats, pose: Floats) -> Trial:
    streams = {CONTACTS: Stream.in_time_order(times, touches)} if len(times) else {}
    return Trial(streams, _truth(pose))


def _truth(pose: Floats) -> Stream:
    return Stream.in_time_order(np.zeros(1), pose[None])
