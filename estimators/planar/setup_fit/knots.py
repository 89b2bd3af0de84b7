"""Boils trials down to the instants at which the object's pose is fitted.

Vectors on the table are complex numbers. Arrays are (K,) over knots, or (K, P) with probes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from estimators.planar.probe_steps import StepReader
from scenes.arrays import Complexes, Flags, Floats, Integers
from scenes.planar.scene import PlanarScene
from scenes.samples import CAMERA, Stream, Trial, tip_stream
from scenes.spaces import PLANAR_POSE

_STRIDE = 0.005  # metres that a probe usually travels from one knot to the next
_RATES = 5.0, 40.0  # hertz
_IDLE_STRIDE = 4  # while nothing can push, one knot in so many is kept
_TREMBLE = 1e-4  # metres; a shorter move is noise
_LEAST_FREE = 10  # readings, from which a sensor's small offset is taken
# Metres of pushing, out of the camera's sight, for which the pose is still known well enough.
_BLIND_WITH_FORCE, _BLIND_WITHOUT = 0.07, 0.015
_RESTING_SHARE = 1e-4  # metres of pushing that a second counts as
_BETWEEN_TRIALS = 100.0  # seconds on the common clock

_Table = TypeVar("_Table", "Knots", "Sightings")


@dataclass(frozen=True, eq=False)
class Knots:
    """Moves, forces and flags concern the step that ends at each knot."""

    times: Floats
    trials: Integers
    is_linked: Flags
    """To the knot before."""
    tips: Complexes
    moves: Complexes
    reaches: Floats
    """The furthest that each got from where the step began, as it may have turned back."""
    forces: Complexes
    """Zero where a probe is free, or has no reading."""
    is_down: Flags
    is_loaded: Flags
    is_pressing: Flags
    """Loaded all through the step, so that the force tells the motion."""
    may_push: Flags
    """It moved, and nothing says that it was free."""

    def __len__(self) -> int:
        return len(self.times)

    @property
    def travel(self) -> Floats:
        """(K,) of the fastest probe that may push."""
        return np.asarray((self.reaches * self.may_push).max(axis=1))

    @property
    def progress(self) -> Floats:
        """(K,) metres pushed so far. Time adds a little, so that it rises even at rest."""
        return np.asarray(self.travel.cumsum() + _RESTING_SHARE * self.times)


@dataclass(frozen=True, eq=False)
class Sightings:
    """Each is the median of a camera's samples between two knots."""

    times: Floats
    trials: Integers
    poses: Floats
    counts: Integers


def knots_of(scene: PlanarScene, trials: Sequence[Trial]) -> tuple[Knots, Sightings]:
    """All trials in a row, on one clock."""
    knots, sightings, start = [], [], 0.0
    for index, trial in enumerate(trials):
        images = trial.streams.get(CAMERA, Stream(np.zeros(0), np.zeros((0, 3))))
        own = _worth_fitting(_steps_of(scene, trial, index), images, scene.prior is not None)
        seen = _sightings_of(images, own.times, index)
        knots.append(replace(own, times=own.times - trial.start + start))
        sightings.append(replace(seen, times=seen.times - trial.start + start))
        start += trial.end - trial.start + _BETWEEN_TRIALS
    return _joined(knots), _joined(sightings)


