"""The other ways in which a file is commonly meant, each as one change to a mapping.

A change's cost says how much the file's names and format speak against it, on the scale of the
objections in `scenes.facts`. What a file states outright has no rival.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import permutations

from devices.recordings.candidates import Candidate, candidates_of
from devices.recordings.channels import TABLE, Channel, Recording
from devices.recordings.clocks import time_column
from devices.recordings.makers import motive
from devices.recordings.mapping import Mapping
from devices.recordings.names import may_be, ranked
from devices.recordings.proposal import TARE, bind, with_time
from devices.streams.binding import Binding
from devices.streams.orientations import ROTATION_VECTOR, RPY
from scenes.kinds import SCENE_KINDS
from scenes.streams import Role, Shape, StreamType

OPEN, UNSAID, USUAL, NAMED, PLAIN = 0.0, 0.5, 1.0, 1.5, 2.0
"""The format allows both; a bare table's custom; a format's custom; a name; a standard."""
_SWAPPED = 2.5  # so that the data alone never overrule two names without asking
_MOST_SOURCES = 4
_UNITS = {"m": 0.0, "mm": 0.0, "cm": 0.0, "in": 0.5}  # what each costs beyond the custom
_UNIT_NAMES = {"m": "metres", "mm": "millimetres", "cm": "centimetres", "in": "inches"}
_TIME_UNITS = ("s", "ms", "us", "ns")
_ID = re.compile(r"\[id=-?\d+\]")


@dataclass(frozen=True)
class Change:
    mapping: Mapping
    """With the change made."""
    aspect: str
    subjects: tuple[str, ...]
    """One aspect of a stream is changed at most once."""
    cost: float
    text: str
    """Completes "It is read with"."""
    is_partial: bool = False
    """It sets some streams apart from the others, which is too bold to do unasked."""


ChangesOf = Callable[[Mapping], Iterable[Change]]


@dataclass(frozen=True, eq=False)
class Rivals:
    recording: Recording
    kind: str
    offered: list[StreamType]

    def of(self, mapping: Mapping) -> Iterator[Change]:
        yield from self._times(mapping)
        yield from self._up_axes(mapping)
        yield from self._units(mapping)
        yield from self._bodies(mapping)
        for binding in mapping.streams:
            yield from self._sources(mapping, binding)
            yield from self._turns(mapping, binding)
            yield from self._loads(mapping, binding)

    @cached_property
    def _candidates(self) -> list[Candidate]:
        return candidates_of(self.recording)

    @cached_property
    def _named(self) -> dict[str, list[Candidate]]:
        return {
            item.name: ranked(self.recording, self._candidates, item, self.kind)
            for item in self.offered
        }

    def _declared(self, binding: Binding) -> StreamType:
        declared = SCENE_KINDS[self.kind].stream(binding.name)
        assert declared is not None
        return declared

    def _channel(self, binding: Binding) -> Channel:
        return self.recording.channels[binding.channel]

    def _custom(self, binding: Binding) -> float:
        return USUAL if self._channel(binding).type else UNSAID

    def _lengths(self, mapping: Mapping) -> list[Binding]:
        return [item for item in mapping.streams if self._declared(item).quantity == "length"]

    def _times(self, mapping: Mapping) -> Iterator[Change]:
        table = self.recording.channels.get(TABLE)
        if table is None or table.clock or not mapping.time:
            return
        names = tuple(item.name for item in mapping.streams)
        for index, name in enumerate(table.columns):
            if name not in mapping.time and time_column([name], table.values[:, [index]]):
                other = with_time(replace(mapping, fraction_unit=""), table, name)
                yield Change(other, "time", names, NAMED, f"{name} as the time")
        for unit in _TIME_UNITS if mapping.time[0] not in table.units else ():
            if unit != mapping.time_unit:
                other = replace(mapping, time_unit=unit)
                yield Change(other, "time", names, PLAIN, f"its times in {unit}")

    def _up_axes(self, mapping: Mapping) -> Iterator[Change]:
        """Of all that has three axes; or of some, as a tracker need not agree with a robot."""
        spatial = [item for item in mapping.streams if self._may_turn_up(item)]
        lengths = [item for item in self._lengths(mapping) if item in spatial]
        exported = [item for item in spatial if self._channel(item).type == motive.MAKER]
        if exported:
            groups = {tuple(exported): OPEN}
        else:
            parts = _grouped(spatial, lambda item: item.channel)
            parts += [tuple(lengths)] if len(parts) > 1 else []
            groups = {part: PLAIN + UNSAID for part in parts if set(part) & set(lengths)}
            groups[tuple(spatial)] = PLAIN
        for group, cost in groups.items():
            if group:
                up = "z" if group[0].up == "y" else "y"
                whose = "" if len(group) == len(spatial) else f" for {_listed(group)}"
                changed = (self._with_up(item, up) for item in group)
                change = _change(mapping, changed, "up", cost, f"{up} up{whose}")
                yield replace(change, is_partial=cost > PLAIN)

    def _may_turn_up(self, binding: Binding) -> bool:
        declared, tree = self._declared(binding), self.recording.transforms
        is_in_world = not declared.is_carried and tree.root_of(binding.frame) == binding.frame
        return declared.is_placed and is_in_world and len(self._place_of(binding)) == 3

    def _place_of(self, binding: Binding) -> tuple[str, ...]:
        """The columns of the vector that it starts with."""
        start = binding.channel, binding.columns[0], Shape.VECTOR
        found = (c.columns for c in self._candidates if (c.topic, c.columns[0], c.shape) == start)
        return next(found, binding.columns[:3] if len(binding.columns) > 3 else ())

    def _with_up(self, binding: Binding, up: str) -> Binding:
        if (place := self._place_of(binding)) == binding.columns[:3]:
            return replace(binding, up=up)
        # A pose with only a heading, which is about whichever axis points up.
        return replace(binding, columns=(place[0], place[2], binding.columns[2]), scale=(1, -1, 1))

    def _units(self, mapping: Mapping) -> Iterator[Change]:
        unstated = [
            item
            for item in self._lengths(mapping)
            if not (self._channel(item).is_si or item.columns[0] in self._channel(item).units)
        ]
        parts = _grouped(unstated, lambda item: (item.channel, item.unit))
        groups = dict.fromkeys(parts, UNSAID) | {tuple(unstated): 0.0}
        for group, extra in groups.items():
            for unit, rarity in _UNITS.items():
                if any(item.unit != unit for item in group):
                    cost = self._custom(group[0]) + extra + rarity
                    changed = (replace(item, unit=unit) for item in group)
                    text = f"{_listed(group)} in {_UNIT_NAMES[unit]}"
                    change = _change(mapping, changed, "unit", cost, text)
                    yield replace(change, is_partial=extra > 0)

    def _turns(self, mapping: Mapping, binding: Binding) -> Iterator[Change]:
        if self._declared(binding).form.shape is not Shape.POSE:
            return
        name, custom, channel = binding.name, self._custom(binding), self._channel(binding)
        if len(binding.columns) == 7:
            is_numbered = binding.columns[3].rstrip("]")[-1].isdigit()
            yield with_w_first(mapping, binding, UNSAID if is_numbered else PLAIN)
        if binding.orientation in (ROTATION_VECTOR, RPY):
            is_vector = binding.orientation == ROTATION_VECTOR
            other = replace(binding, orientation=RPY if is_vector else ROTATION_VECTOR)
            form = "roll, pitch and yaw" if is_vector else "a rotation vector"
            yield _change(mapping, [other], "turn", custom, f"the turn of {name} as {form}")
        is_stated = channel.is_si or binding.columns[-1] in channel.units
        if binding.angle_unit == "rad" and not is_stated:
            other = replace(binding, angle_unit="deg")
            # Any three angles look level if they are taken for degrees.
            cost = PLAIN + UNSAID if binding.orientation else USUAL
            yield _change(mapping, [other], "angle", cost, f"the turn of {name} in degrees")

    def _loads(self, mapping: Mapping, binding: Binding) -> Iterator[Change]:
        declared, name = self._declared(binding), binding.name
        if declared.quantity != "force" or declared.is_carried:
            return
        reverse = replace(binding, sign=-binding.sign)
        yield _change(mapping, [reverse], "sign", NAMED, f"{name} reversed")
        other = replace(binding, tare=0.0 if binding.tare else TARE)
        text = f"{name} {'tared' if other.tare else 'not tared'}"
        yield _change(mapping, [other], "tare", USUAL, text)

    def _sources(self, mapping: Mapping, binding: Binding) -> Iterator[Change]:
        """Other columns whose names fit too. Nothing speaks for one tag's id over another's."""
        declared = self._declared(binding)
        used = {(item.channel, item.columns[0]) for item in mapping.streams}
        others = [c for c in self._named[binding.name] if (c.topic, c.columns[0]) not in used]
        for other in others[:_MOST_SOURCES] if not declared.is_carried else ():
            is_sibling = _ID.sub("", other.columns[0]) == _ID.sub("", binding.columns[0])
            cost = OPEN if is_sibling and other.topic == binding.channel else NAMED
            text = f"{binding.name} from {_title(other)}"
            yield _change(mapping, [self._bound(other, declared, binding)], "source", cost, text)

    def _bodies(self, mapping: Mapping) -> Iterator[Change]:
        """The pusher and the object in each other's place; or for bodies without telling names."""
        pushers, objects = (
            [item for item in self.offered if item.role in roles and item.is_placed]
            for roles in ((Role.PUSHER,), (Role.SIGHTING, Role.TRUTH))
        )
        if not mapping.streams:
            yield from self._unnamed_bodies(mapping, pushers[:1], objects)
        given = {item.name: item for item in mapping.streams}
        for pusher in (item for item in pushers[:1] if item.name in given):
            for body in (item for item in objects if item.name in given):
                first = self._at(given[body.name], pusher)
                second = self._at(given[pusher.name], body)
                if first and second:
                    changed = (
                        self._bound(first, pusher, given[body.name]),
                        self._bound(second, body, given[pusher.name]),
                    )
                    text = f"{pusher.name} from {_title(first)}, {body.name} from {_title(second)}"
                    yield _change(mapping, changed, "source", _SWAPPED, text)

    def _unnamed_bodies(
        self, mapping: Mapping, pushers: list[StreamType], objects: list[StreamType]
    ) -> Iterator[Change]:
        for pusher, body in ((pusher, body) for pusher in pushers for body in objects):
            poses = [item for item in self._candidates if may_be(item, body)][:_MOST_SOURCES]
            for first, second in permutations(poses, 2):
                if place := self._at(bind(self.recording, first, body), pusher):
                    streams = (
                        bind(self.recording, place, pusher),
                        bind(self.recording, second, body),
                    )
                    text = f"{pusher.name} from {_title(place)}, {body.name} from {_title(second)}"
                    names = pusher.name, body.name
                    yield Change(replace(mapping, streams=streams), "source", names, OPEN, text)

    def _at(self, binding: Binding, stream: StreamType) -> Candidate | None:
        """The same body, in the shape that another stream takes."""
        place = binding.channel, binding.columns[0]
        fitting = (item for item in self._candidates if may_be(item, stream))
        return next((item for item in fitting if (item.topic, item.columns[0]) == place), None)

    def _bound(self, candidate: Candidate, stream: StreamType, like: Binding) -> Binding:
        binding = replace(bind(self.recording, candidate, stream), clock=like.clock)
        if candidate.topic == like.channel:
            return replace(binding, up=like.up, clock_offset=like.clock_offset)
        return binding


def with_w_first(mapping: Mapping, pose: Binding, cost: float) -> Change:
    """What was taken for the quaternion's x is its w."""
    place, turn = pose.columns[:3], pose.columns[3:]
    other = replace(pose, columns=(*place, *turn[1:], turn[0]))
    return _change(mapping, [other], "turn", cost, f"w first in the quaternion of {pose.name}")


def _change(
    mapping: Mapping, bindings: Iterable[Binding], aspect: str, cost: float, text: str
) -> Change:
    changed = {item.name: item for item in bindings}
    streams = tuple(changed.get(item.name, item) for item in mapping.streams)
    return Change(replace(mapping, streams=streams), aspect, tuple(changed), cost, text)


def _grouped(
    bindings: list[Binding], key: Callable[[Binding], object]
) -> list[tuple[Binding, ...]]:
    keys = dict.fromkeys(map(key, bindings))
    return [tuple(item for item in bindings if key(item) == own) for own in keys]


def _listed(bindings: Iterable[Binding]) -> str:
    return " and ".join(item.name for item in bindings)


def _title(candidate: Candidate) -> str:
    return " ".join(filter(None, (candidate.topic, candidate.stem))) or candidate.columns[0]
