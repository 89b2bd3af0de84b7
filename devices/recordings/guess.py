"""Guesses a mapping from names, message types and the sizes of numbers."""

import re
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from devices.recordings.candidates import Candidate, candidates_of
from devices.recordings.channels import TABLE, Channel, Recording
from devices.recordings.clocks import likely_time_unit, time_column
from devices.recordings.doubts import up_axis_of, with_starts_aligned
from devices.recordings.makers import motive, rtde, tum
from devices.recordings.mapped import mapped
from devices.recordings.mapping import Mapping
from devices.recordings.offsets import is_steady_push, starts_offset
from devices.recordings.pose_columns import MOST_RADIANS
from devices.recordings.wrist_guess import turning_shows, wrench_binding
from devices.streams.binding import Binding
from devices.streams.conversion import member_name
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.kinds import SCENE_KINDS
from scenes.samples import TRUTH, Trial
from scenes.streams import (
    CAMERA_CLUES,
    CONTACT,
    FORCE_CLUES,
    OBJECT_CLUES,
    PROBE_CLUES,
    Role,
    Shape,
    StreamType,
)

_NEVER = "torque|markers?|effort|orientation|rotation|linear|angular|velocity|covariance|speed"
_WISHED = "target|desired|goal|setpoint|reference|ref|cmd|command|commanded"
_A_CAMERA = "camera|cam|optical|vision"
_A_TAG = "april|apriltag|aruco|tag|marker|fiducial|object|obj|block"
_A_TOUCH = "contacts?|touch|touches"
_NAMED_AS_OURS = 10.0
# Metres, beyond which numbers are millimetres. Some labs' own ROS types break the rule of SI.
_FURTHEST_IN_A_TABLE, _FURTHEST_IN_A_BAG = 5.0, 100.0
_TARE = 0.3  # seconds
_SHORTEST_PATH, _SMALL_STEP = 50, 0.05  # samples; the share of its extent
_IS_NUMBERED = re.compile(r"\[\d+\]$|^[^.]*_\d+$")

_Found = dict[StreamType, Binding]


def guess_mapping(recording: Recording, kind: str, parts: frozenset[str] | None = None) -> Mapping:
    """`parts` are the scene's, if that is known."""
    offered = [item for item in SCENE_KINDS[kind].offered if _suits(item, kind, parts)]
    candidates, found = candidates_of(recording), _Found()
    taken: set[tuple[str, str]] = set()
    loads = [item for item in offered if item.is_carried]
    of_wrist = {name for item in loads for name in (item.name, item.frame)}
    # Almost any position passes for a probe's, so those choose last.
    for stream in sorted(offered, key=lambda item: (item.role is not Role.TRUTH, _is_probe(item))):
        free = [item for item in candidates if (item.topic, item.columns[0]) not in taken]
        if stream.form is CONTACT:
            free = _without_paths(recording, free, stream)
        if stream.name not in of_wrist and (ranked := _ranked(recording, free, stream, kind)):
            taken.update((ranked[0].topic, column) for column in ranked[0].columns)
            found[stream] = bind(recording, ranked[0], stream)
    for load in loads:
        found = _Wrist(recording, kind, candidates, load).added_to(found)
    found = _with_joints_named(found)
    has_second_probe = all(item in found for item in offered if item.number)
    bindings = [
        found[item] for item in offered if item in found and (has_second_probe or not item.number)
    ]
    sightings = [item.name for item in offered if item.role is Role.SIGHTING]
    if [binding.name for binding in bindings] == [TRUTH] and sightings:
        bindings = [replace(bindings[0], name=sightings[0])]  # a truth alone is nothing to run on
    mapping = Mapping(kind=kind, streams=_on_one_clock(recording, bindings))
    if TABLE in recording.channels:
        mapping = _with_time(mapping, recording.channels[TABLE])
    else:
        mapping = with_starts_aligned(mapping, recording)
    streams = (_untared_if_pushing(recording, mapping, item) for item in mapping.streams)
    return replace(mapping, streams=tuple(streams))


