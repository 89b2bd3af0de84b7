"""Finds the faults that real recordings have: frozen forces, offsets and dropouts."""

from dataclasses import replace

import numpy as np
import shapely

from devices.recordings.clocks import shared_times
from devices.recordings.mit import offset_warning
from scenes.arrays import Floats
from scenes.planar.lifting import SHORTEST_GAP, LeapGauge
from scenes.planar.poses import invert, transform
from scenes.planar.scene import PlanarScene
from scenes.samples import (
    CAMERA,
    CONTACTS,
    HAND,
    TRUTH,
    Stream,
    Trial,
    force_stream,
    is_height,
    is_pusher,
    tip_stream,
)

_LEAST_SAMPLES = 20
_LONGEST_SPIKE = 4  # samples
_LEAST_OFFSET = 0.5  # newtons
_CLEAR_GAP = 0.004  # metres; a loaded probe sits within about 1.5 mm of the outline
_SHORTEST_DROPOUT = 0.06  # seconds


def longest_normal_gap(stream: Stream) -> float:
    """Seconds between two samples, beyond which the stream has dropped out."""
    return max(_SHORTEST_DROPOUT, 3.5 * stream.period)


def checked(trial: Trial, scene: PlanarScene) -> Trial:
    """The trial with a warning for each fault, and without force streams that are frozen."""
    streams, warnings = dict(trial.streams), list(trial.warnings)
    for probe in range(len(scene.probes)):
        name = force_stream(probe)
        if name not in streams:
            continue
        if _is_frozen(streams[name]):
            fx, fy = np.median(streams.pop(name).values, axis=0)
            warnings.append(
                f"{name} is frozen at ({fx:.2f}, {fy:.2f}) N, so it is ignored and tracking "
                "rests on the probe's path. Check the sensor's connection."
            )
        elif not any(warning.startswith(f"{name} likely") for warning in warnings):
            warnings += _offset(trial, scene, probe)
    watched = {name: item for name, item in streams.items() if name in scene.stream_widths()}
    warnings += faults_of(replace(trial, streams=watched))
    return replace(trial, streams=streams, warnings=tuple(warnings))


def faults_of(trial: Trial) -> list[str]:
    """Those that show without a scene."""
    streams = {name: item for name, item in trial.with_truth.items() if not is_height(name)}
    found = shared_times(trial)
    streams.pop(CONTACTS, None)
    first = next(iter(trial.streams), "")
    found += clocks_apart(trial)
    flights = {name: _flights(item) for name, item in streams.items() if _is_on_a_table(name, item)}
    excused = np.concatenate([np.zeros((0, 2)), *flights.values()])
    found += [
        f"{name} leaps across {len(spans)} gap{'s' * (len(spans) > 1)} in its samples, and is "
        "taken to be lifted there."
        for name, spans in flights.items()
        if len(spans)
    ]
    for name, stream in streams.items():
        is_apart = name != TRUTH and first in streams and _are_apart(stream, streams[first])
        if not is_apart and name != CAMERA and (name != TRUTH or len(stream) > 1):
            spans = np.concatenate([excused, _tares(name, trial)])
            found += dropouts(name, stream, trial, spans) if trial.streams else []
        is_noisy = name.startswith("force") or name == CAMERA  # so never truly constant
        if is_noisy and _is_frozen(stream):
            found.append(f"{name} is frozen at one reading. Check the sensor's connection.")
        elif name.startswith("force") and _points_the_wrong_way(
            stream, streams.get(f"tip{name[5:]}")
        ):
            found.append(
                f"{name} seems to point the wrong way: along the probe's motion. It must be the "
                "force on the probe; reverse its sign."
            )
    pushers = [name for name in streams if is_pusher(name)]
    if pushers and all(
        len(streams[n]) >= _LEAST_SAMPLES and not np.ptp(streams[n].values, axis=0).any()
        for n in pushers
    ):
        found.append(
            f"{pushers[0]} is frozen at one place. Check that it is the right column or topic."
        )
    return found


def clocks_apart(trial: Trial) -> list[str]:
    streams = [
        item for item in trial.streams.items() if not is_height(item[0]) and item[0] != CONTACTS
    ]
    return [
        f"The clocks of {name} and {first} do not overlap. "
        f"Add about {reference.times[0] - stream.times[0]:.6g} s to {name}'s."
        for first, reference in streams[:1]
        for name, stream in streams
        if _are_apart(stream, reference)
    ]


