"""Finds contact on a gel, as a patch whose colour differs from the unloaded picture."""

from dataclasses import dataclass

import cv2
import numpy as np

from scenes.arrays import Flags, Floats, Pixels

_TARE_FRAMES = 6
_DARK = 12.0  # of 255; a camera's first frames can be black
_SETTLED = 3.0  # of 255; the mean change between frames, below which the exposure has settled
_BLUR = 2.0  # pixels
_LEAST_PATCH = 0.002  # of the picture
_HALO = np.ones((21, 21), np.uint8)  # round a patch, in which the tare holds still
_LONGEST_STEP = 0.2  # seconds


@dataclass(frozen=True, eq=False)
class Touch:
    is_pressed: Flags
    point: Floats | None
    """In pixels; None without contact."""

    @property
    def outline(self) -> Floats:
        return np.asarray(
            cv2.convexHull(cv2.findNonZero(self.is_pressed.view(np.uint8))), float
        ).reshape(-1, 2)

    def taxels(self, columns: int, rows: int) -> Floats:
        """The share of each that is pressed, row by row."""
        shares = self.is_pressed.astype(np.float32)
        return np.asarray(cv2.resize(shares, (columns, rows), interpolation=cv2.INTER_AREA)).ravel()


class Gel:
    def __init__(self, threshold: float, drift: float) -> None:
        self._threshold, self._drift = threshold, drift
        self._unloaded: list[Floats] = []
        self._zero: Floats | None = None
        self._latest = 0.0

    def tare(self) -> None:
        self._unloaded, self._zero = [], None

    def touch_in(self, image: Pixels, t: float) -> Touch | None:
        """None while it tares."""
        colours, zero = cv2.GaussianBlur(image.astype(np.float32), (0, 0), _BLUR), self._zero
        seconds, self._latest = min(t - self._latest, _LONGEST_STEP), t
        if colours[::8, ::8].mean() < _DARK:
            return None
        if zero is None:
            self._take_for_zero(colours)
            return None
        change = _unexplained(colours, zero)
        is_pressed = _patches(np.linalg.norm(change, axis=2) > self._threshold)
        if self._drift:
            is_free = ~cv2.dilate(is_pressed.view(np.uint8), _HALO).view(bool)
            zero += (
                np.float32(1 - np.exp(-seconds / self._drift))
                * is_free[..., None]
                * (colours - zero)
            )
        if not is_pressed.any():
            return Touch(is_pressed, None)
        # Shadows and the gel's slope widen the patch smoothly. Only real contact has sharp edges.
        sharpness = sum(
            np.square(cv2.Sobel(change, -1, *axis)).sum(axis=2) for axis in ((1, 0), (0, 1))
        )
        moments = cv2.moments((sharpness + 1e-6) * is_pressed)
        return Touch(is_pressed, np.array([moments["m10"], moments["m01"]]) / moments["m00"])

    def _take_for_zero(self, colours: Floats) -> None:
        unloaded = self._unloaded
        if unloaded and abs(colours - unloaded[-1]).mean() > _SETTLED:
            unloaded.clear()
        unloaded.append(colours)
        if len(unloaded) >= _TARE_FRAMES:
            self._zero = np.mean(unloaded, axis=0)


def _unexplained(colours: Floats, zero: Floats) -> Floats:
    """The change, less what each colour's gain and offset explain over most of the picture."""
    now, before = (image[::6, ::6].reshape(-1, 3) for image in (colours, zero))
    gain = np.median(now / (before + 1), axis=0)
    return np.asarray(colours - gain * zero - np.median(now - gain * before, axis=0))


def _patches(is_changed: Flags) -> Flags:
    """Without specks."""
    _, labels, facts, _ = cv2.connectedComponentsWithStats(is_changed.view(np.uint8))
    is_large = facts[:, cv2.CC_STAT_AREA] >= _LEAST_PATCH * is_changed.size
    is_large[0] = False
    return np.asarray(is_large[labels])