def _ranked(
    recording: Recording, candidates: list[Candidate], stream: StreamType, kind: str
) -> list[Candidate]:
    """Those that may be the stream, the likeliest first."""
    scores = {item: _score(recording, item, stream, kind) for item in candidates}
    return sorted((item for item in scores if scores[item] > 0), key=lambda item: -scores[item])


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
        or _has(_A_TOUCH if item in paths else contacts.clues[0], f"{item.topic} {item.stem}")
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
        ranked = _ranked(self.recording, self.candidates, self.load, self.kind)
        wrenches = [{self.load: bind(self.recording, item, self.load)} for item in ranked]
        others = {item: found[item] for item in found if item not in forces}
        if probe := next((item for item in found if _is_probe(item)), None):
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
        whole = [item for item in self.candidates if len(item.columns) == len(pose.form.axes)]
        if pusher is None:
            whole = _ranked(self.recording, whole, pose, self.kind)
        else:
            place = pusher.channel, pusher.columns[:3], Shape.POSE
            whole = [item for item in whole if (item.topic, item.columns[:3], item.shape) == place]
        return [{pose: bind(self.recording, item, pose)} for item in whole]

    def _read(self, bindings: _Found) -> Trial | None:
        mapping = Mapping(
            kind=self.kind, streams=_on_one_clock(self.recording, [*bindings.values()]), rate=1.0
        )
        if TABLE in self.recording.channels:
            mapping = _with_time(mapping, self.recording.channels[TABLE])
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
        if (trial := self._read(bindings)) is None:
            return False
        binding = bindings[self.load]
        is_framed = bool(binding.frame or self.recording.channels[binding.channel].frame)
        tool, wrench = (trial.streams[item.name] for item in bindings)
        return turning_shows(tool, wrench, is_framed)


def _has(expression: str, text: str) -> bool:
    return any(re.fullmatch(expression, word) for word in re.findall(r"[a-z]+", text.lower()))


def _suits(stream: StreamType, kind: str, parts: frozenset[str] | None) -> bool:
    """A scene with one sort of pusher has no use for the streams of another."""
    pushers = {item.part for item in SCENE_KINDS[kind].streams if item.role is Role.PUSHER}
    pushers.discard("")  # any scene may have a tool
    return not (parts and parts & pushers and stream.part in pushers - parts)


def _is_probe(stream: StreamType) -> bool:
    return stream.role is Role.PUSHER and stream.form.shape is Shape.VECTOR


def _is_external_torque(title: str, own: str, stream: StreamType) -> bool:
    """A joint's whole torque is of no use, as it holds the arm's own weight."""
    is_torque = _has("tau|effort|torques?", own) or (own == "data" and _has("tau|torques?", title))
    is_external = _has("ext|external", f"{title} {own}") and not _has(_WISHED, own)
    return f"{own}_" == stream.prefix or (is_torque and is_external)


