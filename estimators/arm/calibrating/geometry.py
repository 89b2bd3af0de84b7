"""Each record's gap to the obstacles, with its slope in the unknowns.

The unknowns are the encoders' offsets (D), the gap at which a sensor rests when it fires (1),
and for each obstacle a shift and a small turn about its centre (6). Distances come from the
meshes themselves, as the field is too coarse at an edge and cannot move one obstacle.
"""

from collections.abc import Sequence

import numpy as np

from estimators.arm.calibrating.history import Record
from scenes.arm.kinematics import points_with_jacobians
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats, Integers
from scenes.slow_imports import Rotation
from scenes.spatial.mesh import Mesh

_TALL = 1e3  # by which a planar scene's obstacles are stretched, so that only their section counts


class Geometry:
    def __init__(self, scene: ArmScene) -> None:
        self.scene, environment = scene, scene.environment
        stretch = np.array([1, 1, _TALL if environment.is_planar else 1])
        self._meshes = [Mesh(mesh.vertices * stretch, mesh.faces) for mesh in environment.obstacles]
        self.centres = np.array([mesh.centre for mesh in environment.obstacles]).reshape(-1, 3)
        self.radii = np.array([mesh.rms_radius for mesh in environment.obstacles])
        self.joints = len(scene.space.names)
        self.size = self.obstacle(len(self._meshes)).start

    def obstacle(self, index: int) -> slice:
        first = self.joints + 1 + 6 * index
        return slice(first, first + 6)

    def distances(self, unknowns: Floats, points: Floats) -> tuple[Floats, Floats, Integers]:
        """From `points` (N, 3) to the nearest obstacle: signed (N,), its gradient, and which."""
        errors = unknowns[self.joints + 1 :].reshape(-1, 2, 3)
        turns = Rotation.from_rotvec(errors[:, 1]).as_matrix()
        if self.scene.environment.is_planar:
            points = points * [1, 1, 0]
        found = np.empty((len(self._meshes), len(points), 4))
        for k, mesh in enumerate(self._meshes):
            local = (points - self.centres[k] - errors[k, 0]) @ turns[k] + self.centres[k]
            nearest = mesh.nearest(local)
            offsets, normals = local - nearest[:, :3], nearest[:, 3:]
            sides = np.einsum("ij,ij->i", offsets, normals)
            found[k, :, 0] = distances = np.copysign(np.linalg.norm(offsets, axis=1), sides)
            is_apart = abs(distances[:, None]) > 1e-9
            np.divide(offsets, distances[:, None], out=normals, where=is_apart)
            found[k, :, 1:] = normals @ turns[k].T
        owners = found[..., 0].argmin(axis=0)
        closest = found[owners, np.arange(len(points))]
        return closest[:, 0], closest[:, 1:], owners


class Gaps:
    """For a fixed list of records. A sensor's nearest sphere speaks for it."""

    def __init__(self, geometry: Geometry, records: Sequence[Record]) -> None:
        self.geometry, body = geometry, geometry.scene.body
        self.is_touch = np.array([item.is_touch for item in records])
        sensors = np.array([item.sensor for item in records])
        self._owners, spheres = (sensors[:, None] == body.sensors).nonzero()
        self._firsts = np.searchsorted(self._owners, np.arange(len(records)))
        self._encoders = np.array([item.encoders for item in records])[self._owners]
        self._frames, self._spheres = body.frames[spheres], body.spheres[spheres]

    def __call__(self, unknowns: Floats) -> tuple[Floats, Floats, Integers]:
        """(R,) metres beyond the firing gap, their slopes (R, N), and each one's obstacle."""
        geometry, joints = self.geometry, self.geometry.joints
        states = self._encoders + unknowns[:joints]
        centres, jacobians = points_with_jacobians(
            geometry.scene.robot.chain, states, self._frames, self._spheres
        )
        distances, normals, owners = geometry.distances(unknowns, centres)
        gaps = distances - self._spheres[:, 3] - unknowns[joints]
        kept = np.lexsort((gaps, self._owners))[self._firsts]
        normals, owners, rows = normals[kept], owners[kept], np.arange(len(kept))

        slopes = np.zeros((len(kept), geometry.size))
        slopes[:, :joints], slopes[:, joints] = (
            np.einsum("ri,rij->rj", normals, jacobians[kept]),
            -1,
        )
        columns = joints + 1 + 6 * owners[:, None] + np.arange(6)
        arms = centres[kept] - geometry.centres[owners] - unknowns[columns[:, :3]]
        slopes[rows[:, None], columns] = -np.hstack([normals, np.cross(arms, normals)])
        return gaps[kept], slopes, owners
