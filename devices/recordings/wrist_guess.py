"""Guesses a tool's pose and its wrench, where they tell more than a probe and its force."""

from dataclasses import replace

import numpy as np

from devices.recordings import franka
from devices.recordings.candidates import Candidate
from devices.recordings.channels import Channel, Recording
from devices.recordings.makers import rtde
from devices.recordings.offsets import LEAST_OFFSET, first_reading
from devices.streams.binding import Binding
from scenes.arrays import Floats
from scenes.samples import Stream
from scenes.slow_imports import Rotation
from scenes.spatial.poses import rotation_of, unit
from scenes.streams import WORLD, StreamType

_REAL_TURN = np.radians(5)
_MOST_TURNED = 0.8  # of the largest turn


def wrench_binding(recording: Recording, candidate: Candidate, stream: StreamType) -> Binding:
    """It is never tared: the estimators learn its zero together with the tool's weight."""
    channel, columns = recording.channels[candidate.topic], candidate.columns
    binding = Binding(name=stream.name, channel=candidate.topic, columns=columns, unit="N")
    if len(columns) == 6 and not np.nan_to_num(channel.gather(columns[3:])).any():
        binding = replace(binding, columns=columns[:3])  # a three-axis sensor, padded with zeros
    if channel.type == rtde.MAKER:
        return _from_rtde(binding, channel)
    if franka.is_exerted(f"{candidate.topic} {candidate.stem}"):
        return replace(binding, sign=-1.0, frame=franka.frame_of(candidate.stem, stream.frame))
    return binding


def _from_rtde(binding: Binding, log: Channel) -> Binding:
    """Its torque is about the flange, and is of no use unless the log says where that is."""
    names = tuple(f"tcp_offset_{index}" for index in range(6))
    offsets = log.gather(names) if set(names) <= set(log.columns) else np.zeros((0, 6))
    offsets = np.unique(offsets[np.isfinite(offsets).all(axis=1)], axis=0)
    if len(offsets) != 1:
        return replace(binding, frame=WORLD, columns=binding.columns[:3])
    origin = rtde.flange_in_tool(offsets[0]).round(6)
    return replace(binding, frame=WORLD, origin=tuple(origin.tolist()))


def may_turn(recording: Recording, tool: Binding) -> bool:
    """A quick look at its quaternions, which spares most pushes the reading of a whole pose."""
    if tool.orientation or recording.transforms.pacer_of(tool.frame):
        return True
    turns = recording.channels[tool.channel].gather(tool.columns[3:])
    turns = unit(turns[np.isfinite(turns).all(axis=1)])
    return len(turns) > 0 and bool(abs(turns @ turns[0]).min() < np.cos(_REAL_TURN / 2))


def turning_shows(tool: Stream, wrench: Stream, is_framed: bool) -> bool:
    """Whether the tool turns, and its force there never comes back to the first reading.

    Unless the recording names the force's frame, that may be the world's. Only a weight tells then.
    """
    turns = rotation_of(tool.values[(tool.times.searchsorted(wrench.times, "right") - 1).clip(0)])
    forces, angles = np.nan_to_num(wrench.values[:, :3]), (turns[0].inv() * turns).magnitude()
    changes = np.linalg.norm(forces - first_reading(forces), axis=1)
    least = np.quantile(changes[angles >= _MOST_TURNED * angles.max()], 0.1)
    shows = angles.max() > _REAL_TURN and least > LEAST_OFFSET
    return bool(shows and (is_framed or _follows_gravity(turns, forces)))


def _follows_gravity(turns: Rotation, forces: Floats) -> bool:
    """Whether a weight explains most of how `forces` (N, 3) vary, if they are the tool's."""
    ups = turns.inv().apply([0.0, 0.0, 1.0])
    ups, changes = ups - ups.mean(axis=0), forces - forces.mean(axis=0)
    weight = (ups * changes).sum() / ((ups * ups).sum() + 1e-12)
    before, after = (
        np.median(np.linalg.norm(rest - np.median(rest, axis=0), axis=1))
        for rest in (changes, changes - weight * ups)
    )
    return bool(after < before / 2)