def _score(recording: Recording, candidate: Candidate, stream: StreamType, kind: str) -> float:
    clues, is_wish = stream.clues, stream.quantity == "joint speed"
    shape = Shape.VECTOR if stream.form is CONTACT else stream.form.shape
    channel, own = recording.channels[candidate.topic], candidate.stem
    title = candidate.topic or (recording.path.stem if channel.type else "")
    words = f"{title} {own}"
    if stream.quantity == "torque":
        return float(candidate.shape is Shape.LIST and _is_external_torque(title, own, stream))
    is_force = _has(FORCE_CLUES[0], own)
    is_wrong_shape = shape != candidate.shape or (
        shape is Shape.VECTOR and is_force != (stream.quantity == "force")
    )
    if is_wrong_shape or _has(_NEVER, own) or (not is_wish and _has(_WISHED, own)):
        return 0.0
    if own == stream.name and not stream.is_carried:
        return _NAMED_AS_OURS
    if stream.number and not re.search(r"[12]|left|right", own + candidate.topic[-2:]):
        return 0.0
    if _is_probe(stream) and _has("|".join(OBJECT_CLUES + CAMERA_CLUES), words):
        return 0.0
    if channel.type == "TF" and stream.role in (Role.SIGHTING, Role.TRUTH):
        # A frame named camera is the camera itself. What it sees hangs below it.
        frame, *above = recording.transforms.chain(candidate.topic.removeprefix("tf:"))
        is_seen = _has(_A_CAMERA, " ".join(above)) and _has(_A_TAG, frame)
        if is_seen or (_has(_A_CAMERA, frame) and not _has(_A_TAG, frame)):
            return float(is_seen and stream.role is Role.SIGHTING)
    level: float = max(
        (len(clues) - i for i, clue in enumerate(clues) if _has(clue, words)), default=0
    )
    may_be_bare = candidate.topic == TABLE or SCENE_KINDS[kind].takes_points
    is_plain = not own and shape is Shape.VECTOR and may_be_bare
    if not level and (is_plain or (channel.type == tum.MAKER and stream.role is Role.SIGHTING)):
        level = 0.5 if is_plain or not _has(PROBE_CLUES[0], words) else 0
    is_standard = channel.type.startswith(("geometry_msgs", "sensor_msgs"))
    bonus = 0.5 * is_standard + 0.1 * _has("netft|actual|measured", words)
    penalty = 0.7 * (not is_wish and _has(_WISHED, title))
    penalty += 0.3 * (stream.quantity == "joint" and _has("ext|external|torques", title))
    return level + bonus - penalty if level else 0.0


def bind(recording: Recording, candidate: Candidate, stream: StreamType) -> Binding:
    """With likely units, frame and tare."""
    if stream.is_carried:
        return wrench_binding(recording, candidate, stream)
    channel, quantity = recording.channels[candidate.topic], stream.quantity
    values = channel.gather(candidate.columns)
    values = values[np.isfinite(values).all(axis=1)]
    sizes = abs(values[:0] if channel.is_si else values).max(axis=0, initial=0)
    binding = Binding(name=stream.name, channel=candidate.topic, columns=candidate.columns)
    if stream.is_placed and channel.frame in recording.transforms.frames:
        binding = replace(binding, frame=channel.frame)
    if quantity == "force":
        return replace(binding, unit="N", tare=_TARE if starts_offset(values) else 0.0)
    stated = channel.units.get(candidate.columns[0], "")
    if quantity == "length":
        is_planar_pose = candidate.shape is Shape.POSE and len(sizes) == 3
        angle_unit = ("deg" if sizes[-1] > MOST_RADIANS else "rad") if is_planar_pose else ""
        furthest = _FURTHEST_IN_A_TABLE if channel.received is None else _FURTHEST_IN_A_BAG
        unit = stated or ("mm" if sizes[:2].max() > furthest else "m")
        up = (up_axis_of(channel) or "y") if channel.type == motive.MAKER else "z"
        return replace(binding, unit=unit, angle_unit=angle_unit, up=up)
    if quantity == "joint":
        is_ur = channel.type == rtde.MAKER and len(sizes) == len(rtde.JOINTS)
        names = rtde.JOINTS if is_ur else ()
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


def _with_time(mapping: Mapping, table: Channel) -> Mapping:
    if table.clock:
        return replace(mapping, time=(table.clock,), time_unit="s")
    used = {column for binding in mapping.streams for column in binding.columns}
    fractions = {
        name: "ns" if "n" in match[1] else "us"
        for name in table.columns
        if (match := re.search(r"(n|nano|u|micro)_?sec", name))
    }
    free = tuple(name for name in table.columns if name not in used)
    time = time_column(list(free), table.gather(free))
    if time is None or (SCENE_KINDS[mapping.kind].takes_points and time.startswith("column_")):
        return mapping
    if (
        fraction := next((name for name in fractions if name != time), None)
    ) and time not in fractions:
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
