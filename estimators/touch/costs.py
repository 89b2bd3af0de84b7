"""The paper's cost F over many placements, and its descent. Costs here are in square metres."""

import math
from typing import NamedTuple

import numpy as np

from estimators.touch.search_space import stepped
from scenes.arrays import Flags, Floats, Integers
from scenes.compiled import inner, kernel
from scenes.small_systems import solve_damped
from scenes.spatial.face_tree import STACK, FaceTree, best_face, closest_on_face
from scenes.spatial.vectors import (
    Quaternion,
    Vector,
    conjugate,
    cross,
    dot,
    minus,
    plus,
    put_quaternion,
    put_vector,
    quaternion_at,
    rotated,
    times,
    vector_at,
)

TABLE_WEIGHT = 9.0  # a corner below the table costs as much as so many touches that far off


class Evidence(NamedTuple):
    touches: Floats
    """(N, 8): point, normal, the normal's weight (0 without one), the probe radius left on it."""
    pivot: Vector
    strays: int
    """So many of the worst touches cost no more than `cap` each."""
    cap: float
    knee: float
    """The cost beyond which a touch's loss grows like a distance, not like its square."""
    ball: float
    """If not 0, a probe of this radius may also rest on an edge, whose normal points at it."""
    table: tuple[Vector, float]
    """Its upward normal, and its height along that."""
    extremes: Floats
    """(V, 3) corners of the object about its pivot, of which none may lie below the table."""


class Scratch(NamedTuple):
    stack: Floats
    faces: Integers
    """(N,) each touch's latest face, where the next search starts."""
    is_on_ball: Flags
    """(N,) whether that face is the one nearest to the probe's centre."""
    costs: Floats
    worst: Floats


@kernel
def _scratch(evidence: Evidence) -> Scratch:
    count = len(evidence.touches)
    return Scratch(
        np.empty((STACK, 2)),
        np.zeros(count, np.int64),
        np.zeros(count, np.bool_),
        np.empty(count),
        np.empty(evidence.strays),
    )


@inner
def _in_body(
    evidence: Evidence, i: int, position: Vector, orientation: Quaternion
) -> tuple[Vector, Vector]:
    """A touch's point and normal in the object's frame."""
    back = conjugate(orientation)
    point = rotated(back, minus(vector_at(evidence.touches, i, 0), position))
    return plus(point, evidence.pivot), rotated(back, vector_at(evidence.touches, i, 3))


@inner
def _gap(faces: Floats, face: int, point: Vector, radius: float) -> tuple[float, Vector]:
    """The signed distance from a ball to a face, and the direction in which it grows."""
    offset, normal = minus(point, closest_on_face(faces, face, point)), vector_at(faces, face, 9)
    distance = math.copysign(math.sqrt(dot(offset, offset)), dot(offset, normal))
    return distance - radius, times(offset, 1 / distance) if abs(distance) > 1e-9 else normal


@inner
def _residual(
    tree: FaceTree, evidence: Evidence, scratch: Scratch, i: int, point: Vector, normal: Vector
) -> tuple[float, Vector, Vector]:
    """A touch's gap to its face, the direction in which that grows, and its normal's error."""
    face = scratch.faces[i]
    if scratch.is_on_ball[i]:
        centre = plus(point, times(normal, evidence.ball))
        gap, direction = _gap(tree.faces, face, centre, evidence.ball)
        return gap, direction, minus(normal, direction)
    gap, direction = _gap(tree.faces, face, point, evidence.touches[i, 7])
    return gap, direction, minus(normal, vector_at(tree.faces, face, 9))


@inner
def _on_ball(
    tree: FaceTree,
    evidence: Evidence,
    scratch: Scratch,
    i: int,
    point: Vector,
    normal: Vector,
    cost: float,
) -> float:
    """The lower of `cost` and that of the ball on the surface nearest to its centre."""
    centre, face = plus(point, times(normal, evidence.ball)), scratch.faces[i]
    nearest = best_face(tree, centre, normal, 0.0, np.inf, 0.0, face, scratch.stack)[1]
    gap, direction = _gap(tree.faces, nearest, centre, evidence.ball)
    tilt = minus(normal, direction)
    own = gap * gap + evidence.touches[i, 6] * dot(tilt, tilt)
    if own < cost:
        scratch.faces[i], scratch.is_on_ball[i] = nearest, True
    return float(min(own, cost))