def _is_on_a_table(name: str, stream: Stream) -> bool:
    """The probes of touch scenes move in three dimensions."""
    return is_pusher(name) and (name == HAND or stream.values.shape[1] == 2)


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
    if tip is None or len(force) < _LEAST_SAMPLES or tip.values.shape[1] != force.values.shape[1]:
        return False
    some = force[:: 1 + len(force) // 2000]
    steps = np.column_stack(
        [
            np.interp(some.times + 0.05, tip.times, x) - np.interp(some.times - 0.05, tip.times, x)
            for x in tip.values.T
        ]
    )
    sizes, lengths = np.linalg.norm(some.values, axis=1), np.linalg.norm(steps, axis=1)
    is_pushing = (sizes > max(0.5 * np.quantile(sizes, 0.98), _LEAST_OFFSET)) & (lengths > 0.0005)
    cosines = (some.values * steps).sum(axis=1)[is_pushing] / (sizes * lengths)[is_pushing]
    return len(cosines) >= 10 and bool(np.quantile(cosines, 0.25) > 0.3)


def _is_frozen(force: Stream) -> bool:
    """One constant reading, apart from brief spikes."""
    differs = abs(force.values - np.median(force.values, axis=0)).max(axis=1) > 1e-3
    if len(force) < _LEAST_SAMPLES or differs.mean() > 0.1:
        return False
    return bool(np.convolve(differs, np.ones(_LONGEST_SPIKE + 1)).max() <= _LONGEST_SPIKE)


def _offset(trial: Trial, scene: PlanarScene, probe: int) -> list[str]:
    name = force_stream(probe)
    force, tip = trial.streams[name], trial.streams[tip_stream(probe)]
    if len(force) < _LEAST_SAMPLES:
        return []
    first, last = (np.median(end, axis=0) for end in (force.values[:10], force.values[-10:]))
    if min(np.linalg.norm(first), np.linalg.norm(last)) < _LEAST_OFFSET:
        return []  # it can read zero, so a force away from the object is the scene's fault
    if trial.truth and not scene.is_unknown:
        stride = max(1, len(force) // 2000)
        times, readings = force.times[::stride], force.values[::stride]
        poses = trial.truth.interpolate(times, scene.space, longest_normal_gap(trial.truth))
        tips = np.column_stack([np.interp(times, tip.times, axis) for axis in tip.values.T])
        known = np.isfinite(poses[:, 0])
        points = shapely.points(transform(invert(poses[known]), tips[known]))
        gaps = shapely.distance(scene.outline.polygon, points) - scene.probes[probe].radius
        if (gaps > _CLEAR_GAP).sum() >= _LEAST_SAMPLES:
            free = np.median(readings[known][gaps > _CLEAR_GAP], axis=0)
            is_off = np.linalg.norm(free) > _LEAST_OFFSET
            return [offset_warning(name, free, "clear of the object")] if is_off else []
    if np.linalg.norm(first - last) < 0.2:
        return [offset_warning(name, (first + last) / 2, "both before and after the push")]
    return []


def dropouts(name: str, stream: Stream, trial: Trial, excused: Floats) -> list[str]:
    """Gaps that lie mostly in the `excused` spans (K, 2) do not count."""
    if stream.times[0] > trial.end or stream.times[-1] < trial.start:
        return [f"{name} has no sample while the sensors run. Put both on one clock."]
    edges = np.r_[min(trial.start, stream.times[0]), stream.times, max(trial.end, stream.times[-1])]
    gaps = np.diff(edges)
    gaps[[0, -1]] *= gaps[[0, -1]] > 0.25  # streams never start and stop quite together
    for start, end in excused:
        gaps[np.minimum(edges[1:], end) - np.maximum(edges[:-1], start) > gaps / 2] = 0
    count = (gaps > longest_normal_gap(stream)).sum()
    if not count:
        return []
    when = max(edges[gaps.argmax()] - trial.start, 0.0)
    return [
        f"{name} has {count} dropout{'s' * int(count > 1)}; "
        f"the longest lasts {gaps.max():.2f} s, from {when:.2f} s."
    ]
