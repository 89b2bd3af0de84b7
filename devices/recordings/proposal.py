"""Proposes a mapping from names, message types and the sizes of numbers."""

import re
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from devices.recordings import franka
from devices.recordings.candidates import Candidate, candidates_of
from devices.recordings.channels import TABLE, Channel, Recording
from devices.recordings.clocks import likely_time_unit, time_column
from devices.recordings.doubts import with_starts_aligned
from devices.recordings.framing import frame_as_sent
from devices.recordings.makers import motive, rtde
from devices.recordings.mapped import mapped
from devices.recordings.mapping import Mapping
from devices.recordings.names import has_word, is_probe, ranked
from devices.recordings.offsets import is_steady_push, starts_offset
from devices.recordings.pose_columns import likely_angle_unit
from devices.recordings.sampling import sample_of
from devices.recordings.wrist_guess import may_turn, turning_shows, wrench_binding
from devices.streams.binding import Binding
from devices.streams.conversion import member_name
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.kinds import SCENE_KINDS
from scenes.samples import TRUTH, Trial
from scenes.streams import (
    CONTACT,
    Role,
    Shape,
    StreamType,
)

_A_TOUCH = "contacts?|touch|touches"
# Metres, beyond which numbers are millimetres. Some labs' own ROS types break the rule of SI.
_FURTHEST_IN_A_TABLE, _FURTHEST_IN_A_BAG = 5.0, 100.0
TARE = 0.3  # seconds
_SHORTEST_PATH, _SMALL_STEP = 50, 0.05  # samples; the share of its extent
_IS_NUMBERED = re.compile(r"\[\d+\]$|^[^.]*_\d+$")

_Found = dict[StreamType, Binding]


def proposed_mapping(
    recording: Recording, kind: str, parts: frozenset[str] | None = None
) -> Mapping:
    """`parts` are the scene's, if that is known."""
    offered = offered_to(kind, parts)
    candidates, found = candidates_of(recording), _Found()
    sample = sample_of(recording)
    taken: set[tuple[str, str]] = set()
    loads = [item for item in offered if item.is_carried]
    of_wrist = {name for item in loads for name in (item.name, item.frame)}
    # Almost any position passes for a probe's, so those choose last.
    for stream in sorted(offered, key=lambda item: (item.role is not Role.TRUTH, is_probe(item))):
        free = [item for item in candidates if (item.topic, item.columns[0]) not in taken]
        if stream.form is CONTACT:
            free = _without_paths(recording, free, stream)
        if stream.name not in of_wrist and (named := ranked(recording, free, stream, kind)):
            taken.update((named[0].topic, column) for column in named[0].columns)
            found[stream] = bind(sample, named[0], stream)
    for load in loads:
        found = _Wrist(sample, kind, candidates, load).added_to(found)
    found = _with_joints_named(found)
    has_second_probe = all(item in found for item in offered if item.number)
    bindings = [
        found[item] for item in offered if item in found and (has_second_probe or not item.number)
    ]
    sightings = [item.name for item in offered if item.role is Role.SIGHTING]
    if [binding.name for binding in bindings] == [TRUTH] and sightings:
        bindings = [replace(bindings[0], name=sightings[0])]  # a truth alone is nothing to run on
    mapping = Mapping(kind=kind, streams=_on_one_clock(sample, bindings))
    if TABLE in recording.channels:
        mapping = with_time(mapping, recording.channels[TABLE])
    else:
        mapping = with_starts_aligned(mapping, recording)
    streams = (_untared_if_pushing(sample, mapping, item) for item in mapping.streams)
    return replace(mapping, streams=tuple(streams))


def _without_paths(
    recording: Recording, candidates: list[Candidate], contacts: StreamType
) -> list[Candidate]:
    """Where a moving tool was logged, only what is named so is taken for contacts.

    Points in small steps are a scan if nothing else speaks of a robot.
    """
    has_force = any(item.shape is Shape.WRENCH for item in candidates)
    paths = [
        item
        for item in candidates
        if item.shape is Shape.VECTOR
        and (has_force or recording.channels[item.topic].type == "TF")
        and _is_a_path(recording.channels[item.topic].gather(item.columns))
    ]
    return [
        item
        for item in candidates
        if not paths
        or has_word(_A_TOUCH if item in paths else contacts.clues[0], f"{item.topic} {item.stem}")
    ]


