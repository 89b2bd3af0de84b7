"""Gives planar estimators their pushers and contact forces, from probes or from a wrist."""

from collections.abc import Mapping

import numpy as np

from scenes.arrays import Floats
from scenes.planar.scene import PlanarScene
from scenes.samples import (
    HAND,
    TOOL,
    WRENCH,
    Stream,
    doubt_stream,
    force_stream,
    height_stream,
    tip_stream,
)
from scenes.slow_imports import Rotation
from scenes.wrist.free_reading import PLANAR_FORCE_SENSOR, WRIST_SENSOR, Felt
from scenes.wrist.sensing import Held, Sensing, in_world


def pusher_from_tool(scene: PlanarScene, tool: Stream) -> dict[str, Stream]:
    """The hand or the first probe, with its heights."""
    name, places = tip_stream(0), tool.values[:, :2]
    if scene.hand:
        name, places = HAND, np.c_[places, _headings(tool.values)]
    return {
        name: Stream.in_time_order(tool.times, places),
        height_stream(name): Stream.in_time_order(tool.times, tool.values[:, 2:3]),
    }


class PlanarSensing(Sensing):
    """Beside each force goes a stream of its doubts, as `ForceGauge` takes them."""

    is_fixed = False

    def __init__(self, scene: PlanarScene) -> None:
        super().__init__(scene.tool_mass)
        self._scene, self._tool, self._seen = scene, Held(6), set[str]()
        self._probes = [(tip_stream(k), force_stream(k)) for k in range(len(scene.probes))]
        self._pusher = HAND if scene.hand else tip_stream(0)

    def zeros(self) -> dict[str, tuple[str, tuple[str, ...]]]:
        if self._scene.hand:
            return {WRENCH: ("force_zero", ("x", "y"))}
        return {force: (f"{force}_offset", ("x", "y")) for _, force in self._probes}

    def read(self, streams: Mapping[str, Stream]) -> Mapping[str, Stream]:
        self._seen.update(streams)
        sensed = dict(streams)
        if (tool := streams.get(TOOL)) and self._pusher not in self._seen:
            sensed |= pusher_from_tool(self._scene, tool)
        for tip, name in self._probes:
            forces = streams.get(name)
            felt = self._feel(name, PLANAR_FORCE_SENSOR, sensed.get(tip), forces)
            if felt and forces:
                sensed |= _with_doubts(name, forces.times, felt.loads, felt)
        if force_stream(0) not in self._seen and not self._seen.isdisjoint((TOOL, WRENCH)):
            sensed |= self._from_wrist(streams)
        return sensed

    def _from_wrist(self, streams: Mapping[str, Stream]) -> dict[str, Stream]:
        poses, wrenches = streams.get(TOOL), streams.get(WRENCH)
        if TOOL not in self._seen and (hand := streams.get(HAND)):
            poses = Stream(hand.times, np.insert(hand.values, [2, 2, 2], 0.0, axis=1))
        felt = self._feel(WRENCH, WRIST_SENSOR, poses, wrenches)
        held = self._tool.at(poses, wrenches.times if wrenches else np.zeros(0))
        if not (felt and wrenches) or np.isnan(held[-1, 0]):
            return {}
        loads = felt.loads
        if not self._scene.hand:
            forces = in_world(held, loads[:, :3])[:, :2]
            contact = {WRENCH: Stream(wrenches.times, loads)}
            return contact | _with_doubts(force_stream(0), wrenches.times, forces, felt)
        if TOOL in self._seen:  # the hand's axes are level, however the tool hangs
            back = np.outer(-_headings(np.nan_to_num(held)), [0, 0, 0, 0, 0, 1])
            parts = [in_world(back, in_world(held, part)) for part in np.hsplit(loads, 2)]
            parts[1][np.isnan(loads[:, 3:]).all(axis=1)] = np.nan
            loads = np.hstack(parts)
        return _with_doubts(WRENCH, wrenches.times, loads, felt)


def _with_doubts(name: str, times: Floats, loads: Floats, felt: Felt) -> dict[str, Stream]:
    return {name: Stream(times, loads), doubt_stream(name): Stream(times, felt.verdicts)}


def _headings(poses: Floats) -> Floats:
    """(N,) of the x axes of `poses` (N, 6)."""
    x, y, _ = Rotation.from_rotvec(np.array(poses[:, 3:])).apply([1.0, 0, 0]).T
    return np.asarray(np.arctan2(y, x))
