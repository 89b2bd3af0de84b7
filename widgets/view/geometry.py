"""Coloured triangles for everything in the view.

Lines are ribbons, as wide GL lines are not portable. Light is baked into the colours.
"""

from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray
from PySide6.QtGui import QColor

from scenes.arrays import Floats
from scenes.compiled import kernel
from scenes.planar.outline import Outline
from scenes.planar.poses import transform

Triangles = NDArray[np.float32]
"""(T, 3, 7): each corner's x, y, z, red, green, blue, alpha."""

NOTHING: Triangles = np.zeros((0, 3, 7), np.float32)
AMBIENT, SKY_LIGHT = 0.44, 0.13
LIGHTS = (-0.225, -0.225, 0.385), (0.176, -0.066, 0.044)
"""Towards the key light and the fill light, each as long as it is strong."""
_CIRCLE = np.exp(2j * np.pi * np.arange(32) / 32).view(float).reshape(32, 2)
_FAN = np.stack([_CIRCLE[::2], np.roll(_CIRCLE[::2], 1, axis=0), 0 * _CIRCLE[::2]], axis=1)
_RIM = 0.0007  # metres
_MOST_DASHES = 400
_QUAD = [[0, 1, 2], [0, 2, 3]]


def rgba(colour: str, alpha: float = 1.0) -> Floats:
    return np.array([*_rgb(colour), alpha])


@cache
def _rgb(colour: str) -> tuple[float, float, float]:
    parsed = QColor(colour)
    return parsed.redF(), parsed.greenF(), parsed.blueF()


def darker(colour: Floats, share: float = 0.55) -> Floats:
    return np.asarray(colour * [share, share, share, 1])


def brightness(normals: Floats) -> Floats:
    """Under the sky, a key light and a fill light. It is about 1 on a face that looks up."""
    key, fill = (np.maximum(normals @ light, 0) for light in LIGHTS)
    return np.asarray(AMBIENT + SKY_LIGHT * normals[..., 2] + key + fill)


def join(parts: Iterable[Triangles]) -> Triangles:
    return np.concatenate([NOTHING, *parts])


def coloured(corners: Floats, colours: Floats, z: float = 0.0) -> Triangles:
    """`corners` are (T, 3, 3), or (T, 3, 2) at height z. `colours` are (4,) or (T, 4)."""
    triangles = np.empty((len(corners), 3, 7), np.float32)
    triangles[..., 2] = z
    triangles[..., : corners.shape[-1]] = corners
    triangles[..., 3:] = colours[..., None, :]
    return triangles


def quads(corners: Floats, colours: Floats, z: float = 0.0) -> Triangles:
    """From (Q, 4, 2 or 3), with `colours` (4,) or (Q, 4)."""
    halves = corners[:, _QUAD].reshape(-1, 3, corners.shape[-1])
    return coloured(halves, colours if colours.ndim == 1 else colours.repeat(2, axis=0), z)


def lit(triangles: Triangles) -> Triangles:
    """Shade faces whose corners run anticlockwise as seen from outside."""
    a, b = (triangles[:, corner, :3] - triangles[:, 0, :3] for corner in (1, 2))
    normals = np.cross(a, b)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-30
    shaded = triangles.copy()
    shaded[..., 3:6] *= brightness(normals)[:, None, None]
    return shaded


def walls(starts: Floats, ends: Floats, bottom: float, top: float) -> Floats:
    """(Q, 4, 3) upright quads over segments."""
    base = np.stack([starts, ends, ends, starts], axis=1)
    heights = np.broadcast_to(np.array([bottom, bottom, top, top])[:, None], (len(base), 4, 1))
    return np.concatenate([base, heights], axis=2)


def prism(outline: Outline, bottom: float, top: float, colour: Floats) -> Triangles:
    sides = walls(outline.vertices, np.roll(outline.vertices, -1, axis=0), bottom, top)
    rim = ring(outline.vertices, min(_RIM, outline.radius / 12), darker(colour), top + 1e-4)
    return join([lit(quads(sides, colour)), coloured(outline.triangles, colour, top), rim])


