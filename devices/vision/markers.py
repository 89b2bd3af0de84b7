"""Finds square markers in a picture, with corners to a small part of a pixel."""

from collections.abc import Mapping
from typing import Any

import cv2
import numpy as np

from devices.vision.lens import Lens
from devices.vision.settings import FAMILIES, OFFICIAL_FAMILIES
from scenes.arrays import Floats, Pixels

SQUARE = np.array([[-0.5, 0.5], [0.5, 0.5], [0.5, -0.5], [-0.5, -0.5]])
"""A marker's corners in its own frame, in the order found. As printed, x is right and y is up."""
_SEARCH_WIDTH = 960  # pixels; a wider picture is searched at half its size
_ALONG = np.linspace(0.12, 0.88, 16)
_ACROSS = np.linspace(-1, 1, 13)
_REACH, _LONGEST_REACH = 0.7, 5.0  # to either side of an edge: of a cell, and in pixels
_STRAY = 0.6  # pixels from its line, beyond which a point of an edge is covered
_ROUGH = 2.0  # pixels by which a corner may be off before it is refined
_LEAST_EDGE = 0.55  # of its points


def dictionary_of(family: str) -> Any:
    return cv2.aruco.getPredefinedDictionary(getattr(cv2.aruco, FAMILIES[family]))


def _quarter_turns(family: str) -> int:
    """From OpenCV's image of a marker to the family's own."""
    return 2 if family in OFFICIAL_FAMILIES else 0


def marker_image(family: str, marker: int) -> Pixels:
    """With a pixel for each cell, the black border included."""
    dictionary = dictionary_of(family)
    image = dictionary.generateImageMarker(marker, dictionary.markerSize + 2)
    return np.ascontiguousarray(np.rot90(image, _quarter_turns(family)))


class MarkerFinder:
    def __init__(self, family: str) -> None:
        cv2.setNumThreads(1)  # the other core is the estimators'
        dictionary, options = dictionary_of(family), cv2.aruco.DetectorParameters()
        options.adaptiveThreshWinSizeMin = options.adaptiveThreshWinSizeMax = 15
        self._detector = cv2.aruco.ArucoDetector(dictionary, options)
        self._cells, self._turns = dictionary.markerSize + 2, _quarter_turns(family)

    def numbers_in(self, grey: Pixels) -> set[int]:
        numbers = self._detector.detectMarkers(np.ascontiguousarray(grey))[1]
        return set() if numbers is None else set(np.ravel(numbers).tolist())

    def find(self, grey: Pixels, lens: Lens, *, is_thorough: bool = False) -> dict[int, Floats]:
        """Each one's corners (4, 2) as rays. A number that shows twice says nothing."""
        return lone_ones(self.find_copies(grey, lens, is_thorough=is_thorough))

    def find_copies(
        self,
        grey: Pixels,
        lens: Lens,
        *,
        is_thorough: bool = False,
        resting: Mapping[int, Floats] | None = None,
    ) -> dict[int, list[Floats]]:
        """The corners (4, 2), as rays, of each copy of a number. They are rough if it has several.

        A marker that is about where `resting` has it is taken to be there, which saves time.
        """
        scale = 1 if is_thorough or grey.shape[1] <= _SEARCH_WIDTH else 2
        small = cv2.resize(grey, None, fx=1 / scale, fy=1 / scale, interpolation=cv2.INTER_AREA)
        quads, numbers, _ = self._detector.detectMarkers(small)
        markers = [] if numbers is None else np.ravel(numbers).tolist()
        found: dict[int, list[Floats]] = {}
        for marker, quad in zip(markers, quads, strict=True):
            corners = np.roll(quad.reshape(4, 2), -self._turns, axis=0)
            rough = lens.rays(scale * (corners + 0.5) - 0.5)
            rays = resting.get(marker) if resting else None
            if markers.count(marker) > 1:
                rays = rough
            elif rays is None or abs(rays - rough).max() * lens.focal > _ROUGH * scale:
                rays = self._refined(grey, lens, rough)
                rays = None if rays is None else self._refined(grey, lens, rays)
            if rays is not None:
                found.setdefault(marker, []).append(rays)
        return found

    def _refined(self, grey: Pixels, lens: Lens, corners: Floats) -> Floats | None:
        """Where the lines along its four edges meet. Only undistorted are they straight."""
        sides = np.roll(corners, -1, axis=0) - corners
        # A cell outwards, along the neighbouring sides, so that it shrinks with them in a slant.
        before, after = np.roll(sides, 1, axis=0), -np.roll(sides, -1, axis=0)
        outwards = (_REACH * (before + after) / 2 / self._cells)[:, None]
        lengths = lens.focal * np.linalg.norm(outwards, axis=2, keepdims=True)
        outwards *= (_LONGEST_REACH / lengths).clip(max=1)
        middles = corners[:, None] + _ALONG[:, None] * sides[:, None]
        inner, outer = lens.pixels(np.array([middles - outwards, middles + outwards]))
        shares = ((_ACROSS + 1) / 2)[:, None]
        places = inner[:, :, None] + shares * (outer - inner)[:, :, None]
        grid = places.reshape(-1, len(_ACROSS), 2).astype(np.float32)
        levels = cv2.remap(grey, grid, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        rises = np.diff(np.asarray(levels, float), axis=1).clip(0).reshape(4, len(_ALONG), -1) ** 2
        strengths = rises.sum(axis=2)
        offsets = rises @ ((_ACROSS[1:] + _ACROSS[:-1]) / 2) / (strengths + 1e-9)
        is_edge = strengths > 0.25 * np.quantile(strengths, 0.75, axis=1, keepdims=True)
        edges = middles + offsets[..., None] * outwards
        lines = [
            _line_through(e[own], _STRAY / lens.focal)
            for e, own in zip(edges, is_edge, strict=True)
        ]
        if any(line is None for line in lines):
            return None
        meetings = np.cross(np.roll(np.array(lines), 1, axis=0), np.array(lines))
        return np.asarray(meetings[:, :2] / meetings[:, 2:])


def lone_ones(copies: Mapping[int, list[Floats]]) -> dict[int, Floats]:
    return {marker: own[0] for marker, own in copies.items() if len(own) == 1}


def _line_through(points: Floats, stray: float) -> Floats | None:
    """(3,) a, b and c of a x + b y + c = 0. None if too few of the points lie on one."""
    while len(points) >= _LEAST_EDGE * len(_ALONG):
        centred = points - (middle := points.mean(axis=0))
        normal = np.linalg.eigh(centred.T @ centred)[1][:, 0]
        if (misses := abs(centred @ normal)).max() < stray:
            return np.append(normal, -normal @ middle)
        points = np.delete(points, misses.argmax(), axis=0)
    return None
