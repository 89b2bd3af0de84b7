"""Coloured triangles for things that stand in space, and so must show from every side."""

import numpy as np

from app.running.sketch_store import Cloud
from scenes.arrays import Floats
from scenes.spatial import solids
from scenes.spatial.mesh import Mesh
from scenes.spatial.poses import perpendiculars, unit
from widgets.view import geometry as draw
from widgets.view.densities import glow
from widgets.view.geometry import Triangles
from widgets.view.models import Model

AXIS_COLOURS = "#e5534b", "#57ab5a", "#539bf5"
_MOST_CREASES, _MOST_SPECKS = 400, 60
_BALL = solids.sphere(1.0, 10).triangles
_BALL_LIGHT = draw.brightness(_BALL)
_SPECK = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])[
    [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]]
] / np.sqrt(2)


def surface(mesh: Mesh, colour: Floats) -> Model:
    return Model(draw.coloured(mesh.triangles, colour), mesh.corner_normals)


def creases_to_draw(mesh: Mesh) -> Floats:
    """(S, 2, 3). There are none if the mesh has too many for lines to help."""
    return mesh.creases if len(mesh.creases) <= _MOST_CREASES else mesh.creases[:0]


def edged(mesh: Mesh, colour: Floats) -> list[Model]:
    """Its surface, and a line along its creases."""
    lines = rods(creases_to_draw(mesh), mesh.radius / 170, draw.darker(colour, 0.4))
    return [surface(mesh, colour), Model(lines)]


def cloud(
    points: Floats, own: Cloud, seen: Floats, pixel: float, colour: Floats, dual_colour: Floats
) -> Triangles:
    """Of `points` (N, K, 3) for each particle, as `seen` along a viewpoint's axes."""
    duals = points[own.is_dual].reshape(-1, 3)[:_MOST_SPECKS]
    each, weights = points.reshape(-1, 3), own.weights.repeat(points.shape[1])
    shown = (
        specks(each, weights, 2.6 * pixel, colour)
        if own.shows_each
        else glow(each, weights, seen[:2], pixel, colour)
    )
    return draw.join([shown, specks(duals, np.full(len(duals), 2.0), 1.2 * pixel, dual_colour)])


def _copies(shape: Floats, centres: Floats, radii: Floats | float, colours: Floats) -> Triangles:
    corners = centres[:, None, None] + np.reshape(radii, (-1, 1, 1, 1)) * shape
    colours = colours if colours.ndim == 1 else colours.repeat(len(shape), axis=0)
    return draw.coloured(corners.reshape(-1, 3, 3), colours)


def balls(centres: Floats, radii: Floats | float, colours: Floats) -> Triangles:
    triangles = _copies(_BALL, centres, radii, colours)
    triangles[..., 3:6] *= np.tile(_BALL_LIGHT, (len(centres), 1))[..., None]
    return triangles


def specks(centres: Floats, weights: Floats, radius: float, colour: Floats) -> Triangles:
    """A cloud of points (N, 3). Their `weights`, whose mean is 1, set size and strength."""
    strength, colours = np.sqrt(weights), np.tile(colour, (len(centres), 1))
    colours[:, 3] = (0.45 * strength).clip(0.06, 0.8)
    return _copies(_SPECK, centres, radius * strength.clip(0.6, 1.6), colours)


def rods(segments: Floats, width: float, colour: Floats, taper: float = 1.0) -> Triangles:
    """A four-sided bar along each of `segments` (S, 2, 3), whose end is `taper` times as wide."""
    first, second = perpendiculars(unit(segments[:, 1] - segments[:, 0]))
    rim = 0.55 * width * np.stack([first, second, -first, -second], axis=1)
    starts, ends = segments[:, :1] + rim, segments[:, 1:] + taper * rim
    corners = np.stack([starts, np.roll(starts, -1, axis=1), np.roll(ends, -1, axis=1), ends], 2)
    return draw.quads(corners.reshape(-1, 4, 3), colour)


def ribbons(segments: Floats, towards_eye: Floats, width: float, colour: Floats) -> Triangles:
    """As `rods`, with a quarter of the triangles, for one direction of view."""
    side = width / 2 * unit(np.cross(segments[:, 1] - segments[:, 0], towards_eye))[:, None]
    return draw.quads(np.concatenate([segments - side, (segments + side)[:, ::-1]], axis=1), colour)


def arrows(tails: Floats, tips: Floats, width: float, colour: Floats) -> Triangles:
    lengths = np.linalg.norm(tips - tails, axis=1, keepdims=True)
    necks = tips - unit(tips - tails) * lengths.clip(max=4.5 * width)
    shafts = rods(np.stack([tails, necks], axis=1), width, colour)
    return draw.join([shafts, rods(np.stack([necks, tips], axis=1), 3.4 * width, colour, 0.0)])


def floor(bounds: Floats, height: float, colours: tuple[Floats, Floats], pitch: float) -> Model:
    """A slab under `bounds` (2, 2) and well beyond, with its grid and the world's axes."""
    size = float(np.ptp(bounds, axis=0).max())
    pitch *= max(1, round(size / pitch / 30))
    low = np.floor(bounds[0] / pitch - 0.5 * size / pitch) * pitch
    high = np.ceil(bounds[1] / pitch + 0.5 * size / pitch) * pitch
    corners = np.array([[low, [high[0], low[1]], high, [low[0], high[1]]]])
    parts = [draw.quads(corners, colours[0], height)]
    for axis in (0, 1):
        places = np.arange(low[axis], high[axis] + pitch / 2, pitch)
        starts, ends = np.tile(low, (len(places), 1)), np.tile(high, (len(places), 1))
        starts[:, axis] = ends[:, axis] = places
        parts.append(draw.strokes(starts, ends, size / 700, colours[1], height))
    for axis in (0, 1) if (low < 0).all() and (high > pitch).all() else ():
        ink = draw.rgba(AXIS_COLOURS[axis], 0.55)
        parts.append(
            draw.raised(draw.arrow(np.zeros(2), pitch * np.eye(2)[axis], pitch / 45, ink), height)
        )
    return Model(draw.join(parts))
