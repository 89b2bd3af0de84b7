"""Each record's gap to the obstacles, with its slope in the unknowns.

The unknowns are the encoders' offsets (D), the gap at which a sensor rests when it fires (1),
for each obstacle a shift and a small turn about its centre (6), and the tool's shift on its
link (3). Distances come from the meshes themselves, as the field is too coarse at an edge and
cannot move one obstacle.

An obstacle and a sphere that together are no larger than the skin are a socket and its ball. They
have no sides to tell apart, so a touch puts the one's centre on the other's, along all three axes.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import NamedTuple

import numpy as np

from estimators.arm.calibrating.history import ANY_SENSOR, Record
from scenes.arm.body import Body
from scenes.arm.kinematics import Chain, frames_of, in_world, slopes_along
from scenes.arm.scene import ArmScene
from scenes.arrays import Flags, Floats, Integers
from scenes.compiled import inner, kernel
from scenes.spatial.face_tree import STACK, FaceTree, best_face, box_gap, closest_on_face
from scenes.spatial.mesh import Mesh
from scenes.spatial.poses import perpendiculars, unit
from scenes.spatial.vectors import (
    Vector,
    conjugate,
    cross,
    dot,
    minus,
    plus,
    put_vector,
    rotated,
    times,
    turn_by,
    vector_at,
)

_TALL = 1e3  # by which a planar scene's obstacles are stretched, so that only their section counts
_GUIDANCE = (
    0.1  # metres that a face may be further away, for each radian that it fits a force better
)


class Geometry:
    def __init__(self, scene: ArmScene) -> None:
        self.scene, environment = scene, scene.environment
        stretch = np.array([1, 1, _TALL if environment.is_planar else 1])
        self.trees = [Mesh(m.vertices * stretch, m.faces).tree for m in environment.obstacles]
        self.centres = np.array([mesh.centre for mesh in environment.obstacles]).reshape(-1, 3)
        self.radii = np.array([mesh.rms_radius for mesh in environment.obstacles])
        reaches = np.array([mesh.radius for mesh in environment.obstacles])
        self.seats = np.where(environment.is_planar, -np.inf, scene.skin - reaches)
        """(O,) the radius up to which a sphere sits in each obstacle as in a socket."""
        self.joints = len(scene.space.names)
        self.size = self.obstacle(len(self.trees)).start + 3
        self.tool = slice(self.size - 3, self.size)

    def obstacle(self, index: int) -> slice:
        first = self.joints + 1 + 6 * index
        return slice(first, first + 6)


class _Nearest(NamedTuple):
    """For each record, the closest pair of a sphere and an obstacle that has been found."""

    ranks: Floats
    """(R,) metres by which pairs are compared: the gap, unless a force guides the choice."""
    gaps: Floats
    owners: Integers
    """(R,) the obstacle."""
    frames: Integers
    """(R,) the sphere's."""
    is_seated: Flags
    """(R,) whether they are a ball and a socket."""
    places: Floats
    """(R, 9) in the world: the sphere's centre, the normal, and the obstacle's centre."""


class Linearised(NamedTuple):
    gaps: Floats
    """(R,) metres beyond the firing gap, or from the middle of a socket."""
    slopes: Floats
    """(R, N)."""
    owners: Integers
    """(R,) each one's obstacle."""
    seated: Integers
    """(K,) the touches that are in a socket."""
    sideways: Floats
    """(2, K, N) their slopes at right angles to the gap, where they are held too."""
    leans: Floats
    """(R,) the cosine between the surface's normal and the force; NaN without one."""

    @property
    def sign(self) -> float:
        """That makes most forces push. Makers differ in the sign of a torque."""
        return -1.0 if np.nansum(self.leans) < 0 else 1.0


