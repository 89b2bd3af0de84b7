"""Leaves out the rows that a tracker writes when it has lost its target."""

from collections import deque
from dataclasses import replace

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.kinds import any_stream
from scenes.messages import Message
from scenes.samples import TRUTH, Stream, Trial
from scenes.streams import Role, StreamType

_LEAST_LEAP = 0.005  # metres
_REMEMBERED = 30  # rows
_ROUNDING = 1e-5  # metres or radians


def sightings_in(stream: StreamType, places: Floats) -> tuple[Flags, list[Message]]:
    """Which rows count, of positions or poses (N, D) in the tracker's own frame, in metres."""
    if len(places) < 3 or not stream.is_tracked:
        return np.ones(len(places), bool), []
    is_zero = _zeros(places)
    is_repeat = np.zeros(len(places), bool)
    if stream.role is Role.SIGHTING:  # a robot or a simulated truth does rest to the last digit
        is_repeat[~is_zero] = _repeats(places[~is_zero])
    warnings = [
        Message(
            "no-sightings",
            f"Left out {rows.sum()} {stream.name} sample(s) that {fault}, which are no sightings.",
            subject=stream.name,
        )
        for rows, fault in ((is_zero, "are all zeros"), (is_repeat, "repeat the last pose"))
        if rows.any()
    ]
    return ~(is_zero | is_repeat), warnings


class LiveSightings:
    """Applies `sightings_in` to rows as they arrive, with the last ones that counted."""

    def __init__(self, stream: StreamType) -> None:
        self._stream, self._recent = stream, deque[Floats](maxlen=_REMEMBERED)

    def are_seen(self, places: Floats) -> Flags:
        is_seen = np.ones(len(places), bool)
        for index, place in enumerate(places if self._stream.is_tracked else ()):
            is_sighting = self._stream.role is Role.SIGHTING
            is_repeat = is_sighting and self._recent and (place == self._recent[-1]).all()
            if is_repeat or not place[:3].any():
                is_seen[index] = sightings_in(self._stream, np.array([*self._recent, place]))[0][-1]
            if is_seen[index]:
                self._recent.append(place)
        return is_seen


def is_noisy(places: Floats) -> bool:
    """Whether its steps, where it takes any, keep changing."""
    steps = np.diff(places[:, :3], axis=0)
    changes = abs(np.diff(steps[steps.any(axis=1)], axis=0))
    return len(changes) > 0 and bool(np.median(changes.max(axis=1)) > _ROUNDING)


def with_sightings_only(trial: Trial, kind: str) -> Trial:
    streams, warnings = dict(trial.with_truth), list(trial.warnings)
    for name, stream in streams.items():
        if (declared := any_stream(name, kind)) is None:
            continue
        is_seen, found = sightings_in(declared, stream.values)
        if found:
            streams[name] = Stream.in_time_order(stream.times[is_seen], stream.values[is_seen])
            warnings += found
    truth = streams.pop(TRUTH, None)
    return replace(trial, streams=streams, truth=truth, warnings=tuple(warnings))


def _zeros(places: Floats) -> Flags:
    """Runs of zeros that are entered or left by a leap. A thing may well stand at the origin."""
    is_zero = np.asarray(~places[:, :3].any(axis=1))
    if not is_zero.any() or is_zero.all():
        return np.zeros(len(places), bool)
    steps = np.linalg.norm(np.diff(places[:, :2], axis=0), axis=1)
    usual = steps[~(is_zero[1:] | is_zero[:-1])]
    leap = max(_LEAST_LEAP, 3 * np.quantile(usual, 0.95) if len(usual) else 0.0)
    is_edge = is_zero[1:] != is_zero[:-1]
    runs, leaps = np.r_[0, np.cumsum(is_edge)], np.flatnonzero(is_edge & (steps > leap))
    return is_zero & np.isin(runs, np.r_[runs[leaps], runs[leaps + 1]])


def _repeats(places: Floats) -> Flags:
    """Those at the very start stay, unless a leap ends them: the object has not been moved yet."""
    steps = np.diff(places, axis=0)
    is_repeat: Flags = np.r_[False, ~steps.any(axis=1)]
    moves = np.flatnonzero(abs(steps).max(axis=1, initial=0) > _ROUNDING)
    if not len(moves):
        return np.zeros(len(places), bool)
    lengths = np.linalg.norm(steps[moves, :2], axis=1)
    if lengths[0] < max(_LEAST_LEAP, 3 * float(np.median(lengths))):
        is_repeat[: moves[0] + 1] = False
    return is_repeat
