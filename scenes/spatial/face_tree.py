"""A bounding-volume tree over a mesh's faces, in position and normal together."""

import math
from typing import NamedTuple

import numpy as np

from scenes.arrays import Floats, Integers
from scenes.compiled import inner, kernel
from scenes.spatial.vectors import Vector, cross, dot, minus, plus, put_vector, times, vector_at

STACK = 64
_LEAF = 4  # faces


class FaceTree(NamedTuple):
    """Node i has the children 2i + 1 and 2i + 2; the last half of the nodes are leaves."""

    faces: Floats
    """(F, 12) in leaf order: a corner, the two edges from it, the normal."""
    boxes: Floats
    """(nodes, 12): lowest point, highest point, lowest normal, highest normal."""
    starts: Integers
    """(leaves + 1,) each leaf's first face."""


def build_tree(triangles: Floats, normals: Floats, lever: float) -> FaceTree:
    """Splits count a difference in normal as `lever` metres."""
    leaves = 2 ** max(math.ceil(math.log2(len(triangles) / _LEAF)), 0)
    starts = np.arange(leaves + 1) * len(triangles) // leaves
    order = _median_splits(np.c_[triangles.mean(axis=1), lever * normals], starts)
    triangles, normals = triangles[order], normals[order]
    lows = np.minimum.reduceat(np.c_[triangles.min(axis=1), normals], starts[:-1])
    highs = np.maximum.reduceat(np.c_[triangles.max(axis=1), normals], starts[:-1])
    levels = []
    while True:
        levels.append(np.c_[lows[:, :3], highs[:, :3], lows[:, 3:], highs[:, 3:]])
        if len(lows) == 1:
            break
        lows, highs = np.minimum(lows[::2], lows[1::2]), np.maximum(highs[::2], highs[1::2])
    corner = triangles[:, 0]
    faces = np.c_[corner, triangles[:, 1] - corner, triangles[:, 2] - corner, normals]
    return FaceTree(
        np.ascontiguousarray(faces), np.ascontiguousarray(np.concatenate(levels[::-1])), starts
    )


@kernel
def _median_splits(keys: Floats, starts: Integers) -> Integers:
    order, span = np.arange(len(keys)), len(starts) - 1
    while span > 1:
        for leaf in range(0, len(starts) - 1, span):
            members = order[starts[leaf] : starts[leaf + span]].copy()
            column, widest, chosen = np.empty(len(members)), -1.0, 0
            for axis in range(keys.shape[1]):
                total = squares = 0.0
                for member in members:
                    total += keys[member, axis]
                    squares += keys[member, axis] ** 2
                if squares - total**2 / len(members) > widest:
                    widest, chosen = squares - total**2 / len(members), axis
            for i in range(len(members)):
                column[i] = keys[members[i], chosen]
            for i, rank in enumerate(np.argsort(column)):
                order[starts[leaf] + i] = members[rank]
        span //= 2
    return order


@inner
def closest_on_face(faces: Floats, face: int, point: Vector) -> Vector:
    a, ab, ac = vector_at(faces, face, 0), vector_at(faces, face, 3), vector_at(faces, face, 6)
    ap = minus(point, a)
    bb, bc, cc, pb, pc = dot(ab, ab), dot(ab, ac), dot(ac, ac), dot(ap, ab), dot(ap, ac)
    area, s, t = bb * cc - bc * bc, cc * pb - bc * pc, bb * pc - bc * pb
    if s >= 0 and t >= 0 and s + t <= area and area > 0:
        return plus(a, times(plus(times(ab, s), times(ac, t)), 1 / area))
    # Outside: the best of the three edges, each scored by |p - x|² - |p - a|².
    u, v = min(max(pb / bb, 0.0), 1.0), min(max(pc / cc, 0.0), 1.0)
    far, along = bb - 2 * bc + cc, pc - pb - bc + bb
    w = min(max(along / far, 0.0), 1.0)
    on_b, on_c = u * (u * bb - 2 * pb), v * (v * cc - 2 * pc)
    if bb - 2 * pb + w * (w * far - 2 * along) < min(on_b, on_c):
        s, t = 1 - w, w
    else:
        s, t = (u, 0.0) if on_b < on_c else (0.0, v)
    return plus(a, plus(times(ab, s), times(ac, t)))


@inner
def box_gap(boxes: Floats, node: int, first: int, point: Vector) -> float:
    """The squared distance to a node's box of positions (first = 0) or of normals (6)."""
    total = 0.0
    for axis in range(3):
        low, high = boxes[node, first + axis], boxes[node, first + 3 + axis]
        total += max(low - point[axis], point[axis] - high, 0.0) ** 2
    return total


