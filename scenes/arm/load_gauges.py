"""A wrist sensor and the joints' torques, as gauges of a load anywhere on the arm."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from scenes.arm.kinematics import frames_of, load_jacobians
from scenes.arm.scene import ArmScene
from scenes.arrays import Flags, Floats
from scenes.samples import TORQUES, WRENCH
from scenes.wrist.free_reading import WRIST_SENSOR, Sensor

_SHORTEST_LEVER = 0.1  # metres
_FRICTION = 0.6  # newtons at the tool, of each joint's friction that cannot be foreseen
_POSTURES = 64  # over which a joint's usual lever is taken


class LoadGauge(ABC):
    name: str
    """Of its stream."""
    sensor: Sensor
    felt_frames: Flags
    """(F,) those on which it feels a load."""

    def __init__(self, scene: ArmScene) -> None:
        self._scene = scene

    @cached_property
    def felt_sensors(self) -> Flags:
        """(sensors,) those with a sphere on which it feels a load."""
        body = self._scene.body
        felt = body.sensors[self.felt_frames[body.frames]]
        return np.isin(np.arange(len(self._scene.sensors)), felt)

    def _reach(self) -> float:
        """Metres from the tool's link to the furthest sphere that it feels, at mid-range."""
        scene, body = self._scene, self._scene.body
        state = scene.robot.ranges.mean(axis=0, keepdims=True)
        centres = scene.robot.points(state, body.frames, body.spheres[:, :3])[0]
        distances = np.linalg.norm(centres - tool_poses(scene, state)[0, :3, 3], axis=1)
        return float((distances + body.spheres[:, 3])[self.felt_frames[body.frames]].max())

    @abstractmethod
    def responses(self, states: Floats, frame: int, points: Floats) -> Floats:
        """(N, C, 6) its readings for a wrench on `frame`, about `points` (N, 3) in the world."""


def tool_poses(scene: ArmScene, states: Floats) -> Floats:
    """(N, 4, 4) world_T_link of the tool's link."""
    frame, frame_T_link = scene.tool_mount
    return np.asarray(scene.robot.frames(states)[:, frame] @ frame_T_link)


class WristGauge(LoadGauge):
    name = WRENCH

    def __init__(self, scene: ArmScene) -> None:
        super().__init__(scene)
        parents = scene.robot.chain.parents
        self.felt_frames = np.arange(len(parents)) == scene.tool_mount[0]
        for frame, parent in enumerate(parents):
            self.felt_frames[frame] |= self.felt_frames[parent]
        self.sensor = replace(WRIST_SENSOR, reach=self._reach())

    def responses(self, states: Floats, frame: int, points: Floats) -> Floats:
        poses, result = tool_poses(self._scene, states), np.zeros((len(states), 6, 6))
        to_link, levers = poses[:, :3, :3].mT, points - poses[:, :3, 3]
        result[:, :3, :3] = result[:, 3:, 3:] = to_link
        result[:, 3:, :3] = to_link @ np.cross(levers[:, None], np.eye(3)).mT
        return result


class JointGauge(LoadGauge):
    name = TORQUES

    def __init__(self, scene: ArmScene) -> None:
        super().__init__(scene)
        self.felt_frames = np.arange(len(scene.robot.chain.parents)) > 0
        postures = scene.robot.anywhere(_POSTURES, np.random.default_rng(0))
        levers = np.linalg.norm(self.projections(postures)[..., :3], axis=2).mean(axis=0)
        scales = tuple(levers.clip(_SHORTEST_LEVER).tolist())
        self.sensor = Sensor(
            scales, len(scales), may_hold_weight=True, friction=_FRICTION, reach=self._reach()
        )

    def responses(self, states: Floats, frame: int, points: Floats) -> Floats:
        chain = self._scene.robot.chain
        return load_jacobians(chain, frames_of(chain, np.array(states)), frame, np.array(points))

    def projections(self, states: Floats) -> Floats:
        """(N, D, 6) the torques for a wrench about the tool link's origin and along its axes."""
        poses = tool_poses(self._scene, states)
        slopes = self.responses(states, self._scene.tool_mount[0], poses[:, :3, 3])
        return np.concatenate([part @ poses[:, :3, :3] for part in np.split(slopes, 2, 2)], axis=2)
