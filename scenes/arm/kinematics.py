"""Forward kinematics and Jacobians of a tree of joints."""

import math
from typing import NamedTuple

import numpy as np

from scenes.arrays import Floats, Integers
from scenes.compiled import inner, kernel
from scenes.spatial.vectors import Vector, cross, dot, minus, plus, put_vector, times, vector_at


class Chain(NamedTuple):
    """Frame 0 is the world. Each other one turns about, or slides along, its own z axis.

    A frame is a row of twelve: its x, y and z axes, and its origin.
    """

    parents: Integers
    origins: Floats
    """(F, 12) each frame in its parent's, with its joint at zero."""
    sources: Integers
    """(F,) the coordinate of the state that drives each."""
    gains: Floats
    """(F, 3) multiplier, offset, and 1 if it slides."""


@inner
def _direction(frames: Floats, frame: int, v: Vector) -> Vector:
    x, y, z = vector_at(frames, frame, 0), vector_at(frames, frame, 3), vector_at(frames, frame, 6)
    return plus(plus(times(x, v[0]), times(y, v[1])), times(z, v[2]))


@inner
def in_world(frames: Floats, frame: int, point: Vector) -> Vector:
    return plus(_direction(frames, frame, point), vector_at(frames, frame, 9))


@inner
def place_frames(chain: Chain, state: Floats, frames: Floats) -> None:
    origins = chain.origins
    for column in range(12):
        frames[0, column] = origins[0, column]
    for frame in range(1, len(origins)):
        parent = chain.parents[frame]
        x = _direction(frames, parent, vector_at(origins, frame, 0))
        y = _direction(frames, parent, vector_at(origins, frame, 3))
        z, origin = cross(x, y), in_world(frames, parent, vector_at(origins, frame, 9))
        value = chain.gains[frame, 0] * state[chain.sources[frame]] + chain.gains[frame, 1]
        if chain.gains[frame, 2]:
            origin = plus(origin, times(z, value))
        else:
            c, s = math.cos(value), math.sin(value)
            x, y = plus(times(x, c), times(y, s)), minus(times(y, c), times(x, s))
        put_vector(frames, frame, 0, x)
        put_vector(frames, frame, 3, y)
        put_vector(frames, frame, 6, z)
        put_vector(frames, frame, 9, origin)


@inner
def slopes_along(
    chain: Chain, frames: Floats, frame: int, point: Vector, direction: Vector, slopes: Floats
) -> None:
    """Fills `slopes` (D,) with direction' J, for a world `point` that moves with `frame`."""
    for coordinate in range(len(slopes)):
        slopes[coordinate] = 0.0
    while frame > 0:
        motion = vector_at(frames, frame, 6)
        if not chain.gains[frame, 2]:
            motion = cross(motion, minus(point, vector_at(frames, frame, 9)))
        slopes[chain.sources[frame]] += chain.gains[frame, 0] * dot(direction, motion)
        frame = chain.parents[frame]


@kernel
def frames_of(chain: Chain, states: Floats) -> Floats:
    """(N, F, 12) for `states` (N, D)."""
    frames = np.empty((len(states), len(chain.parents), 12))
    for row in range(len(states)):
        place_frames(chain, states[row], frames[row])
    return frames


@kernel
def points_with_jacobians(
    chain: Chain, states: Floats, owners: Integers, points: Floats
) -> tuple[Floats, Floats]:
    """In the world (N, 3), with (N, 3, D). Row i is of points[i], fixed in the frame owners[i]."""
    places, result = np.empty((len(states), 3)), np.empty((len(states), 3, states.shape[1]))
    frames = np.empty((len(chain.parents), 12))
    for row in range(len(states)):
        place_frames(chain, states[row], frames)
        point = in_world(frames, owners[row], vector_at(points, row, 0))
        put_vector(places, row, 0, point)
        for axis in range(3):
            direction = 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)
            slopes_along(chain, frames, owners[row], point, direction, result[row, axis])
    return places, result


@kernel
def load_jacobians(chain: Chain, frames: Floats, frame: int, points: Floats) -> Floats:
    """(N, D, 6) from a wrench on `frame` to the joints' torques, for `frames` (N, F, 12).

    The wrench is about `points` (N, 3), and like them along the world's axes.
    """
    joints = chain.sources.max() + 1
    result, slopes = np.empty((len(frames), joints, 6)), np.empty((2, joints))
    axes = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    for row in range(len(frames)):
        point = vector_at(points, row, 0)
        for axis in range(3):  # a torque is a pair of forces, a metre apart
            aside = plus(point, axes[(axis + 2) % 3])
            slopes_along(chain, frames[row], frame, point, axes[axis], slopes[0])
            slopes_along(chain, frames[row], frame, aside, axes[axis], slopes[1])
            for joint in range(joints):
                result[row, joint, axis] = slopes[0, joint]
                result[row, joint, 3 + (axis + 1) % 3] = slopes[1, joint] - slopes[0, joint]
    return result
