"""Finds where the frame of each of a stream's samples lies in the world."""

import re

import numpy as np

from devices.recordings.channels import Recording
from devices.recordings.mapping import Mapping
from devices.streams.binding import Binding
from scenes.arrays import Flags, Floats, Integers
from scenes.errors import InputError
from scenes.kinds import any_stream
from scenes.messages import Message
from scenes.streams import WORLD

_NAMES_A_BASE = re.compile(r"world|map|odom|(.*[_/])?(base|base_link|link_base|link_?0)")


def frame_as_sent(recording: Recording, binding: Binding) -> str:
    return recording.channels[binding.channel].part_with(binding.columns).frame


def stands_still(recording: Recording, frame: str, world: str) -> bool:
    """Whether a frame is fixed in the world, of which `world` is a frame if it is not empty."""
    tree = recording.transforms
    root = tree.root_of(frame)
    bears_motion = any(c.type == "TF" and c.frame == root for c in recording.channels.values())
    is_world = root == tree.root_of(world) or bears_motion or _NAMES_A_BASE.fullmatch(root)
    return bool(frame and is_world and tree.pacer_of(frame) is None)


def frame_poses(
    recording: Recording,
    mapping: Mapping,
    binding: Binding,
    rows: Integers,
    times: Floats,
    place: str,
) -> tuple[Floats | None, list[Message]]:
    """(N, 7) world_T_frame for those rows, NaN where unknown; None if they are in the world."""
    channel = recording.channels[binding.channel].part_with(binding.columns)
    tree = recording.transforms
    frame, world = binding.frame.lstrip("/"), mapping.world.lstrip("/")
    if frame == WORLD and frame not in tree.frames:
        return None, []
    is_linked = frame in tree.frames and tree.root_of(frame) == tree.root_of(world or frame)
    if frame not in ("", world) and not is_linked:
        if channel.received is None:
            raise InputError(
                f"{place}: its frame '{frame}' is no pose of this table. List the pose's columns, "
                'as in frame = ["x", "y", "z", "qx", "qy", "qz", "qw"].'
            )
        raise InputError(
            f"{place}: no TF chain leads from '{frame}' to {world or 'the world'}. "
            "Clear its frame, and give turn and shift."
        )
    rows_in: dict[str, Flags] = {frame: np.ones(len(rows), bool)}
    if channel.frames is not None and frame in ("", *(names := np.unique(channel.frames).tolist())):
        rows_in = {name: channel.frames[rows] == name for name in names}
        frame = frame or channel.frame
    elif frame in ("", world):
        return None, []
    poses = np.empty((len(rows), 7))
    target = world if world and frame in tree.frames else tree.root_of(frame)
    for name, own in rows_in.items():
        poses[own] = tree.poses(name, times[own], target or None)
    is_unknown, warnings = np.isnan(poses[:, 0]), []
    lacking = ", ".join(f"'{name}'" for name, own in rows_in.items() if is_unknown[own].any())
    if is_unknown.all():
        raise InputError(
            f"{place}: TF has no pose of {lacking} at the times of its samples. Choose the other "
            "clock; or clear its frame, and give turn and shift."
        )
    if is_unknown.any():
        text = (
            f"Left out {is_unknown.sum()} {binding.name} sample(s), as TF has no pose of {lacking} "
            "at their times."
        )
        warnings.append(Message("frame-unknown", text, subject=binding.name))
    return poses, warnings


def unlinked_frames(recording: Recording, mapping: Mapping) -> list[Message]:
    """Warnings of streams that say they are in a frame which nothing ties to the others'."""
    tree, roots = recording.transforms, {}
    for binding in mapping.streams:
        frame = (binding.frame or frame_as_sent(recording, binding)).lstrip("/")
        stream = any_stream(binding.name, mapping.kind)
        is_named_by_ros = (
            frame in tree.frames or not binding.frame or binding.frame == mapping.world
        )
        if frame and is_named_by_ros and stream and stream.is_placed and not binding.is_moved:
            roots[binding.name] = frame, tree.root_of(frame)
    candidates = [root for _, root in roots.values()]
    known = [root for root in candidates if root in tree.frames] or tree.frames[:1]
    world = tree.root_of(mapping.world.lstrip("/") or next(iter(known or candidates), ""))
    return [
        Message(
            "frame-unlinked",
            f"{name} is in the frame '{frame}', which TF does not link to '{world}', so it is "
            "taken as it is. If the two differ, give its frame, or turn and shift, in a mapping.",
            subject=name,
        )
        for name, (frame, root) in roots.items()
        if root != world
    ]
