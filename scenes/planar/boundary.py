"""Exact signed distance to polygons, with a grid that lists the edges worth testing."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scenes.arrays import Floats, Integers
from scenes.compiled import inner, kernel

SLACK = 0.0052
"""A cell also lists the edges up to this much further than the nearest, in metres."""

_CELLS_ACROSS = 128
GENTLE_TURN = 0.3  # radians; corners that turn by less stand for a curve

# Columns of Boundary.edges. A corner's normal is the sum of its two edges' normals.
X, Y, TANGENT_X, TANGENT_Y, LENGTH, START_NORMAL, END_NORMAL, TURNING = 0, 1, 2, 3, 4, 5, 7, 9


class Boundary(NamedTuple):
    """Closed borders with the solid on their left, in their own frame."""

    edges: Floats
    """(E, 10). TURNING is the exterior angle at the edge's start: positive where convex."""
    corners: Floats
    """(6, E): x, y, and the tangents after and before, laid out so that loops vectorise."""
    longest_edge: float
    extent: float
    """Distance of the furthest corner from the origin."""
    is_convex: bool
    left: float
    bottom: float
    density: float
    """Cells per metre."""
    margin: float
    """From the solid to the grid's rim."""
    bounds: Floats
    """(rows, columns): a lower bound on the signed distance in each cell."""
    first: Integers
    """From first[2i], `candidates` lists the edges that can be closest in cell i; from
    first[2i + 1], those within SLACK of that. One more cell, for outside, lists all."""
    candidates: Integers


def build_boundary(borders: Sequence[Floats]) -> Boundary:
    edges = np.concatenate([_edge_table(border) for border in borders])
    low, high = edges[:, :2].min(axis=0), edges[:, :2].max(axis=0)
    margin = 0.2 * float((high - low).max())
    cell = 7 * margin / _CELLS_ACROSS
    columns, rows = np.ceil((high - low + 2 * margin) / cell).astype(int).tolist()
    left, bottom = (low - margin).tolist()
    grid = _list_edges_by_cell(edges, left, bottom, cell, rows, columns)
    is_convex = len(borders) == 1 and bool((edges[:, TURNING] >= 0).all())
    before = np.c_[-edges[:, START_NORMAL + 1], edges[:, START_NORMAL]] - edges[:, 2:4]
    corners = np.ascontiguousarray(np.c_[edges[:, :4], before].T)
    extent = float(np.linalg.norm(edges[:, :2], axis=1).max())
    longest_edge = float(edges[:, LENGTH].max())
    return Boundary(
        edges, corners, longest_edge, extent, is_convex, left, bottom, 1 / cell, margin, *grid
    )


def _edge_table(border: Floats) -> Floats:
    edge = np.roll(border, -1, axis=0) - border
    length = np.linalg.norm(edge, axis=1)
    tangent = edge / length[:, None]
    normal = np.c_[tangent[:, 1], -tangent[:, 0]]
    corner_normal = normal + np.roll(normal, 1, axis=0)
    heading = tangent @ [1, 1j]
    turning = np.angle(heading / np.roll(heading, 1))
    columns = [border, tangent, length, corner_normal, np.roll(corner_normal, -1, axis=0), turning]
    return np.ascontiguousarray(np.column_stack(columns))


@inner
def _offset_from_edge(edges: Floats, edge: int, x: float, y: float) -> tuple[float, float, float]:
    """The vector from the edge's closest point, and how far along the edge that point is."""
    dx, dy = x - edges[edge, X], y - edges[edge, Y]
    tx, ty = edges[edge, TANGENT_X], edges[edge, TANGENT_Y]
    along = min(max(dx * tx + dy * ty, 0.0), edges[edge, LENGTH])
    return dx - along * tx, dy - along * ty, along


@inner
def _signed_offset(
    edges: Floats, edge: int, x: float, y: float
) -> tuple[float, float, float, bool]:
    """As `nearest`, given the closest edge."""
    dx, dy, along = _offset_from_edge(edges, edge, x, y)
    if 0 < along < edges[edge, LENGTH] or dx * dx + dy * dy < 1e-24:
        nx, ny = edges[edge, TANGENT_Y], -edges[edge, TANGENT_X]
        return dx * nx + dy * ny, nx, ny, False
    corner = START_NORMAL if along == 0 else END_NORMAL
    side = dx * edges[edge, corner] + dy * edges[edge, corner + 1]
    distance = math.copysign(math.sqrt(dx * dx + dy * dy), side)
    return distance, dx / distance, dy / distance, True


