"""Draws an object of known shape: as a solid, and as an outline at each pose that is compared."""

import numpy as np

from app.viewing.belief_instant import BeliefInstant
from scenes.arrays import Floats
from scenes.planar.outline import Outline
from scenes.planar.poses import transform
from scenes.planar.scene import PlanarScene
from widgets.theme import Theme
from widgets.view import geometry as draw
from widgets.view import shadows
from widgets.view.geometry import NOTHING, Triangles, rgba
from widgets.view.models import Model
from widgets.view.painter import Beliefs, Entry, Picture


class ObjectLook:
    def __init__(self, scene: PlanarScene, theme: Theme) -> None:
        self._scene, self._theme = scene, theme
        self._solid = Model(draw.prism(scene.outline, 0, scene.height, rgba(theme.solid)))
        self._shadow = Model(shadows.under(scene.outline, 0.15 * scene.outline.radius))
        self._segments = _segments_of(scene.outline)

    def body(self, truth: Floats | None, beliefs: Beliefs) -> Picture:
        """At the truth, or else at the first estimate."""
        if truth is None and not beliefs:
            return Picture()
        pose = beliefs[0][0].estimate if truth is None else truth
        slant = np.append(self._scene.height / 2 * shadows.SLANT, 0)
        return Picture([self._shadow.on_level(pose + slant)], [self._solid.on_level(pose)])

    def sighting(self, pose: Floats, pixel: float) -> Triangles:
        return self._outline(pose, 1.2 * pixel, rgba(self._theme.muted, 0.8))

    def truth(self, pose: Floats, pixel: float) -> Triangles:
        return self._outline(pose, 4.5 * pixel, rgba(self._theme.truth))

    def estimate(self, belief: BeliefInstant, colour: str, pixel: float) -> Triangles:
        return self._outline(belief.estimate, 2.2 * pixel, rgba(colour))

    def advice(self, belief: BeliefInstant, pixel: float) -> Triangles:
        """Where to touch next, if anything says so."""
        return NOTHING

    def legend(self, colour: str, has_advice: bool) -> list[Entry]:
        """What it draws besides the outlines, for an estimator of that colour."""
        return []

    def _outline(self, pose: Floats, width: float, colour: Floats) -> Triangles:
        starts, ends = transform(pose, self._segments)
        return draw.strokes(starts, ends, width, colour)

    def _spoke(self, width: float, colour: Floats) -> Triangles:
        return draw.polyline(self._segments[:, -1], width, colour)


def _segments_of(outline: Outline) -> Floats:
    """(2, S, 2) starts and ends. The last is a spoke along x, so that a disc shows its angle."""
    spoke = outline.centroid + np.array([[0.35, 0], [0.75, 0]]) * outline.pressure_radius
    rim = np.stack([outline.vertices, np.roll(outline.vertices, -1, axis=0)])
    return np.concatenate([rim, spoke[:, None]], axis=1)
