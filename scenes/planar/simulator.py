"""Stages a planar scene: moves the pusher along its path and reports what the sensors read."""

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.planar.boundary import point_gaps
from scenes.planar.limit_surface import CENTRE_X, PRESSURE_RADIUS
from scenes.planar.poses import compose, invert, transform
from scenes.planar.pushing import push_with_hand, push_with_probes
from scenes.planar.scene import Hand, PlanarScene
from scenes.planar.taxels import hand_overlaps, taxel_gaps
from scenes.progress import Progress, silently
from scenes.samples import CAMERA, HAND, TAXELS, Stream, Trial, force_stream, tip_stream
from scenes.spaces import PLANAR_POSE

_GRAVITY = 9.81
_TURN_ARM = 0.1  # metres of travel that one radian of the hand's turning counts as
_MOST_SAMPLES = 5_000_000
_START_ATTEMPTS = 1000


def simulate(scene: PlanarScene, seed: int = 0, progress: Progress = silently) -> Trial:
    """One trial with its truth. The same scene and seed give the same trial."""
    if not (scene.hand or scene.probes):
        raise InputError(f"{scene.name}: the scene has no pusher. Add [hand] or [[probe]].")
    # The second word keeps these draws apart from those of an estimator with the same seed.
    rng = np.random.default_rng([seed, 1])
    times, pusher = _pusher_motion(scene)
    start = _first_pose(scene, pusher[0], rng)
    mechanics = _hidden_mechanics(scene, rng)
    if scene.hand:
        poses, readings = _push_by_hand(scene, scene.hand, pusher, start, mechanics, rng, progress)
    else:
        tips = pusher.reshape(len(times), -1, 2)
        poses, readings = _push_by_probes(scene, tips, start, mechanics, rng, progress)
    truth = Stream.in_time_order(times, PLANAR_POSE.wrapped(poses))
    streams = {name: Stream.in_time_order(times, values) for name, values in readings.items()}
    return Trial(streams | _film(scene, truth, rng), truth)


def _pusher_motion(scene: PlanarScene) -> tuple[Floats, Floats]:
    staging = scene.simulation
    path = _straight_push(scene) if staging.path is None else staging.path
    legs = np.diff(path, axis=0)
    if scene.hand:
        lengths = np.linalg.norm(legs * [1, 1, _TURN_ARM], axis=1)
    else:
        lengths = np.linalg.norm(legs.reshape(len(legs), -1, 2), axis=2).max(axis=1)
    arrivals = np.r_[0, lengths.cumsum()] / staging.speed
    count = round(arrivals[-1] * staging.rate) + 1
    if count > _MOST_SAMPLES:
        raise InputError(
            f"{scene.name}: simulation.path takes {count} samples, and the limit is "
            f"{_MOST_SAMPLES}. Shorten it, or raise simulation.speed."
        )
    times = np.arange(count) / staging.rate
    return times, np.column_stack([np.interp(times, arrivals, column) for column in path.T])


def _expected_pose(scene: PlanarScene) -> Floats:
    if scene.simulation.start is not None:
        return scene.simulation.start
    return scene.prior.mean if scene.prior else np.zeros(3)


def _straight_push(scene: PlanarScene) -> Floats:
    """Along +x through where the object is expected, from well clear of it."""
    x, y = transform(_expected_pose(scene), scene.outline.centroid)
    size = scene.outline.radius
    run_up = size + 0.02 + (3 * scene.prior.sigma[0] if scene.prior else 0.0)
    if scene.hand:
        run_up += max(link.vertices[:, 0].max() for link in scene.hand.links)
        return np.array([[x - run_up, y, 0], [x + 0.2, y, 0]])
    count = len(scene.probes)
    lanes = y + size * (0.1 + 0.8 * (np.arange(count) - (count - 1) / 2) / count)
    ends = (x - run_up - scene.probe_radii.max(), x + 0.04)
    return np.array([np.c_[np.full(count, end), lanes].ravel() for end in ends])