def _is_a_path(places: Floats) -> bool:
    places = places[np.isfinite(places).all(axis=1)]
    if len(places) < _SHORTEST_PATH:
        return False
    steps = np.linalg.norm(np.diff(places, axis=0), axis=1)
    return bool(np.median(steps) <= _SMALL_STEP * np.linalg.norm(np.ptp(places, axis=0)))


def _untared_if_pushing(recording: Recording, mapping: Mapping, force: Binding) -> Binding:
    declared = SCENE_KINDS[mapping.kind].stream(force.name)
    tips = [item for item in mapping.streams if declared and item.name == declared.at]
    if not (force.tare and tips):
        return force
    untared = replace(force, tare=0.0)
    try:
        streams = mapped(recording, replace(mapping, streams=(*tips, untared))).streams
    except InputError:
        return force
    return untared if is_steady_push(streams[force.name], streams[tips[0].name]) else force


def _with_joints_named(found: _Found) -> _Found:
    """Torques that are only numbered belong to the first joints."""
    angles = [binding for item, binding in found.items() if item.role is Role.ENCODERS]
    joints = next((item.names or tuple(map(member_name, item.columns)) for item in angles), ())
    return {
        stream: replace(binding, names=joints[: len(binding.columns)])
        if stream.quantity == "torque" and _IS_NUMBERED.search(binding.columns[0])
        else binding
        for stream, binding in found.items()
    }


@dataclass(frozen=True)
class _Wrist:
    """Chooses between a probe with its force, and a tool with its wrench."""

    recording: Recording
    kind: str
    candidates: list[Candidate]
    load: StreamType

    def added_to(self, found: _Found) -> _Found:
        forces = [item for item in found if item.quantity == "force"]
        if len(forces) > 1 or any(item.quantity == "raw" for item in found):
            return found  # other sensors feel the contact
        named = ranked(self.recording, self.candidates, self.load, self.kind)
        wrenches = [{self.load: bind(self.recording, item, self.load)} for item in named]
        others = {item: found[item] for item in found if item not in forces}
        if probe := next((item for item in found if is_probe(item)), None):
            tools = self._tools(found[probe])
            if not (tools and wrenches and self._tells_more(tools[0] | wrenches[0])):
                return found
            if not probe.is_needed:
                del others[probe]
            return others | tools[0] | wrenches[0]
        bearers = {item: found[item] for item in found if item.role in (Role.PUSHER, Role.ENCODERS)}
        hand = next((bearers[item] for item in bearers if item.role is Role.PUSHER), None)
        # A hand's whole pose says which way up its sensor is. An arm's joints tell that already.
        tools = self._tools(hand)[:1]
        without: list[_Found] = [{}] if bearers else []
        for tool, wrench in product(tools + without if hand else without + tools, wrenches):
            if self._read(bearers | tool | wrench):
                return others | tool | wrench
        return found

    def _tools(self, pusher: Binding | None) -> list[_Found]:
        """Whole poses: the one whose position the pusher has, or else those named like a tool."""
        if (pose := SCENE_KINDS[self.kind].stream(self.load.frame)) is None:
            return []
        whole = [item for item in self.candidates if item.is_whole_pose]
        if pusher is None:
            whole = ranked(self.recording, whole, pose, self.kind)
        else:
            place = pusher.channel, pusher.columns[:3]
            whole = [item for item in whole if (item.topic, item.columns[:3]) == place]
        return [{pose: bind(self.recording, item, pose)} for item in whole]

    def _read(self, bindings: _Found) -> Trial | None:
        mapping = Mapping(
            kind=self.kind, streams=_on_one_clock(self.recording, [*bindings.values()]), rate=1.0
        )
        if TABLE in self.recording.channels:
            mapping = with_time(mapping, self.recording.channels[TABLE])
        try:
            return mapped(self.recording, mapping)
        except InputError:
            return None

    def _tells_more(self, bindings: _Found) -> bool:
        if all(
            binding.columns[0] == stream.column_prefix + stream.form.axes[0]
            for stream, binding in bindings.items()
        ):
            return True  # our own names
        pose = next(iter(bindings.values()))
        if not may_turn(self.recording, pose) or (trial := self._read(bindings)) is None:
            return False
        binding = bindings[self.load]
        is_framed = bool(binding.frame or frame_as_sent(self.recording, binding))
        tool, wrench = (trial.streams[item.name] for item in bindings)
        return turning_shows(tool, wrench, is_framed)


