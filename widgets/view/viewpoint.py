"""Where the scene is seen from, for the window's camera and for exports alike."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np

from scenes.arrays import Floats

FIELD_OF_VIEW = 25.0  # degrees
NEAREST = 0.95  # of the way to the eye, beyond which nothing is drawn
_FILLED = 0.9  # of the picture, by what is framed


@dataclass(frozen=True, eq=False)
class Viewpoint:
    centre: Floats
    span: float
    """Metres across the picture's shorter side, at the centre."""
    elevation: float = 90.0
    azimuth: float = 0.0
    field: float = 0.0
    """Of view; 0 is a parallel projection. All three angles are in degrees."""

    @classmethod
    def framing(
        cls, bounds: Floats, direction: tuple[float, float] | None, size: tuple[int, int]
    ) -> "Viewpoint":
        """Fits points (N, 3) in, or the rectangle or box between two corners.

        `direction` is elevation and azimuth, or None to look straight down.
        """
        points = np.array(list(product(*bounds.T))) if len(bounds) == 2 else bounds
        points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
        middle, reach = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max()
        seen = cls(
            middle, 2 * float(reach) + 1e-6, *((*direction, FIELD_OF_VIEW) if direction else ())
        )
        for _ in range(4):  # perspective makes what is near larger
            shown = seen.project(points, size)[:, :2]
            low, high = np.nanmin(shown, axis=0), np.nanmax(shown, axis=0)
            shift = seen.pixel(size) * (low + high - size) / 2 * [1, -1] @ seen.axes[:2]
            growth = max(float(((high - low) / size).max()) / _FILLED, 1e-3)
            seen = replace(seen, centre=seen.centre + shift, span=seen.span * growth**0.85)
        return seen

    @property
    def towards_eye(self) -> Floats:
        up, around = np.radians([self.elevation, self.azimuth])
        return np.array([np.cos(up) * np.sin(around), -np.cos(up) * np.cos(around), np.sin(up)])

    @cached_property
    def axes(self) -> Floats:
        """(3, 3) rightwards, upwards, and towards the eye."""
        right = np.array([np.cos(np.radians(self.azimuth)), np.sin(np.radians(self.azimuth)), 0])
        return np.array([right, np.cross(self.towards_eye, right), self.towards_eye])

    def pixel(self, size: tuple[int, int]) -> float:
        """Metres per pixel at the centre."""
        return self.span / min(size)

    def per_distance(self, size: tuple[int, int]) -> float:
        """One over the distance from the centre to the eye; 0 in a parallel projection."""
        return float(2 * np.tan(np.radians(self.field) / 2) / (self.pixel(size) * size[1]))

    def projection(self, size: tuple[int, int]) -> Floats:
        """(4, 4) from the world to OpenGL's clip space."""
        seen, per_distance = np.c_[self.axes, -self.axes @ self.centre], self.per_distance(size)
        sides = 2 / (self.pixel(size) * np.array(size))
        depth = per_distance * (1 - NEAREST) / NEAREST or 0.01 / self.span
        return np.vstack(
            [seen * np.r_[sides, -depth][:, None], np.eye(4)[3] - per_distance * seen[2]]
        )

    def ray_through(self, x: float, y: float, size: tuple[int, int]) -> Floats:
        """(6,) origin and direction, from well in front of the centre."""
        aside = self.pixel(size) * np.array([x - size[0] / 2, size[1] / 2 - y]) @ self.axes[:2]
        direction = self.per_distance(size) * aside - self.towards_eye
        direction /= np.linalg.norm(direction)
        return np.concatenate([self.centre + aside - 5 * self.span * direction, direction])

    def project(self, points: Floats, size: tuple[int, int]) -> Floats:
        """(..., 3) column, row, and a nearness that is linear on screen. NaN behind the eye."""
        seen, pixel = (points - self.centre) @ self.axes.T, self.pixel(size)
        shrinking = 1 - seen[..., 2:] * self.per_distance(size)
        seen = seen / np.where(shrinking > 0.01, shrinking, np.nan) / pixel
        return np.asarray(seen * [1, -1, 1] + [size[0] / 2, size[1] / 2, 0])