@inner
def _lowest(evidence: Evidence, position: Vector, orientation: Quaternion) -> tuple[float, int]:
    """The height above the table of the object's lowest corner, and which that is."""
    up, lowest, corner = rotated(conjugate(orientation), evidence.table[0]), math.inf, 0
    for k in range(len(evidence.extremes)):
        height = dot(up, vector_at(evidence.extremes, k, 0))
        if height < lowest:
            lowest, corner = height, k
    return lowest + dot(evidence.table[0], position) - evidence.table[1], corner


@inner
def _loss(cost: float, knee: float) -> float:
    """Huber's."""
    return cost if cost <= knee else 2 * math.sqrt(cost * knee) - knee


@inner
def _total(
    tree: FaceTree,
    evidence: Evidence,
    position: Vector,
    orientation: Quaternion,
    bound: float,
    slack: float,
    scratch: Scratch,
) -> float:
    """F, or infinity as soon as it passes `bound`."""
    touches, worst, knee = evidence.touches, scratch.worst, evidence.knee
    for k in range(len(worst)):
        worst[k] = evidence.cap
    total = 0.0
    if len(evidence.extremes):
        total = TABLE_WEIGHT * min(_lowest(evidence, position, orientation)[0], 0.0) ** 2
        if total > bound:
            return np.inf
    for i in range(len(touches)):
        point, normal = _in_body(evidence, i, position, orientation)
        room = bound + evidence.cap if len(worst) else bound - total
        cutoff = 1.001 * (room if room <= knee else (room + knee) ** 2 / (4 * knee))
        weight, radius = touches[i, 6], touches[i, 7]
        cost, face = best_face(
            tree, point, normal, weight, np.inf if radius else cutoff, slack, scratch.faces[i],
            scratch.stack,
        )  # fmt: skip
        if radius:
            cost = _gap(tree.faces, face, point, radius)[0] ** 2
        scratch.faces[i], scratch.is_on_ball[i] = face, False
        if evidence.ball and weight:
            cost = _on_ball(tree, evidence, scratch, i, point, normal, cost)
        cost *= 1 + 1e-13 * i  # so that of identical touches, only so many are the worst
        scratch.costs[i] = cost
        loss = _loss(cost, knee)
        for k in range(len(worst)):  # it takes a place among the forgiven, and the least one pays
            loss, worst[k] = min(loss, worst[k]), max(loss, worst[k])
        total += loss
        if total > bound:
            return np.inf
    return total


@kernel
def total_costs(
    tree: FaceTree, evidence: Evidence, placements: Floats, best: float, margin: float, slack: float
) -> Floats:
    """(P,) costs; infinity for some that exceed the least, or `best`, by more than `margin`."""
    costs, scratch = np.empty(len(placements)), _scratch(evidence)
    for row in range(len(placements)):
        position, orientation = vector_at(placements, row, 0), quaternion_at(placements, row, 3)
        costs[row] = _total(tree, evidence, position, orientation, best + margin, slack, scratch)
        best = min(best, costs[row])
    return costs


@inner
def _share(evidence: Evidence, scratch: Scratch, i: int) -> float:
    """A touch's weight in a Gauss-Newton step: none for a stray."""
    cost, worst = scratch.costs[i], scratch.worst
    loss = _loss(cost, evidence.knee)
    if len(worst) and loss > evidence.cap and loss >= worst[-1]:
        return 0.0
    return 1.0 if cost <= evidence.knee else math.sqrt(evidence.knee / cost)


@inner
def _add_table(
    evidence: Evidence,
    moves: Floats,
    position: Vector,
    orientation: Quaternion,
    system: Floats,
    slopes: Floats,
) -> None:
    height, corner = _lowest(evidence, position, orientation)
    if height >= 0:
        return
    size, up = len(moves), evidence.table[0]
    arm = rotated(orientation, vector_at(evidence.extremes, corner, 0))
    for a in range(size):
        turn = plus(vector_at(moves, a, 3), rotated(orientation, vector_at(moves, a, 6)))
        slopes[a, 0] = dot(up, plus(vector_at(moves, a, 0), cross(turn, arm)))
    for a in range(size):
        system[a, size] += TABLE_WEIGHT * slopes[a, 0] * height
        for b in range(size):
            system[a, b] += TABLE_WEIGHT * slopes[a, 0] * slopes[b, 0]


