"""Moves many copies of an object as a hand or round probes push them.

A push is cut into short steps. Each step includes every contact that could close during it,
so nothing passes through a thin wall. `mechanics` (N, 4) holds each copy's friction against
the pusher, its pressure radius, and its centre of friction in the object's frame.
"""

import math

import numpy as np

from scenes.arrays import Floats
from scenes.compiled import inner, kernel
from scenes.planar.boundary import (
    SLACK,
    Boundary,
    clearance,
    first_wall,
    into_frame,
    point_gaps,
    second_wall,
)
from scenes.planar.hand_contacts import find_hand_contacts
from scenes.planar.limit_surface import (
    CENTRE_X,
    CENTRE_Y,
    CONTACT_COLUMNS,
    FRICTION,
    NORMAL_LOAD,
    NORMAL_X,
    NORMAL_Y,
    PRESSURE_RADIUS,
    TANGENT_LOAD,
    set_contact,
    solve_contacts,
)

LONGEST_STEP = 0.003  # metres of pusher travel
LEAD = 0.001  # contacts are sought this far beyond one step
MOST_STEPS = 2000
_SQUEEZE_OUT = 0.6  # overlap that is undone for each metre that a probe travels

_Pose = tuple[float, float, float]


@inner
def _step_count(travel: float) -> int:
    return min(max(math.ceil(travel / LONGEST_STEP - 1e-6), 1), MOST_STEPS)


@inner
def _advance(pose: _Pose, cos: float, sin: float, step: _Pose, cx: float, cy: float) -> _Pose:
    """Apply a step, given in the object's frame about its centre of friction."""
    turn = step[2]
    # Cayley's rotation is exact to second order and needs no trigonometry.
    shrink = 1 / (1 + turn * turn / 4)
    versine, sine = turn * turn / 2 * shrink, turn * shrink
    dx, dy = step[0] + versine * cx + sine * cy, step[1] + versine * cy - sine * cx
    return pose[0] + cos * dx - sin * dy, pose[1] + sin * dx + cos * dy, pose[2] + turn


@kernel
def push_with_hand(
    shape: Boundary,
    hand: Boundary,
    world_T_objects: Floats,
    mechanics: Floats,
    world_T_start: Floats,
    world_T_end: Floats,
) -> Floats:
    """The objects' poses (N, 3) after the hand has moved from one pose to the other."""
    run_x, run_y = world_T_end[0] - world_T_start[0], world_T_end[1] - world_T_start[1]
    turn = world_T_end[2] - world_T_start[2]
    turn -= 2 * math.pi * np.rint(turn / (2 * math.pi))
    travel = math.hypot(run_x, run_y) + abs(turn) * hand.extent
    steps = _step_count(travel)
    reach = LEAD + min(travel / steps, LONGEST_STEP)
    contacts = np.empty((2 * (len(shape.edges) + len(hand.edges)), CONTACT_COLUMNS))
    marks = np.empty(len(shape.edges), np.int64)
    poses = world_T_objects.copy()
    for index in range(steps):
        share = index / steps
        hand_x, hand_y = world_T_start[0] + share * run_x, world_T_start[1] + share * run_y
        heading = world_T_start[2] + share * turn
        hand_cos, hand_sin = math.cos(heading), math.sin(heading)
        step_x, step_y = into_frame(0.0, 0.0, hand_cos, hand_sin, run_x / steps, run_y / steps)
        hand_step = (step_x, step_y, math.cos(turn / steps), math.sin(turn / steps))
        for i in range(len(poses)):
            x, y = into_frame(hand_x, hand_y, hand_cos, hand_sin, poses[i, 0], poses[i, 1])
            if clearance(hand, x, y) > shape.extent + reach:
                continue
            cos, sin = math.cos(poses[i, 2]), math.sin(poses[i, 2])
            relative_cos, relative_sin = into_frame(0.0, 0.0, hand_cos, hand_sin, cos, sin)
            hand_T_object = (x, y, relative_cos, relative_sin)
            own = (mechanics[i, 0], mechanics[i, 1], mechanics[i, 2], mechanics[i, 3])
            count = find_hand_contacts(
                shape, hand, hand_T_object, hand_step, own, reach, marks, contacts
            )
            step = solve_contacts(contacts, count, own[FRICTION], own[PRESSURE_RADIUS])
            poses[i, 0], poses[i, 1], poses[i, 2] = _advance(
                (poses[i, 0], poses[i, 1], poses[i, 2]),
                cos,
                sin,
                step,
                own[CENTRE_X],
                own[CENTRE_Y],
            )
    return poses


