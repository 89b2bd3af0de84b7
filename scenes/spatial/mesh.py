"""A triangle mesh, watertight or not, and what is derived from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenes.arrays import Floats, Integers
from scenes.slow_imports import connected_components, coo_array, csr_matrix
from scenes.spatial.face_tree import FaceTree, build_tree, cast_rays, nearest_points
from scenes.spatial.poses import transform, unit

_CREASE = np.cos(np.radians(35))


@dataclass(frozen=True, eq=False)
class Mesh:
    """`vertices` (V, 3) in metres; `faces` (F, 3) run anticlockwise as seen from outside."""

    vertices: Floats
    faces: Integers

    @classmethod
    def from_triangles(cls, triangles: Floats) -> "Mesh":
        """Joins equal corners, drops faces without area, and turns every face outwards."""
        corners = triangles.reshape(-1, 3)
        cell = 1e-6 * np.ptp(corners, axis=0).max() + 1e-300
        mesh = _welded(corners, np.arange(len(corners)).reshape(-1, 3), cell)
        mesh = cls(mesh.vertices, mesh.faces[mesh.areas > cell**2])
        if not len(mesh.faces):
            raise ValueError("it has no face with an area")
        return _wound_outwards(mesh)

    @cached_property
    def triangles(self) -> Floats:
        return self.vertices[self.faces]

    @cached_property
    def _area_vectors(self) -> Floats:
        a, b, c = self.triangles.transpose(1, 0, 2)
        return np.cross(b - a, c - a) / 2

    @cached_property
    def normals(self) -> Floats:
        return unit(self._area_vectors)

    @cached_property
    def areas(self) -> Floats:
        return np.asarray(np.linalg.norm(self._area_vectors, axis=1))

    @cached_property
    def centre(self) -> Floats:
        """The surface's centroid."""
        return np.asarray(self.areas @ self.triangles.mean(axis=1) / self.areas.sum())

    @cached_property
    def second_moments(self) -> Floats:
        """(3, 3) covariance of the surface's points."""
        middles = (self.triangles + np.roll(self.triangles, 1, axis=1)) / 2 - self.centre
        points = middles.reshape(-1, 3)  # the midpoint rule is exact for quadratics
        return np.asarray((points.T * self.areas.repeat(3)) @ points / (3 * self.areas.sum()))

    @cached_property
    def rms_radius(self) -> float:
        return float(np.sqrt(self.second_moments.trace()))

    @cached_property
    def radius(self) -> float:
        """Of the smallest ball about the centre that holds it."""
        return float(np.linalg.norm(self.vertices - self.centre, axis=1).max())

    @cached_property
    def tree(self) -> FaceTree:
        return build_tree(self.triangles, self.normals, 0.0)

    @cached_property
    def tree_with_normals(self) -> FaceTree:
        """Quicker for queries that weigh the normal too."""
        return build_tree(self.triangles, self.normals, 0.3 * self.rms_radius)

    def nearest(self, points: Floats) -> Floats:
        """(N, 6) the closest point to each of `points` (N, 3), and the normal there."""
        return nearest_points(self.tree, np.array(points, order="C"))

    def distances(self, points: Floats) -> Floats:
        return np.asarray(np.linalg.norm(points - self.nearest(points)[:, :3], axis=1))

    def cast(self, rays: Floats) -> Floats:
        """(N, 6) the first hit of each ray (origin, direction), and its normal; NaN if none."""
        return cast_rays(self.tree, np.array(rays, order="C"))

    def sample(self, count: int, rng: np.random.Generator) -> Floats:
        """(count, 6) points spread evenly over the surface, and their normals."""
        faces = rng.choice(len(self.faces), count, p=self.areas / self.areas.sum())
        shares = rng.dirichlet(np.ones(3), count)
        return np.asarray(
            np.c_[np.einsum("nk,nkd->nd", shares, self.triangles[faces]), self.normals[faces]]
        )

    def scaled(self, factor: float) -> "Mesh":
        return self if factor == 1 else Mesh(self.vertices * factor, self.faces)

    def placed(self, a_T_b: Floats) -> "Mesh":
        return Mesh(transform(a_T_b, self.vertices), self.faces)

    def simplified(self, most_faces: int) -> "Mesh":
        """For drawing: neighbouring vertices merge until few enough faces remain."""
        mesh, cell = self, np.sqrt(2.5 * self.areas.sum() / most_faces)
        while len(mesh.faces) > most_faces:
            mesh, cell = _welded(self.vertices, self.faces, cell), 1.2 * cell
        return mesh

    @cached_property
    def corner_normals(self) -> Floats:
        """(F, 3, 3) for drawing: the mean over a corner's faces that no crease divides."""
        corners = self.faces.size
        incidence = csr_matrix((np.ones(corners), self.faces.ravel(), np.arange(corners + 1)))
        own, other = (incidence @ incidence.T).nonzero()
        is_smooth = (self.normals[own // 3] * self.normals[other // 3]).sum(axis=1) >= _CREASE
        sums = np.zeros((corners, 3))
        np.add.at(sums, own[is_smooth], self._area_vectors[other[is_smooth] // 3])
        return np.reshape(sums / (np.linalg.norm(sums, axis=1, keepdims=True) + 1e-30), (-1, 3, 3))

    @cached_property
    def folds(self) -> tuple[Floats, Floats]:
        """(E, 2, 3) the edges that join two faces, and (E, 2, 3) those faces' normals."""
        edges, pairs = _shared_edges(self.faces)
        return self.vertices[edges[pairs[:, 0]]], self.normals[pairs // 3]

    @cached_property
    def creases(self) -> Floats:
        """(E, 2, 3) the edges at which the surface bends sharply."""
        edges, normals = self.folds
        return np.asarray(edges[normals.prod(axis=1).sum(axis=1) < _CREASE])


def joined(meshes: Sequence[Mesh]) -> Mesh:
    firsts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes[:-1])])
    faces = [mesh.faces + first for mesh, first in zip(meshes, firsts, strict=True)]
    return Mesh(np.concatenate([mesh.vertices for mesh in meshes]), np.concatenate(faces))


def _welded(vertices: Floats, faces: Integers, cell: float) -> Mesh:
    """Vertices in one cell of a grid become their mean."""
    cells = np.rint((vertices - vertices.min(axis=0)) / cell).astype(np.int64)
    _, merged, counts = np.unique(cells @ [2**42, 2**21, 1], False, True, True)
    means = np.column_stack([np.bincount(merged, axis) for axis in vertices.T]) / counts[:, None]
    faces = merged[faces]
    return Mesh(means, faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)])