@inner
def _linearise(
    tree: FaceTree,
    evidence: Evidence,
    moves: Floats,
    position: Vector,
    orientation: Quaternion,
    scratch: Scratch,
    system: Floats,
    slopes: Floats,
) -> None:
    """Fills `system` (F, F + 1) with J'J and J'r. `slopes` (F, 4) is scratch space."""
    size, back = len(moves), conjugate(orientation)
    for a in range(size):
        for b in range(size + 1):
            system[a, b] = 0.0
    for i in range(len(evidence.touches)):
        point, normal = _in_body(evidence, i, position, orientation)
        gap, direction, tilt = _residual(tree, evidence, scratch, i, point, normal)
        share, weight = _share(evidence, scratch, i), evidence.touches[i, 6]
        for a in range(size):
            turn = plus(rotated(back, vector_at(moves, a, 3)), vector_at(moves, a, 6))
            shift = rotated(back, vector_at(moves, a, 0))
            slopes[a, 0] = -dot(direction, plus(shift, cross(turn, minus(point, evidence.pivot))))
            swing = cross(normal, turn)
            put_vector(slopes, a, 1, swing)
            system[a, size] += share * (slopes[a, 0] * gap + weight * dot(swing, tilt))
            for b in range(a + 1):
                swings = weight * dot(swing, vector_at(slopes, b, 1))
                system[a, b] += share * (slopes[a, 0] * slopes[b, 0] + swings)
                system[b, a] = system[a, b]
    if len(evidence.extremes):
        _add_table(evidence, moves, position, orientation, system, slopes)


@kernel
def descend(
    tree: FaceTree, evidence: Evidence, moves: Floats, starts: Floats, steps: int, slack: float
) -> tuple[Floats, Floats]:
    """Levenberg and Marquardt's descent from each start. Returns placements and their costs."""
    size, scratch = len(moves), _scratch(evidence)
    ends, costs = starts.copy(), np.empty(len(starts))
    system, work, slopes = (
        np.empty((size, size + 1)),
        np.empty((size, size + 1)),
        np.empty((size, 4)),
    )
    step = np.zeros((1, size))
    for row in range(len(ends)):
        damping, cost, length = 0.01, np.inf, 0.0
        for _ in range(steps + 1):
            position, orientation = stepped(ends, row, moves, step, 0, -length)
            tried = _total(tree, evidence, position, orientation, cost, slack, scratch)
            if tried < cost:
                put_vector(ends, row, 0, position)
                put_quaternion(ends, row, 3, orientation)
                cost, gain, damping = tried, cost - tried, max(damping / 4, 1e-6)
                if gain < 1e-4 * cost + 1e-14:
                    break
                _linearise(tree, evidence, moves, position, orientation, scratch, system, slopes)
            elif damping > 30:
                break
            else:
                damping = max(8 * damping, 0.01)
            solve_damped(system, damping * len(evidence.touches) / 6, work, step[0])
            length = 1.0
        costs[row] = cost
    return ends, costs


@kernel
def examine(
    tree: FaceTree, evidence: Evidence, moves: Floats, placement: Floats
) -> tuple[Floats, Floats]:
    """For one placement (1, 7): each touch's gap², tilt² and weight (N, 3), and J'J (F, F)."""
    size, scratch = len(moves), _scratch(evidence)
    position, orientation = vector_at(placement, 0, 0), quaternion_at(placement, 0, 3)
    _total(tree, evidence, position, orientation, np.inf, 0.0, scratch)
    system, residuals = np.empty((size, size + 1)), np.empty((len(evidence.touches), 3))
    _linearise(tree, evidence, moves, position, orientation, scratch, system, np.empty((size, 4)))
    for i in range(len(residuals)):
        point, normal = _in_body(evidence, i, position, orientation)
        gap, _, tilt = _residual(tree, evidence, scratch, i, point, normal)
        residuals[i, 0] = gap**2
        residuals[i, 1] = dot(tilt, tilt) if evidence.touches[i, 6] else 0.0
        residuals[i, 2] = _share(evidence, scratch, i)
    return residuals, system[:, :size]