def push_with_probes(
    shape: Boundary,
    radii: Floats,
    world_T_objects: Floats,
    mechanics: Floats,
    starts: Floats,
    ends: Floats,
) -> tuple[Floats, Floats]:
    """The objects' poses (N, 3) after the probes' centres (P, 2) go from `starts` to `ends`.

    `radii` are (P,), or (N, P) with a row for each object. Also returns the loads (N, P, 2) on
    the probes, in the world frame and the solver's scale.
    """
    each = np.empty((len(world_T_objects), len(starts)))
    each[:] = radii
    return _push_with_probes(shape, each, world_T_objects, mechanics, starts, ends)


@kernel
def _push_with_probes(
    shape: Boundary,
    radii: Floats,
    world_T_objects: Floats,
    mechanics: Floats,
    starts: Floats,
    ends: Floats,
) -> tuple[Floats, Floats]:
    travel = 0.0
    for j in range(len(starts)):
        travel = max(travel, math.hypot(ends[j, 0] - starts[j, 0], ends[j, 1] - starts[j, 1]))
    steps = _step_count(travel)
    contacts = np.empty((2 * len(starts), CONTACT_COLUMNS))
    owners = np.empty(2 * len(starts), np.int64)
    poses = world_T_objects.copy()
    loads = np.zeros((len(poses), len(starts), 2))
    for i in range(len(poses)):
        own = (mechanics[i, 0], mechanics[i, 1], mechanics[i, 2], mechanics[i, 3])
        pose = (poses[i, 0], poses[i, 1], poses[i, 2])
        for index in range(steps):
            cos, sin = math.cos(pose[2]), math.sin(pose[2])
            count = 0
            for j in range(len(starts)):
                run_x, run_y = (
                    (ends[j, 0] - starts[j, 0]) / steps,
                    (ends[j, 1] - starts[j, 1]) / steps,
                )
                tip_x, tip_y = starts[j, 0] + index * run_x, starts[j, 1] + index * run_y
                x, y = into_frame(pose[0], pose[1], cos, sin, tip_x, tip_y)
                if clearance(shape, x, y) > radii[i, j] + SLACK:
                    continue
                run = into_frame(0.0, 0.0, cos, sin, run_x, run_y)
                distance, nx, ny = first_wall(shape, x, y)
                for side in range(2):
                    if distance >= radii[i, j] + SLACK:
                        break
                    arm = (x - distance * nx - own[CENTRE_X], y - distance * ny - own[CENTRE_Y])
                    set_contact(contacts, count, arm, (-nx, -ny), distance - radii[i, j], run)
                    owners[count] = j
                    count += 1
                    if side == 0:
                        distance, nx, ny = second_wall(shape, x, y, nx, ny)
            step = solve_contacts(contacts, count, own[FRICTION], own[PRESSURE_RADIUS])
            pose = _advance(pose, cos, sin, step, own[CENTRE_X], own[CENTRE_Y])
            for row in range(count):
                nx, ny = contacts[row, NORMAL_X], contacts[row, NORMAL_Y]
                normal, tangent = contacts[row, NORMAL_LOAD], contacts[row, TANGENT_LOAD]
                fx, fy = normal * nx - tangent * ny, normal * ny + tangent * nx
                loads[i, owners[row], 0] -= cos * fx - sin * fy
                loads[i, owners[row], 1] -= sin * fx + cos * fy
        poses[i, 0], poses[i, 1], poses[i, 2] = pose
    return poses, loads


def push_gently_with_hand(
    shape: Boundary, hand: Boundary, world_T_objects: Floats, mechanics: Floats, way: Floats
) -> Floats:
    """As `push_gently`, for a hand that goes from the first pose of `way` (2, 3) to the second."""
    start, end = way
    settled = push_with_hand(shape, hand, world_T_objects, mechanics, start, start)
    escapes = settled - world_T_objects
    depths = np.hypot(np.hypot(*escapes[:, :2].T), mechanics[:, PRESSURE_RADIUS] * escapes[:, 2])
    undone = _SQUEEZE_OUT * math.dist(start[:2], end[:2]) / (depths + 1e-12)
    remaining = (1 - undone).clip(0)[:, None] * escapes
    return np.asarray(push_with_hand(shape, hand, settled, mechanics, start, end) - remaining)


def push_gently(
    shape: Boundary,
    radii: Floats,
    world_T_objects: Floats,
    mechanics: Floats,
    starts: Floats,
    ends: Floats,
) -> Floats:
    """The poses of `push_with_probes`, for guesses that may overlap the probes to begin with.

    An overlap is undone only as the probes travel. Undone at once, it would pass for a touch,
    and a probe at rest would shove a part of the belief aside.
    """
    distances = point_gaps(shape, world_T_objects, starts)[..., 0]
    reaches = np.minimum(radii, distances + _SQUEEZE_OUT * np.hypot(*(ends - starts).T).max())
    return push_with_probes(shape, reaches, world_T_objects, mechanics, starts, ends)[0]