def _first_pose(scene: PlanarScene, pusher: Floats, rng: np.random.Generator) -> Floats:
    poses = np.tile(_expected_pose(scene), (_START_ATTEMPTS, 1))
    if scene.prior and scene.simulation.start is None:
        poses += scene.prior.sigma * rng.standard_normal(poses.shape)
    shape = scene.outline.boundary
    if scene.hand:
        depths = hand_overlaps(shape, scene.hand.boundary, compose(invert(pusher), poses))
    else:
        distances = point_gaps(shape, poses, pusher.reshape(-1, 2))[..., 0]
        depths = (scene.probe_radii - distances).max(axis=1)
    is_clear = depths < 1e-4
    if not is_clear.any():
        raise InputError(
            f"{scene.name}: the object starts inside the pusher. "
            "Move the first waypoint of simulation.path away from it."
        )
    return np.array(poses[is_clear.argmax()])


def _hidden_mechanics(scene: PlanarScene, rng: np.random.Generator) -> Floats:
    """(1, 4): support is never even, so no estimator's model is exactly right."""
    outline = scene.outline
    radius = outline.pressure_radius * np.exp(0.1 * rng.standard_normal())
    centre = outline.centroid + 0.03 * outline.pressure_radius * rng.standard_normal(2)
    return np.array([[scene.simulation.friction, radius, *centre]])


def _push_by_hand(
    scene: PlanarScene,
    hand: Hand,
    world_T_hands: Floats,
    start: Floats,
    mechanics: Floats,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Floats, dict[str, Floats]]:
    shape, count = scene.outline.boundary, len(world_T_hands)
    poses = np.tile(start, (count, 1))
    for k in range(1, count):
        progress(k / count)
        before, after = world_T_hands[k - 1], world_T_hands[k]
        poses[k] = push_with_hand(shape, hand.boundary, poses[k - 1 : k], mechanics, before, after)
    hand_T_objects = compose(invert(world_T_hands), poses)
    fired = taxel_gaps(shape, hand.taxels, hand_T_objects, 2 * hand.skin) <= hand.skin
    glitches = np.flatnonzero(rng.random(count) < scene.simulation.taxel_glitches)
    fired[glitches, rng.integers(len(hand.taxels), size=len(glitches))] ^= True
    measured = PLANAR_POSE.wrapped(world_T_hands)
    measured[:, :2] += scene.simulation.position_noise * rng.standard_normal((count, 2))
    return poses, {HAND: measured, TAXELS: hand.thresholds + fired - 0.5}


def _push_by_probes(
    scene: PlanarScene,
    tips: Floats,
    start: Floats,
    mechanics: Floats,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Floats, dict[str, Floats]]:
    staging, shape, radii = scene.simulation, scene.outline.boundary, scene.probe_radii
    poses = np.tile(start, (len(tips), 1))
    loads = np.zeros_like(tips)
    for k in range(1, len(tips)):
        progress(k / len(tips))
        poses[k], loads[k] = push_with_probes(
            shape, radii, poses[k - 1 : k], mechanics, tips[k - 1], tips[k]
        )
    # A sliding object's load lies on the limit surface: |(fx, fy, m / c)| = mu m g.
    centres = transform(poses, mechanics[0, CENTRE_X:])
    steps = np.c_[np.diff(centres, axis=0), mechanics[0, PRESSURE_RADIUS] * np.diff(poses[:, 2])]
    size = np.r_[0, np.linalg.norm(steps, axis=1)]
    sliding_force = staging.table_friction * staging.mass * _GRAVITY
    forces = loads * (sliding_force / np.where(size > 1e-6, size, np.inf))[:, None, None]
    forces += staging.force_noise * rng.standard_normal(forces.shape)
    measured = tips + staging.position_noise * rng.standard_normal(tips.shape)
    readings: dict[str, Floats] = {}
    for index in range(len(radii)):
        readings |= {tip_stream(index): measured[:, index], force_stream(index): forces[:, index]}
    return poses, readings


def _film(scene: PlanarScene, truth: Stream, rng: np.random.Generator) -> dict[str, Stream]:
    if scene.camera is None:
        return {}
    frames = np.floor(truth.times * scene.simulation.camera_rate + 1e-9)
    is_seen = np.diff(frames, prepend=-1) > 0
    for start, end in scene.simulation.occlusions:
        is_seen &= (truth.times < start) | (truth.times >= end)
    if not is_seen.any():
        return {}
    poses = truth.values[is_seen] + scene.camera.bias_sigma * rng.standard_normal(3)
    poses += scene.camera.sigma * rng.standard_normal(poses.shape)
    return {CAMERA: Stream.in_time_order(truth.times[is_seen], PLANAR_POSE.wrapped(poses))}