def offered_to(kind: str, parts: frozenset[str] | None) -> list[StreamType]:
    """A scene with one sort of pusher has no use for the streams of another."""
    pushers = {item.part for item in SCENE_KINDS[kind].streams if item.role is Role.PUSHER}
    pushers.discard("")  # any scene may have a tool
    lacking = pushers - parts if parts and parts & pushers else set()
    return [item for item in SCENE_KINDS[kind].offered if item.part not in lacking]


def bind(recording: Recording, candidate: Candidate, stream: StreamType) -> Binding:
    """With likely units, frame and tare."""
    if stream.is_carried:
        return wrench_binding(recording, candidate, stream)
    channel, quantity = recording.channels[candidate.topic], stream.quantity
    values = channel.gather(candidate.columns)
    values = values[np.isfinite(values).all(axis=1)]
    sizes = abs(values[:0] if channel.is_si else values).max(axis=0, initial=0)
    binding = Binding(name=stream.name, channel=candidate.topic, columns=candidate.columns)
    frame = channel.part_with(candidate.columns).frame
    if stream.is_placed and frame in recording.transforms.frames:
        binding = replace(binding, frame=frame)
    if franka.is_exerted(f"{candidate.topic} {candidate.stem}") and stream.can_tare:
        binding = replace(binding, sign=-1.0)
        if franka.frame_of(candidate.stem, franka.POSE) == franka.POSE:
            binding = replace(binding, frame=binding.frame or franka.POSE)
    if quantity == "force":
        return replace(binding, unit="N", tare=TARE if starts_offset(values) else 0.0)
    stated = channel.units.get(candidate.columns[0], "")
    if quantity == "length":
        furthest = _FURTHEST_IN_A_TABLE if channel.received is None else _FURTHEST_IN_A_BAG
        unit = stated or ("mm" if sizes[:2].max() > furthest else "m")
        up = "y" if channel.type == motive.MAKER else "z"
        binding = replace(binding, unit=unit, up=up, orientation=candidate.orientation)
        if candidate.shape is Shape.POSE and len(sizes) in (3, 6):
            angles = sizes[3:] if candidate.orientation else sizes[2:]
            return replace(binding, angle_unit=likely_angle_unit(angles))
        return binding
    if quantity == "joint":
        is_ur = channel.type == rtde.MAKER and len(sizes) == len(rtde.JOINTS)
        names = rtde.JOINTS if is_ur else franka.joint_names(recording, candidate)
        return replace(binding, unit=stated or ("deg" if sizes.max() > 7 else "rad"), names=names)
    return binding


def _on_one_clock(recording: Recording, bindings: list[Binding]) -> tuple[Binding, ...]:
    """If the sensors' clocks disagree, the recorder's serves for all."""
    channels = [recording.channels[binding.channel] for binding in bindings]
    lags = [
        np.median(c.received - c.times)
        for c in channels
        if c.times is not None and c.received is not None
    ]
    clock = "received" if lags and np.ptp(lags) > 0.5 else "sensor"
    return tuple(replace(binding, clock=clock) for binding in bindings)


def with_time(mapping: Mapping, table: Channel, time: str | None = None) -> Mapping:
    """From the column `time`, or else the likeliest. A fraction goes only with whole seconds."""
    if table.clock:
        return replace(mapping, time=(table.clock,), time_unit="s")
    used = {column for binding in mapping.streams for column in binding.columns}
    fractions = {
        name: "ns" if "n" in match[1] else "us"
        for name in table.columns
        if (match := re.search(r"(n|nano|u|micro)_?sec", name))
    }
    free = tuple(name for name in table.columns if name not in used)
    time = time or time_column(list(free), table.gather(free))
    if time is None or (SCENE_KINDS[mapping.kind].takes_points and time.startswith("column_")):
        return mapping
    has_fraction = time in fractions or np.nan_to_num(table.gather((time,)) % 1).any()
    if not has_fraction and (fraction := next(iter(fractions), None)):
        return replace(
            mapping, time=(time, fraction), time_unit="s", fraction_unit=fractions[fraction]
        )
    unit = table.units.get(time) or likely_time_unit(table.values[:, table.columns.index(time)])
    return replace(mapping, time=(time,), time_unit=unit)


def described(mapping: Mapping) -> str:
    parts = []
    for item in mapping.streams:
        details = [item.unit, item.frame and f"frame {item.frame}", "tared" if item.tare else ""]
        details.append("y up" if item.up == "y" else "")
        source = item.channel or ", ".join(item.columns[:3])
        parts.append(f"{item.name} from {source} ({', '.join(filter(None, details)) or 'raw'})")
    return "; ".join(parts)
