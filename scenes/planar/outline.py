"""Simple polygons: the footprints of objects and of a hand's links."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import shapely

from scenes.arrays import Floats, read_only
from scenes.planar.boundary import Boundary, build_boundary

MOST_VERTICES = 5000
_SEAM = 1e-5  # metres by which typed corners may miss each other
_FILLET = 0.003
_CHORD_ERROR = 1e-4  # metres by which a curve's chords may cut it


@dataclass(frozen=True, eq=False)
class Outline:
    """`vertices` (V, 2) in metres: anticlockwise, none repeated, none on a straight run."""

    vertices: Floats

    @classmethod
    def from_points(cls, points: Floats) -> "Outline":
        """Accepts either winding. A ValueError's message completes a sentence about the points."""
        if not 3 <= len(points) <= MOST_VERTICES:
            raise ValueError(f"has {len(points)} points. Give 3 to {MOST_VERTICES}.")
        polygon = shapely.Polygon(points)
        if not polygon.is_valid or polygon.area < 1e-10:
            raise ValueError("crosses itself or has no area. List the corners in order round it.")
        return cls(read_only(rings(polygon)[0]))

    @classmethod
    def box(cls, width: float, depth: float) -> "Outline":
        corners = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]])
        return cls.from_points(corners * [width / 2, depth / 2])

    @classmethod
    def ellipse(cls, radius_x: float, radius_y: float) -> "Outline":
        per_quarter = np.pi / 4 * np.sqrt(max(radius_x, radius_y) / (2 * _CHORD_ERROR))
        angles = np.linspace(0, 2 * np.pi, 4 * max(int(np.ceil(per_quarter)), 6), endpoint=False)
        return cls.from_points(np.c_[radius_x * np.cos(angles), radius_y * np.sin(angles)])

    @cached_property
    def polygon(self) -> shapely.Polygon:
        return shapely.Polygon(self.vertices)

    @cached_property
    def centroid(self) -> Floats:
        return np.array(self.polygon.centroid.coords[0])

    @cached_property
    def radius(self) -> float:
        """Of the smallest circle about the centroid that holds it."""
        return float(np.linalg.norm(self.vertices - self.centroid, axis=1).max())

    @cached_property
    def pressure_radius(self) -> float:
        """c = (1/A) ∫|r| dA: the ratio of torque to force that slides it, under even pressure."""
        start = self.vertices - self.centroid
        edge = np.roll(start, -1, axis=0) - start
        length = np.linalg.norm(edge, axis=1)
        height = (start[:, 0] * edge[:, 1] - start[:, 1] * edge[:, 0]) / length
        along = (start * edge).sum(axis=1) / length

        def fan_integral(s: Floats) -> Floats:
            # ∫|r| dA over the right triangle with legs `height` and s.
            h = np.maximum(abs(height), 1e-12)
            return np.asarray(height * (s * np.hypot(h, s) + h**2 * np.arcsinh(s / h)) / 6)

        return float((fan_integral(along + length) - fan_integral(along)).sum() / self.polygon.area)

    @cached_property
    def boundary(self) -> Boundary:
        return build_boundary([self.vertices])

    @cached_property
    def triangles(self) -> Floats:
        """(T, 3, 2), covering it exactly."""
        pieces = shapely.constrained_delaunay_triangles(self.polygon)
        return np.array(shapely.get_coordinates(pieces).reshape(-1, 4, 2)[:, :3])


def weld(polygons: list[shapely.Polygon]) -> shapely.Geometry:
    """One solid from polygons that overlap, share an edge, or meet only at a corner."""
    grown = [polygon.buffer(_SEAM, join_style="mitre") for polygon in polygons]
    solid = shapely.union_all(grown)
    joints = [a.intersection(b) for a, b in combinations(grown, 2)]
    pinches = [joint.centroid.coords[0] for joint in joints if 0 < joint.area < 100 * _SEAM**2]
    # A sharp corner could slip through a pinch, so the narrow notch behind it is filled.
    closed = solid.buffer(_FILLET).buffer(-_FILLET)
    fillets = shapely.get_parts(closed.difference(solid.buffer(_SEAM)))
    notches = [
        shapely.MultiPoint([*fillet.exterior.coords, tip]).convex_hull
        for fillet in fillets
        for tip in pinches
        if fillet.area > 0.3 * _FILLET**2 and fillet.distance(shapely.Point(tip)) < _FILLET / 4
    ]
    filled = shapely.union_all([solid, *notches]).buffer(5 * _SEAM, join_style="mitre")
    return filled.buffer(-5 * _SEAM, join_style="mitre").simplify(_SEAM)


def rings(region: shapely.Geometry) -> list[Floats]:
    """Every border of a region as (V, 2), with the solid on its left."""
    oriented = shapely.orient_polygons(shapely.simplify(region, 1e-8))
    borders = shapely.get_rings(shapely.get_parts(oriented))
    return [shapely.get_coordinates(border)[:-1] for border in borders]
