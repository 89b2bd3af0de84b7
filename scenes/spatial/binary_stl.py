"""Reads binary STL files, also those whose count or length is slightly off."""

from pathlib import Path

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError

_HEADER = 84  # bytes, of which the last four count the faces
_FACE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])
_MOST_MISCOUNTED = 2  # faces


def read_binary_stl(path: Path, data: bytes) -> Floats:
    """(F, 3, 3)."""
    announced, body = int.from_bytes(data[80:_HEADER], "little"), data[_HEADER:]
    body += bytes(2) * (len(body) % _FACE.itemsize == 48)  # the last attribute is often left out
    present, rest = divmod(len(body), _FACE.itemsize)
    if announced > present + _MOST_MISCOUNTED * (not rest):
        raise InputError(
            f"{path}: it announces {announced} faces and holds {present}, so it is cut off or is "
            "no mesh. Copy or export it again."
        )
    count = announced if rest and announced else present
    with np.errstate(invalid="ignore"):
        triangles = np.frombuffer(body, _FACE, count)["corners"].astype(float)
    return triangles[triangles.any(axis=(1, 2))]  # padding reads as faces of zeros
