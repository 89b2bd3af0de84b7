"""A pinhole camera with OpenCV's distortion. Rays are x / z and y / z in the camera's frame."""

from dataclasses import dataclass

import cv2
import numpy as np

from devices.vision.settings import lens_text
from scenes.arrays import Floats

_USUAL_FOCAL = 0.8  # of the picture's width, for a view of 64 degrees
_PRECISE = cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-4


@dataclass(frozen=True, eq=False)
class Lens:
    size: tuple[int, int]
    matrix: Floats
    distortion: Floats

    @classmethod
    def guessed(cls, size: tuple[int, int]) -> "Lens":
        focal, (width, height) = _USUAL_FOCAL * max(size), size
        return cls.of([*size, focal, focal, (width - 1) / 2, (height - 1) / 2, 0, 0, 0, 0, 0])

    @classmethod
    def of(cls, numbers: list[float]) -> "Lens":
        width, height, fx, fy, cx, cy, *distortion = numbers
        matrix = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]], float)
        return cls((round(width), round(height)), matrix, np.array(distortion, float))

    @property
    def text(self) -> str:
        numbers = *self.size, *self.matrix[[0, 1, 0, 1], [0, 1, 2, 2]], *self.distortion
        return lens_text(numbers)

    @property
    def focal(self) -> float:
        return float(self.matrix[0, 0])

    def resized(self, size: tuple[int, int]) -> "Lens | None":
        """None for a picture of another shape, which the camera crops in its own way."""
        scale = size[0] / self.size[0]
        if abs(scale * self.size[1] - size[1]) > 1:
            return None
        shift = (scale - 1) / 2  # pixels are counted from the first one's middle
        zoom = np.array([[scale, 0, shift], [0, scale, shift], [0, 0, 1]])
        return Lens(size, zoom @ self.matrix, self.distortion)

    def rays(self, pixels: Floats) -> Floats:
        """Of any shape (..., 2)."""
        points = np.ascontiguousarray(pixels, float).reshape(-1, 1, 2)
        undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)  # before OpenCV 5
        rays = undistort(points, self.matrix, self.distortion, R=None, P=None, criteria=_PRECISE)
        return np.asarray(rays).reshape(pixels.shape)

    def pixels(self, rays: Floats) -> Floats:
        points, none = np.c_[rays.reshape(-1, 2), np.ones(rays.size // 2)], np.zeros(3)
        found = cv2.projectPoints(points, none, none, self.matrix, self.distortion)[0]
        return np.asarray(found).reshape(rays.shape)
