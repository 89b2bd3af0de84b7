"""How far an object is from a hand's taxels, and how deep it lies in its links."""

import math

import numpy as np

from scenes.arrays import Floats
from scenes.compiled import inner, kernel
from scenes.planar.boundary import (
    LENGTH,
    SLACK,
    TANGENT_X,
    TANGENT_Y,
    Boundary,
    X,
    Y,
    clearance,
    distance_below,
    into_frame,
    is_within,
    slots_near,
)

OVERLAP_SPACING = 0.004  # metres between the points tested along a link's edge


@inner
def _segment_gap(shape: Boundary, ax: float, ay: float, bx: float, by: float, cap: float) -> float:
    """Distance from the solid to a segment no longer than 2 SLACK, between 0 and `cap`."""
    gap = min(cap, distance_below(shape, ax, ay, cap))
    gap = min(gap, distance_below(shape, bx, by, gap))
    if gap <= 0:
        return 0.0
    ux, uy = bx - ax, by - ay
    per_square, least = 1 / (ux * ux + uy * uy), gap * gap
    edges = shape.edges
    first, last = slots_near(shape, ax + ux / 2, ay + uy / 2)
    for slot in range(first, last):
        k = shape.candidates[slot]
        dx, dy = edges[k, X] - ax, edges[k, Y] - ay
        share = min(max((dx * ux + dy * uy) * per_square, 0.0), 1.0)
        least = min(least, (dx - share * ux) ** 2 + (dy - share * uy) ** 2)
        tx, ty = edges[k, TANGENT_X], edges[k, TANGENT_Y]
        skew, corner_side, start_side = ux * ty - uy * tx, dx * uy - dy * ux, dx * ty - dy * tx
        straddles_segment = corner_side * (corner_side - skew * edges[k, LENGTH]) < 0
        if straddles_segment and start_side * (start_side - skew) < 0:
            return 0.0
    return math.sqrt(least)


@kernel
def taxel_gaps(shape: Boundary, taxels: Floats, hand_T_objects: Floats, cap: float) -> Floats:
    """(N, T) distances from each posed object to each taxel (T, 2, 2), between 0 and `cap`."""
    gaps = np.full((len(hand_T_objects), len(taxels)), cap)
    middles, halves = np.empty((len(taxels), 2)), np.empty(len(taxels))
    for j in range(len(taxels)):  # as array expressions, these take seconds to compile
        for axis in range(2):
            middles[j, axis] = (taxels[j, 0, axis] + taxels[j, 1, axis]) / 2
        run, rise = taxels[j, 1, 0] - middles[j, 0], taxels[j, 1, 1] - middles[j, 1]
        halves[j] = math.sqrt(run * run + rise * rise)
    for i in range(len(hand_T_objects)):
        px, py, theta = hand_T_objects[i, 0], hand_T_objects[i, 1], hand_T_objects[i, 2]
        cos, sin = math.cos(theta), math.sin(theta)
        for j in range(len(taxels)):
            reach = cap + halves[j]
            if (middles[j, 0] - px) ** 2 + (middles[j, 1] - py) ** 2 > (shape.extent + reach) ** 2:
                continue
            x, y = into_frame(px, py, cos, sin, middles[j, 0], middles[j, 1])
            if clearance(shape, x, y) >= reach:
                continue
            ax, ay = into_frame(px, py, cos, sin, taxels[j, 0, 0], taxels[j, 0, 1])
            pieces = math.ceil(halves[j] / SLACK * (1 - 1e-6))
            ux, uy = 2 * (x - ax) / pieces, 2 * (y - ay) / pieces
            for _ in range(pieces):
                gaps[i, j] = _segment_gap(shape, ax, ay, ax + ux, ay + uy, gaps[i, j])
                ax, ay = ax + ux, ay + uy
    return gaps


@kernel
def hand_overlaps(shape: Boundary, hand: Boundary, hand_T_objects: Floats) -> Floats:
    """(N,) the depth of the deepest point of either body inside the other; 0 if they are apart."""
    depths = np.zeros(len(hand_T_objects))
    corners, walls = shape.edges, hand.edges
    for i in range(len(hand_T_objects)):
        px, py, theta = hand_T_objects[i, 0], hand_T_objects[i, 1], hand_T_objects[i, 2]
        cos, sin = math.cos(theta), math.sin(theta)
        least = 0.0
        k = 0
        while k < len(corners):
            x = px + cos * corners[k, X] - sin * corners[k, Y]
            y = py + sin * corners[k, X] + cos * corners[k, Y]
            distance = distance_below(hand, x, y, least)
            least = min(least, distance)
            k += max(1, int((distance - least) / shape.longest_edge))
        for wall in range(len(walls)):
            if not is_within(walls, wall, px, py, shape.extent):
                continue
            x, y = into_frame(px, py, cos, sin, walls[wall, X], walls[wall, Y])
            tx, ty = into_frame(0.0, 0.0, cos, sin, walls[wall, TANGENT_X], walls[wall, TANGENT_Y])
            along = 0.0
            while along < walls[wall, LENGTH]:
                distance = distance_below(shape, x + along * tx, y + along * ty, least)
                least = min(least, distance)
                along += OVERLAP_SPACING * max(1, int((distance - least) / OVERLAP_SPACING))
        depths[i] = -least
    return depths
