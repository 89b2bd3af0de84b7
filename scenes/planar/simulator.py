"""Stages a planar scene: moves the pusher along its path and reports what the sensors read."""

from copy import deepcopy
from dataclasses import replace

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.errors import InputError
from scenes.planar.boundary import point_gaps
from scenes.planar.contour_following import ContourFollower
from scenes.planar.interruptions import Interruptions, as_logged
from scenes.planar.limit_surface import CENTRE_X, PRESSURE_RADIUS
from scenes.planar.poses import compose, invert, rotate, transform
from scenes.planar.pusher_paths import aimed_push, expected_pose, planned_path
from scenes.planar.pushing import push_with_hand, push_with_probes
from scenes.planar.scene import Camera, Hand, PlanarScene, Simulation
from scenes.planar.taxels import hand_overlaps, taxel_gaps
from scenes.planar.wrenches import as_wrenches
from scenes.progress import Progress, silently
from scenes.samples import CAMERA, HAND, TAXELS, WRENCH, Stream, Trial, force_stream, tip_stream
from scenes.spaces import PLANAR_POSE

_GRAVITY = 9.81
_DEEPEST = 0.002  # metres of overlap
_START_ATTEMPTS = 1000


def simulate(scene: PlanarScene, seed: int = 0, progress: Progress = silently) -> Trial:
    """One trial with its truth. The same scene and seed give the same trial."""
    scene.require_pusher()
    scene = scene.revealed(seed)
    # The second word keeps these draws apart from those of an estimator with the same seed.
    rng = np.random.default_rng([seed, 1])
    staging = scene.simulation
    pusher = planned_path(scene)
    start = first_pose(scene, pusher[0], rng)
    mechanics = hidden_mechanics(scene, rng)
    if staging.pushes:
        pusher, staging = _aim_pushes(scene, start, mechanics)
    elif staging.contour:
        pusher = _follow_contour(scene, start, mechanics, deepcopy(rng))
    events = Interruptions.of(staging, len(pusher))
    if scene.hand:
        poses = carry_with_hand(scene, scene.hand, pusher, start, mechanics, events, progress)
        readings = read_hand(scene, scene.hand, pusher, poses, mechanics, events, rng)
    else:
        tips = pusher.reshape(len(pusher), -1, 2)
        poses, loads = slide(scene, tips, start, mechanics, events, progress)
        readings = read_probes(scene, tips, poses, loads, mechanics, rng)
    times = np.arange(len(poses)) / staging.rate
    truth = Stream.in_time_order(times, PLANAR_POSE.wrapped(poses))
    streams = as_logged(scene, times, readings, events)
    if scene.camera:
        images = film(truth, scene.camera, staging.camera_rate, staging.occlusions, rng)
        streams |= {CAMERA: images} if images else {}
    return Trial(streams, truth)


def _aim_pushes(scene: PlanarScene, pose: Floats, mechanics: Floats) -> tuple[Floats, Simulation]:
    """The probes' path, each push aimed from where the last left the object.

    The staging that is returned has the pushes' occlusions and lifts too.
    """
    staging = scene.simulation
    legs: list[Floats] = []
    for push in staging.pushes:
        first = sum(map(len, legs))
        way, stroke = aimed_push(scene, push, pose, legs[-1][-1] if legs else None)
        legs += [way, stroke]
        if push.is_lifted and first:
            flight = (first + np.array([-0.5, len(way) - 1.5])) / staging.rate
            staging = replace(staging, lifts=np.r_[staging.lifts, [flight]])
        tips = np.concatenate([way, stroke]).reshape(-1, len(scene.probes), 2)
        events = Interruptions.of(staging, len(tips), first)
        pose = slide(scene, tips, pose, mechanics, events)[0][-1]
        if push.occluded is not None:
            end = (first + len(tips)) / staging.rate
            blind = end - (1 - push.occluded) * push.distance / staging.speed
            staging = replace(staging, occlusions=np.r_[staging.occlusions, [blind]])
    return np.concatenate(legs), staging


def _follow_contour(
    scene: PlanarScene, pose: Floats, mechanics: Floats, rng: np.random.Generator
) -> Floats:
    """(N, 2) the probe's path. `rng` gives the very noise that its readings will have."""
    staging, follower = scene.simulation, ContourFollower(scene, pose)
    tips = np.tile(follower.start, (round(staging.contour * staging.rate) + 1, 1))
    noise, force = _force_noise(staging, (len(tips), 2), rng), np.zeros(2)
    for k in range(1, len(tips)):
        tips[k] = tips[k - 1] + follower.step(force)
        events = Interruptions.of(staging, 2, k - 1)
        poses, loads = slide(scene, tips[k - 1 : k + 1, None], pose, mechanics, events)
        pose, force = poses[-1], _forces(staging, poses, loads, mechanics)[-1, 0] + noise[k]
    return tips


