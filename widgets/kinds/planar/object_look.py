"""Draws an object of known shape: as a solid, and as an outline at each pose that is compared."""

import numpy as np

from app.viewing.belief_instant import BeliefInstant
from scenes.arrays import Floats
from scenes.planar.scene import PlanarScene
from widgets.theme import Theme
from widgets.view import geometry as draw
from widgets.view import shadows
from widgets.view.geometry import NOTHING, Triangles, rgba
from widgets.view.painter import Beliefs, Entry, Picture


class ObjectLook:
    def __init__(self, scene: PlanarScene, theme: Theme) -> None:
        self._scene, self._theme = scene, theme
        self._solid = draw.prism(scene.outline, 0, scene.height, rgba(theme.solid))
        self._shadow = shadows.under(scene.outline, 0.15 * scene.outline.radius)

    def body(self, truth: Floats | None, beliefs: Beliefs) -> Picture:
        """At the truth, or else at the first estimate."""
        if truth is None and not beliefs:
            return Picture(NOTHING, NOTHING, NOTHING)
        pose = beliefs[0][0].estimate if truth is None else truth
        slant = np.append(self._scene.height / 2 * shadows.SLANT, 0)
        return Picture(
            draw.placed(self._shadow, pose + slant), draw.placed(self._solid, pose), NOTHING
        )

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
        ring = draw.ring(self._scene.outline.vertices, width, colour)
        return draw.placed(draw.join([ring, self._spoke(width, colour)]), pose)

    def _spoke(self, width: float, colour: Floats) -> Triangles:
        """Along the object's x axis, so that a round one shows its angle too."""
        outline = self._scene.outline
        ends = outline.centroid + np.array([[0.35, 0], [0.75, 0]]) * outline.pressure_radius
        return draw.polyline(ends, width, colour)
