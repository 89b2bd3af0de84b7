"""Makes a channel of each topic's decoded messages, and a tree of TF's."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from devices.recordings.channels import POSE_COLUMNS, Channel, seconds_of
from devices.recordings.clocks import with_zero_stamps_placed
from devices.recordings.transforms import TransformTree
from devices.ros.decoder import MOST_COLUMNS, Block
from devices.ros.detections import by_identity
from scenes.arrays import Floats
from scenes.messages import Message

_STAMP = "header.stamp.sec"
_SI_PACKAGES = ("geometry_msgs/", "sensor_msgs/", "nav_msgs/", "std_msgs/", "control_msgs/")
_MOST_FRAMES = 20  # of one topic; more are a driver's counter, and no frames


def _stamps(block: Block, prefix: str = "") -> Floats:
    """The header's; without one, the time of receipt."""
    if prefix + _STAMP not in block.columns:
        return seconds_of(block.received)
    first = block.columns.index(prefix + _STAMP)
    parts = np.nan_to_num(block.values[:, first : first + 2]).clip(0, 2**32).astype(np.int64)
    return seconds_of(parts[:, 0] * 10**9 + parts[:, 1])


def add_transforms(tree: TransformTree, topic: str, blocks: list[Block]) -> list[Message]:
    """Returns warnings."""
    links, stamps, received = [], [], []
    for block in sorted(blocks, key=lambda block: block.received[0]):
        for key, child in block.texts.items():
            prefix = key.removesuffix("child_frame_id")
            if (start := f"{prefix}transform.translation.x") in block.columns:
                first = block.columns.index(start)
                parent = block.texts.get(f"{prefix}header.frame_id", "")
                links.append((parent, child, block.values[:, first : first + 7]))
                stamps.append(_stamps(block, prefix))
                received.append(seconds_of(block.received))
    if not links:
        return []
    times, notes = with_zero_stamps_placed(np.concatenate(stamps), np.concatenate(received))
    is_static, ends = topic.endswith("tf_static"), np.cumsum([len(part) for part in stamps])
    for (parent, child, poses), own in zip(links, np.split(times, ends[:-1]), strict=True):
        tree.add(parent, child, own, poses, is_static)
    return [] if is_static else [note.about(topic) for note in notes]


def frame_channels(tree: TransformTree) -> dict[str, Channel]:
    channels = {}
    for frame in tree.frames:
        times, poses, as_sent = tree.sightings(frame)
        if len(times):
            root = tree.root_of(frame)
            channels[f"tf:{frame}"] = Channel(
                POSE_COLUMNS, poses, times, times, "TF", root, is_si=True, as_sent=as_sent
            )
    return channels


def channel_of(kind: str, blocks: list[Block]) -> Channel | None:
    """Columns that only some messages have are NaN in the others."""
    by_number = dict(zip(blocks[0].columns, _named(blocks[0]), strict=True)) if blocks else {}
    blocks, aliases = by_identity([replace(block, columns=_named(block)) for block in blocks])
    aliases |= {old: new for old, new in by_number.items() if old != new and "." in old}
    names = (name for block in blocks for name in block.columns)
    columns = dict.fromkeys(name for name in names if not re.match(r"header\.|layout\.", name))
    places = {name: index for index, name in enumerate(list(columns)[:MOST_COLUMNS])}
    if not places:
        return None
    received = seconds_of(np.concatenate([block.received for block in blocks]))
    values, row = np.full((len(received), len(places)), np.nan), 0
    for block in blocks:
        kept = [index for index, name in enumerate(block.columns) if name in places]
        targets = [places[block.columns[index]] for index in kept]
        values[row : row + len(block.values), targets] = block.values[:, kept]
        row += len(block.values)
    times, notes = with_zero_stamps_placed(np.concatenate([_stamps(b) for b in blocks]), received)
    order = np.argsort(received, kind="stable")
    frames = [*map(_frame, blocks)]
    counts = Counter[str]()
    for frame, block in zip(frames, blocks, strict=True):
        counts[frame] += len(block.values) if frame else 0
    usual = counts.most_common(1)[0][0] if len(counts) <= _MOST_FRAMES else ""
    each = None
    if usual and len(+counts) > 1:
        each = np.repeat([f or usual for f in frames], [len(b.values) for b in blocks])[order]
    return Channel(
        tuple(places),
        values[order],
        times[order],
        received[order],
        kind,
        usual,
        is_si=kind.startswith(_SI_PACKAGES),
        frames=each,
        part_frames=_part_frames(blocks),
        aliases=aliases,
        notes=tuple(notes),
    )


def _frame(block: Block) -> str:
    """The message's, or else that of its first part."""
    frames = (text for key, text in block.texts.items() if key.endswith("header.frame_id"))
    return next(filter(None, frames), "").lstrip("/")


def _part_frames(blocks: list[Block]) -> dict[str, str]:
    """Of the parts that have a header, and keep to one frame."""
    frames = defaultdict[str, set[str]](set)
    for block in blocks:
        for key, text in block.texts.items():
            if text and key.endswith(".header.frame_id"):
                frames[key.removesuffix("header.frame_id")].add(text.lstrip("/"))
    return {part: own.pop() for part, own in frames.items() if len(own) == 1}


def _named(block: Block) -> tuple[str, ...]:
    """A JointState's position[2] becomes position.<the third name>."""

    def named(match: re.Match[str]) -> str:
        part, field, number = match.groups("")
        name = block.texts.get(f"name[{number}]") or block.texts.get(f"{part}name[{number}]")
        return f"{part}{field}.{name}" if name else match[0]

    return tuple(re.sub(r"^(.*\.)?(\w+)\[(\d+)\]$", named, column) for column in block.columns)
