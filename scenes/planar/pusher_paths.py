"""Where the simulator's pusher goes: along waypoints, or through pushes aimed at the object."""

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.planar.boundary import point_gaps
from scenes.planar.poses import rotate, transform
from scenes.planar.scene import PlanarScene, Push
from scenes.spaces import wrap

_TURN_ARM = 0.1  # metres of travel that one radian of the hand's turning counts as
_MOST_SAMPLES = 5_000_000
_RUN_UP = 0.03  # metres from which a push starts


def follow(scene: PlanarScene, path: Floats) -> Floats:
    """The pusher at each sample along `path`, whose rows are hand poses or probe centres."""
    staging, legs = scene.simulation, np.diff(path, axis=0)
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
    return np.column_stack([np.interp(times, arrivals, column) for column in path.T])


def expected_pose(scene: PlanarScene) -> Floats:
    if scene.simulation.start is not None:
        return scene.simulation.start
    return scene.prior.mean if scene.prior else np.zeros(3)


def planned_path(scene: PlanarScene) -> Floats:
    """The pusher at each sample along the scene's path, or without one along a straight push."""
    path = scene.simulation.path
    return follow(scene, _straight_push(scene) if path is None else path)


def _straight_push(scene: PlanarScene) -> Floats:
    """Along +x through where the object is expected, from well clear of it."""
    x, y = transform(expected_pose(scene), scene.outline.centroid)
    size = scene.outline.radius
    run_up = size + 0.02 + (3 * scene.prior.sigma[0] if scene.prior else 0.0)
    if scene.hand:
        run_up += max(link.vertices[:, 0].max() for link in scene.hand.links)
        return np.array([[x - run_up, y, 0], [x + 0.2, y, 0]])
    count = len(scene.probes)
    lanes = y + size * (0.1 + 0.8 * (np.arange(count) - (count - 1) / 2) / count)
    ends = (x - run_up - scene.probe_radii.max(), x + 0.04)
    return np.array([np.c_[np.full(count, end), lanes].ravel() for end in ends])


def aimed_push(
    scene: PlanarScene, push: Push, world_T_object: Floats, tips: Floats | None
) -> tuple[Floats, Floats]:
    """Probe centres (N, 2P) for the way from `tips` round the object, and for the push itself."""
    outline, count = scene.outline, len(scene.probes)
    centre, heading = transform(world_T_object, outline.centroid), world_T_object[2] + push.heading
    # The probes in the frame of their carrier, which faces along the push. Spare ones trail.
    lanes = np.r_[push.lanes, push.lanes[-1] + 0.01 * np.arange(1, count - len(push.lanes) + 1)]
    formation = np.c_[np.where(np.arange(count) < len(push.lanes), 0, -outline.radius), lanes]
    orbit = outline.radius + scene.probe_radii.max() + _RUN_UP

    def probes_at(advance: Floats, headings: Floats) -> Floats:
        shifted = formation + advance[:, None, None] * [1, 0]
        return np.asarray(centre + rotate(headings[:, None], shifted))

    advances = np.linspace(-orbit, 0, 400)
    line = probes_at(advances, np.full(400, heading))
    gaps = point_gaps(outline.boundary, world_T_object[None], line.reshape(-1, 2))[0, :, 0]
    touches = (gaps.reshape(400, count) < scene.probe_radii).any(axis=1)
    touch = line[touches.argmax() if touches.any() else -1]
    turns = heading + push.turn * np.linspace(0, 1, 30)
    steps = rotate(turns, np.array([push.distance / 30, 0])).cumsum(axis=0)
    stroke = np.concatenate([line[:1], touch[None], touch + steps[:, None]])
    if tips is None:
        way = np.concatenate(
            [probes_at(np.array([-orbit - _RUN_UP]), np.array([heading])), line[:1]]
        )
    elif push.is_lifted:
        way = np.concatenate([tips.reshape(1, count, 2), line[:1]])
    else:
        now = tips.reshape(count, 2)
        _, normal_x, normal_y = point_gaps(outline.boundary, world_T_object[None], now)[0, 0]
        facing = np.arctan2(-normal_y, -normal_x)
        round_it = facing + wrap(float(heading - facing)) * np.linspace(0, 1, 24)
        clear = now + orbit * np.array([normal_x, normal_y]) / 2
        way = np.concatenate([now[None], clear[None], probes_at(np.full(24, -orbit), round_it)])
    way, stroke = (follow(scene, leg.reshape(len(leg), -1)) for leg in (way, stroke))
    return way, stroke[1:]