@kernel
def _list_edges_by_cell(
    edges: Floats, left: float, bottom: float, cell: float, rows: int, columns: int
) -> tuple[Floats, Integers, Integers]:
    bounds = np.empty((rows, columns))
    first = np.zeros(2 * rows * columns + 3, np.int64)
    to_edge = np.empty(len(edges))
    listed = []
    for index in range(rows * columns):
        row, column = index // columns, index % columns
        x, y = left + (column + 0.5) * cell, bottom + (row + 0.5) * cell
        best = 0
        for edge in range(len(edges)):
            dx, dy, _ = _offset_from_edge(edges, edge, x, y)
            to_edge[edge] = math.sqrt(dx * dx + dy * dy)
            best = edge if to_edge[edge] < to_edge[best] else best
        bounds[row, column] = _signed_offset(edges, best, x, y)[0] - math.sqrt(0.5) * cell
        furthest = to_edge[best] + math.sqrt(2) * cell
        for edge in range(len(edges)):
            if to_edge[edge] <= furthest:
                listed.append(edge)
        first[2 * index + 1] = len(listed)
        for edge in range(len(edges)):
            if furthest < to_edge[edge] <= furthest + SLACK:
                listed.append(edge)
        first[2 * index + 2] = len(listed)
    for edge in range(len(edges)):
        listed.append(edge)
    first[-2] = first[-1] = len(listed)
    return bounds, first, np.array(listed)


@inner
def _cell_of(boundary: Boundary, x: float, y: float) -> int:
    rows, columns = boundary.bounds.shape
    u, v = (x - boundary.left) * boundary.density, (y - boundary.bottom) * boundary.density
    if 0 <= u < columns and 0 <= v < rows:
        return int(int(v) * columns + int(u))
    return int(rows * columns)


@inner
def clearance(boundary: Boundary, x: float, y: float) -> float:
    """A quick lower bound on the signed distance."""
    rows, columns = boundary.bounds.shape
    u, v = (x - boundary.left) * boundary.density, (y - boundary.bottom) * boundary.density
    if 0 <= u < columns and 0 <= v < rows:
        return float(boundary.bounds[np.uint64(v), np.uint64(u)])
    return float(boundary.margin + max(-u, -v, u - columns, v - rows) / boundary.density)


@inner
def _closest_edge(boundary: Boundary, x: float, y: float) -> int:
    cell = _cell_of(boundary, x, y)
    least, best = math.inf, 0
    for slot in range(boundary.first[2 * cell], boundary.first[2 * cell + 1]):
        dx, dy, _ = _offset_from_edge(boundary.edges, boundary.candidates[slot], x, y)
        if dx * dx + dy * dy < least:
            least, best = dx * dx + dy * dy, boundary.candidates[slot]
    return best


@inner
def nearest(boundary: Boundary, x: float, y: float) -> tuple[float, float, float, bool]:
    """Signed distance (negative inside), its unit gradient, and whether a corner is closest."""
    return _signed_offset(boundary.edges, _closest_edge(boundary, x, y), x, y)


@inner
def _half_turn(edges: Floats, edge: int, corner: int) -> float:
    """The angle from an edge's normal to a gentle corner's; 0 at a sharp corner."""
    nx, ny = edges[edge, TANGENT_Y], -edges[edge, TANGENT_X]
    cx, cy = edges[edge, corner], edges[edge, corner + 1]
    angle = math.atan2(nx * cy - ny * cx, nx * cx + ny * cy)
    return angle if abs(angle) < GENTLE_TURN / 2 else 0.0


@inner
def surface(
    boundary: Boundary, x: float, y: float
) -> tuple[float, float, float, float, float, float]:
    """Signed distance and its gradient, then the outward normal's angle and its gradient.

    Gentle corners stand for a curve, so the normal turns evenly along the edges between them.
    """
    edges, edge = boundary.edges, _closest_edge(boundary, x, y)
    distance, nx, ny, is_corner = _signed_offset(edges, edge, x, y)
    tx, ty = edges[edge, TANGENT_X], edges[edge, TANGENT_Y]
    share = _offset_from_edge(edges, edge, x, y)[2] / edges[edge, LENGTH]
    first, last = _half_turn(edges, edge, START_NORMAL), _half_turn(edges, edge, END_NORMAL)
    if is_corner and (last if share else first) == 0:
        return distance, nx, ny, math.atan2(ny, nx), -ny / distance, nx / distance
    rate = 0.0 if is_corner else (last - first) / edges[edge, LENGTH]
    angle = math.atan2(-tx, ty) + first + share * (last - first)
    return distance, nx, ny, angle, rate * tx, rate * ty


