"""Soft shadows on the table, which show what stands on it."""

import numpy as np
import shapely

from scenes.arrays import Floats
from scenes.planar.outline import Outline
from widgets.view import geometry as draw
from widgets.view.geometry import Triangles

SLANT = np.array([0.16, 0.16])
"""How far a shadow falls aside, for each metre of height."""
_INK = np.array([0.0, 0.0, 0.02, 0.3])


def under(outline: Outline, softness: float) -> Triangles:
    return draw.join([draw.coloured(outline.triangles, _INK), _fading(outline.vertices, softness)])


def cast_by(bodies: Floats, floor: float, softness: float) -> Triangles:
    """Of the hulls of some sets of points (B, N, 3). Each is the fainter the higher it is."""
    heights, parts = bodies[..., 2:] - floor, []
    hulls = np.asarray(shapely.convex_hull(shapely.multipoints(bodies[..., :2] + SLANT * heights)))
    for hull, lowest in zip(hulls, heights.min(axis=(1, 2)), strict=True):
        if len(rim := shapely.get_coordinates(hull)[:0:-1]) > 2:
            fan = np.stack([np.broadcast_to(rim[0], rim[2:].shape), rim[1:-1], rim[2:]], axis=1)
            parts.append(draw.join([draw.coloured(fan, _INK), _fading(rim, softness)]))
            parts[-1][..., 6] /= 1 + max(lowest, 0) / (8 * softness)
    return draw.raised(draw.join(parts), floor)


def extremes(points: Floats) -> Floats:
    """(27, 3) of those (N, 3) that reach furthest in some direction."""
    directions = np.array(list(np.ndindex(3, 3, 3))) - 1
    return np.asarray(points[(points @ directions.T).argmax(axis=0)])


def _fading(rim: Floats, width: float) -> Triangles:
    """A skirt round an anticlockwise polygon."""
    edges = np.diff(rim, axis=0, append=rim[:1])
    normals = edges[:, ::-1] * [1, -1] / (np.hypot(*edges.T)[:, None] + 1e-12)
    following = np.arange(1, len(rim) + 1) % len(rim)
    ends, bulges = rim[following], normals + normals[following]
    bulges *= width / (np.hypot(*bulges.T)[:, None] + 1e-12)
    far_start, far_end = rim + width * normals, ends + width * normals
    triangles = [(rim, far_start, far_end), (ends, far_end, ends + bulges)]
    triangles += [(ends, ends + bulges, far_start[following]), (ends, far_end, rim)]
    skirt = draw.coloured(np.concatenate([np.stack(own, axis=1) for own in triangles]), _INK)
    skirt[:, 1, 6] = skirt[: 3 * len(rim), 2, 6] = 0
    return skirt
