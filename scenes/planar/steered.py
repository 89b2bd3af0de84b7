"""A planar simulation that goes one step at a time, towards a target that may keep changing."""

import numpy as np

from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.planar import simulator
from scenes.planar.interruptions import Interruptions
from scenes.planar.poses import transform
from scenes.planar.pusher_paths import planned_path
from scenes.planar.scene import PlanarScene
from scenes.sample_log import SampleLog
from scenes.samples import CAMERA, TRUTH
from scenes.spaces import PLANAR_POSE

_RATES = (30.0, 100.0)  # Hz; slower looks jerky, and faster is wasted on a person
_TOP_SPEED, _TOP_TURN = 0.1, 1.0  # m/s and rad/s
_JUMP = 0.05  # metres by which the object is displaced


class SteeredSimulator:
    """`state` is the hand's pose, or that of a frame in which the probes keep their places."""

    def __init__(self, scene: PlanarScene, seed: int) -> None:
        scene.require_pusher()
        self._scene, self._rng = scene, (rng := np.random.default_rng([seed, 1]))
        staging = scene.simulation
        pusher = planned_path(scene)[0]
        self.pose = simulator.first_pose(scene, pusher, rng)
        self._mechanics = simulator.hidden_mechanics(scene, rng)
        self.state, self.formation = pusher, np.zeros((0, 2))
        if not scene.hand:
            self.state = np.r_[pusher.reshape(-1, 2).mean(axis=0), 0]
            self.formation = pusher.reshape(-1, 2) - self.state[:2]
        self._bias = scene.camera.bias_sigma * rng.standard_normal(3) if scene.camera else 0
        self.period = 1 / float(np.clip(staging.rate, *_RATES))
        self.hides_camera, self._steps, self._frame = False, -1, -1
        self.log = SampleLog()
        self.step(self.state)

    @property
    def t(self) -> float:
        return round(self._steps * self.period, 9)

    def step(self, target: Floats) -> None:
        way = PLANAR_POSE.difference(target, self.state)
        seconds = max(np.hypot(*way[:2]) / _TOP_SPEED, abs(way[2]) / _TOP_TURN, self.period)
        moved = self.state + way * self.period / seconds
        try:
            poses, readings = self._push(moved)
            self.state = moved
        except InputError:  # the probes would squeeze the object, so they stall
            poses, readings = np.array([self.pose]), {}
        self.pose, self._steps = poses[-1], self._steps + 1
        for name, values in readings.items():
            self.log.add(name, self.t, values[-1])
        self.log.add(TRUTH, self.t, PLANAR_POSE.wrapped(self.pose))
        camera, frame = self._scene.camera, int(self.t * self._scene.simulation.camera_rate)
        if camera and frame > self._frame and not self.hides_camera:
            seen = self.pose + self._bias + camera.sigma * self._rng.standard_normal(3)
            self.log.add(CAMERA, self.t, PLANAR_POSE.wrapped(seen))
        self._frame = frame

    def place(self, pose: Floats) -> bool:
        """Put the object there, unless the pusher is in the way."""
        pusher = self.state if self._scene.hand else transform(self.state, self.formation)
        is_clear = bool(simulator.are_clear(self._scene, pusher, pose[None])[0])
        self.pose = pose if is_clear else self.pose
        return is_clear

    def displace(self) -> None:
        """Lift the object, and put it down nearby."""
        for heading, turn in self._rng.uniform(-np.pi, np.pi, (100, 2)):
            jump = np.array([_JUMP * np.cos(heading), _JUMP * np.sin(heading), turn / 6])
            if self.place(self.pose + jump):
                return

    def _push(self, moved: Floats) -> tuple[Floats, dict[str, Floats]]:
        scene, ends, rng = self._scene, np.array([self.state, moved]), self._rng
        events = Interruptions.none(len(ends))
        if hand := scene.hand:
            poses = simulator.carry_with_hand(scene, hand, ends, self.pose, self._mechanics, events)
            return poses, simulator.read_hand(
                scene, hand, ends, poses, self._mechanics, events, rng
            )
        tips = np.array([transform(end, self.formation) for end in ends])
        poses, loads = simulator.slide(scene, tips, self.pose, self._mechanics, events)
        return poses, simulator.read_probes(scene, tips, poses, loads, self._mechanics, rng)
