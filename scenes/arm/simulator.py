"""Moves the true robot: commanded velocity, noise in a ball, and frictionless contact."""

from collections import deque

import numpy as np

from scenes.arm.contact import push_out
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.progress import Progress, silently
from scenes.sample_log import SampleLog
from scenes.samples import COMMANDS, JOINTS, SENSORS, TRUTH, Trial
from scenes.spaces import ball_draws

_SERVO = 0.1  # seconds in which the command would close the gap to the target
_LONGEST_STRIDE = 0.004  # radians, so that thin obstacles are not jumped
_LONGEST_TRIAL = 1_000_000  # samples


class ArmSimulator:
    """Steers towards a target in true joint angles, as an operator who watches the robot would."""

    def __init__(self, scene: ArmScene, seed: int) -> None:
        scene = self._scene = scene.as_staged()
        self._rng, self._fault_rng = np.random.default_rng(seed), np.random.default_rng([seed, 4])
        robot, staging, rng = scene.robot, scene.simulation, self._rng
        self.period, self._steps = 1 / staging.rate, 0
        self._offsets = scene.offset_sigmas * rng.standard_normal(len(robot.slides))
        self._silence = np.full(len(scene.sensors), np.nan)
        self._slack = np.zeros(len(scene.clutches))
        """How far each motor has run on since its inner joint was blocked."""
        is_outer = np.isin(np.arange(len(robot.slides)), [item.outer for item in scene.clutches])
        self._inner_world = scene.world._replace(body=scene.body.on(~robot.moved_by(is_outer)))
        start = np.where(scene.has_encoder, staging.path[0], robot.anywhere(1, rng)[0])
        self.state = push_out(
            scene.world, start[None], np.diag(robot.scales), self._silence, 50
        ).states[0]
        self._readings: deque[Floats] = deque(maxlen=1 + round(staging.latency * staging.rate))
        names = scene.space.names
        self.log = SampleLog({JOINTS: names, COMMANDS: names, SENSORS: scene.sensors, TRUTH: names})
        self._record(np.zeros(len(names)))

    @property
    def t(self) -> float:
        return round(self._steps * self.period, 9)  # as a recording keeps it

    def step(self, target: Floats) -> None:
        scene, robot = self._scene, self._scene.robot
        place = self.state.copy()
        for clutch, slack in zip(scene.clutches, self._slack, strict=True):
            place[clutch.inner] += slack
        command = scene.space.difference(target, place) / max(_SERVO, self.period)
        command[[clutch.outer for clutch in scene.clutches]] = 0
        command /= max(abs(command / robot.scales).max() / (1.5 * scene.simulation.speed), 1)
        noise = scene.motion_noise * robot.scales * ball_draws(1, len(command), self._rng)[0]
        for clutch in scene.clutches:
            command[clutch.outer] = clutch.ratio * command[clutch.inner]
        motion = (command + noise) * self.period
        strides = int(abs(motion / robot.scales).max() / _LONGEST_STRIDE) + 1
        for _ in range(strides):
            self._stride(motion / strides)
        self._steps += 1
        self._record(command)

    def displace(self) -> None:
        """The joints slip, and the encoders do not notice."""
        scene = self._scene
        spread = np.where(scene.has_encoder, scene.offset_sigmas, 0.2 * scene.robot.scales)
        moved = self.state + 0.5 * spread * self._rng.standard_normal(len(spread))
        before = self.state
        for _ in range(100):  # in strides, so that it passes through nothing
            self._stride((moved - before) / 100)
        self._offsets += self.state - before

    def _stride(self, motion: Floats) -> None:
        scene, basis = self._scene, np.diag(self._scene.robot.scales)
        if not scene.clutches:
            self.state = push_out(
                scene.world, (self.state + motion)[None], basis, self._silence, 20
            ).states[0]
            return
        motion = motion.copy()
        for index, clutch in enumerate(scene.clutches):
            taken_up = min(self._slack[index], max(-motion[clutch.inner], 0))
            self._slack[index] -= taken_up
            motion[clutch.inner] += taken_up
        self.state = self._with_clutches((self.state + motion).clip(*scene.robot.limits), basis)

    def _with_clutches(self, moved: Floats, basis: Floats) -> Floats:
        """A blocked inner link slips the clutch. A blocked outer link stalls the motor."""
        scene, world = self._scene, self._scene.world
        freed = push_out(self._inner_world, moved[None], basis, self._silence, 20).states
        for index, clutch in enumerate(scene.clutches):
            self._slack[index] += max(moved[clutch.inner] - freed[0, clutch.inner], 0)
            basis[:, [clutch.inner, clutch.outer]] = 0
            basis[clutch.outer, clutch.outer] = clutch.ratio
            basis[clutch.inner, clutch.outer] = self._slack[index] < 1e-6
        return np.asarray(push_out(world, freed, basis, self._silence, 20).states[0])

    def _record(self, command: Floats) -> None:
        scene, t = self._scene, self.t
        touches, staging = scene.gaps(self.state[None])[0] <= scene.skin, scene.simulation
        chances = np.where(touches, staging.missed_readings, staging.false_readings)
        is_wrong = self._fault_rng.random(len(touches)) < chances
        self._readings.append((touches ^ is_wrong).astype(float))
        self.log.add(JOINTS, t, scene.space.wrapped(self.state - self._offsets))
        self.log.add(COMMANDS, t, command)
        self.log.add(TRUTH, t, scene.space.wrapped(self.state))
        if scene.sensors:
            self.log.add(SENSORS, t, self._readings[0])


def simulate(scene: ArmScene, seed: int, progress: Progress = silently) -> Trial:
    staging, simulator = scene.simulation, ArmSimulator(scene, seed)
    legs = abs(np.diff(staging.path, axis=0) / scene.robot.scales).max(axis=1) / staging.speed
    knots = np.cumsum(
        np.r_[0, np.c_[np.full(len(legs), staging.pause), legs].ravel(), staging.pause]
    )
    if knots[-1] * staging.rate > _LONGEST_TRIAL:
        raise InputError(f"{scene.name}: the path takes over a million samples. Raise its speed.")
    times = np.arange(1, max(round(knots[-1] * staging.rate), 1) + 1) * simulator.period
    targets = np.column_stack(
        [np.interp(times, knots, joint.repeat(2)) for joint in staging.path.T]
    )
    for index, target in enumerate(targets):
        simulator.step(target)
        progress(index / len(targets))
    return simulator.log.trial()
