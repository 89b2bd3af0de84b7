"""Finds where a recorded sensor is: in the world, or on the tool that carries it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from devices.recordings.cdr import pose_rows
from devices.recordings.channels import Recording
from devices.recordings.framing import frame_as_sent, frame_poses, stands_still
from devices.recordings.mapping import Mapping
from devices.recordings.pose_columns import pose_named, poses_in
from devices.recordings.timing import binding_times
from devices.recordings.transforms import interpolated
from devices.streams.binding import Binding
from devices.streams.wrenches import axes_in_carrier, lacks_carrier, sensor_in_carrier
from scenes.arrays import Floats, Integers
from scenes.errors import InputError
from scenes.messages import Message
from scenes.samples import Stream
from scenes.streams import WORLD, StreamType


class Carrier(NamedTuple):
    binding: Binding
    poses: Stream


@dataclass(frozen=True)
class Mount:
    """Gives poses (N, 7) of a binding's frame for its `rows` at `times`, NaN where unknown."""

    recording: Recording
    mapping: Mapping
    binding: Binding
    place: str
    warnings: list[Message]
    """It adds to these."""

    def in_world(self, rows: Integers, times: Floats) -> Floats | None:
        """From TF, or from a pose's columns. None for the world itself."""
        recording, mapping, binding = self.recording, self.mapping, self.binding
        frames = "", WORLD, mapping.world.lstrip("/"), *recording.transforms.frames
        is_tf = binding.frame.lstrip("/") in frames
        if is_tf or not (source := pose_named(recording, mapping, binding)):
            poses, warnings = frame_poses(recording, mapping, binding, rows, times, self.place)
            self.warnings.extend(warnings)
            return poses
        poses = poses_in(recording.channels[source.channel], source, self.place)
        own_times = binding_times(recording, mapping, source, self.place)[0] + source.clock_offset
        is_pose = np.isfinite(own_times) & np.isfinite(poses).all(axis=1)
        if source.channel == binding.channel and is_pose[rows].all():
            return poses[rows]
        given = Stream.in_time_order(own_times[is_pose], poses[is_pose])
        return self._poses_at(times + binding.clock_offset, given, "its frame")

    def in_carrier(
        self, stream: StreamType, carrier: Carrier | None, rows: Integers, times: Floats
    ) -> Floats | None:
        """None if it is read in the carrier's own frame. Without a frame, its header counts."""
        recording, binding, tree = self.recording, self.binding, self.recording.transforms
        frame = (binding.frame or frame_as_sent(recording, binding)).lstrip("/")
        world = self._world_of(carrier.binding) if carrier else self.mapping.world
        is_still = frame == WORLD or stands_still(recording, frame, world)
        if carrier is None:
            if is_still:
                raise lacks_carrier(stream, self.place)
            return None
        name, is_tf = carrier.binding.name, frame in tree.frames
        is_followed = is_still or (is_tf and tree.pacer_of(frame) is not None)
        is_own = carrier.binding.channel == f"tf:{frame}" or (
            not is_tf and frame in (stream.frame, name)
        )
        if is_own or not (binding.frame or is_followed):
            return None
        if is_tf and not is_followed:
            raise InputError(
                f"{self.place}: no TF chain leads from '{frame}' to {name}. Clear its frame, and "
                "give rotation and origin."
            )
        times = times + binding.clock_offset
        carried = Stream(carrier.poses.times, pose_rows(carrier.poses.values))
        world_T_carrier = self._poses_at(times, carried, name)
        if is_still and not is_tf:
            return axes_in_carrier(world_T_carrier, None, binding.origin)
        # The frame moves with the carrier, so it is looked up by the carrier's clock.
        lag = carrier.binding.clock_offset
        world_T_frame = replace(
            self,
            binding=replace(binding, frame=frame, clock_offset=lag),
            mapping=replace(self.mapping, world=world if world in tree.frames else ""),
        ).in_world(rows, times - lag)
        if is_still or world_T_frame is None:
            return axes_in_carrier(world_T_carrier, world_T_frame, binding.origin)
        is_planar = carrier.poses.values.shape[1] == 3
        return sensor_in_carrier(world_T_carrier, world_T_frame, is_planar)

    def _world_of(self, binding: Binding) -> str:
        """The frame that its stream ends up in, if the recording names it."""
        frame, tree = binding.frame.lstrip("/"), self.recording.transforms
        if frame in tree.frames:
            return self.mapping.world.lstrip("/") or tree.root_of(frame)
        return frame_as_sent(self.recording, binding)

    def _poses_at(self, times: Floats, poses: Stream, owner: str) -> Floats:
        name = self.binding.name
        found = interpolated(poses.times, poses.values, times) if poses else np.full((1, 7), np.nan)
        if (is_unknown := np.isnan(found[:, 0])).all():
            raise InputError(
                f"{self.place}: {owner} has no pose at the times of its samples. Check the "
                "columns, and put both on one clock."
            )
        if is_unknown.any():
            text = f"Left out {is_unknown.sum()} {name} sample(s), as {owner} has no pose then."
            self.warnings.append(Message("frame-unknown", text, subject=name))
        return found
