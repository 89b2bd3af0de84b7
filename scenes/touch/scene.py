"""What is known of a fixed object before it is touched."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar

import numpy as np

from scenes.arrays import Floats
from scenes.kind import by_name
from scenes.slow_imports import Rotation
from scenes.spatial.mesh import Mesh
from scenes.spatial.pose_space import PoseSpace
from scenes.spatial.poses import rotation_of, transform, unit
from scenes.spatial.symmetry import find_symmetry
from scenes.streams import StreamType
from scenes.touch import streams
from scenes.touch.region import Region
from scenes.touch.table import TableTop
from scenes.wrist.simulator import SimulatedWrist
from scenes.wrist.tool import TOOL_LOAD, TOOL_POSE

_SUPPORT_DIRECTIONS = 400


@dataclass(frozen=True, eq=False)
class Grasp:
    """Section V-A of the paper: `points` (3, 3) are the two jaws and the wrist."""

    name: str
    points: Floats

    @property
    def pose(self) -> Floats:
        """The gripper's frame: between the jaws, z along the approach, y towards the second jaw."""
        first, second, wrist = self.points
        middle, closing = (first + second) / 2, unit(second - first)
        side = unit(np.cross(closing, middle - wrist))
        return np.asarray(
            np.r_[np.c_[side, closing, np.cross(side, closing), middle], [[0, 0, 0, 1]]]
        )


@dataclass(frozen=True, eq=False)
class TouchSimulation:
    """How the simulator stages the scene. Estimators do not read it."""

    touches: int = 12
    aim: str = "surface"
    rays: Floats | None = None
    """(R, 6) origin and direction of each approach, in the world. They replace the two above."""
    pose: Floats | None = None
    """x, y, z, roll, pitch, yaw. None to draw it from the region."""
    position_noise: float = 0.001
    normal_noise: float = float(np.radians(2))
    has_normals: bool = True
    strays: int = 0
    wrist: SimulatedWrist | None = None
    """With one, an arm pokes the object, and the trial has its tool and wrench for contacts."""


@dataclass(frozen=True, eq=False)
class TouchScene:
    kind: ClassVar[str] = "touch"
    parts: ClassVar[frozenset[str]] = frozenset()

    name: str
    mesh: Mesh
    description: str = ""
    region: Region = field(default_factory=Region)
    probe_radius: float = 0.0
    threshold: float = 0.75
    """The force, in newtons, at which a probe counts as touching."""
    grasps: tuple[Grasp, ...] = ()
    simulation: TouchSimulation = field(default_factory=TouchSimulation)
    table: TableTop | None = None
    tool_mass: float | None = None

    @cached_property
    def streams(self) -> dict[str, StreamType]:
        probe = streams.TIP.numbered(0), streams.FORCE.numbered(0)
        return by_name(*probe, TOOL_POSE, TOOL_LOAD, streams.TOUCHES, streams.TRUE_POSE)

    @cached_property
    def supports(self) -> Floats:
        """(V, 3) the corners on which it can rest. There are none without a table."""
        if self.table is None:
            return np.zeros((0, 3))
        directions = Rotation.random(_SUPPORT_DIRECTIONS, np.random.default_rng(0)).apply([0, 0, 1])
        corners = self.mesh.vertices
        furthest = [(corners @ way).argmax() for way in (*np.eye(3), *-np.eye(3), *directions)]
        return np.asarray(corners[np.unique(furthest)])

    @cached_property
    def space(self) -> PoseSpace:
        return PoseSpace(centre=self.mesh.centre, symmetry=find_symmetry(self.mesh))

    def gaps(self, pose: Floats, centres: Floats) -> Floats:
        """(N,) how far the probe at each of `centres` (N, 3) is from touching the placed object."""
        points = (centres - pose[:3]) @ rotation_of(pose).as_matrix()
        return np.asarray(abs(self.mesh.distances(points) - self.probe_radius))

    def highest_grasp(self, world_T_object: Floats) -> Grasp | None:
        """In the world. Of a symmetric object, every equivalent of each grasp competes."""
        centre = self.mesh.centre
        placed = [
            Grasp(grasp.name, transform(world_T_object, (grasp.points - centre) @ turn.T + centre))
            for turn in Rotation.from_quat(self.space.symmetry.turns).as_matrix()
            for grasp in self.grasps
        ]
        return max(placed, key=lambda grasp: round(grasp.points[2, 2], 6), default=None)
