"""The poses that a search may visit, and the distance between them.

A placement is a row of seven: where a pivot on the object lies, and a quaternion.
"""

import math

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.compiled import inner, kernel
from scenes.slow_imports import Rotation
from scenes.spatial.poses import pose_from, rotation_of
from scenes.spatial.symmetry import NO_SYMMETRY
from scenes.spatial.vectors import (
    Quaternion,
    Vector,
    plus,
    product,
    quaternion_at,
    rotated,
    times,
    turn_by,
    vector_at,
)
from scenes.touch.scene import TouchScene


class SearchSpace:
    def __init__(self, scene: TouchScene, points: Floats, strays: int, lever: float) -> None:
        """`lever` is the position noise over the normals' noise: 1 / r in the paper."""
        self._region = region = scene.region
        mesh = scene.mesh
        self.pivot = np.array(mesh.centre) if region.is_free[:3].all() else np.zeros(3)
        self._offset = offset = float(np.linalg.norm(self.pivot - mesh.centre))
        self.arm = math.hypot(mesh.rms_radius, offset, lever)
        """Metres that a radian counts as."""
        self.moves = self._moves()
        """(F, 9) for each free coordinate, per metre: shift, world turn, body turn."""
        self.dimensions = len(self.moves)
        self._turns_freely = region.allows_any_orientation
        folds = self._turns_freely and not offset
        self._symmetry = scene.space.symmetry if folds else NO_SYMMETRY
        # Every touch but the strays lies within the object's reach of the pivot.
        reach, ordered = 1.1 * mesh.radius + offset + scene.probe_radius, np.sort(points, axis=0)
        low, high = ordered[-1 - strays] - reach, ordered[strays] + reach
        low, high = np.minimum(low, high - 0.2 * reach), np.maximum(high, low + 0.2 * reach)
        allowed = region.reach[:3] + np.linalg.norm(self.pivot)
        limits = region.middle[:3] - allowed, region.middle[:3] + allowed
        self._low, self._high = np.clip(low, *limits), np.clip(high, *limits)
        self.misses_region = bool((self._low == self._high)[region.is_free[:3]].any())
        if self.misses_region:
            self._low = np.where(np.isfinite(allowed), limits[0], low)
            self._high = np.where(np.isfinite(allowed), limits[1], high)

    def _moves(self) -> Floats:
        """With R = Rz Ry Rx, yaw turns about a fixed axis of the world, and roll of the body."""
        is_free, (roll, _, yaw) = self._region.is_free, self._region.middle[3:]
        moves = np.eye(6, 9)
        if not is_free[3:].all():
            moves[3] = np.eye(9)[6]
            moves[4, 3:] = [0, 0, 0, 0, math.cos(roll), -math.sin(roll)]
            if not is_free[5]:
                moves[4, 3:] = [-math.sin(yaw), math.cos(yaw), 0, 0, 0, 0]
        moves[3:] /= self.arm
        return moves[is_free]

    @property
    def volume(self) -> float:
        """Of all that `draw` covers, in metres to the power of the dimensions."""
        spans = np.r_[self._high - self._low, 2 * self.arm * self._region.reach[3:].clip(max=np.pi)]
        if self._turns_freely:
            spans[3:] = self.arm * (8 * np.pi**2 / len(self._symmetry.turns)) ** (1 / 3)
        return float(spans[self._region.is_free].prod())

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """(count, 7) uniform over the region, as far as the touches allow."""
        rotations = self._region.orientations(count, rng)
        return np.asarray(
            np.c_[rng.uniform(self._low, self._high, (count, 3)), rotations.as_quat()]
        )

    def holds(self, placements: Floats, margin: float) -> Flags:
        placements, reach = np.ascontiguousarray(placements), self._region.reach[:3] + margin
        is_inside = _lie_within(placements, self.pivot, np.array(self._region.middle), reach)
        if len(placements) and not self._turns_freely:
            rotations = Rotation.from_quat(placements[:, 3:])
            is_inside &= self._region.holds_orientations(rotations, margin / self.arm)
        return is_inside

    def folded(self, placements: Floats, reference: Floats) -> Floats:
        """The paper's symmetry compensation: of its equivalents, each is the nearest to one."""
        if self._symmetry.is_trivial:
            return placements
        folded = placements.copy()
        folded[:, 3:] = self._symmetry.nearest(placements[:, 3:], reference[3:])
        return folded

    def poses(self, placements: Floats) -> Floats:
        """(N, 6) world_T_object."""
        rotations = Rotation.from_quat(placements[:, 3:])
        return pose_from(placements[:, :3] - rotations.apply(self.pivot), rotations)

    def placements(self, poses: Floats) -> Floats:
        rotations = rotation_of(poses)
        return np.asarray(np.c_[poses[:, :3] + rotations.apply(self.pivot), rotations.as_quat()])

    def distances(self, placements: Floats, reference: Floats) -> Floats:
        """(N,) in the metric of the delta-spheres."""
        placements = self.folded(placements, reference)
        chords = 4 * (1 - (placements[:, 3:] @ reference[3:]) ** 2).clip(0)
        shifts = ((placements[:, :3] - reference[:3]) ** 2).sum(axis=1)
        return np.asarray(np.sqrt(shifts + self.arm**2 * chords))


@kernel
def _lie_within(placements: Floats, pivot: Floats, middle: Floats, reach: Floats) -> Flags:
    """Whether the origin of each one's frame is in a box."""
    is_inside = np.ones(len(placements), np.bool_)
    for i in range(len(placements)):
        lever = rotated(quaternion_at(placements, i, 3), (pivot[0], pivot[1], pivot[2]))
        for k in range(3):
            is_inside[i] &= abs(placements[i, k] - lever[k] - middle[k]) <= reach[k]
    return is_inside


@inner
def stepped(
    placements: Floats, row: int, moves: Floats, steps: Floats, step: int, scale: float
) -> tuple[Vector, Quaternion]:
    """A placement, moved by `scale` times a row of `steps` along the free coordinates."""
    position, outer, own = vector_at(placements, row, 0), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for k in range(len(moves)):
        size = scale * steps[step, k]
        position = plus(position, times(vector_at(moves, k, 0), size))
        outer = plus(outer, times(vector_at(moves, k, 3), size))
        own = plus(own, times(vector_at(moves, k, 6), size))
    turned = product(turn_by(outer), quaternion_at(placements, row, 3))
    return position, product(turned, turn_by(own))