def _steps_of(scene: PlanarScene, trial: Trial, index: int) -> Knots:
    reader = StepReader(scene)
    steps = [reader.read(samples) for samples in trial.batches(_rate_for(trial))]

    def gathered(name: str) -> Any:
        values = np.array([getattr(step, name) for step in steps])
        return values if values.ndim < 3 else np.nan_to_num(values) @ np.array([1, 1j])

    is_down, is_loaded, is_free = map(gathered, ("is_down", "is_loaded", "is_free"))
    moves, forces = gathered("moves"), gathered("forces")
    for probe in np.flatnonzero(is_free.sum(axis=0) >= _LEAST_FREE):
        forces[:, probe] -= median_of(forces[is_free[:, probe], probe])
    was_loaded, was_free = (np.r_[flags[:1] & False, flags[:-1]] for flags in (is_loaded, is_free))
    times = gathered("t")
    reaches = [_reaches(trial.streams[tip_stream(k)], times) for k in range(len(scene.probes))]
    is_moving = is_down & (moves != 0) & (np.transpose(reaches) > _TREMBLE)
    # A sensor takes a moment to let go, in which the probe has already left.
    is_leaving = was_loaded & ~np.r_[is_loaded[1:], is_loaded[-1:]]
    return Knots(
        times=times,
        trials=np.full(len(steps), index),
        is_linked=np.arange(len(steps)) > 0,
        tips=gathered("tips"),
        moves=moves,
        reaches=np.transpose(reaches),
        forces=np.where(is_loaded & ~is_leaving, forces, 0),
        is_down=is_down,
        is_loaded=is_loaded & ~is_leaving,
        is_pressing=is_loaded & was_loaded & is_moving & ~is_leaving,
        may_push=is_moving & ~(is_free & was_free),
    )


def _reaches(tips: Stream, times: Floats) -> Floats:
    places, steps = tips.values @ np.array([1, 1j]), np.searchsorted(times, tips.times)
    starts = places[(np.searchsorted(tips.times, times[(steps - 1).clip(0)], "right") - 1).clip(0)]
    reaches = np.zeros(len(times))
    np.maximum.at(reaches, steps, abs(places - starts))
    return reaches


def median_of(vectors: Complexes) -> complex:
    return complex(np.median(vectors.real), np.median(vectors.imag))


def _rate_for(trial: Trial) -> float:
    tips = trial.streams[tip_stream(0)]
    times = np.linspace(tips.times[0], tips.times[-1], 2 + int(_RATES[0] * np.ptp(tips.times)))
    places = np.interp(times, tips.times, tips.values @ np.array([1, 1j]))
    speeds = abs(np.diff(places)) / max(times[1] - times[0], 1e-9)
    moving = speeds[speeds > speeds.max() / 10]
    return float(np.clip(np.median(moving) / _STRIDE, *_RATES)) if len(moving) else _RATES[0]


def _worth_fitting(steps: Knots, images: Stream, has_prior: bool) -> Knots:
    """Without most of the idle steps, and without pushes far from any sighting."""
    pushed, count = steps.travel.cumsum(), len(steps)
    anchors = np.r_[
        [0.0] if has_prior else [], np.interp(images.times, steps.times, pushed), np.inf
    ]
    after = np.searchsorted(anchors, pushed)
    blind = np.minimum(anchors[after] - pushed, abs(pushed - anchors[(after - 1).clip(0)]))
    is_known = blind <= (_BLIND_WITH_FORCE if steps.is_loaded.any() else _BLIND_WITHOUT)
    is_busy = (steps.travel > 0) | (steps.is_loaded.any(axis=1) & (np.arange(count) % 2 == 0))
    is_kept = is_busy | np.r_[is_busy[1:], True] | (np.arange(count) % _IDLE_STRIDE == 0)
    rows = np.flatnonzero(is_kept & is_known)
    has_no_hole = np.diff((~is_known).cumsum()[rows], prepend=-1) == 0
    kept = {item.name: getattr(steps, item.name)[rows] for item in fields(Knots)}
    return Knots(**kept | {"is_linked": has_no_hole})


def _sightings_of(images: Stream, knot_times: Floats, trial: int) -> Sightings:
    starts = np.flatnonzero(np.diff(np.searchsorted(knot_times, images.times), prepend=-1))
    groups = [images[a:b] for a, b in zip(starts, [*starts[1:], len(images)], strict=False)]
    poses = [
        group.values[0] + np.median(PLANAR_POSE.difference(group.values, group.values[0]), axis=0)
        for group in groups
    ]
    return Sightings(
        np.array([group.times.mean() for group in groups]),
        np.full(len(groups), trial),
        np.array(poses).reshape(-1, 3),
        np.array([len(group) for group in groups], int),
    )


def _joined(parts: list[_Table]) -> _Table:
    names = [item.name for item in fields(parts[0])]
    return type(parts[0])(*(np.concatenate([getattr(p, name) for p in parts]) for name in names))