class Gaps:
    """For a fixed list of records. A sensor's nearest sphere speaks for it."""

    def __init__(self, geometry: Geometry, records: Sequence[Record]) -> None:
        self.geometry = geometry
        self.is_touch = np.array([item.is_touch for item in records])
        sensors = np.array([item.sensor for item in records])
        owners = geometry.scene.body.sensors
        is_meant = (sensors[:, None] == owners) | (sensors[:, None] == ANY_SENSOR)
        self._pairs = np.argwhere(is_meant & (owners >= 0)).copy()
        self._encoders = np.array([item.encoders for item in records])
        forces = [np.full(3, np.nan) if item.force is None else item.force for item in records]
        self._pushes = unit(np.array(forces)) @ geometry.scene.tool_mount[1][:3, :3].T
        self._is_guided = False
        self.queries = len(self._pairs) * len(geometry.trees)
        """How many distances one call may need."""

    def guided(self, unknowns: Floats) -> "Gaps | None":
        """These, with each touch measured to the plane of a face that could give its force.

        That leads a descent round an edge, to where the nearest face never would. None if no
        force was felt. The forces get the sign that suits `unknowns`.
        """
        if np.isnan(self._pushes).all():
            return None
        other = copy(self)
        other._pushes = self._pushes * self(unknowns).sign
        other._is_guided, other.queries = True, 2 * self.queries
        return other

    def __call__(self, unknowns: Floats) -> Linearised:
        geometry = self.geometry
        frames = frames_of(geometry.scene.robot.chain, self._encoders + unknowns[: geometry.joints])
        axes = frames[:, geometry.scene.tool_mount[0], :9].reshape(-1, 3, 3)
        pushes = np.einsum("ri,rij->rj", self._pushes, axes)
        guides = pushes if self._is_guided else np.full_like(pushes, np.nan)
        nearest = self._nearest(unknowns, frames, guides)
        gaps = nearest.gaps - np.where(nearest.is_seated, 0, unknowns[geometry.joints])
        seated = np.flatnonzero(nearest.is_seated & self.is_touch)
        sideways = np.zeros((2, len(seated), geometry.size))
        if len(seated):
            own = _Nearest._make(part[seated] for part in nearest)
            for side, directions in enumerate(perpendiculars(own.places[:, 3:6])):
                own.places[:, 3:6] = directions
                sideways[side] = self._slopes(frames[seated], own)
        leans = np.einsum("ri,ri->r", pushes, nearest.places[:, 3:6])
        leans[seated] = np.nan
        slopes = self._slopes(frames, nearest)
        return Linearised(gaps, slopes, nearest.owners, seated, sideways, leans)

    def _nearest(self, unknowns: Floats, frames: Floats, guides: Floats) -> _Nearest:
        geometry, scene, count = self.geometry, self.geometry.scene, len(frames)
        body, is_planar = (
            scene.with_tool_shifted(unknowns[geometry.tool]),
            scene.environment.is_planar,
        )
        owners, holders = np.zeros((2, count), np.int64)
        ranks, gaps = np.full((2, count), np.inf)
        nearest = _Nearest(
            ranks, gaps, owners, holders, np.zeros(count, bool), np.zeros((count, 9))
        )
        for k, (tree, seat) in enumerate(zip(geometry.trees, geometry.seats, strict=True)):
            placing = np.concatenate([geometry.centres[k], unknowns[geometry.obstacle(k)]])[None]
            _approach(tree, k, placing, seat, is_planar, body, frames, self._pairs, guides, nearest)
        return nearest

    def _slopes(self, frames: Floats, nearest: _Nearest) -> Floats:
        geometry, (tool, frame_T_link) = self.geometry, self.geometry.scene.tool_mount
        slopes = np.zeros((len(frames), geometry.size))
        _fill_slopes(geometry.scene.robot.chain, frames, nearest, tool, geometry.joints, slopes)
        slopes[:, geometry.tool] = slopes[:, geometry.tool] @ frame_T_link[:3, :3]
        return slopes