@inner
def distance_below(boundary: Boundary, x: float, y: float, limit: float) -> float:
    """The signed distance if that is below `limit`; else a lower bound that is not."""
    bound = clearance(boundary, x, y)
    return bound if bound >= limit else nearest(boundary, x, y)[0]


@inner
def is_within(edges: Floats, edge: int, x: float, y: float, distance: float) -> bool:
    dx, dy, _ = _offset_from_edge(edges, edge, x, y)
    return dx * dx + dy * dy <= distance * distance


@inner
def slots_near(boundary: Boundary, x: float, y: float) -> tuple[int, int]:
    """The range of `candidates` with every edge at most SLACK further than the closest."""
    cell = _cell_of(boundary, x, y)
    return boundary.first[2 * cell], boundary.first[2 * cell + 2]


@inner
def _height_above(edges: Floats, edge: int, x: float, y: float) -> tuple[float, float, float]:
    """Signed distance from the edge's line, and its outward normal."""
    nx, ny = edges[edge, TANGENT_Y], -edges[edge, TANGENT_X]
    return (x - edges[edge, X]) * nx + (y - edges[edge, Y]) * ny, nx, ny


@inner
def first_wall(boundary: Boundary, x: float, y: float) -> tuple[float, float, float]:
    """As `nearest`, but behind a concave corner it gives one of the corner's two walls."""
    edge = _closest_edge(boundary, x, y)
    distance, nx, ny, is_corner = _signed_offset(boundary.edges, edge, x, y)
    if is_corner and distance < 1e-9:
        return _height_above(boundary.edges, edge, x, y)
    return distance, nx, ny


@inner
def second_wall(
    boundary: Boundary, x: float, y: float, nx: float, ny: float
) -> tuple[float, float, float]:
    """The closest other wall that the point faces, given the first one's normal n.

    A point in a concave corner touches two walls. The distance is infinite if there is none.
    """
    edges, best = boundary.edges, (math.inf, 0.0, 0.0)
    if boundary.is_convex:
        return best
    first, last = slots_near(boundary, x, y)
    for slot in range(first, last):
        edge = boundary.candidates[slot]
        height, mx, my = _height_above(edges, edge, x, y)
        if mx * nx + my * ny >= 0.98 or height >= best[0]:
            continue
        along = _offset_from_edge(edges, edge, x, y)[2]
        # A wall that rises from the first at a concave corner counts beyond that corner too.
        corner = START_NORMAL if mx * ny - my * nx > 0 else END_NORMAL
        mismatch = abs(edges[edge, corner] - mx - nx) + abs(edges[edge, corner + 1] - my - ny)
        beyond = 0.0 if corner == START_NORMAL else edges[edge, LENGTH]
        if (0 < along < edges[edge, LENGTH] and height >= 0) or (
            mismatch < 1e-6 and along == beyond
        ):
            best = (height, mx, my)
    return best


@inner
def corner_lag(corners: Floats, k: int, ux: float, uy: float) -> float:
    """The sine of the angle by which an edge of corner k runs ahead of it along u."""
    after, before = ux * corners[2, k] + uy * corners[3, k], ux * corners[4, k] + uy * corners[5, k]
    return float(max(after, -before))


@inner
def into_frame(
    px: float, py: float, cos: float, sin: float, x: float, y: float
) -> tuple[float, float]:
    """The point (x, y) as seen from a frame at (px, py) with the given heading."""
    return cos * (x - px) + sin * (y - py), cos * (y - py) - sin * (x - px)


@kernel
def point_gaps(boundary: Boundary, world_T_objects: Floats, points: Floats) -> Floats:
    """(N, P, 3): signed distance from each posed object to each point, and its world gradient."""
    gaps = np.empty((len(world_T_objects), len(points), 3))
    for i in range(len(world_T_objects)):
        px, py, theta = world_T_objects[i, 0], world_T_objects[i, 1], world_T_objects[i, 2]
        cos, sin = math.cos(theta), math.sin(theta)
        for j in range(len(points)):
            x, y = into_frame(px, py, cos, sin, points[j, 0], points[j, 1])
            gaps[i, j, 0], nx, ny, _ = nearest(boundary, x, y)
            gaps[i, j, 1], gaps[i, j, 2] = cos * nx - sin * ny, sin * nx + cos * ny
    return gaps
