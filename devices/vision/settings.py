"""All that there is to know of a webcam and its markers. The rig file holds it."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.parameters import Parameters, parameter

# The markers' numbers, by what they are for.
ON_THE_TABLE, ON_OBJECTS, ON_THE_BOARD = range(4), range(4, 10), range(10, 30)
# OpenCV draws each AprilTag half a turn from the official image, and sheets are printed that way.
OFFICIAL_FAMILIES = {
    "tag36h11-official": "DICT_APRILTAG_36h11",
    "tag25h9-official": "DICT_APRILTAG_25h9",
}
FAMILIES = {
    "tag36h11": "DICT_APRILTAG_36h11",
    "tag25h9": "DICT_APRILTAG_25h9",
    **OFFICIAL_FAMILIES,
    "aruco-4x4": "DICT_4X4_50",
    "aruco-5x5": "DICT_5X5_100",
    "aruco-6x6": "DICT_6X6_250",
    "aruco-original": "DICT_ARUCO_ORIGINAL",
}
DISTORTION_COUNTS = 5, 8, 12, 14  # of OpenCV's models, each of which extends the one before
_PINHOLE_NUMBERS = 6


def bag_topic() -> str:
    return parameter("", "Of the pictures, if the address is a bag with several cameras.")


@dataclass(frozen=True, kw_only=True)
class WebcamSettings(Parameters):
    size: str = parameter("1280x720", "Of the pictures to ask a camera for.")
    rate: float = parameter(30.0, "Pictures a second to ask for.", unit="Hz", limits=(1, 240))
    family: str = parameter(
        "tag36h11",
        "Of the markers. The official ones are the same tags, half a turn round, as in "
        "apriltag_ros.",
        choices=tuple(FAMILIES),
    )
    marker_size: float = parameter(
        0.05, "The side of a marker's black square.", unit="m", limits=(0.01, 0.15)
    )
    marker_height: float = parameter(
        0.02, "Of the object's marker above the table.", unit="m", limits=(0, 1)
    )
    lens: str = parameter(
        "",
        "A lens file of ROS or OpenCV; or width, height, fx, fy, cx, cy, k1, k2, p1, p2 and k3. "
        "A bag's CameraInfo is used if this is empty.",
    )
    places: str = parameter(
        "", "Where the table's markers lie for the robot, as NUMBER X Y; NUMBER X Y."
    )
    topic: str = bag_topic()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"\d+x\d+", self.size):
            raise InputError(f"Parameter size cannot be '{self.size}'. Give one such as 1280x720.")
        lens = _numbers(self.lens)
        is_lens = len(lens) - _PINHOLE_NUMBERS in DISTORTION_COUNTS and min(lens[:4]) > 0
        if self.lens and not (is_lens or self.lens_file):
            raise InputError(
                "Parameter lens needs 11 numbers, or the name of a lens file. Calibrate it again."
            )
        rows = [_numbers(part) for part in self.places.split(";") if part.strip()]
        markers = {row[0] for row in rows if len(row) == 3 and row[0] in ON_THE_TABLE}
        if (
            len(markers) != len(rows)
            or len({tuple(row[1:]) for row in rows}) != len(rows)
            or len(rows) == 1
        ):
            raise InputError(
                "Parameter places needs two or more of the markers 0 to 3, each with its own x and "
                "y in metres. Give them as in: 0 0.3 -0.2; 1 0.3 0.2."
            )

    @property
    def lens_file(self) -> str:
        """Empty if `lens` holds numbers, as it does once its rig has been read."""
        return "" if re.fullmatch(r"[-+\d\s.,;eE]*", self.lens) else self.lens

    @property
    def lens_numbers(self) -> list[float]:
        return _numbers(self.lens)

    @property
    def known_places(self) -> dict[int, Floats]:
        rows = [_numbers(part) for part in self.places.split(";") if part.strip()]
        return {int(row[0]): np.array(row[1:]) for row in rows}


def lens_text(numbers: Iterable[float]) -> str:
    return " ".join(f"{number:z.6g}" for number in numbers)


def places_text(places: dict[int, Floats]) -> str:
    return "; ".join(f"{marker} {x:z.5f} {y:z.5f}" for marker, (x, y) in sorted(places.items()))


def _numbers(text: str) -> list[float]:
    """Empty if any cannot be read."""
    try:
        numbers = [float(word.rstrip(",")) for word in text.split()]
    except ValueError:
        return []
    return numbers if all(map(math.isfinite, numbers)) else []