def first_pose(scene: PlanarScene, pusher: Floats, rng: np.random.Generator) -> Floats:
    poses = np.tile(expected_pose(scene), (_START_ATTEMPTS, 1))
    if scene.prior and scene.simulation.start is None:
        poses += scene.prior.sigma * rng.standard_normal(poses.shape)
    is_clear = are_clear(scene, pusher, poses)
    if not is_clear.any():
        raise InputError(
            f"{scene.name}: the object starts inside the pusher. "
            "Move the first waypoint of simulation.path away from it."
        )
    return np.array(poses[is_clear.argmax()])


def are_clear(scene: PlanarScene, pusher: Floats, poses: Floats) -> Flags:
    """(N,) whether the object at each of `poses` (N, 3) is outside the pusher."""
    shape = scene.outline.boundary
    if scene.hand:
        depths = hand_overlaps(shape, scene.hand.boundary, compose(invert(pusher), poses))
    else:
        distances = point_gaps(shape, poses, pusher.reshape(-1, 2))[..., 0]
        depths = (scene.probe_radii - distances).max(axis=1)
    return np.asarray(depths < 1e-4)


def hidden_mechanics(scene: PlanarScene, rng: np.random.Generator) -> Floats:
    """(1, 4): support is never even, so no estimator's model is exactly right."""
    outline = scene.outline
    radius = outline.pressure_radius * np.exp(0.1 * rng.standard_normal())
    centre = outline.centroid + 0.03 * outline.pressure_radius * rng.standard_normal(2)
    return np.array([[scene.simulation.friction, radius, *centre]])


def carry_with_hand(
    scene: PlanarScene,
    hand: Hand,
    world_T_hands: Floats,
    start: Floats,
    mechanics: Floats,
    events: Interruptions,
    progress: Progress = silently,
) -> Floats:
    """(N, 3) the object's poses."""
    shape, poses = scene.outline.boundary, np.tile(start, (len(world_T_hands), 1))
    for k in range(1, len(poses)):
        progress(k / len(poses))
        poses[k] = poses[k - 1] + events.shoves[k]
        if _is_on_table(scene, events, k, world_T_hands[k], poses[k]):
            before, after = world_T_hands[k - 1], world_T_hands[k]
            poses[k] = push_with_hand(
                shape, hand.boundary, poses[k : k + 1], mechanics, before, after
            )
    return poses


def read_hand(
    scene: PlanarScene,
    hand: Hand,
    world_T_hands: Floats,
    poses: Floats,
    mechanics: Floats,
    events: Interruptions,
    rng: np.random.Generator,
) -> dict[str, Floats]:
    staging, felt = scene.simulation, {}
    if not scene.bare_hand:
        felt[TAXELS] = _read_taxels(scene, hand, compose(invert(world_T_hands), poses), events, rng)
    elif staging.has_force_sensor:
        loads = _hand_loads(staging, world_T_hands, poses, mechanics, events)
        loads[:, :2] += _force_noise(staging, (len(poses), 2), rng)
        loads[:, 2] += staging.torque_noise * rng.standard_normal(len(poses))
        felt[WRENCH] = as_wrenches(loads)
    measured = PLANAR_POSE.wrapped(world_T_hands)
    measured[:, :2] += staging.position_noise * rng.standard_normal((len(poses), 2))
    return {HAND: measured, **felt}


def _hand_loads(
    staging: Simulation,
    world_T_hands: Floats,
    poses: Floats,
    mechanics: Floats,
    events: Interruptions,
) -> Floats:
    """(N, 3) fx, fy and tz in the hand's frame. The limit surface gives them from the motion."""
    pushed, before = poses[1:], poses[:-1] + events.shoves[1:]
    centres, radius = transform(pushed, mechanics[0, CENTRE_X:]), mechanics[0, PRESSURE_RADIUS]
    shifts = centres - transform(before, mechanics[0, CENTRE_X:])
    turns = radius * (pushed - before)[:, 2]
    scale = -_newtons_per_metre(staging, np.linalg.norm(np.c_[shifts, turns], axis=1))
    forces = rotate(-world_T_hands[1:, 2], scale[:, None] * shifts)
    arms = transform(invert(world_T_hands[1:]), centres)
    torques = scale * radius * turns + arms[:, 0] * forces[:, 1] - arms[:, 1] * forces[:, 0]
    return np.asarray(np.r_[np.zeros((1, 3)), np.c_[forces, torques]])


