"""Finds the frame of a live sensor from the poses that the rig has lately heard."""

from dataclasses import replace

import numpy as np

from devices.live.conditioner import Conditioner
from devices.live.live_rig import LiveRig
from devices.live.rig import Rig
from devices.recordings.cdr import pose_rows
from devices.recordings.transforms import IDENTITY, interpolated
from devices.streams.binding import Binding
from devices.streams.wrenches import axes_in_carrier, carrier_of, lacks_carrier, sensor_in_carrier
from scenes.arrays import Floats
from scenes.kind import Scene
from scenes.kinds import SCENE_KINDS
from scenes.samples import Stream
from scenes.streams import WORLD, StreamType

_RECENT = 12  # of a channel's watched rows
_LONGEST_HOLD = 0.25  # seconds for which the newest pose stands for a later one


class Mount:
    """Where one stream's `frame` lies in the frame that the stream is given in."""

    def __init__(
        self, rig: Rig, scene: Scene, binding: Binding, stream: StreamType, place: str
    ) -> None:
        self._binding = binding
        is_device = any(device.name == binding.frame for device in rig.devices)
        self._is_still = binding.frame == WORLD and not is_device
        self._is_in_place = binding.frame in ("", stream.frame) and not is_device
        self._carrier: Conditioner | None = None
        if self._is_in_place or not stream.is_carried:
            return
        owners = {item.name: (device, item) for device in rig.devices for item in device.streams}
        bindings = [item for _, item in owners.values()]
        if carrier := carrier_of(stream, bindings, SCENE_KINDS[scene.kind]):
            self._source = owners[carrier.name][0].name, carrier.channel
            self._carrier = Conditioner(replace(carrier, tare=0.0), scene, place)
        elif self._is_still:
            raise lacks_carrier(stream, place)
        else:
            self._is_in_place = True

    def poses(self, live: LiveRig, times: Floats) -> Floats | None:
        """(N or 1, 7) for samples at `times`; None while a pose is lacking."""
        if self._is_in_place:
            return IDENTITY[None] if self._binding.frame else None
        if self._carrier is None:
            return live.carrier(self._binding.frame)
        world_T_frame = None if self._is_still else live.carrier(self._binding.frame)
        carried = self._carrier_lately(live, self._carrier)
        if not carried or times[0] > carried.times[-1] + _LONGEST_HOLD:
            return None
        if self._is_still:
            return axes_in_carrier(_held(carried, times), None, self._binding.origin)
        if world_T_frame is None:
            return None
        # Both move together, so they are compared at one instant.
        device, _, channel = self._binding.frame.partition("/")
        world_T_carrier = _held(carried, live.watched[device, channel][-1].times)
        return sensor_in_carrier(
            world_T_carrier, world_T_frame, self._carrier.stream.form.is_planar
        )

    def _carrier_lately(self, live: LiveRig, carrier: Conditioner) -> Stream | None:
        if not (recent := list(live.watched.get(self._source, ()))[-_RECENT:]):
            return None
        streams = carrier.apply(Stream.joined(recent), live.carrier(carrier.binding.frame))
        return streams.get(carrier.binding.name)


def _held(poses: Stream, times: Floats) -> Floats:
    within = np.clip(times, poses.times[0], poses.times[-1])
    return interpolated(poses.times, pose_rows(poses.values), within)