def strokes(
    starts: Floats, ends: Floats, width: float, colour: Floats, z: float = 0.0
) -> Triangles:
    """A flat bar along each segment (S, 2)."""
    segments = np.concatenate([starts, ends], axis=1, dtype=float).copy()
    return _bars(segments, float(width), np.array(colour, float), float(z))


@kernel
def _bars(segments: Floats, width: float, colour: Floats, z: float) -> Triangles:
    """`segments` (S, 4) hold each one's start and end."""
    triangles = np.empty((2 * len(segments), 3, 7), np.float32)
    for index in range(len(segments)):
        start = complex(segments[index, 0], segments[index, 1])
        end = complex(segments[index, 2], segments[index, 3])
        along = (end - start) * (width / 2 / (abs(end - start) + 1e-12))
        first, last, across = start - along / 2, end + along / 2, 1j * along  # joints overlap
        corners = first - across, last - across, last + across, first + across
        for half in range(2):
            for corner in range(3):
                row, place = 2 * index + half, corners[corner + half if corner else 0]
                triangles[row, corner, 0], triangles[row, corner, 1] = place.real, place.imag
                triangles[row, corner, 2] = z
                for channel in range(4):
                    triangles[row, corner, 3 + channel] = colour[channel]
    return triangles


def polyline(points: Floats, width: float, colour: Floats) -> Triangles:
    return strokes(points[:-1], points[1:], width, colour)


def dashes(points: Floats, length: float, width: float, colour: Floats) -> Triangles:
    along = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
    places = np.linspace(0, along[-1], 2 * int(min(along[-1] / length / 2, _MOST_DASHES)) + 1)[:-1]
    ends = np.column_stack([np.interp(places, along, axis) for axis in points.T])
    return strokes(ends[::2], ends[1::2], width, colour)


def ring(points: Floats, width: float, colour: Floats, z: float = 0.0) -> Triangles:
    return strokes(points, np.concatenate([points[1:], points[:1]]), width, colour, z)


def arrow(start: Floats, end: Floats, width: float, colour: Floats) -> Triangles:
    length = float(np.linalg.norm(end - start))
    if length < 1e-6:
        return NOTHING
    head = (end - start) / length * min(4 * width, length)
    across = head[::-1] * [-0.45, 0.45]
    tip = coloured(np.array([[end, end - head + across, end - head - across]]), colour)
    return join([polyline(np.array([start, end - head]), width, colour), tip])


def ellipse_points(covariance: Floats) -> Floats:
    """(32, 2) round the one-sigma ellipse, which may be degenerate."""
    variances, axes = np.linalg.eigh(covariance)
    return np.asarray(_CIRCLE * np.sqrt(variances.clip(0)) @ axes.T)


def dot(centre: Floats, radius: float, colour: Floats) -> Triangles:
    return coloured(centre + radius * _FAN, colour)


def darts(poses: Floats, sizes: Floats, colours: Floats) -> Triangles:
    """One narrow triangle for each pose (N, 3), pointing along its heading."""
    shape = np.array([[0.65, 0.0], [-0.35, 0.27], [-0.35, -0.27]])
    return coloured(transform(poses[:, None], sizes[:, None, None] * shape), colours)


def raised(triangles: Triangles, height: float) -> Triangles:
    moved = triangles.copy()
    moved[..., 2] += height
    return moved


def placed(triangles: Triangles, world_T_body: Floats) -> Triangles:
    moved = triangles.copy()
    cos, sin = np.cos(world_T_body[2]), np.sin(world_T_body[2])
    places = moved.reshape(-1, 7)[:, :2]
    places[:] = places @ np.array([[cos, sin], [-sin, cos]]) + world_T_body[:2]
    return moved
