"""Draws an outline that is being felt out: its band, its unknown parts, and where to touch next."""

from functools import lru_cache

import numpy as np

from app.viewing.belief_instant import BeliefInstant
from estimators.planar.slam.felt_outline import FeltOutline
from scenes.arrays import Floats
from scenes.planar.outline import Outline
from scenes.planar.scene import PlanarScene
from widgets.kinds.planar.object_look import ObjectLook
from widgets.view import geometry as draw
from widgets.view.geometry import Triangles
from widgets.view.models import Model
from widgets.view.painter import Beliefs, Entry, Picture

_BAND = 2.0  # sigmas to each side
_WIDEST_BAND = 0.12  # of the size
_ARROW, _ARROW_GAP = 40, 6  # pixels


class FeltObject(ObjectLook):
    """Its solid is what the first estimator has felt. The true shape is only a faint line."""

    def body(self, truth: Floats | None, beliefs: Beliefs) -> Picture:
        if not beliefs:
            return Picture()
        belief, scene = beliefs[0][0], self._scene
        parts = _body_of(felt_by(belief, scene), scene.height, self._theme.solid)
        walls, lid = (part.on_level(belief.estimate) for part in parts)
        return Picture(solids=[walls], glass=[lid])

    def sighting(self, pose: Floats, pixel: float) -> Triangles:
        return draw.placed(self._spoke(1.2 * pixel, draw.rgba(self._theme.muted, 0.8)), pose)

    def truth(self, pose: Floats, pixel: float) -> Triangles:
        outline, ink = self._scene.simulation.true_outline, draw.rgba(self._theme.truth, 0.55)
        rings = [draw.ring(outline.vertices, 1.6 * pixel, ink)] if outline else []
        return draw.placed(draw.join([*rings, self._spoke(3 * pixel, ink)]), pose)

    def estimate(self, belief: BeliefInstant, colour: str, pixel: float) -> Triangles:
        marks = _marks_of(felt_by(belief, self._scene), colour, pixel)
        spoke = self._spoke(2.2 * pixel, draw.rgba(colour))
        return draw.placed(draw.join([marks, spoke]), belief.estimate)

    def advice(self, belief: BeliefInstant, pixel: float) -> Triangles:
        arrow = _next_touch_of(felt_by(belief, self._scene), self._theme.accent, pixel)
        return draw.placed(arrow, belief.estimate)

    def legend(self, colour: str, has_advice: bool) -> list[Entry]:
        advice = [Entry(self._theme.accent, "touch here next")] if has_advice else []
        return [Entry(colour, "not yet felt", is_dashed=True), *advice]


def felt_by(belief: BeliefInstant, scene: PlanarScene) -> FeltOutline:
    pieces = belief.sketch.landmarks if belief.sketch else np.zeros((0, 4))
    return _felt(pieces.tobytes(), 2 * scene.outline.radius)


@lru_cache(maxsize=8)
def _felt(pieces: bytes, size: float) -> FeltOutline:
    return FeltOutline(np.frombuffer(pieces).reshape(-1, 4), size)


@lru_cache(maxsize=8)
def _body_of(felt: FeltOutline, height: float, colour: str) -> tuple[Model, Model]:
    """In the object's frame: the walls that have been felt, and a glass lid over the whole."""
    points, _, is_felt = felt.rim
    is_wall, ends = is_felt & np.roll(is_felt, -1), np.roll(points, -1, axis=0)
    walls = draw.walls(points[is_wall], ends[is_wall], 0, height)
    tint = draw.rgba(colour, 0.12 + 0.6 * felt.felt_share**4)
    lid = draw.coloured(Outline(points).triangles, tint, height)
    return Model(draw.lit(draw.quads(walls, draw.rgba(colour)))), Model(lid)


@lru_cache(maxsize=8)
def _marks_of(felt: FeltOutline, colour: str, pixel: float) -> Triangles:
    """In the object's frame. What is only guessed is dashed."""
    points, sigmas, is_felt = felt.rim
    ends, is_wall = np.roll(points, -1, axis=0), is_felt & np.roll(is_felt, -1)
    reach = np.minimum(_BAND * sigmas, _WIDEST_BAND * felt.size)[:, None] * _normals(points)
    sides = [points - reach, points + reach]
    band = np.stack([*sides, *np.roll(sides[::-1], -1, axis=1)], axis=1)
    inks = np.where(is_wall[:, None], draw.rgba(colour, 0.3), draw.rgba(colour, 0.08))
    dashes = points + 0.55 * (ends - points)
    return draw.join(
        [
            draw.quads(band, inks),
            draw.strokes(points[~is_wall], dashes[~is_wall], 1.3 * pixel, draw.rgba(colour, 0.7)),
            draw.strokes(points[is_wall], ends[is_wall], 2.6 * pixel, draw.rgba(colour)),
        ]
    )


@lru_cache(maxsize=8)
def _next_touch_of(felt: FeltOutline, colour: str, pixel: float) -> Triangles:
    point, outward = felt.least_known()
    tip = point + _ARROW_GAP * pixel * outward
    return draw.arrow(tip + _ARROW * pixel * outward, tip, 3 * pixel, draw.rgba(colour))


def _normals(points: Floats) -> Floats:
    """(V, 2) outward. Neighbours count too, so that a wide band does not fan out on each ripple."""
    along = np.roll(points, -2, axis=0) - np.roll(points, 2, axis=0)
    return np.asarray(along[:, ::-1] * [1, -1] / (np.hypot(*along.T)[:, None] + 1e-12))
