"""Reads meshes: in metres if the file states its unit, and otherwise as its numbers are."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.spatial.binary_stl import read_binary_stl
from scenes.spatial.mesh import Mesh
from scenes.spatial.obj import read_obj
from scenes.spatial.off import read_off
from scenes.spatial.ply import read_ply
from scenes.text import read_text

MESH_SUFFIXES = (".stl", ".obj", ".ply", ".off", ".glb")
MOST_FACES = 2_000_000
_LARGEST_FILE = 500 * 2**20  # bytes


class EmptyMeshError(InputError):
    """A mesh file holds no face."""


def has_faces(path: Path) -> bool:
    """Whether it is a mesh. OFF and PLY files may be mere lists of points."""
    suffix = path.suffix.lower()
    if suffix not in (".off", ".ply"):
        return suffix in MESH_SUFFIXES
    try:
        with path.open("rb") as file:
            start = re.sub(rb"#.*", b"", file.read(4096).replace(b"\0", b""))
    except OSError:
        return False
    pattern = rb"element\s+face\s+(\d+)" if suffix == ".ply" else rb"\d[\d.]*\s+(\d+)"
    count = re.search(pattern, start)
    return bool(count and int(count[1]))


def read_mesh(path: Path) -> Mesh:
    try:
        return Mesh.from_triangles(read_triangles(path))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{path}: {error}. Export the mesh again.") from None


def read_triangles(path: Path) -> Floats:
    """(F, 3, 3)."""
    try:
        triangles = _triangles_in(path)
    except InputError:
        raise
    except (IndexError, ValueError, TypeError, OverflowError):
        raise InputError(f"{path}: its faces name missing points. Export it again.") from None
    if not len(triangles):
        raise EmptyMeshError(
            f"{path}: it has no faces: it is cut off, or only points. Give a whole mesh."
        )
    if not (abs(triangles) < 1e9).all():
        raise InputError(f"{path}: some of its points are not numbers. Export it again.")
    if len(triangles) > MOST_FACES:
        raise InputError(f"{path}: it has over {MOST_FACES:,} faces. Decimate it, as in MeshLab.")
    return triangles


def _triangles_in(path: Path) -> Floats:
    data, suffix = _content(path, "mesh"), path.suffix.lower()
    if suffix == ".off":
        vertices, faces = read_off(path)
        return vertices[faces, :3]
    if suffix == ".obj":
        return read_obj(path)
    if suffix == ".ply":
        return read_ply(path, data)
    if suffix == ".stl" and not _is_text(data):
        return read_binary_stl(path, data)
    loaded = load_with_trimesh(path, "mesh")
    mesh = loaded.to_mesh() if hasattr(loaded, "to_mesh") else loaded
    triangles = np.asarray(getattr(mesh, "triangles", ()), float)
    return triangles * _collada_unit(data) if suffix == ".dae" else triangles


def _collada_unit(data: bytes) -> float:
    """In metres. Its up axis is ignored, as in ROS."""
    match = re.search(rb"<(?:\w+:)?unit\b[^>]*\bmeter\s*=\s*[\"']([^\"']+)", data)
    return float(match[1].replace(b",", b".")) if match else 1.0


def _content(path: Path, what: str) -> bytes:
    if not path.is_file():
        raise InputError(f"{path}: no such {what}. Check the path.")
    if path.stat().st_size > _LARGEST_FILE:
        raise InputError(f"{path}: it is over 500 MB. Decimate it, as in MeshLab.")
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None


def load_with_trimesh(path: Path, what: str) -> Any:
    import trimesh

    # From memory, so that trimesh neither guesses at encodings nor follows links to textures.
    data, kind = _content(path, what), path.suffix.lower().removeprefix(".")
    if kind not in trimesh.available_formats():
        raise InputError(f"{path}: not a readable {what}. Use {', '.join(MESH_SUFFIXES)}.")
    if kind in ("stl", "ply") and _is_text(data):
        data = read_text(path).encode("ascii", "replace")
    try:
        source: Any = path if kind == "gltf" else io.BytesIO(data)
        return trimesh.load(source, kind, process=False, skip_materials=True)
    except Exception as error:  # trimesh's parsers raise many kinds
        raise InputError(f"{path}: not a readable {what} ({error}). Export it again.") from None


def _is_text(data: bytes) -> bool:
    is_binary_stl = len(data) == 84 + 50 * int.from_bytes(data[80:84], "little")
    start = data[:2000].replace(b"\0", b"").lower()
    is_text_stl = re.search(rb"facet\s+normal|outer\s+loop|endsolid", start) is not None
    return not is_binary_stl and (b"format ascii" in start or is_text_stl)
