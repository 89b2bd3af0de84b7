"""A robot's links as triangles, placed by its joints."""

from itertools import pairwise

import numpy as np

from scenes.arm.robot import Robot
from scenes.arrays import Floats
from scenes.spatial.mesh import Mesh
from widgets.view import geometry as draw
from widgets.view.models import Model, Posed
from widgets.view.shadows import extremes

# Each part is a little larger than the one before, so that faces in one plane do not flicker.
_SWELLING, _SWELLINGS = 1.2e-4, 7  # metres; steps
_TURNED_AWAY = -0.6  # a cosine, with room for perspective and for smoothed normals
_GLASS_RIM = 1.5
_DARKEST = 0.12  # so that black parts still show their shape


class RobotModel:
    """With at most about `most_faces`, and `sides` on each round shape."""

    def __init__(
        self, robot: Robot, most_faces: int, sides: int, plain: Floats, first_frame: int = 0
    ) -> None:
        """Parts without a material are `plain`."""
        parts = [
            (frame, mesh.placed(mount), plain[:3] if colour is None else colour)
            for link, (frame, mount) in robot.mounts.items()
            for mesh, colour in (robot.shapes.drawn(link, sides) if frame >= first_frame else ())
        ]
        parts.sort(key=lambda part: part[0])
        share = most_faces / max(sum(len(mesh.faces) for _, mesh, _ in parts), 1)
        meshes = [m.simplified(max(int(share * len(m.faces)), 100)) for _, m, _ in parts]
        frames, counts = [frame for frame, _, _ in parts], [len(mesh.faces) for mesh in meshes]
        nothing = np.zeros((0, 3, 3))
        self._corners = np.concatenate([nothing, *map(_swollen, meshes, range(len(meshes)))])
        self._normals = np.concatenate(
            [nothing, *(m.corner_normals for m in meshes if len(m.faces))]
        )
        colours = np.repeat(np.reshape([colour for _, _, colour in parts], (-1, 3)), counts, axis=0)
        colours = np.c_[_DARKEST + (1 - _DARKEST) * colours, np.ones(len(colours))]
        self._frames = np.repeat(frames, counts)
        self._solid = self._model(colours, _TURNED_AWAY, 0.0)
        self._glasses: dict[bytes, Model] = {}
        starts = np.searchsorted(self._frames, range(len(robot.chain.parents) + 1))
        self._rows = {k: slice(a, b) for k, (a, b) in enumerate(pairwise(starts)) if a < b}
        self._hulls = np.reshape(
            [extremes(self._corners[rows].reshape(-1, 3)) for rows in self._rows.values()],
            (-1, 27, 3),
        )

    def hulls(self, frames: Floats) -> Floats:
        """(B, 27, 3) each body's outermost points in the world, for world_T_frame (F, 4, 4)."""
        own = frames[list(self._rows)]
        return np.asarray(self._hulls @ own[:, :3, :3].mT + own[:, None, :3, 3])

    def solid(self, frames: Floats) -> Posed:
        return self._solid.at(frames)

    def glass(self, frames: Floats, colour: Floats) -> Posed:
        """Only its near side, and stronger towards its rim."""
        if (key := colour.tobytes()) not in self._glasses:
            self._glasses[key] = self._model(colour, 0.0, _GLASS_RIM)
        return self._glasses[key].at(frames)

    def _model(self, colours: Floats, least_facing: float, rim: float) -> Model:
        triangles = draw.coloured(self._corners, colours)
        return Model(triangles, self._normals, self._frames, least_facing=least_facing, rim=rim)


def _swollen(mesh: Mesh, rank: int) -> Floats:
    if not len(mesh.faces):
        return mesh.triangles
    low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    outwards = (2 * mesh.triangles - low - high) / (high - low + 1e-9)
    return np.asarray(mesh.triangles + _SWELLING * (rank % _SWELLINGS) * outwards)
