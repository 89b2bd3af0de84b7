"""A robot's links as triangles, placed by its joints."""

import numpy as np

from scenes.arm.robot import Robot
from scenes.arrays import Floats, Integers
from scenes.spatial.mesh import Mesh
from widgets.view import geometry as draw
from widgets.view.geometry import Triangles

_PLAIN_SHADE = 0.85


class RobotModel:
    """With at most about `most_faces`, and `sides` on each round shape."""

    def __init__(self, robot: Robot, most_faces: int, sides: int, is_shown: list[bool]) -> None:
        """`is_shown` is for each frame."""
        parts = [
            (frame, mesh.placed(mount), _PLAIN_SHADE if shade is None else shade)
            for link, (frame, mount) in robot.mounts.items()
            for mesh, shade in (robot.shapes.drawn(link, sides) if is_shown[frame] else ())
        ]
        parts.sort(key=lambda part: part[0])
        share = most_faces / max(sum(len(mesh.faces) for _, mesh, _ in parts), 1)
        meshes: list[Mesh] = [
            m.simplified(max(int(share * len(m.faces)), 100)) for _, m, _ in parts
        ]
        frames, counts = [frame for frame, _, _ in parts], [len(mesh.faces) for mesh in meshes]
        self._robot = robot
        self._corners = np.concatenate([np.zeros((0, 3, 3)), *(mesh.triangles for mesh in meshes)])
        self._normals = np.concatenate([np.zeros((0, 3)), *(mesh.normals for mesh in meshes)])
        self._shades = np.repeat([shade for _, _, shade in parts], counts)
        self._face_starts = self._starts(np.repeat(frames, counts))
        folds = [np.concatenate(mesh.folds, axis=1) for mesh in meshes]
        self._folds = np.concatenate([np.zeros((0, 4, 3)), *folds])
        self._fold_starts = self._starts(np.repeat(frames, [len(each) for each in folds]))

    def _starts(self, frames: Integers) -> list[int]:
        return list(np.searchsorted(frames, np.arange(len(self._robot.chain.parents) + 1)).tolist())

    def corners(self, frames: Floats) -> Floats:
        """(T, 3, 3) in the world, for world_T_frame (F, 4, 4)."""
        return _moved(self._corners, self._face_starts, frames, 1.0)

    def solid(self, frames: Floats, colour: Floats) -> Triangles:
        facing = _moved(self._normals, self._face_starts, frames, 0.0) @ draw.LIGHT
        colours = np.tile(colour, (len(facing), 1))
        colours[:, :3] *= ((0.68 + 0.38 * facing) * (0.25 + 0.8 * self._shades)).clip(0, 1)[:, None]
        return draw.coloured(self.corners(frames), colours)

    def outline(self, frames: Floats, towards_eye: Floats) -> Floats:
        """(E, 2, 3) the edges between a face that looks at the eye and one that looks away."""
        starts, found = self._fold_starts, [np.zeros((0, 2, 3))]
        for frame, matrix in enumerate(frames):
            folds = self._folds[starts[frame] : starts[frame + 1]]
            sides = folds[:, 2:] @ (towards_eye @ matrix[:3, :3]) > 1e-6
            found.append(folds[sides[:, 0] != sides[:, 1], :2] @ matrix[:3, :3].T + matrix[:3, 3])
        return np.concatenate(found)


def _moved(rows: Floats, starts: list[int], frames: Floats, shift: float) -> Floats:
    moved = np.empty_like(rows)
    for frame, matrix in enumerate(frames):
        own = slice(starts[frame], starts[frame + 1])
        flat = rows[own].reshape(-1, 3) @ matrix[:3, :3].T + shift * matrix[:3, 3]
        moved[own] = flat.reshape(rows[own].shape)
    return moved
