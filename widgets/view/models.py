"""Meshes that outlive a frame. A renderer keeps each, and is told only where it stands."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from scenes.arrays import Floats, Integers
from scenes.compiled import inner, kernel
from widgets.view.geometry import AMBIENT, LIGHTS, SKY_LIGHT, Triangles, join

Singles = NDArray[np.float32]
_NO_NORMALS, _NO_BODIES = np.zeros((0, 3, 3), np.float32), np.zeros(0, np.int64)
_UNMOVED = np.eye(4)[None]
_EVERY_SIDE = -2.0  # less than any cosine


class Model:
    def __init__(
        self,
        triangles: Triangles,
        normals: Floats | None = None,
        bodies: Integers | None = None,
        *,
        least_facing: float = _EVERY_SIDE,
        rim: float = 0.0,
    ) -> None:
        """With its corners' `normals` (T, 3, 3), it is lit as it stands; without, as it was made.

        `bodies` (T,) say which of several poses moves each triangle. A lit face is left out if
        its cosine towards the eye is below `least_facing`, and is `rim` times stronger edge-on.
        """
        self.triangles = np.ascontiguousarray(triangles, np.float32)
        self.normals = _NO_NORMALS if normals is None else np.array(normals, np.float32, order="C")
        self.bodies = _NO_BODIES if bodies is None else np.array(bodies, np.int64)
        self.least_facing, self.rim = float(least_facing), float(rim)

    def at(self, world_T_bodies: Floats = _UNMOVED) -> "Posed":
        """(B, 4, 4), or (4, 4) for one body."""
        return Posed(self, np.array(world_T_bodies, float, order="C").reshape(-1, 4, 4))

    def on_level(self, world_T_body: Floats, height: float = 0.0) -> "Posed":
        """At a planar pose (3,)."""
        x, y, angle = world_T_body
        cos, sin = np.cos(angle), np.sin(angle)
        return self.at(
            np.array([[cos, -sin, 0, x], [sin, cos, 0, y], [0, 0, 1, height], [0, 0, 0, 1]])
        )


@dataclass(frozen=True, eq=False)
class Posed:
    model: Model
    world_T_bodies: Floats
    """(B, 4, 4)."""

    def seen(self, view_T_world: Floats = _UNMOVED[0]) -> Triangles:
        """Lit, and in the frame of a view whose z axis points to the eye."""
        own, poses = self.model, self.world_T_bodies
        triangles = np.empty_like(own.triangles)
        look = own.normals, own.least_facing, own.rim
        count = _pose(triangles, own.triangles, own.bodies, view_T_world @ poses, poses, *look)
        return triangles[:count]


Layer = Sequence[Posed | Triangles]
"""In drawing order. Bare triangles are in the world, and are made anew for each frame."""


def in_few_pieces(layer: Layer) -> list[Posed | Triangles]:
    """With bare triangles that follow each other joined, and without empty ones."""
    pieces: list[Posed | Triangles] = []
    for _, group in groupby(layer, type):
        alike = list(group)
        pieces += [own for own in alike if isinstance(own, Posed) and len(own.model.triangles)]
        if bare := [own for own in alike if not isinstance(own, Posed) and len(own)]:
            pieces.append(join(bare))
    return pieces


def kept(layer: Layer) -> list[Posed]:
    """For a layer that several frames will show: its bare triangles become models."""
    return [own if isinstance(own, Posed) else Model(own).at() for own in in_few_pieces(layer)]


@kernel
def _pose(
    seen: Triangles,
    triangles: Triangles,
    bodies: Integers,
    view_T_bodies: Floats,
    world_T_bodies: Floats,
    normals: Singles,
    least_facing: float,
    rim: float,
) -> int:
    """Fills the first rows of `seen`, and returns how many."""
    count, is_lit = 0, len(normals) > 0
    for index in range(len(triangles)):
        body = bodies[index] if len(bodies) else 0
        if is_lit and _turned(view_T_bodies, body, 2, normals, index, 0) <= least_facing:
            continue
        for corner in range(3):
            light = strength = 1.0
            if is_lit:
                light = _light_on(world_T_bodies, body, normals, index, corner)
                facing = _turned(view_T_bodies, body, 2, normals, index, corner)
                strength += rim * (1 - max(facing, 0.0)) ** 2
            for axis in range(3):
                turned = _turned(view_T_bodies, body, axis, triangles, index, corner)
                seen[count, corner, axis] = turned + view_T_bodies[body, axis, 3]
                seen[count, corner, 3 + axis] = light * triangles[index, corner, 3 + axis]
            seen[count, corner, 6] = strength * triangles[index, corner, 6]
        count += 1
    return count


@inner
def _turned(poses: Floats, body: int, axis: int, rows: Singles, index: int, corner: int) -> float:
    """One coordinate of a corner's vector, turned by a body's pose."""
    x, y, z = rows[index, corner, 0], rows[index, corner, 1], rows[index, corner, 2]
    return float(poses[body, axis, 0] * x + poses[body, axis, 1] * y + poses[body, axis, 2] * z)


@inner
def _light_on(poses: Floats, body: int, normals: Singles, index: int, corner: int) -> float:
    x = _turned(poses, body, 0, normals, index, corner)
    y = _turned(poses, body, 1, normals, index, corner)
    z = _turned(poses, body, 2, normals, index, corner)
    light = AMBIENT + SKY_LIGHT * z
    for to_x, to_y, to_z in LIGHTS:
        light += max(to_x * x + to_y * y + to_z * z, 0.0)
    return light
