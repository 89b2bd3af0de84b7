"""Draws flat things on a table as a camera would see them, with its lens's distortion."""

from typing import NamedTuple

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from devices.vision.lens import Lens
from devices.vision.markers import SQUARE, marker_image
from devices.vision.table import TableView
from scenes.arrays import Floats, Pixels
from scenes.planar.poses import invert, transform

_PAPER, _INK, _TABLE = 235, 25, (150, 128, 100)
_TEXELS = 8  # in a marker's cell
_MARGIN = 1  # cells of white paper

Colour = tuple[int, int, int]


class Patch(NamedTuple):
    corners: Floats
    height: float
    colour: Colour


class Sticker(NamedTuple):
    marker: int
    pose: Floats
    height: float


def view_from(
    lens: Lens, target: Floats, distance: float, tilt: float, turn: float = 0.0
) -> TableView:
    """Looking at `target` (2,) on the table, `tilt` radians from straight down."""
    rotation = Rotation.from_euler("xz", [np.pi + tilt, turn]).as_matrix()
    return TableView(lens, rotation, np.append(target, 0) - distance * rotation[:, 2])


class Renderer:
    def __init__(self, view: TableView, family: str, marker_size: float) -> None:
        self.view, self._family, self._size = view, family, marker_size
        width, height = view.lens.size
        pixels = np.stack(np.meshgrid(np.arange(width), np.arange(height)), axis=-1)
        self._rays = view.lens.rays(pixels.astype(float))

    def table(self) -> Pixels:
        return np.full((*self._rays.shape[:2], 3), _TABLE, np.uint8)

    def draw(self, image: Pixels, things: list[Patch | Sticker]) -> Pixels:
        """On a copy, each over the one before."""
        image = image.copy()
        for thing in things:
            if isinstance(thing, Sticker):
                self._stick(image, thing)
            else:
                corners = np.rint(16 * self._pixels(thing.corners, thing.height)).astype(np.int32)
                cv2.fillPoly(image, [corners], thing.colour, cv2.LINE_AA, shift=4)
        return image

    def _pixels(self, points: Floats, height: float) -> Floats:
        return self.view.project(np.c_[points, np.full(len(points), height)]).clip(-1e4, 1e4)

    def _stick(self, image: Pixels, sticker: Sticker) -> None:
        cells = marker_image(self._family, sticker.marker)
        padded = np.where(np.pad(cells, _MARGIN, constant_values=255), _PAPER, _INK)
        side = self._size * len(padded) / len(cells)
        box = self._pixels(transform(sticker.pose, side * SQUARE), sticker.height)
        (left, top), (right, bottom) = np.array([box.min(0), box.max(0) + 2]).clip(0).astype(int)
        area = np.s_[top:bottom, left:right]
        if not self._rays[area].size:
            return
        local = transform(
            invert(sticker.pose), self.view.on_level(self._rays[area], sticker.height)
        )
        shares = local * [1, -1] / side + 0.5
        texture = np.kron(padded, np.ones((_TEXELS, _TEXELS))).astype(np.uint8)
        # Smoothed over about a pixel, as a pixel's own area does.
        texture = cv2.GaussianBlur(texture, (0, 0), 0.4 * len(texture) / np.ptp(box, axis=0).mean())
        places = (shares * len(texture) - 0.5).astype(np.float32)
        levels = cv2.remap(texture, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        is_paper = (abs(shares - 0.5) < 0.5).all(axis=-1)
        image[area][is_paper] = levels[is_paper][:, None]


def disc(centre: Floats, radius: float) -> Floats:
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    return np.asarray(centre + radius * np.c_[np.cos(angles), np.sin(angles)])
