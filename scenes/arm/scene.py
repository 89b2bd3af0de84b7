"""What is known of a robot and its environment before it moves."""

from dataclasses import dataclass, replace
from functools import cached_property
from os.path import commonprefix
from typing import ClassVar

import numpy as np

from scenes.arm import streams
from scenes.arm.body import Body
from scenes.arm.contact import World, push_out
from scenes.arm.robot import Robot
from scenes.arrays import Flags, Floats, Integers
from scenes.kind import by_name
from scenes.spaces import StateSpace
from scenes.spatial.field import Field
from scenes.spatial.field_builder import cached_field
from scenes.spatial.mesh import Mesh, joined
from scenes.streams import StreamType
from scenes.wrist.tool import TOOL_LOAD, TOOL_POSE

_EMPTY = Field(np.full((2, 2, 2), 1e3, np.float32), (0.0, 0.0, 0.0), 1.0, False)


@dataclass(frozen=True, eq=False)
class Environment:
    obstacles: tuple[Mesh, ...]
    bounds: Floats
    """(2, 3) of the distance field."""
    cell: float
    is_planar: bool
    placements: tuple[Floats, ...] = ()
    """Each obstacle's world_T_shape (4, 4), as the scene file gives it."""

    @cached_property
    def field(self) -> Field:
        if not self.obstacles:
            return _EMPTY
        return cached_field(joined(self.obstacles), self.bounds, self.cell, self.is_planar)


@dataclass(frozen=True)
class Clutch:
    """One motor drives two joints, until the inner one is blocked and the outer goes on alone."""

    inner: int
    outer: int
    ratio: float


@dataclass(frozen=True, eq=False)
class ArmSimulation:
    """How the simulator stages the scene. Estimators do not read it."""

    path: Floats
    """(W, D) waypoints."""
    speed: float
    rate: float
    pause: float
    latency: float
    false_readings: float
    """The chance that a sensor fires for one sample without touching."""
    missed_readings: float
    misplacements: Floats
    """(O, 3) how far each obstacle truly stands from where the scene says."""


@dataclass(frozen=True, eq=False)
class ArmScene:
    kind: ClassVar[str] = "arm"

    name: str
    description: str
    robot: Robot
    body: Body
    sensors: tuple[str, ...]
    skin: float
    tips: tuple[Integers, Floats]
    """The fingertips' frames (T,), and their places (T, 3) in them."""
    environment: Environment
    offset_sigmas: Floats
    """(D,) spread of each encoder's constant offset; NaN where there is no encoder."""
    motion_noise: float
    """The radius of the ball of velocity noise, in radians per second."""
    clutches: tuple[Clutch, ...]
    simulation: ArmSimulation
    tool_mass: float | None = None
    tool_link: str | None = None
    """The first sensor's link. A wrist sensor measures in its frame."""

    @property
    def space(self) -> StateSpace:
        return self.robot.space

    @property
    def tool_mount(self) -> tuple[int, Floats]:
        """The tool's frame in the chain, and frame_T_link."""
        return self.robot.mounts[self.tool_link] if self.tool_link else (0, np.eye(4))

    def with_tool_shifted(self, shift: Floats) -> Body:
        """The spheres that are rigid with the tool's link move by `shift` (3,), along its axes."""
        (frame, frame_T_link), body = self.tool_mount, self.body
        spheres, hulls = body.spheres.copy(), body.hulls.copy()
        in_frame = frame_T_link[:3, :3] @ shift
        spheres[body.starts[frame] : body.starts[frame + 1], :3] += in_frame
        hulls[frame, :3] += in_frame
        return body._replace(spheres=spheres, hulls=hulls)

    @cached_property
    def streams(self) -> dict[str, StreamType]:
        joints = self.space.names
        return by_name(
            replace(streams.ANGLES, members=joints, is_needed=bool(self.has_encoder.any())),
            replace(streams.SWITCHES, members=self.sensors, is_needed=bool(self.sensors)),
            replace(streams.SPEEDS, members=joints),
            replace(streams.EFFORTS, members=joints),
            TOOL_POSE,
            TOOL_LOAD,
            replace(streams.TRUE_ANGLES, members=joints),
        )

    @cached_property
    def parts(self) -> frozenset[str]:
        present = {
            "two upright joints": self._has_two_upright_joints,
            "every encoder": self.has_encoder.all(),
            "obstacles": self.environment.obstacles,
            "sensors": self.sensors,
        }
        return frozenset(name for name, part in present.items() if part)

    @property
    def _has_two_upright_joints(self) -> bool:
        chain = self.robot.chain
        is_two_link = chain.parents.tolist() == [0, 0, 1] and chain.sources.tolist() == [0, 0, 1]
        if not is_two_link or self.robot.slides.any():
            return False
        return bool(np.allclose(self.robot.frames(np.zeros((1, 2)))[0, 1:, 2, 2], 1))

    @property
    def joint_labels(self) -> list[str]:
        """Without the start that they share, such as the robot's name, or the word joint."""
        names = [name.lstrip("/").removesuffix("_joint") for name in self.space.names]
        shared = commonprefix(names).rfind("_") + 1  # noqa: RUF071 (names, not paths)
        return [name[shared:] or name for name in names]

    @property
    def has_encoder(self) -> Flags:
        return np.asarray(np.isfinite(self.offset_sigmas))

    @cached_property
    def uncertain_world(self) -> World:
        """Without the spheres whose place is known exactly, as they tell nothing."""
        return self.world._replace(body=self.body.on(self.robot.moved_by(self.offset_sigmas != 0)))

    @cached_property
    def is_blind(self) -> Flags:
        """(sensors,) whether its place is known exactly."""
        return ~np.isin(np.arange(len(self.sensors)), self.uncertain_world.body.sensors)

    @property
    def command_ranges(self) -> dict[int, tuple[float, float]]:
        """For each joint with a motor. One with a clutch runs on until the outer joint is shut."""
        ranges = self.robot.ranges
        for clutch in self.clutches:
            ranges[1, clutch.inner] += np.ptp(ranges[:, clutch.outer]) / clutch.ratio / 2
        outer = {clutch.outer for clutch in self.clutches}
        return {j: (low, high) for j, (low, high) in enumerate(ranges.T.tolist()) if j not in outer}

    @cached_property
    def world(self) -> World:
        return World(
            self.robot.chain, self.body, self.environment.field, self.robot.limits, self.skin
        )

    def as_staged(self) -> "ArmScene":
        """With the obstacles where the simulator puts them."""
        shifts, environment = self.simulation.misplacements, self.environment
        if not shifts.any():
            return self
        pairs = zip(environment.obstacles, shifts, strict=True)
        moved = tuple(Mesh(mesh.vertices + shift, mesh.faces) for mesh, shift in pairs)
        bounds = environment.bounds + np.array([shifts.clip(max=0).min(0), shifts.clip(0).max(0)])
        return replace(self, environment=replace(environment, obstacles=moved, bounds=bounds))

    def build_field(self) -> None:
        """Now, as it reads and writes a cache, which no estimator may do."""
        self.gaps(self.robot.ranges)

    def fingertips(self, states: Floats) -> Floats:
        """(N, T, 3)."""
        return self.robot.points(states, *self.tips)

    def gaps(self, states: Floats) -> Floats:
        """(N, sensors) from each sensor to the environment."""
        basis = np.zeros((len(self.space.names), 1))
        return push_out(self.world, states, basis, np.ones(len(self.sensors)), 0).gaps
