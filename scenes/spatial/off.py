"""Reads OFF files as people write them: counts as decimals, comments, blank lines, no faces."""

import math
import re
from pathlib import Path

import numpy as np

from scenes.arrays import Floats, Integers
from scenes.errors import InputError
from scenes.spatial.polygons import triangles_of
from scenes.text import read_text

_KEYWORD = re.compile(r"(?:ST)?C?(N?)OFF", re.IGNORECASE)


def read_off(path: Path) -> tuple[Floats, Integers]:
    """Points (V, 3), or (V, 6) with normals, and triangles (F, 3)."""
    texts = (line.partition("#")[0].strip() for line in read_text(path).split("\n"))
    lines = [(number, text) for number, text in enumerate(texts, 1) if text]
    keyword = _KEYWORD.match(lines[0][1]) if lines else None
    if keyword:
        rest = lines[0][1][keyword.end() :].strip()
        lines = [(lines[0][0], rest), *lines[1:]] if rest else lines[1:]
    if not lines:
        raise InputError(f"{path}: the file is empty. Export it again.")
    counts = _numbers(path, *lines[0], 2, "the numbers of points and of faces")
    if min(counts) < 0 or not all(count.is_integer() for count in counts):
        raise InputError(f"{path}, line {lines[0][0]}: give the numbers of points and of faces.")
    points, faces, rows = int(counts[0]), int(counts[1]), lines[1:]
    if len(rows) != points + faces:
        raise InputError(
            f"{path}, line {lines[0][0]}: it announces {points} points and {faces} faces, but "
            f"{len(rows)} lines follow. Mend the counts, or export it again."
        )
    width = 6 if keyword and keyword[1] else 3
    form = "x y z nx ny nz" if width == 6 else "x y z"
    vertices = [_numbers(path, *row, width, form)[:width] for row in rows[:points]]
    corners = [_corners(path, *row, points) for row in rows[points:]]
    table = np.array(vertices).reshape(-1, width)
    return table, triangles_of(table, corners)


def _numbers(path: Path, line: int, text: str, least: int, form: str) -> list[float]:
    words = text.replace("\N{MINUS SIGN}", "-").split()
    try:
        numbers = [float(word.rstrip(",").replace(",", ".")) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) < least or not all(map(math.isfinite, numbers)):
        raise InputError(f"{path}, line {line}: '{text[:40]}' cannot be read. Give {form}.")
    return numbers


def _corners(path: Path, line: int, text: str, points: int) -> list[int]:
    count, *rest = _numbers(path, line, text, 4, "the number of corners, then their indices")
    corners = [int(index) for index in rest[: max(int(count), 0)] if index.is_integer()]
    if len(corners) != count or count < 3 or min(corners) < 0 or max(corners) >= points:
        raise InputError(
            f"{path}, line {line}: this face does not list its corners. "
            f"Give their number, then indices from 0 to {points - 1}."
        )
    return corners
