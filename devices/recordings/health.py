"""Finds the faults that real recordings have: frozen forces, offsets and dropouts."""

from collections.abc import Mapping

import numpy as np

from devices.recordings.clocks import shared_times
from scenes.arrays import Floats
from scenes.facts import alignments, mostly_along
from scenes.kinds import any_stream
from scenes.messages import Message, fault, note
from scenes.planar.lifting import SHORTEST_GAP, LeapGauge
from scenes.samples import (
    TRUTH,
    Stream,
    Trial,
)
from scenes.streams import CONTACT, HEIGHT, Role, StreamType

LEAST_SAMPLES = 20
_LONGEST_SPIKE = 4  # samples
LEAST_OFFSET = 0.5  # newtons
_SHORTEST_DROPOUT = 0.06  # seconds


def longest_normal_gap(stream: Stream) -> float:
    """Seconds between two samples, beyond which the stream has dropped out."""
    return max(_SHORTEST_DROPOUT, 3.5 * stream.period)


def faults_of(trial: Trial, kind: str) -> list[Message]:
    """Those that show without a scene."""
    steady = _steady(trial, kind)
    streams = trial.with_truth
    found = shared_times({item.name: streams[item.name] for item in steady if item.name != TRUTH})
    found += clocks_apart(trial, kind)
    pushers = [item for item in steady if item.role is Role.PUSHER]
    flights = {item.name: _flights(streams[item.name]) for item in pushers if item.form.is_planar}
    excused = np.concatenate([np.zeros((0, 2)), *flights.values()])
    for name, spans in flights.items():
        if len(spans):
            gaps = "1 gap" if len(spans) == 1 else f"{len(spans)} gaps"
            text = f"{name} leaps across {gaps} in its samples, and is taken to be lifted there."
            found.append(note("leaps", text, name))
    first = next((streams[item.name] for item in steady if item.name != TRUTH), None)
    for declared in steady:
        name, stream = declared.name, streams[declared.name]
        is_apart = name != TRUTH and first is not None and _are_apart(stream, first)
        may_pause = declared.role is Role.SIGHTING or (name == TRUTH and len(stream) == 1)
        if trial.streams and not is_apart and not may_pause:
            found += dropouts(name, stream, trial, np.concatenate([excused, _tares(name, trial)]))
        found += _odd_readings(declared, streams)
    places = [streams[item.name] for item in pushers]
    if places and all(
        len(s) >= LEAST_SAMPLES and not np.ptp(s.values, axis=0).any() for s in places
    ):
        name = pushers[0].name
        text = f"{name} is frozen at one place. Check that it is the right column or topic."
        found.append(fault("frozen", text, name))
    return found


def clocks_apart(trial: Trial, kind: str) -> list[Message]:
    streams = [(i.name, trial.streams[i.name]) for i in _steady(trial, kind) if i.name != TRUTH]
    return [
        fault(
            "clocks-apart",
            f"The clocks of {name} and {first} do not overlap. "
            f"Add about {reference.times[0] - stream.times[0]:.6g} s to {name}'s.",
            name,
        )
        for first, reference in streams[:1]
        for name, stream in streams
        if _are_apart(stream, reference)
    ]


def _steady(trial: Trial, kind: str) -> list[StreamType]:
    """Its streams that are sampled on a clock of their own."""
    declared = filter(None, (any_stream(name, kind) for name in trial.with_truth))
    return [item for item in declared if item.form not in (HEIGHT, CONTACT)]


def _odd_readings(declared: StreamType, streams: Mapping[str, Stream]) -> list[Message]:
    name, is_force = declared.name, declared.quantity == "force"
    is_noisy = is_force or declared.role is Role.SIGHTING  # so never truly constant
    if is_noisy and is_frozen(streams[name]):
        text = f"{name} is frozen at one reading. Check the sensor's connection."
        return [fault("frozen", text, name)]
    is_in_world = is_force and not declared.is_carried
    if is_in_world and _points_the_wrong_way(streams[name], streams.get(declared.at)):
        text = (
            f"{name} seems to point the wrong way: along the probe's motion. It must be the "
            "force on the probe; reverse its sign."
        )
        return [fault("force-reversed", text, name)]
    return []


def _flights(pusher: Stream) -> Floats:
    """(K, 2) the gaps across which a pusher on a table leaps."""
    if np.diff(pusher.times).max(initial=0) < SHORTEST_GAP:
        return np.zeros((0, 2))
    landings = LeapGauge().read(pusher).nonzero()[0]
    spans = np.c_[pusher.times[landings - 1], pusher.times[landings]]
    return np.asarray(spans[spans[:, 1] - spans[:, 0] > SHORTEST_GAP])


def _tares(name: str, trial: Trial) -> Floats:
    """(K, 2) the spans in which a live rig took that stream's zero, and so gave no samples."""
    spans, asked = [], trial.start
    for event in trial.events:
        if event.kind == "tare":
            asked = event.t
        elif event.kind == "zero" and event.text.startswith(f"{name}:"):
            spans.append([asked, event.t])
    return np.reshape(spans, (-1, 2))


def _are_apart(a: Stream, b: Stream) -> bool:
    return min(len(a), len(b)) > 1 and bool(a.times[0] > b.times[-1] or a.times[-1] < b.times[0])


def _points_the_wrong_way(force: Stream, tip: Stream | None) -> bool:
    """An object resists a push, so the force on the probe opposes its motion."""
    if tip is None or len(force) < LEAST_SAMPLES or tip.values.shape[1] != force.values.shape[1]:
        return False
    some = force[:: 1 + len(force) // 2000]
    steps = np.column_stack(
        [
            np.interp(some.times + 0.05, tip.times, x) - np.interp(some.times - 0.05, tip.times, x)
            for x in tip.values.T
        ]
    )
    return mostly_along(alignments(some.values, steps))


def is_frozen(force: Stream) -> bool:
    """One constant reading, apart from brief spikes."""
    values = np.nan_to_num(force.values)  # a wrench's axes may not all be sensed
    differs = abs(values - np.median(values, axis=0)).max(axis=1) > 1e-3
    if len(force) < LEAST_SAMPLES or differs.mean() > 0.1:
        return False
    return bool(np.convolve(differs, np.ones(_LONGEST_SPIKE + 1)).max() <= _LONGEST_SPIKE)


def dropouts(name: str, stream: Stream, trial: Trial, excused: Floats) -> list[Message]:
    """Gaps that lie mostly in the `excused` spans (K, 2) do not count."""
    if stream.times[0] > trial.end or stream.times[-1] < trial.start:
        text = f"{name} has no sample while the sensors run. Put both on one clock."
        return [Message("clocks-apart", text, subject=name)]
    edges = np.r_[min(trial.start, stream.times[0]), stream.times, max(trial.end, stream.times[-1])]
    gaps = np.diff(edges)
    gaps[[0, -1]] *= gaps[[0, -1]] > 0.25  # streams never start and stop quite together
    for start, end in excused:
        gaps[np.minimum(edges[1:], end) - np.maximum(edges[:-1], start) > gaps / 2] = 0
    count = (gaps > longest_normal_gap(stream)).sum()
    if not count:
        return []
    start, end = edges[gaps.argmax() :][:2].tolist()
    text = (
        f"{name} has {count} {'dropouts' if count > 1 else 'dropout'}; "
        f"the longest lasts {gaps.max():.2f} s, from {max(start - trial.start, 0.0):.2f} s."
    )
    return [Message("dropout", text, subject=name, t=start, end=end)]
