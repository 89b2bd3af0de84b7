"""Reads the faces of OBJ files, whatever their parts, groups and materials."""

from pathlib import Path

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.spatial.polygons import triangles_of
from scenes.text import read_text


def read_obj(path: Path) -> Floats:
    """(F, 3, 3)."""
    points: list[tuple[float, float, float]] = []
    faces = []
    for number, line in enumerate(read_text(path).replace("\\\n", " ").split("\n"), 1):
        keyword, *words = line.partition("#")[0].split() or [""]
        try:
            if keyword == "v":
                x, y, z = (float(word.replace(",", ".")) for word in words[:3])
                points.append((x, y, z))
            elif keyword == "f":
                # Indices count from 1, or if negative, back from the last point so far.
                indices = (int(word.partition("/")[0]) for word in words)
                faces.append([i - 1 if i >= 0 else len(points) + i for i in indices])
        except ValueError:
            raise InputError(
                f"{path}, line {number}: '{line[:40]}' cannot be read. Export the mesh again."
            ) from None
    vertices = np.array(points).reshape(-1, 3)
    return vertices[triangles_of(vertices, faces)]