def _read_taxels(
    scene: PlanarScene,
    hand: Hand,
    hand_T_objects: Floats,
    events: Interruptions,
    rng: np.random.Generator,
) -> Floats:
    gaps = taxel_gaps(scene.outline.boundary, hand.taxels, hand_T_objects, 2 * hand.skin)
    fired = (gaps <= hand.skin) & ~events.is_lifted[:, None]
    glitches = np.flatnonzero(rng.random(len(gaps)) < scene.simulation.taxel_glitches)
    fired[glitches, rng.integers(len(hand.taxels), size=len(glitches))] ^= True
    return np.asarray(hand.thresholds + fired - 0.5)


def _is_on_table(
    scene: PlanarScene, events: Interruptions, k: int, pusher: Floats, pose: Floats
) -> bool:
    """Whether the pusher was down all the way to sample k."""
    was_lifted, is_lifted = events.is_lifted[k - 1 : k + 1]
    if was_lifted and not is_lifted and not are_clear(scene, pusher, pose[None])[0]:
        raise InputError(
            f"{scene.name}: the pusher comes down on top of the object. "
            "End that span of simulation.lifts where it is clear."
        )
    return not (was_lifted or is_lifted)


def slide(
    scene: PlanarScene,
    tips: Floats,
    start: Floats,
    mechanics: Floats,
    events: Interruptions,
    progress: Progress = silently,
) -> tuple[Floats, Floats]:
    shape, radii = scene.outline.boundary, scene.probe_radii
    poses, loads = np.tile(start, (len(tips), 1)), np.zeros_like(tips)
    for k in range(1, len(tips)):
        progress(k / len(tips))
        poses[k] = poses[k - 1] + events.shoves[k]
        if not _is_on_table(scene, events, k, tips[k], poses[k]):
            continue
        poses[k], loads[k] = push_with_probes(
            shape, radii, poses[k : k + 1], mechanics, tips[k - 1], tips[k]
        )
        if (radii - point_gaps(shape, poses[k : k + 1], tips[k])[0, :, 0]).max() > _DEEPEST:
            raise InputError(
                f"{scene.name}: the probes squeeze the rigid object, which cannot give way. "
                "Keep them further apart in simulation.path."
            )
    return poses, loads


def read_probes(
    scene: PlanarScene,
    tips: Floats,
    poses: Floats,
    loads: Floats,
    mechanics: Floats,
    rng: np.random.Generator,
) -> dict[str, Floats]:
    staging = scene.simulation
    forces = _forces(staging, poses, loads, mechanics) + _force_noise(staging, loads.shape, rng)
    measured = tips + staging.position_noise * rng.standard_normal(tips.shape)
    readings: dict[str, Floats] = {}
    for index in range(len(scene.probes)):
        readings[tip_stream(index)] = measured[:, index]
        if staging.has_force_sensor:
            readings[force_stream(index)] = forces[:, index]
    return readings


def _forces(staging: Simulation, poses: Floats, loads: Floats, mechanics: Floats) -> Floats:
    centres = transform(poses, mechanics[0, CENTRE_X:])
    steps = np.c_[np.diff(centres, axis=0), mechanics[0, PRESSURE_RADIUS] * np.diff(poses[:, 2])]
    size = np.r_[0, np.linalg.norm(steps, axis=1)]
    return np.asarray(loads * _newtons_per_metre(staging, size)[:, None, None])


def _newtons_per_metre(staging: Simulation, steps: Floats) -> Floats:
    """A sliding object's load lies on the limit surface: |(fx, fy, m / c)| = mu m g."""
    sliding_force = staging.table_friction * staging.mass * _GRAVITY
    return sliding_force / np.where(steps > 1e-6, steps, np.inf)


def _force_noise(staging: Simulation, shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    is_bimodal = staging.force_noise_shape == "bimodal"
    noise = bimodal_noise(rng, shape) if is_bimodal else rng.standard_normal(shape)
    return staging.force_noise * noise


def bimodal_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Two triangles side by side, as in Lambert's section V. Its standard deviation is 1."""
    return np.asarray(rng.choice([-1, 1], shape) * rng.triangular(0, 1, 2, shape) / np.sqrt(7 / 6))


def film(
    truth: Stream, camera: Camera, rate: float, occlusions: Floats, rng: np.random.Generator
) -> Stream:
    """What a camera would have seen of the truth. `occlusions` (K, 2) are on the truth's clock."""
    frames = np.floor((truth.times - truth.times[0]) * rate + 1e-9)
    is_seen = (np.diff(frames, prepend=-1) > 0) & ~truth.during(occlusions)
    poses = truth.values[is_seen] + camera.bias_sigma * rng.standard_normal(3)
    poses += camera.sigma * rng.standard_normal(poses.shape)
    return Stream.in_time_order(truth.times[is_seen], PLANAR_POSE.wrapped(poses))
