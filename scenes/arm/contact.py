"""Gaps between a robot's spheres and its environment, and projection onto contact.

One routine both pushes a state out of obstacles and finds the contact manifold.
"""

import math
from typing import NamedTuple

import numpy as np

from scenes.arm.body import Body
from scenes.arm.kinematics import Chain, in_world, place_frames, slopes_along
from scenes.arrays import Flags, Floats, Integers
from scenes.compiled import inner, kernel
from scenes.small_systems import solve_damped
from scenes.spatial.field import Field, field_at
from scenes.spatial.vectors import vector_at

_LEVER = 0.3  # metres that a radian beyond a limit counts as
_LONGEST_STEP = 0.5  # radians, or metres
_DETOUR = 1.0  # log-weight lost by a draw that strictly should have been rejected
_OVERLAP = 0.1  # of the skin: penetration that is let pass


class World(NamedTuple):
    chain: Chain
    body: Body
    field: Field
    limits: Floats
    skin: float


class Method(NamedTuple):
    """A step solves (J'J + damping I) z = J'r, and moves the state by -basis z."""

    basis: Floats
    """(D, K)."""
    steps: int
    damping: float
    uses_curvature: bool
    """If not, it is gradient descent at the rate 1 / (damping + trace J'J)."""
    obeys_readings: bool
    """If not, it only leaves obstacles."""


class Projection(NamedTuple):
    states: Floats
    gaps: Floats
    """(N, sensors) in metres. That of a silent sensor far from contact may be too small."""
    is_settled: Flags
    log_evidence: Floats
    """How likely the fired sensors are under a Gaussian of covariance basis basis'."""


class _Scratch(NamedTuple):
    frames: Floats
    gaps: Floats
    nearest: Integers
    slopes: Floats
    row: Floats
    system: Floats


@inner
def _survey(world: World, state: Floats, readings: Floats, gaps: Floats, scratch: _Scratch) -> None:
    """Fills each sphere's gap, and each sensor's with its nearest sphere."""
    body, frames = world.body, scratch.frames
    place_frames(world.chain, state, frames)
    for sensor in range(len(gaps)):
        gaps[sensor], scratch.nearest[sensor] = np.inf, 0
    for frame in range(len(frames)):
        first, last, bound = body.starts[frame], body.starts[frame + 1], -np.inf
        if last > first + 2:
            middle = in_world(frames, frame, vector_at(body.hulls, frame, 0))
            # The field is not exact, least of all far off, so the bound has a margin.
            bound = 0.7 * field_at(world.field, middle)[0] - body.hulls[frame, 3]
        for sphere in range(first, last):
            sensor, gap = body.sensors[sphere], bound
            if bound < 3 * world.skin or (sensor >= 0 and readings[sensor] == 1):
                centre = in_world(frames, frame, vector_at(body.spheres, sphere, 0))
                gap = field_at(world.field, centre)[0] - body.spheres[sphere, 3]
            scratch.gaps[sphere] = gap
            if sensor >= 0 and gap < gaps[sensor]:
                gaps[sensor], scratch.nearest[sensor] = gap, sphere


@inner
def _add_row(basis: Floats, residual: float, scratch: _Scratch) -> None:
    """Adds the constraint whose gradient is in `scratch.slopes`."""
    size, row, system = basis.shape[1], scratch.row, scratch.system
    for k in range(size):
        row[k] = 0.0
    for joint in range(len(basis)):
        if scratch.slopes[joint]:
            for k in range(size):
                row[k] += scratch.slopes[joint] * basis[joint, k]
    for a in range(size):
        system[a, size] += row[a] * residual
        for b in range(size):
            system[a, b] += row[a] * row[b]


@inner
def _add_sphere(world: World, sphere: int, aim: float, basis: Floats, scratch: _Scratch) -> None:
    frame = world.body.frames[sphere]
    centre = in_world(scratch.frames, frame, vector_at(world.body.spheres, sphere, 0))
    gradient = field_at(world.field, centre)[1]
    slopes_along(world.chain, scratch.frames, frame, centre, gradient, scratch.slopes)
    _add_row(basis, scratch.gaps[sphere] - aim, scratch)


@inner
def _clear(system: Floats) -> None:
    for a in range(system.shape[0]):
        for b in range(system.shape[1]):
            system[a, b] = 0.0


@inner
def _violations(
    world: World, state: Floats, readings: Floats, method: Method, avoids: bool, scratch: _Scratch
) -> tuple[int, int]:
    """Builds the system of constraints. Counts the broken ones in it, and those left out.

    Unless it `avoids`, obstacles and silent sensors are left out.
    """
    body, skin, broken, left_out = world.body, world.skin, 0, 0
    _clear(scratch.system)
    for sphere in range(body.starts[1], len(body.spheres)):  # no joint moves those of frame 0
        sensor, gap = body.sensors[sphere], scratch.gaps[sphere]
        reading = readings[sensor] if sensor >= 0 and method.obeys_readings else np.nan
        if reading == 1 and scratch.nearest[sensor] == sphere:
            is_broken = not -_OVERLAP * skin <= gap <= skin
            _add_sphere(world, sphere, 0.3 * skin if is_broken else gap, method.basis, scratch)
            broken += is_broken
        elif gap < (skin if reading == 0 else -_OVERLAP * skin):
            if avoids or reading == 1:
                _add_sphere(world, sphere, 1.3 * skin * (reading == 0), method.basis, scratch)
                broken += 1
            else:
                left_out += 1
    for joint in range(len(state)):
        excess = state[joint] - min(
            max(state[joint], world.limits[0, joint]), world.limits[1, joint]
        )
        if _LEVER * abs(excess) > 0.1 * _OVERLAP * skin:
            for other in range(len(state)):
                scratch.slopes[other] = _LEVER * (other == joint)
            _add_row(method.basis, _LEVER * excess, scratch)
            broken += 1
    return broken, left_out


