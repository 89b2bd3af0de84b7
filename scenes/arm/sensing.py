"""Makes the contact sensors of an arm that has none, from its wrench or its joints' torques."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from scenes.arm.joint_friction import JointFriction
from scenes.arm.load_gauges import JointGauge, LoadGauge, WristGauge, tool_poses
from scenes.arm.load_places import bearers
from scenes.arm.scene import ArmScene
from scenes.arm.streams import TOUCH_FORCE
from scenes.arrays import Flags, Floats
from scenes.messages import Message, fault
from scenes.samples import JOINTS, SENSORS, TOOL, TORQUES, WRENCH, Stream
from scenes.slow_imports import Rotation
from scenes.spatial.poses import pose_from
from scenes.wrist.free_reading import Felt
from scenes.wrist.judging import DOUBT, IS_TOUCHING
from scenes.wrist.sensing import Held, Sensing

_NEVER = np.zeros(0)
_DOUBT_SIGMAS = 4.0  # how many of a load's errors its doubt stands for
# A moving arm shakes. A load counts at once if it is firm, and otherwise once it has lasted.
_FIRM_LOAD, _FIRM_SHARE, _LASTING = 5.0, 2.0, 0.09  # newtons; of the doubt; seconds
_PATIENCE = 1.0  # seconds of readings without joints


class ArmSensing(Sensing):
    """Real contact sensors come first, then a wrench, then torques."""

    def __init__(self, scene: ArmScene) -> None:
        super().__init__(scene.tool_mass)
        self._scene, self._seen, joints = scene, set[str](), len(scene.space.names)
        self._encoders = np.where(scene.has_encoder, np.nan, scene.robot.ranges.mean(axis=0))
        self._states, self._friction = Held(joints), JointFriction(joints)
        self._free_doubt, self._unloaded_at = Held(1), Held(1)

    def zeros(self) -> dict[str, tuple[str, tuple[str, ...]]]:
        return {WRENCH: ("force_zero", ("x", "y", "z"))}

    def constants(self) -> dict[str, float]:
        """Torques show only the error of the mass that the robot was told."""
        return super().constants() if WRENCH in self.models else {}

    def notices(self) -> list[Message]:
        """What is said of a force sensor's frame and zero does not hold for torques."""
        for name, model in self.models.items():
            if model.seconds_without_pose > _PATIENCE:
                text = f"{name} cannot be used without the joints' angles; give the stream joints"
                return [fault("wrench-without-pose", text, name)]
        return [item for item in super().notices() if item.subject != TORQUES]

    def read(self, streams: Mapping[str, Stream]) -> Mapping[str, Stream]:
        self._seen.update(streams)
        if SENSORS in self._seen or not self._scene.sensors:
            # A stream that this has begun to make is taken from it from then on.
            own = streams.get(SENSORS) if self.models else None
            return {**streams, SENSORS: own.arranged(self._scene.sensors)[:]} if own else streams
        name = WRENCH if WRENCH in self._seen else TORQUES
        states, readings = self._whole_states(streams.get(JOINTS)), streams.get(name)
        held = self._states.at(states, readings.times if readings else _NEVER)
        gauge: LoadGauge
        if name == WRENCH:
            poses = streams.get(TOOL) if TOOL in self._seen else self._poses(states)
            gauge, felt = self._wrist, self._feel(name, self._wrist.sensor, poses, readings)
        else:
            readings = readings and readings.arranged(self._scene.space.names)
            gauge, felt = self._joints, self._feel_torques(states, held, readings)
        if not (felt and readings):
            return streams
        loads = Stream(readings.times, felt.loads, readings.names)
        return {**streams, name: loads, **self._touches(gauge, readings.times, held, felt)}

    @cached_property
    def _wrist(self) -> WristGauge:
        return WristGauge(self._scene)

    @cached_property
    def _joints(self) -> JointGauge:
        return JointGauge(self._scene)

    def _feel_torques(
        self, states: Stream | None, held: Floats, readings: Stream | None
    ) -> Felt | None:
        projections = self._joints.projections(states.values) if states else None
        readings = readings and self._friction.removed(readings, held)
        return self._feel(TORQUES, self._joints.sensor, self._poses(states), readings, projections)

    def _whole_states(self, joints: Stream | None) -> Stream | None:
        """Each joint holds its last reading. They begin once every encoder has been read."""
        if not joints:
            return None
        values = joints.arranged(self._scene.space.names).values
        rows = np.vstack([self._encoders, np.where(self._scene.has_encoder, values, np.nan)])
        latest = np.maximum.accumulate(np.isfinite(rows) * np.arange(len(rows))[:, None])
        rows = np.take_along_axis(rows, latest, 0)[1:]
        self._encoders, is_whole = rows[-1], np.isfinite(rows).all(axis=1)
        return Stream(joints.times[is_whole], rows[is_whole])

    def _poses(self, states: Stream | None) -> Stream | None:
        if not states:
            return None
        matrices = tool_poses(self._scene, states.values)
        turns = Rotation.from_matrix(matrices[:, :3, :3])
        return Stream(states.times, pose_from(matrices[:, :3, 3], turns))

    def _is_loaded(self, gauge: LoadGauge, times: Floats, felt: Felt) -> Flags:
        """By each reading itself, as the smoothed ones go on touching after the arm has left.

        It must exceed the doubt from before the touch too, which allows for a sudden start.
        """
        doubts, is_touching = felt.verdicts[:, DOUBT], felt.verdicts[:, IS_TOUCHING] > 0
        free = Stream(times[~is_touching], doubts[~is_touching, None])
        limits = np.fmax(doubts, self._free_doubt.at(free, times)[:, 0])
        deciding = np.nan_to_num(felt.loads / gauge.sensor.scales)[:, : gauge.sensor.deciding]
        sizes = np.linalg.norm(deciding, axis=1)
        is_above = sizes > limits
        unloaded = Stream(times[~is_above], times[~is_above, None])
        has_lasted = times - self._unloaded_at.at(unloaded, times)[:, 0] > _LASTING
        is_firm = sizes > np.maximum(_FIRM_SHARE * limits, _FIRM_LOAD)
        return np.asarray(is_touching & (has_lasted | is_firm))

    def _touches(
        self, gauge: LoadGauge, times: Floats, states: Floats, felt: Felt
    ) -> dict[str, Stream]:
        """The sensors, which are NaN where the gauge cannot tell, and the force of each touch."""
        scene = self._scene
        is_read = np.asarray(np.isfinite(states).all(axis=1) & np.isfinite(felt.loads).any(axis=1))
        fired = np.where(is_read[:, None] & gauge.felt_sensors, 0.0, np.nan)
        found = {SENSORS: Stream(times, fired, scene.sensors)}
        if len(rows := np.flatnonzero(is_read & self._is_loaded(gauge, times, felt))):
            errors = felt.verdicts[rows, DOUBT] / _DOUBT_SIGMAS
            may_bear, forces = bearers(scene, gauge, states[rows], felt.loads[rows], errors)
            may_touch = may_bear @ (scene.body.sensors[:, None] == np.arange(len(scene.sensors)))
            is_alone = may_touch & (may_touch.sum(axis=1, keepdims=True) == 1)
            fired[rows] = np.where(is_alone, 1.0, np.nan)
            axes = tool_poses(scene, states[rows])[:, :3, :3]
            found[TOUCH_FORCE] = Stream(times[rows], np.einsum("ni,nij->nj", forces, axes))
        return found