def _shared_edges(faces: Integers) -> tuple[Integers, Integers]:
    """Each face's edges (3F, 2), and the pairs (P, 2) of them that alone join two faces."""
    edges = np.stack([faces, np.roll(faces, -1, axis=1)], axis=2).reshape(-1, 2)
    keys = np.sort(edges, axis=1) @ [2**31, 1]
    order = np.argsort(keys, kind="stable")
    is_twin = np.r_[False, np.diff(keys[order]) == 0, False]
    firsts = np.flatnonzero(is_twin[1:-1] & ~is_twin[:-2] & ~is_twin[2:])
    return edges, np.c_[order[firsts], order[firsts + 1]]


def _wound_outwards(mesh: Mesh) -> Mesh:
    count, (edges, pairs) = len(mesh.faces), _shared_edges(mesh.faces)
    faces, clash = mesh.faces.copy(), edges[pairs[:, 0], 0] == edges[pairs[:, 1], 0]
    if clash.any():
        # A graph of each face and its reverse: a patch's two components are its two windings.
        first, second = pairs[:, 0] // 3, pairs[:, 1] // 3 + count * clash
        links = np.r_[first, first + count], np.r_[second, (second + count) % (2 * count)]
        graph = coo_array((np.ones(len(links[0])), links), shape=(2 * count, 2 * count))
        windings = connected_components(graph, directed=False)[1]
        votes = np.bincount(windings[:count], mesh.areas, 2 * count) + 1e-15 * np.arange(2 * count)
        is_outvoted = votes[windings[:count]] < votes[windings[count:]]
        faces[is_outvoted] = faces[is_outvoted, ::-1]
        mesh = Mesh(mesh.vertices, faces)
    heights = ((mesh.triangles[:, 0] - mesh.centre) * mesh.normals).sum(axis=1)
    # An open sheet has no inside, so only a clearly negative volume turns the mesh round.
    is_closed = np.linalg.norm(mesh.areas @ mesh.normals) < 0.1 * mesh.areas.sum()
    is_inside_out = is_closed and mesh.areas @ heights < 0
    return Mesh(mesh.vertices, faces[:, ::-1].copy()) if is_inside_out else mesh
