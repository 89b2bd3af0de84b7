"""The turns that leave a mesh as it was, so that equivalent poses count as one."""

import math
from dataclasses import dataclass

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.compiled import kernel
from scenes.slow_imports import Rotation
from scenes.spatial.mesh import Mesh
from scenes.spatial.vectors import conjugate, dot, product, put_quaternion, quaternion_at, times

_TOLERANCE = 0.01  # of the mesh's radius
_SAME_TURN = math.cos(math.radians(4) / 2)
_ALIKE_MOMENTS = 0.05
_LARGEST_GROUP = 60


@dataclass(frozen=True, eq=False)
class Symmetry:
    """About the mesh's centre, in its frame."""

    turns: Floats
    """(K, 4) quaternions; the first is the identity."""
    axis: Floats
    """(3,) about which any spin is a symmetry too; zero if there is none."""
    is_ball: bool = False

    @property
    def is_trivial(self) -> bool:
        return len(self.turns) == 1 and not self.axis.any() and not self.is_ball

    def nearest(self, orientations: Floats, references: Floats) -> Floats:
        """The equivalents of quaternions (N, 4) that are closest to `references` (N or 1, 4)."""
        references = np.array(references, order="C", ndmin=2)
        if self.is_ball:
            return references + np.zeros_like(orientations)
        return _nearest(np.array(orientations, order="C"), references, self.turns, self.axis)


NO_SYMMETRY = Symmetry(np.array([[0.0, 0, 0, 1]]), np.zeros(3))


@kernel
def _nearest(orientations: Floats, references: Floats, turns: Floats, axis: Floats) -> Floats:
    result, spin_axis = np.empty_like(orientations), (axis[0], axis[1], axis[2])
    for i in range(len(orientations)):
        closest = -1.0
        for k in range(len(turns)):
            turned = product(quaternion_at(orientations, i, 0), quaternion_at(turns, k, 0))
            rest = product(
                conjugate(turned), quaternion_at(references, min(i, len(references) - 1), 0)
            )
            twist = dot(rest[:3], spin_axis)
            if rest[3] ** 2 + twist**2 > closest:
                closest = rest[3] ** 2 + twist**2
                closeness = math.sqrt(closest)
                if closeness > 1e-9:
                    x, y, z = times(spin_axis, twist / closeness)
                    turned = product(turned, (x, y, z, rest[3] / closeness))
                put_quaternion(result, i, 0, turned)
    return result


def find_symmetry(mesh: Mesh) -> Symmetry:
    """A symmetry keeps the centroid and the second moments, which leaves few turns to try."""
    rng = np.random.default_rng(0)
    corners = mesh.vertices[rng.permutation(len(mesh.vertices))[:400]]
    points = np.r_[mesh.sample(400, rng)[:, :3], corners] - mesh.centre
    moments, axes = np.linalg.eigh(mesh.second_moments)

    def holds(turns: Rotation) -> Flags:
        matrices = turns.as_matrix()
        return np.array(
            [_holds(mesh, points[:24], m) and _holds(mesh, points, m) for m in matrices]
        )

    spins = [axis for axis in axes.T if holds(Rotation.from_rotvec(np.outer([1, 2.3], axis))).all()]
    if len(spins) > 1:
        return Symmetry(NO_SYMMETRY.turns, np.zeros(3), is_ball=True)
    if spins:
        flip = Rotation.from_rotvec(np.pi * axes.T[[abs(axes.T @ spins[0]).argmin()]])
        return Symmetry(np.r_[NO_SYMMETRY.turns, flip.as_quat()[holds(flip)]], spins[0].copy())
    trials = Rotation.from_rotvec(np.pi * axes.T)
    is_alike = np.diff(moments) < _ALIKE_MOMENTS * moments[1:]
    if is_alike.all():
        trials = _settled(mesh, points[:32], Rotation.random(200, rng))
    elif is_alike.any():
        lone, across = (axes[:, 2], axes[:, 0]) if is_alike[0] else (axes[:, 0], axes[:, 2])
        spun = Rotation.from_rotvec(np.outer(np.linspace(0, 2 * np.pi, 48, False), lone))
        starts = Rotation.concatenate([spun, spun * Rotation.from_rotvec(np.pi * across)])
        trials = Rotation.concatenate([trials, _settled(mesh, points[:32], starts)])
    distinct = Rotation.from_quat(_distinct(trials.as_quat()[_roughly(mesh, points[:24], trials)]))
    return Symmetry(_closed(distinct.as_quat()[holds(distinct)]), np.zeros(3))


def _holds(mesh: Mesh, points: Floats, matrix: Floats) -> bool:
    return bool(mesh.distances(points @ matrix.T + mesh.centre).max() < _TOLERANCE * mesh.radius)


def _roughly(mesh: Mesh, points: Floats, turns: Rotation) -> Flags:
    return np.array([_holds(mesh, points, matrix) for matrix in turns.as_matrix()])


def _settled(mesh: Mesh, points: Floats, turns: Rotation) -> Rotation:
    """Gauss-Newton steps that turn `points` (P, 3), given about the centre, onto the surface."""
    for _ in range(12):
        moved = np.einsum("tij,pj->tpi", turns.as_matrix(), points)
        found = mesh.nearest(moved.reshape(-1, 3) + mesh.centre).reshape(len(moved), -1, 6)
        gaps = ((moved + mesh.centre - found[..., :3]) * found[..., 3:]).sum(axis=2, keepdims=True)
        slopes = np.cross(moved, found[..., 3:])
        normal = slopes.mT @ slopes + 1e-3 * mesh.radius**2 * np.eye(3)
        turns = Rotation.from_rotvec(-np.linalg.solve(normal, slopes.mT @ gaps)[..., 0]) * turns
    return turns


def _distinct(turns: Floats) -> Floats:
    """The identity, then each of the others once."""
    turns = np.r_[NO_SYMMETRY.turns, turns]
    return turns[~np.tril(abs(turns @ turns.T) > _SAME_TURN, -1).any(axis=1)]


def _closed(turns: Floats) -> Floats:
    """With the products that the search missed."""
    first, second = np.indices((len(turns), len(turns))).reshape(2, -1)
    products = (Rotation.from_quat(turns[first]) * Rotation.from_quat(turns[second])).as_quat()
    is_new = abs(products @ turns.T).max(axis=1) < _SAME_TURN
    group = _distinct(np.r_[turns, products[is_new]])
    return np.ascontiguousarray(group if len(group) <= _LARGEST_GROUP else turns)