@inner
def _off_surface(faces: Floats, face: int, point: Vector) -> tuple[float, Vector]:
    """The signed distance, and its gradient."""
    offset, normal = minus(point, closest_on_face(faces, face, point)), vector_at(faces, face, 9)
    distance = math.copysign(math.sqrt(dot(offset, offset)), dot(offset, normal))
    return distance, times(offset, 1 / distance) if abs(distance) > 1e-9 else normal


@kernel
def _approach(
    tree: FaceTree,
    obstacle: int,
    placing: Floats,
    seat: float,
    is_planar: bool,
    body: Body,
    frames: Floats,
    pairs: Integers,
    guides: Floats,
    nearest: _Nearest,
) -> None:
    """Notes in `nearest` where this obstacle is nearer than those before.

    `placing` (1, 9) is its centre, shift and turn. `pairs` (P, 2) are a record and a sphere.
    `guides` (R, 3) are the directions of the forces in the world, or NaN.
    """
    stated, turn = vector_at(placing, 0, 0), turn_by(vector_at(placing, 0, 6))
    middle, stack, face = plus(stated, vector_at(placing, 0, 3)), np.empty((STACK, 2)), 0
    for pair in range(len(pairs)):
        record, sphere = pairs[pair, 0], pairs[pair, 1]
        frame, radius = body.frames[sphere], body.spheres[sphere, 3]
        centre = in_world(frames[record], frame, vector_at(body.spheres, sphere, 0))
        centre = centre[0], centre[1], 0.0 if is_planar else centre[2]
        apart = minus(centre, middle)
        local = plus(rotated(conjugate(turn), apart), stated)
        if box_gap(tree.boxes, 0, 0, local) > max(nearest.ranks[record] + radius, 0.0) ** 2:
            continue
        if radius <= seat:
            rank = gap = math.sqrt(dot(apart, apart))
            normal = times(apart, 1 / gap) if gap > 0 else (0.0, 0.0, 1.0)
        elif math.isnan(guides[record, 0]):
            face = best_face(tree, local, local, 0.0, np.inf, 0.0, face, stack)[1]
            distance, normal = _off_surface(tree.faces, face, local)
            rank = gap = distance - radius
            normal = rotated(turn, normal)
        else:
            guide = rotated(conjugate(turn), vector_at(guides, record, 0))
            cost, face = best_face(tree, local, guide, _GUIDANCE**2, np.inf, 0.0, face, stack)
            normal = vector_at(tree.faces, face, 9)
            gap = dot(minus(local, vector_at(tree.faces, face, 0)), normal) - radius
            rank, normal = math.sqrt(cost) - radius, rotated(turn, normal)
        if rank < nearest.ranks[record]:
            nearest.ranks[record] = rank
            nearest.gaps[record], nearest.is_seated[record] = gap, radius <= seat
            nearest.owners[record], nearest.frames[record] = obstacle, frame
            put_vector(nearest.places, record, 0, centre)
            put_vector(nearest.places, record, 3, normal)
            put_vector(nearest.places, record, 6, middle)


@kernel
def _fill_slopes(
    chain: Chain, frames: Floats, nearest: _Nearest, tool: int, joints: int, slopes: Floats
) -> None:
    """The last three columns are along the axes of the frame `tool`."""
    for record in range(len(slopes)):
        centre, normal = vector_at(nearest.places, record, 0), vector_at(nearest.places, record, 3)
        frame, first = nearest.frames[record], joints + 1 + 6 * nearest.owners[record]
        slopes_along(chain, frames[record], frame, centre, normal, slopes[record, :joints])
        lever = minus(centre, vector_at(nearest.places, record, 6))
        put_vector(slopes, record, first, times(normal, -1.0))
        if not nearest.is_seated[record]:
            slopes[record, joints] = -1.0
            put_vector(slopes, record, first + 3, cross(normal, lever))
        if frame == tool:
            for axis in range(3):
                slopes[record, axis - 3] = dot(normal, vector_at(frames[record], tool, 3 * axis))
