"""First guesses at mistakes that are too large for a descent to find."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from estimators.planar.setup_fit import residuals as at
from estimators.planar.setup_fit.knots import knots_of, median_of
from estimators.planar.setup_fit.residuals import Residuals
from scenes.arrays import Floats, Integers
from scenes.planar.scene import PlanarScene
from scenes.samples import Stream, Trial, force_stream

_DRAWS, _KEPT, _MOST_CONTACTS = 1500, 5, 40
_UNSEEN_PUSH = 0.008  # metres since a sighting, for which that still says where the object is
_ROUGH_GAP, _ROUGH_LEAN = 0.006, 0.5  # metres; radians
_MOST_READINGS = 400
_SAME_READING, _LEAST_OFFSET = 0.3, 0.5  # newtons


def frame_guesses(residuals: Residuals, shared: Floats, free: list[int], sigmas: Floats) -> Floats:
    """(N, 3) for a shift and a turn among the `shared` errors: none, then the best random ones.

    They are judged only where the camera sees the object while a probe presses on it.
    """
    rows, probes, seen = _seen_contacts(residuals)
    if not len(rows):
        return np.zeros((1, 3))
    knots, outline, rng = residuals.knots, residuals.scene.outline, np.random.default_rng(0)
    forces = knots.forces[rows, probes] * np.exp(1j * shared[at.force_turn(0) :: 2][probes])
    inwards = np.where(forces == 0, knots.moves[rows, probes], -forces)
    inwards /= abs(inwards)
    felt = knots.tips[rows, probes] + 0.8 * outline.radius * inwards

    def centroids(errors: Floats) -> Floats:
        poses = residuals.corrected_sightings(errors)[:, seen]
        offsets = complex(*outline.centroid) * np.exp(1j * poses[..., 2])
        return np.asarray(poses[..., 0] + 1j * poses[..., 1] + offsets)

    # For each turn, the shift that brings the centroid to about where it is felt.
    draws = np.tile(shared, (_DRAWS, 1))
    draws[:, free[2]] = rng.uniform(-np.pi, np.pi, _DRAWS) * rng.choice([0, 0.1, 1], _DRAWS)
    unshifted = centroids(draws)
    slopes = centroids(draws + np.eye(len(shared))[free[0]]) - unshifted
    shifts = ((felt - unshifted) / slopes).mean(axis=1)
    draws[:, free[:2]] += np.c_[shifts.real, shifts.imag]
    draws[:, free[:2]] += rng.normal(0, 0.3 * outline.radius, (_DRAWS, 2))

    poses = residuals.corrected_sightings(draws)[:, seen]
    gaps, normals = residuals.gaps(poses, knots.tips[rows], draws)
    own = np.arange(len(rows))
    leans = np.angle(-inwards / (normals[:, own, probes] + 1e-12))
    misses = (gaps[:, own, probes] / _ROUGH_GAP) ** 2 + (leans / _ROUGH_LEAN) ** 2
    costs = 10 * np.log1p(misses).mean(axis=1) + ((draws[:, free] / sigmas) ** 2).sum(axis=1) / 2
    return np.vstack([np.zeros(3), draws[np.argsort(costs)[:_KEPT]][:, free]])


def _seen_contacts(residuals: Residuals) -> tuple[Integers, Integers, Integers]:
    """Their knots, probes and sightings. Without forces, any probe that moves may be touching."""
    knots, sightings = residuals.knots, residuals.sightings
    rows, probes = np.nonzero(knots.is_loaded if knots.is_loaded.any() else knots.may_push)
    progress = knots.progress
    apart = abs(progress[rows, None] - np.interp(sightings.times, knots.times, progress))
    chosen = np.flatnonzero(apart.min(axis=1) < _UNSEEN_PUSH)
    chosen = chosen[:: 1 + len(chosen) // _MOST_CONTACTS]
    return rows[chosen], probes[chosen], apart[chosen].argmin(axis=1)


def _resting_guesses(forces: list[Stream]) -> tuple[complex, complex]:
    """What one sensor may read without load: its commonest reading, and its first."""
    readings = np.concatenate([stream.values for stream in forces]) @ np.array([1, 1j])
    some = readings[:: 1 + len(readings) // _MOST_READINGS]
    commonest = some[(abs(some[:, None] - some) < _SAME_READING).sum(axis=1).argmax()]
    firsts = np.concatenate([stream.values[:10] for stream in forces]) @ np.array([1, 1j])
    return median_of(readings[abs(readings - commonest) < 2 * _SAME_READING]), median_of(firsts)


def offset_guesses(
    scene: PlanarScene, trials: Sequence[Trial]
) -> Iterator[tuple[Residuals, dict[str, complex]]]:
    """For each likely set of the force sensors' offsets: the residuals once tared, and that set."""
    guesses = {
        name: _resting_guesses(streams)
        for name in map(force_stream, range(len(scene.probes)))
        if (streams := [trial.streams[name] for trial in trials if name in trial.streams])
    }
    tried: list[Floats] = []
    for choice in zip(*guesses.values(), strict=True):
        offsets = {
            name: f for name, f in zip(guesses, choice, strict=True) if abs(f) > _LEAST_OFFSET
        }
        if offsets and all(abs(np.array(choice) - other).max() > _LEAST_OFFSET for other in tried):
            tried.append(np.array(choice))
            tared = [_less(trial, offsets) for trial in trials]
            yield Residuals(scene, *knots_of(scene, tared)), offsets


def _less(trial: Trial, offsets: dict[str, complex]) -> Trial:
    streams = dict(trial.streams)
    for name in offsets.keys() & streams.keys():
        zero = np.array([offsets[name].real, offsets[name].imag])
        streams[name] = Stream(streams[name].times, streams[name].values - zero)
    return replace(trial, streams=streams)