@inner
def _step(state: Floats, method: Method, scratch: _Scratch, step: Floats, total: Floats) -> None:
    system, size, trace = scratch.system, len(step), 0.0
    for k in range(size):
        trace += system[k, k]
    if method.uses_curvature:
        solve_damped(system, method.damping + 1e-4 * trace, system, step)
    else:
        for k in range(size):
            step[k] = system[k, size] / (method.damping + trace)
    longest = _LONGEST_STEP
    for joint in range(len(state)):
        scratch.slopes[joint] = 0.0
        for k in range(size):
            scratch.slopes[joint] += method.basis[joint, k] * step[k]
        longest = max(longest, abs(scratch.slopes[joint]))
    for joint in range(len(state)):
        state[joint] -= scratch.slopes[joint] * (_LONGEST_STEP / longest)
    for k in range(size):
        total[k] -= step[k] * (_LONGEST_STEP / longest)


@inner
def _log_evidence(
    world: World, readings: Floats, basis: Floats, scratch: _Scratch, step: Floats, total: Floats
) -> float:
    """log N(J total; 0, J J' + v I), up to a constant, where v is the skin's own variance."""
    system, size, variance = scratch.system, len(step), world.skin**2 / 4
    _clear(system)
    for sensor in range(len(readings)):
        if readings[sensor] == 1:
            _add_sphere(world, scratch.nearest[sensor], 0.0, basis, scratch)
    for a in range(size):
        system[a, size] = 0.0
        for b in range(size):
            system[a, size] += system[a, b] * total[b]
    solve_damped(system, variance, system, step)
    result = 0.0
    for k in range(size):
        result -= 0.5 * (step[k] * total[k] + math.log(system[k, k] / variance))
    return result


@kernel
def project(
    world: World, starts: Floats, jitter: Floats, readings: Floats, method: Method
) -> Projection:
    """Moves each of `starts` (N, D) by basis `jitter` (N or 0, K), then until it breaks nothing.

    `readings` are 1 for a sensor that fires, 0 for a silent one and NaN for one to ignore.
    """
    count, joints, size = len(starts), starts.shape[1], method.basis.shape[1]
    states, gaps = starts.copy(), np.empty((count, len(readings)))
    is_settled, evidence = np.zeros(count, np.bool_), np.zeros(count)
    scratch = _Scratch(
        np.empty((len(world.chain.parents), 12)),
        np.empty(len(world.body.spheres)),
        np.empty(len(readings), np.int64),
        np.empty(joints),
        np.empty(size),
        np.empty((size, size + 1)),
    )
    step, total, detour = np.empty(size), np.empty(size), np.empty(size)
    for row in range(count):
        state, own_gaps = states[row], gaps[row]
        for k in range(size):
            total[k] = jitter[row, k] if len(jitter) else 0.0
            for joint in range(joints):
                state[joint] += method.basis[joint, k] * total[k]
        # First onto the fired sensors' manifold; then, at a price, along it out of trouble.
        avoids = not method.obeys_readings
        for k in range(size):
            detour[k] = 0.0
        for attempt in range(method.steps + 1):
            _survey(world, state, readings, own_gaps, scratch)
            broken, left_out = _violations(world, state, readings, method, avoids, scratch)
            is_settled[row] = not (broken or left_out)
            if is_settled[row] or attempt == method.steps:
                break
            if left_out and (not broken or 2 * attempt >= method.steps):
                avoids = True
                _violations(world, state, readings, method, avoids, scratch)
            _step(state, method, scratch, step, detour if avoids else total)
        if is_settled[row] and method.obeys_readings:
            evidence[row] = _log_evidence(world, readings, method.basis, scratch, step, total)
            squares = 0.0
            for part in detour:  # sum() would take seconds to compile
                squares += part * part
            evidence[row] -= avoids * (_DETOUR + 0.5 * squares)
        for joint in range(joints):
            state[joint] = min(max(state[joint], world.limits[0, joint]), world.limits[1, joint])
    return Projection(states, gaps, is_settled, evidence)


def push_out(
    world: World, states: Floats, basis: Floats, readings: Floats, steps: int
) -> Projection:
    """Frictionless contact: the least motion along `basis` that leaves every obstacle."""
    starts = np.ascontiguousarray(states).clip(*world.limits)
    return project(
        world, starts, np.zeros((0, 0)), readings, Method(basis, steps, 1e-8, True, False)
    )
