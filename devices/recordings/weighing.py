"""Tries a mapping and its rivals on a sample of the recording, against the facts of its kind."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from devices.recordings.channels import Recording
from devices.recordings.mapped import mapped, track_of
from devices.recordings.mapping import Mapping
from devices.recordings.rivals import Change, ChangesOf
from devices.recordings.timing import binding_times
from devices.streams.binding import Binding
from scenes.errors import InputError
from scenes.facts import UNLIKELY, Objection, Track
from scenes.kinds import SCENE_KINDS
from scenes.samples import Stream
from scenes.spaces import wrap

CLEAR = 1.0
"""The lead by which one reading is clearly better than another."""
_CLEAR_OF_BETTER_FIT = 2.0
_MOST_FOLLOWED = 12  # readings whose own rivals are tried
_NOMINAL_RATE = 30.0  # Hz, until the user gives one
_MOST_BACKWARD = 0.01  # share of the steps
_ALIKE = 0.001, 0.02  # in positions and forces; in angles and times


@dataclass(frozen=True, eq=False)
class Reading:
    mapping: Mapping
    changes: tuple[Change, ...] = ()
    """From what the names propose."""
    objections: tuple[Objection, ...] = ()

    @property
    def weight(self) -> float:
        return sum(item.weight for item in self.objections)

    @property
    def cost(self) -> float:
        return sum(item.cost for item in self.changes)

    @property
    def score(self) -> float:
        """The lower, the better."""
        return self.cost + self.weight

    def answers(self, other: "Reading") -> bool:
        """Whether it is free of some objection to the other, even if it raises new ones."""
        ours, theirs = (
            Counter((item.weight, item.subjects) for item in reading.objections)
            for reading in (self, other)
        )
        return bool(theirs - ours)

    def challenges(self, best: "Reading") -> bool:
        """One that fits the data better must lose by more, as only names and customs beat it."""
        fits_better = self.weight < min(best.weight, UNLIKELY)
        lead = _CLEAR_OF_BETTER_FIT if fits_better else CLEAR
        return self.score < best.score + lead

    @property
    def title(self) -> str:
        if self.changes:
            return ", ".join(item.text for item in self.changes)
        is_y_up = any(item.up == "y" for item in self.mapping.streams)
        return "as it is named, with y up" if is_y_up else "as it is named"

    @property
    def faults(self) -> str:
        return ", and ".join(item.text for item in self.objections)


class Scales:
    def __init__(self, sample: Recording) -> None:
        self._sample = sample
        self._tracks: dict[tuple[Mapping, Binding], tuple[Track, float] | None] = {}

    def readings(self, proposal: Mapping, changes_of: ChangesOf) -> list[Reading]:
        """Those that can be read, the best first."""
        first = self._weighed(Reading(proposal))
        if first is None and proposal.streams:
            return []
        found, tried = [first] if first else [], {proposal}
        waiting = [first or Reading(proposal)]
        for _ in range(_MOST_FOLLOWED):
            parent = min(waiting, key=lambda item: item.score)
            waiting.remove(parent)
            for rival in _rivals_of(parent, changes_of):
                best = min((item.score for item in found), default=np.inf)
                if rival.cost < best + _CLEAR_OF_BETTER_FIT and rival.mapping not in tried:
                    tried.add(rival.mapping)
                    if weighed := self._weighed(rival):
                        found.append(weighed)
                        waiting += [weighed] if weighed.answers(parent) else []
            if not waiting:
                break
        return sorted(found, key=lambda item: (item.score, item.weight))

    def give_the_same(self, first: Reading, second: Reading) -> bool:
        try:
            a, b = (
                mapped(self._sample, self._timed(i.mapping)).with_truth for i in (first, second)
            )
        except InputError:
            return False
        return a.keys() == b.keys() and all(_are_alike(a[name], b[name]) for name in a)

    def _timed(self, mapping: Mapping) -> Mapping:
        channels = [self._sample.channels[item.channel] for item in mapping.streams]
        has_times = mapping.time or all(c.times is not None or c.clock for c in channels)
        if has_times or SCENE_KINDS[mapping.kind].takes_points:
            return mapping
        return replace(mapping, rate=_NOMINAL_RATE)

    def _weighed(self, reading: Reading) -> Reading | None:
        """With its objections; None if it cannot be read."""
        mapping, kind = self._timed(reading.mapping), SCENE_KINDS[reading.mapping.kind]
        tracks, objections = list[Track](), list[Objection]()
        for binding in mapping.streams:
            if (declared := kind.stream(binding.name)) and declared.is_carried:
                continue
            if (read := self._track(mapping, binding)) is None:
                return None
            tracks.append(read[0])
            if read[1] > _MOST_BACKWARD and not objections:
                objections.append(Objection(UNLIKELY, "time runs backwards", (binding.name,)))
        with np.errstate(all="ignore"):
            objections += [item for fact in kind.facts for item in fact(tracks)]
        return replace(reading, objections=tuple(objections)) if tracks else None

    def _track(self, mapping: Mapping, binding: Binding) -> tuple[Track, float] | None:
        """With the share of its rows at which time steps back."""
        # Its frame may be another stream's columns, in that stream's units.
        key = mapping if binding.frame else replace(mapping, streams=()), binding
        if key not in self._tracks:
            try:
                track = track_of(self._sample, mapping, binding)
                steps = np.diff(binding_times(self._sample, mapping, binding, "")[0])
                backward = float((steps < 0).sum() / max(len(steps), 1))
                self._tracks[key] = (track, backward) if len(track.times) else None
            except InputError:
                self._tracks[key] = None
        return self._tracks[key]


def _rivals_of(reading: Reading, changes_of: ChangesOf) -> Iterator[Reading]:
    """Those that little speaks against, or that might answer one of its objections."""
    blamed = {name for item in reading.objections for name in item.subjects}
    made = {(change.aspect, name) for change in reading.changes for name in change.subjects}
    for change in changes_of(reading.mapping):
        is_new = made.isdisjoint((change.aspect, name) for name in change.subjects)
        if is_new and (change.cost < CLEAR or blamed.intersection(change.subjects)):
            yield Reading(change.mapping, (*reading.changes, change))


def _are_alike(a: Stream, b: Stream) -> bool:
    if a.values.shape != b.values.shape:
        return False
    gaps = np.nan_to_num(a.values - b.values)
    lags = (a.times - a.times[0]) - (b.times - b.times[0])
    rest = np.c_[wrap(gaps[:, 2:]), lags]
    return bool(abs(gaps[:, :2]).max() <= _ALIKE[0] and abs(rest).max() <= _ALIKE[1])
