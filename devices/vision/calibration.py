"""Calibrates a lens from views of the printed board."""

from collections.abc import Mapping

import cv2
import numpy as np

from devices.vision.lens import Lens
from devices.vision.markers import SQUARE
from devices.vision.settings import ON_THE_BOARD
from scenes.arrays import Floats
from scenes.errors import InputError

BOARD_COLUMNS, BOARD_SIDE, BOARD_PITCH = 4, 0.034, 0.046  # markers; metres
LEAST_VIEWS, _MOST_VIEWS = 5, 30
_LEAST_MARKERS = 8
_NEW_VIEW = 0.06  # of the picture's width, by which the corners have moved on average
_WORST_MISFIT = 1.0  # pixels
_WORST_FOCAL = 0.01  # its relative spread


def board_corners(marker: int) -> Floats:
    """(4, 2) from the middle of the top left marker."""
    row, column = divmod(marker - ON_THE_BOARD[0], BOARD_COLUMNS)
    return np.asarray(BOARD_SIDE * SQUARE + BOARD_PITCH * np.array([column, -row]))


class LensCalibration:
    def __init__(self) -> None:
        self.views: list[dict[int, Floats]] = []
        self._size: tuple[int, ...] = ()

    def offer(self, corners: Mapping[int, Floats], size: tuple[int, ...]) -> bool:
        """Keeps the markers' corners, in pixels, if they show the board in a new way."""
        view = {marker: own for marker, own in corners.items() if marker in ON_THE_BOARD}
        if len(view) < _LEAST_MARKERS or len(self.views) >= _MOST_VIEWS:
            return False
        if self.views and size != self._size:
            raise InputError("The views differ in size. Take all with the camera's usual setting.")
        if any(distance_between(view, other) < _NEW_VIEW * size[0] for other in self.views):
            return False
        self.views.append(view)
        self._size = size
        return True

    def lens(self) -> tuple[Lens, float]:
        """With the misfit in pixels."""
        if len(self.views) < LEAST_VIEWS:
            raise InputError(
                f"The board was seen in {len(self.views)} different views. Show it in at least "
                f"{LEAST_VIEWS}, in each corner of the picture and tilted in several ways."
            )
        flat = [np.concatenate([board_corners(marker) for marker in view]) for view in self.views]
        misfit, matrix, distortion, _, _, spreads, *_ = cv2.calibrateCameraExtended(
            [np.pad(points, ((0, 0), (0, 1))).astype(np.float32) for points in flat],
            [np.concatenate(list(view.values())).astype(np.float32) for view in self.views],
            self._size,
            None,
            None,
            flags=cv2.CALIB_FIX_K3,  # a few views do not pin it down
        )
        if not misfit < _WORST_MISFIT:
            raise InputError(
                f"The views disagree by {misfit:.1f} pixels. Glue the board to something flat, "
                "hold it still, and turn autofocus off."
            )
        if not np.ravel(spreads)[0] < _WORST_FOCAL * matrix[0, 0]:
            raise InputError(
                "The views leave the focal length open. Tilt the board by 30° or more."
            )
        return Lens((self._size[0], self._size[1]), matrix, distortion.ravel()), float(misfit)


def distance_between(one: Mapping[int, Floats], other: Mapping[int, Floats]) -> float:
    """The mean, in pixels, over the corners that two views share."""
    shared = one.keys() & other.keys()
    return float(np.mean([np.linalg.norm(one[k] - other[k], axis=1) for k in shared] or np.inf))
