"""Finds frozen forces and offsets in a recorded push."""

from dataclasses import replace

import numpy as np
import shapely

from devices.recordings.health import (
    LEAST_OFFSET,
    LEAST_SAMPLES,
    faults_of,
    is_frozen,
    longest_normal_gap,
)
from devices.recordings.mit import FORCE_OFFSET, offset_warning
from devices.recordings.offsets import is_steady_push
from scenes.messages import Message, fault
from scenes.planar.poses import invert, transform
from scenes.planar.scene import PlanarScene
from scenes.samples import Trial, force_stream, tip_stream

_CLEAR_GAP = 0.004  # metres; a loaded probe sits within about 1.5 mm of the outline


def checked(trial: Trial, scene: PlanarScene) -> Trial:
    """The trial with a warning for each fault, and without force streams that are frozen."""
    streams, warnings = dict(trial.streams), list(trial.warnings)
    for probe in range(len(scene.probes)):
        name = force_stream(probe)
        if name not in streams:
            continue
        if is_frozen(streams[name]):
            fx, fy = np.median(streams.pop(name).values, axis=0)
            text = (
                f"{name} is frozen at ({fx:.2f}, {fy:.2f}) N, so it is ignored and tracking "
                "rests on the probe's path. Check the sensor's connection."
            )
            warnings.append(fault("frozen", text, name))
        elif not any((item.code, item.subject) == (FORCE_OFFSET, name) for item in warnings):
            warnings += _offset(trial, scene, probe)
    watched = {name: item for name, item in streams.items() if name in scene.stream_widths()}
    warnings += faults_of(replace(trial, streams=watched), scene.kind)
    return replace(trial, streams=streams, warnings=tuple(warnings))


def _offset(trial: Trial, scene: PlanarScene, probe: int) -> list[Message]:
    name = force_stream(probe)
    force, tip = trial.streams[name], trial.streams[tip_stream(probe)]
    if len(force) < LEAST_SAMPLES:
        return []
    first, last = (np.median(end, axis=0) for end in (force.values[:10], force.values[-10:]))
    if min(np.linalg.norm(first), np.linalg.norm(last)) < LEAST_OFFSET:
        return []  # it can read zero, so a force away from the object is the scene's fault
    if trial.truth and not scene.is_unknown:
        stride = max(1, len(force) // 2000)
        times, readings = force.times[::stride], force.values[::stride]
        poses = trial.truth.interpolate(times, scene.space, longest_normal_gap(trial.truth))
        tips = np.column_stack([np.interp(times, tip.times, axis) for axis in tip.values.T])
        known = np.isfinite(poses[:, 0])
        points = shapely.points(transform(invert(poses[known]), tips[known]))
        gaps = shapely.distance(scene.outline.polygon, points) - scene.probes[probe].radius
        if (gaps > _CLEAR_GAP).sum() >= LEAST_SAMPLES:
            free = np.median(readings[known][gaps > _CLEAR_GAP], axis=0)
            is_off = np.linalg.norm(free) > LEAST_OFFSET
            return [offset_warning(name, free, "clear of the object")] if is_off else []
    if np.linalg.norm(first - last) < 0.2 and not is_steady_push(force, tip):
        return [offset_warning(name, (first + last) / 2, "both before and after the push")]
    return []
