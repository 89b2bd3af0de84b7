"""Cuts the flat faces of a mesh file into triangles."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from scenes.arrays import Floats, Integers


def triangles_of(vertices: Floats, faces: Iterable[Sequence[int]]) -> Integers:
    """(F, 3) that fill faces with any number of corners, concave ones too, in their winding."""
    by_size = defaultdict(list)
    for face in faces:
        by_size[len(face)].append(face)
    parts = [cut_alike(vertices, np.array(group)) for size, group in by_size.items() if size > 2]
    return np.concatenate([np.zeros((0, 3), np.int64), *parts])


def cut_alike(vertices: Floats, faces: Integers) -> Integers:
    """Triangles that fill faces (F, K) of one size. IndexError if one names a missing point."""
    if faces.size and not 0 <= faces.min() <= faces.max() < len(vertices):
        raise IndexError
    if faces.shape[1] <= 3:
        return faces if faces.shape[1] == 3 else np.zeros((0, 3), np.int64)
    corners = vertices[faces, :3]
    if not np.isfinite(corners).all():
        raise IndexError
    edges = np.roll(corners, -1, axis=1) - corners
    normals = np.cross(corners - corners[:, :1], edges).sum(axis=1, keepdims=True)
    bends = (np.cross(np.roll(edges, 1, axis=1), edges) * normals).sum(axis=2)
    is_convex = (bends >= 0).all(axis=1)
    parts = [faces[is_convex][:, _fan(faces.shape[1])].reshape(-1, 3)]
    for face, polygon, normal in zip(
        faces[~is_convex], corners[~is_convex], normals[~is_convex], strict=True
    ):
        parts.append(face[_cut_concave(np.delete(polygon, abs(normal).argmax(), axis=1))])
    return np.concatenate(parts)


def _fan(corners: int) -> Integers:
    return np.array([[0, i, i + 1] for i in range(1, corners - 1)])


def _cut_concave(flat: Floats) -> Integers:
    import shapely

    # A face with a hole comes as one ring that doubles back along a bridge, which is not valid.
    shape = shapely.make_valid(shapely.Polygon(flat), method="structure", keep_collapsed=False)
    points = shapely.get_coordinates(shapely.constrained_delaunay_triangles(shape))
    if not len(points):
        return _fan(len(flat))
    triangles = abs(points[:, None] - flat).sum(axis=2).argmin(axis=1).reshape(-1, 4)[:, :3]
    is_reversed = _areas(flat[triangles]) * _areas(flat[None]) < 0
    triangles[is_reversed] = triangles[is_reversed, ::-1]
    return np.asarray(triangles)


def _areas(polygons: Floats) -> Floats:
    """Twice the signed area of each (N, K, 2)."""
    x, y = np.moveaxis(polygons - polygons[:, :1], 2, 0)
    return np.asarray((x * np.roll(y, -1, axis=1) - y * np.roll(x, -1, axis=1)).sum(axis=1))