@inner
def best_face(
    tree: FaceTree,
    point: Vector,
    normal: Vector,
    weight: float,
    cutoff: float,
    slack: float,
    hint: int,
    stack: Floats,
) -> tuple[float, int]:
    """The least distance² + weight |normal - face normal|², and its face.

    Gives (cutoff, hint) if no face is below `cutoff`. The root of the result may be too high by
    `slack`, which spares most of the search on fine meshes. `stack` is (STACK, 2) scratch space.
    """
    faces, boxes, starts = tree
    first_leaf = len(boxes) // 2
    best, found, depth = cutoff, hint, 1
    worth, first, last = cutoff, hint, hint + 1
    stack[0, 0] = stack[0, 1] = 0.0
    while True:
        for face in range(first, last):
            outward = vector_at(faces, face, 9)
            tilt = minus(normal, outward)
            cost = weight * dot(tilt, tilt)
            if cost + dot(minus(point, vector_at(faces, face, 0)), outward) ** 2 < best:
                offset = minus(point, closest_on_face(faces, face, point))
                cost += dot(offset, offset)
                if cost < best:
                    best, found, worth = cost, face, max(math.sqrt(cost) - slack, 0.0) ** 2
        node = -1
        while node < first_leaf:
            if node < 0:
                if depth == 0:
                    return best, found
                depth -= 1
                node = int(stack[depth, 0]) if stack[depth, 1] < worth else -1
                continue
            node = 2 * node + 1
            near, far = box_gap(boxes, node, 0, point), box_gap(boxes, node + 1, 0, point)
            if weight > 0:
                near += weight * box_gap(boxes, node, 6, normal)
                far += weight * box_gap(boxes, node + 1, 6, normal)
            other = node + 1
            if far < near:
                node, other, near, far = other, node, far, near
            if far < worth:
                stack[depth, 0], stack[depth, 1] = other, far
                depth += 1
            if near >= worth:
                node = -1
        first, last = starts[node - first_leaf], starts[node - first_leaf + 1]


@kernel
def nearest_points(tree: FaceTree, points: Floats) -> Floats:
    """(N, 6): the closest point of the surface to each of `points` (N, 3), and its normal."""
    found, stack, face = np.empty((len(points), 6)), np.empty((STACK, 2)), 0
    for i in range(len(points)):
        point = vector_at(points, i, 0)
        face = best_face(tree, point, point, 0.0, np.inf, 0.0, face, stack)[1]
        put_vector(found, i, 0, closest_on_face(tree.faces, face, point))
        put_vector(found, i, 3, vector_at(tree.faces, face, 9))
    return found


@inner
def _ray_meets_box(boxes: Floats, node: int, origin: Vector, heading: Vector, far: float) -> bool:
    near = 0.0
    for axis in range(3):
        pace = 1 / (heading[axis] + 1e-300)
        a = (boxes[node, axis] - 1e-9 - origin[axis]) * pace
        b = (boxes[node, 3 + axis] + 1e-9 - origin[axis]) * pace
        near, far = max(near, min(a, b)), min(far, max(a, b))
    return near <= far


@inner
def _ray_meets_face(faces: Floats, face: int, origin: Vector, heading: Vector) -> float:
    """Moller and Trumbore's test. The distance along the ray, or infinity."""
    ab, ac = vector_at(faces, face, 3), vector_at(faces, face, 6)
    offset = minus(origin, vector_at(faces, face, 0))
    across, lifted = cross(heading, ac), cross(offset, ab)
    scale = 1 / dot(ab, across)
    s, t, reach = dot(offset, across) * scale, dot(heading, lifted) * scale, dot(ac, lifted) * scale
    return reach if s >= -1e-9 and t >= -1e-9 and s + t <= 1 + 1e-9 and reach >= 0 else np.inf


@kernel
def cast_rays(tree: FaceTree, rays: Floats) -> Floats:
    """(N, 6): where each ray (origin, direction) first hits, and the normal; NaN for a miss."""
    hits, stack = np.full((len(rays), 6), np.nan), np.empty(STACK, np.int64)
    first_leaf = len(tree.boxes) // 2
    for i in range(len(rays)):
        origin, heading = vector_at(rays, i, 0), vector_at(rays, i, 3)
        nearest, depth, stack[0] = np.inf, 1, 0
        while depth:
            depth -= 1
            node = stack[depth]
            if not _ray_meets_box(tree.boxes, node, origin, heading, nearest):
                continue
            if node < first_leaf:
                stack[depth], stack[depth + 1] = 2 * node + 1, 2 * node + 2
                depth += 2
                continue
            for face in range(tree.starts[node - first_leaf], tree.starts[node - first_leaf + 1]):
                reach = _ray_meets_face(tree.faces, face, origin, heading)
                if reach < nearest:
                    nearest = reach
                    put_vector(hits, i, 0, plus(origin, times(heading, reach)))
                    put_vector(hits, i, 3, vector_at(tree.faces, face, 9))
    return hits
