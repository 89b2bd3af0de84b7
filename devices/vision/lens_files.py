"""Reads the calibrations that ROS, OpenCV and Kalibr write, as the webcam's `lens` setting."""

import json
import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import yaml

from devices.vision.settings import DISTORTION_COUNTS, lens_text
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.input_files import LENS, note_input
from scenes.text import read_text

LENS_SUFFIXES = (".yaml", ".yml", ".xml", ".json")
_LARGEST = 2**20  # bytes
# Keys are compared in lower case, and without _, - and spaces.
_MATRIX = ("cameramatrix", "intrinsicmatrix", "intrinsics", "intrinsic", "k", "mtx", "m")
_DISTORTION = (
    *("distortioncoefficients", "distortioncoeffs", "distcoeffs", "distcoeff", "distcoefs"),
    *("distortion", "dist", "d"),
)
_SIZE = ("imagesize", "resolution", "cameraresolution")
_PINHOLE_MODELS = ("plumbbob", "rationalpolynomial", "radtan", "radialtangential", "none")
_WORST_SKEW = 0.001  # of the focal length; a third of a pixel at the rim of a usual picture
_OFF_CENTRE = 0.07  # of a side, by which a principal point may miss the picture's middle
_AGAIN = "Calibrate the lens with the model plumb_bob, or from Palpate's board."

Size = tuple[int, int]


class UnfitLens(Exception):
    """The cause and the remedy, to follow the name of a file or a topic."""


def read_lens(path: Path, picture_size: Callable[[], Size]) -> str:
    """`picture_size` is asked only if the file does not give its own."""
    try:
        size = path.stat().st_size if path.is_file() else None
    except OSError:  # as for a name that is too long
        size = None
    if size is None:
        raise InputError(f"{path}: no such lens file. Give its path, or the lens's 11 numbers.")
    if size > _LARGEST:
        raise InputError(f"{path}: it is too large for a lens file. Keep only the lens in it.")
    note_input(path, LENS)
    try:
        lenses = {lens_in(own, picture_size) for own in _calibrations(_parsed(read_text(path)))}
    except UnfitLens as error:
        raise InputError(f"{path}: {error}") from None
    if len(lenses) > 1:
        raise InputError(f"{path}: it holds {len(lenses)} lenses. Keep only this camera's in it.")
    if not lenses:
        raise InputError(
            f"{path}: it has no camera_matrix. Give one camera's calibration, as ROS or OpenCV "
            "writes it."
        )
    return lenses.pop()


def lens_in(
    calibration: Mapping[str, Any], picture_size: Callable[[], Size], is_rectified: bool = False
) -> str:
    """From a file's entries, or a CameraInfo's. Rectified pictures have a lens of their own."""
    entries = _plainly_keyed(calibration)
    if is_rectified:
        matrix, distortion = _numbers(entries, "p").reshape(3, 4)[:, :3].ravel(), np.zeros(5)
    else:
        matrix, distortion = _numbers(entries, *_MATRIX), _distortion(entries)
    focal, centre = _pinhole(matrix)
    size = _stated_size(entries, centre) or _size_around(centre, picture_size())
    if (centre >= size).any():
        raise UnfitLens(
            f"its principal point lies outside its picture of {size[0]}x{size[1]}. "
            "Correct image_width and image_height."
        )
    region = _plainly_keyed(entries.get("roi"))
    if _numbers(region, "width").any():
        if is_rectified:
            raise UnfitLens("its pictures are both cropped and rectified. Use the raw ones.")
        part = np.concatenate(
            [_numbers(region, key) for key in ("xoffset", "yoffset", "width", "height")]
        )
        if len(part) != 4 or part[2:].min() < 1:
            raise UnfitLens("its roi is incomplete. Give x_offset, y_offset, width and height.")
        centre, size = centre - part[:2], (int(part[2]), int(part[3]))
    return lens_text([*size, *focal, *centre, *distortion])


def _pinhole(matrix: Floats) -> tuple[Floats, Floats]:
    """The focal lengths (2,) and the principal point (2,), in pixels."""
    if len(matrix) == 4:  # as Kalibr lists them
        matrix = np.array([matrix[0], 0, matrix[2], 0, matrix[1], matrix[3], 0, 0, 1])
    if len(matrix) != 9 or matrix[[3, 6, 7, 8]].tolist() != [0, 0, 0, 1]:
        raise UnfitLens("its camera matrix is not fx 0 cx, 0 fy cy, 0 0 1. Give it row by row.")
    focal, centre = matrix[[0, 4]], matrix[[2, 5]]
    if min(*focal, *centre) <= 1:
        raise UnfitLens("its camera matrix holds no lens in pixels. Calibrate the camera.")
    if abs(matrix[1]) > _WORST_SKEW * focal[0]:
        raise UnfitLens(f"its camera matrix has a skew, which Palpate does not model. {_AGAIN}")
    return focal, centre


def _distortion(entries: Mapping[str, Any]) -> Floats:
    """In OpenCV's order, and with the fewest terms that hold it."""
    model = _model(entries)
    if model and _plain(model) not in _PINHOLE_MODELS:
        raise UnfitLens(
            f"its distortion model is '{model[:30]}', which Palpate does not have. {_AGAIN}"
        )
    if not entries.keys() & set(_DISTORTION):
        raise UnfitLens("it has no distortion_coefficients. Add them; give zeros for none.")
    terms = _numbers(entries, *_DISTORTION)
    if terms.any() and len(terms) == 4 and not model:
        raise UnfitLens(
            "its four distortion coefficients may be a fisheye's, which Palpate does not model. "
            "If they are k1, k2, p1 and p2, set distortion_model to plumb_bob in it."
        )
    if terms.any() and len(terms) not in (4, *DISTORTION_COUNTS):
        raise UnfitLens(f"none of OpenCV's models has {len(terms)} coefficients. {_AGAIN}")
    terms = np.trim_zeros(terms, "b")
    count = next(count for count in DISTORTION_COUNTS if count >= len(terms))
    return np.pad(terms, (0, count - len(terms)))


