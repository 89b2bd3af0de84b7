"""The contact manifold, cut at one angle: where the object's centroid is when it just touches."""

from functools import lru_cache

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from scenes.arrays import Flags, Floats
from scenes.planar.outline import Outline, rings
from scenes.planar.poses import rotate
from scenes.planar.scene import Hand

_ANGLE_STEP = np.radians(1.0)
_COARSE = 0.01  # of an outline's radius
_ON_IT = 0.0015  # metres


class ManifoldCuts:
    """Each is the border of the pusher, grown by the object turned half round."""

    def __init__(self, outline: Outline, hand: Hand | None) -> None:
        self._pieces, self._hand = _convex_pieces(outline) - outline.centroid, hand
        self._links = (
            [piece for link in hand.links for piece in _convex_pieces(link)] if hand else []
        )
        self._round_the_hand = lru_cache(maxsize=64)(self._grown_hand)

    def round_hand(self, angle: float, fired: Flags) -> tuple[list[Floats], list[Floats]]:
        """In the hand's frame: closed lines (N, 2), and their parts that agree with the taxels."""
        assert self._hand is not None
        step = round(angle / _ANGLE_STEP)
        region = self._round_the_hand(step)
        felt = self._grown(list(self._hand.taxels[fired]), step * _ANGLE_STEP)
        agreeing = shapely.line_merge(shapely.intersection(region.boundary, felt.buffer(_ON_IT, 2)))
        return _closed(region), [
            shapely.get_coordinates(part) for part in shapely.get_parts(agreeing)
        ]

    def round_links(self, angle: float) -> list[Floats]:
        """Those closed lines alone."""
        return _closed(self._round_the_hand(round(angle / _ANGLE_STEP)))

    def round_probe(self, angle: float, radius: float) -> list[Floats]:
        """About its centre."""
        return _closed(self._grown([np.zeros((1, 2))], angle).buffer(radius, 4))

    def _grown_hand(self, step: int) -> BaseGeometry:
        return self._grown(self._links, step * _ANGLE_STEP)

    def _grown(self, parts: list[Floats], angle: float) -> BaseGeometry:
        """The Minkowski sum of convex parts is the hull of their corners' sums."""
        pieces = -rotate(angle, self._pieces)
        sums = [
            (part[None, :, None] + pieces[:, None]).reshape(len(pieces), -1, 2) for part in parts
        ]
        return shapely.union_all(
            np.hstack([np.asarray(shapely.convex_hull(shapely.multipoints(own))) for own in sums])
        )


def _convex_pieces(outline: Outline) -> Floats:
    """(K, V, 2)."""
    coarse = Outline(rings(outline.polygon.simplify(_COARSE * outline.radius))[0])
    is_convex = coarse.polygon.area > 0.98 * coarse.polygon.convex_hull.area
    return coarse.vertices[None] if is_convex else coarse.triangles


def _closed(region: BaseGeometry) -> list[Floats]:
    return [np.concatenate([ring, ring[:1]]) for ring in rings(region)]
