"""Reads the faces of PLY files, as text or binary, with any number of corners."""

import re
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.spatial.polygons import cut_alike, triangles_of
from scenes.text import read_text

_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4"}
_TYPES |= {"float": "f4", "double": "f8"}


class _Property(NamedTuple):
    name: str
    type: np.dtype[Any]
    count_type: np.dtype[Any] | None
    """If it is a list."""


def read_ply(path: Path, data: bytes) -> Floats:
    """(F, 3, 3)."""
    try:
        elements = _elements(path, data)
        vertices = np.column_stack([elements["vertex"][axis] for axis in "xyz"]).astype(float)
        faces = elements.get("face", {})
        corners = faces.get("vertex_indices", faces.get("vertex_index", []))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, IndexError, OverflowError):
        raise InputError(
            f"{path}: not a readable mesh, as it is cut off or is no PLY. Export it again."
        ) from None
    if isinstance(corners, np.ndarray) and corners.ndim == 2:
        return vertices[cut_alike(vertices, np.nan_to_num(corners, nan=-1).astype(np.int64))]
    return vertices[triangles_of(vertices, ([int(i) for i in face] for face in corners))]


def _elements(path: Path, data: bytes) -> dict[str, dict[str, Any]]:
    is_text = b"format ascii" in data[:4096].replace(b"\0", b"").lower()
    data = read_text(path).encode("ascii", "replace") if is_text else data
    header, body = re.split(rb"end_header[ \t]*\r?\n", data, maxsplit=1)
    if is_text:  # which then reads as a binary file of doubles
        body = np.array(body.replace(b",", b".").split(), float).tobytes()
    order: Literal["<", ">"] = ">" if b"binary_big_endian" in header else "<"

    def type_of(word: str) -> np.dtype[Any]:
        return np.dtype(float) if is_text else np.dtype(_TYPES.get(word, word)).newbyteorder(order)

    declared: list[tuple[str, int, list[_Property]]] = []
    for keyword, *words in filter(None, map(str.split, header.decode("latin-1").splitlines())):
        if keyword == "element":
            declared.append((words[0], int(words[1]), []))
        elif keyword == "property":
            count_type = type_of(words[1]) if words[0] == "list" else None
            declared[-1][2].append(_Property(words[-1], type_of(words[-2]), count_type))
    elements, place = dict[str, dict[str, Any]](), 0
    for name, count, properties in declared:
        if count > 0 and properties and not {"vertex", "face"} <= elements.keys():
            elements[name], place = _rows(body, place, count, properties)
    return elements


def _rows(
    body: bytes, place: int, count: int, properties: list[_Property]
) -> tuple[dict[str, Any], int]:
    """Each property's values, and where the next element starts."""
    first, end = _row(body, place, properties)
    fields: list[Any] = []
    for item, values in zip(properties, first, strict=True):
        if item.count_type is not None:
            fields.append((f"{item.name} count", item.count_type))
        fields.append((item.name, item.type, values.shape))
    if place + count * (end - place) <= len(body):
        rows = np.frombuffer(body, np.dtype(fields), count, place)
        lengths = [rows[name] for name, *_ in fields if name.endswith(" count")]
        if all((column == column[0]).all() for column in lengths):
            return {item.name: rows[item.name] for item in properties}, place + rows.nbytes
    ragged = []
    for _ in range(count):
        row, place = _row(body, place, properties)
        ragged.append(row)
    return {item.name: [row[i] for row in ragged] for i, item in enumerate(properties)}, place


def _row(body: bytes, place: int, properties: list[_Property]) -> tuple[list[Any], int]:
    row = []
    for item in properties:
        length = 1
        if item.count_type is not None:
            length = max(int(np.frombuffer(body, item.count_type, 1, place)[0]), 0)
            place += item.count_type.itemsize
        row.append(np.frombuffer(body, item.type, length, place))
        place += row[-1].nbytes
    return row, place