def _model(entries: Mapping[str, Any]) -> str:
    """Empty if it is not stated."""
    if "xi" in entries:
        return "omnidirectional"
    fisheye = str(entries.get("fisheyemodel", entries.get("fisheye", ""))).lower()
    if fisheye not in ("", "0", "false"):
        return "fisheye"
    named = [
        str(entries[key])
        for key in ("distortionmodel", "cameramodel", "distortiontype", "modeltype", "model")
        if entries.get(key) and _plain(str(entries[key])) != "pinhole"
    ]
    foreign = [name for name in named if _plain(name) not in _PINHOLE_MODELS]
    return next(iter(foreign + named), "plumb_bob" if fisheye else "")


def _stated_size(entries: Mapping[str, Any], centre: Floats) -> Size | None:
    sides = np.r_[
        _numbers(entries, "imagewidth", "width"), _numbers(entries, "imageheight", "height")
    ]
    if is_pair := not len(sides):
        sides = _numbers(entries, *_SIZE)
    if not sides.any():
        return None
    if len(sides) != 2 or sides.min() < 1 or (sides % 1).any():
        raise UnfitLens("its picture's size is incomplete. Give image_width and image_height.")
    # NumPy's shape has the height first, and only the principal point tells that from a size.
    if is_pair and (sides[0] - sides[1]) * (centre[0] - centre[1]) < 0:
        sides = sides[::-1]
    return int(sides[0]), int(sides[1])


def _size_around(centre: Floats, size: Size) -> Size:
    """The pictures' own, if the principal point bears it out."""
    if abs(centre / size - 0.5).max() > _OFF_CENTRE:
        raise UnfitLens(
            f"it does not say for what size of picture it holds, and {size[0]}x{size[1]} does not "
            "fit its principal point. Add image_width and image_height."
        )
    return size


def _numbers(entries: Mapping[str, Any], *keys: str) -> Floats:
    """(N,) under the first of those keys that it has. Empty if it has none."""
    key = next((key for key in keys if key in entries), "")
    value = entries.get(key, ())
    if isinstance(value, Mapping):
        value = value.get("data", [value.get("width"), value.get("height")])
    if isinstance(value, str):
        value = value.split()
    try:
        numbers = np.array(value, float).ravel()
    except (TypeError, ValueError, OverflowError):
        numbers = np.array([np.nan])
    if not np.isfinite(numbers).all():
        raise UnfitLens(f"its entry '{key}' holds something other than numbers. Correct that.")
    return numbers


def _plain(name: str) -> str:
    return re.sub(r"[-_ ]", "", name.lower())


def _plainly_keyed(node: Any) -> dict[str, Any]:
    return {_plain(key): node[key] for key in node} if isinstance(node, Mapping) else {}


def _calibrations(node: Any) -> Iterator[Mapping[str, Any]]:
    """The tables that have a camera matrix, at any depth."""
    entries = _plainly_keyed(node)
    inner = [
        own
        for child in (node if isinstance(node, list) else entries.values())
        for own in _calibrations(child)
    ]
    yield from inner
    if entries.keys() & set(_MATRIX) and not any(own in inner for own in entries.values()):
        yield node


@lru_cache(maxsize=4)  # a rig is parsed several times as it opens
def _parsed(text: str) -> Any:
    text = text.strip().expandtabs(4).replace("\N{NO-BREAK SPACE}", " ")
    try:
        if text.startswith("<"):
            return _from_xml(ElementTree.fromstring(text))
        if text.startswith("{"):
            return json.loads(text, object_pairs_hook=_table_of)
        # OpenCV's first line is no valid YAML.
        return list(yaml.load_all(re.sub(r"(?m)^%YAML.*", "", text), _TextLoader))
    except (ElementTree.ParseError, yaml.YAMLError, ValueError, RecursionError) as error:
        line = re.findall(r"line (\d+)", str(error))
        place = f" at line {line[-1]}" if line else ""
        raise UnfitLens(
            f"it cannot be read as YAML, XML or JSON{place}. Give the file as the calibration "
            "wrote it."
        ) from None


def _from_xml(element: ElementTree.Element) -> Any:
    if len(element) == 0:
        return (element.text or "").strip().strip('"')
    if element[0].tag == "_":  # OpenCV's items of a list
        return [_from_xml(child) for child in element]
    return _table_of([(child.tag, _from_xml(child)) for child in element])


def _table_of(pairs: list[tuple[Any, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if table.setdefault(str(key), value) != value:
            raise UnfitLens(f"it has '{str(key)[:30]}' twice. Keep only this camera's lens in it.")
    return table


class _TextLoader(yaml.BaseLoader):  # type: ignore[misc]
    """It ignores tags, such as OpenCV's, and leaves each value as text."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):  # a few lines of them can stand for gigabytes
            raise UnfitLens("it uses YAML's aliases. Write the numbers out.")
        return super().compose_node(parent, index)

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[str, Any]:
        return _table_of(self.construct_pairs(node, deep))
