"""Errors against the truth, and the belief's own spread."""

from dataclasses import dataclass

import numpy as np

from app.run import Run
from devices.recordings.health import longest_normal_gap
from scenes.arrays import Floats
from scenes.samples import Stream
from scenes.spaces import StateSpace


@dataclass(frozen=True)
class Measure:
    """The distance over some of a state's coordinates, in a unit for people."""

    key: str
    label: str
    unit: str
    axes: tuple[int, ...]
    scale: float

    def of(self, offsets: Floats) -> Floats:
        return np.asarray(self.scale * np.linalg.norm(offsets[..., self.axes], axis=-1))

    def spread(self, covariances: Floats) -> Floats:
        """The root of the expected squared error, by the belief's own account."""
        variances = covariances[..., self.axes, self.axes].sum(axis=-1)
        return np.asarray(self.scale * np.sqrt(variances.clip(0)))


POSITION = Measure("position_mm", "Position", "mm", (0, 1), 1000.0)
ANGLE = Measure("angle_deg", "Angle", "°", (2,), 180 / np.pi)
MEASURES = {"planar": (POSITION, ANGLE)}


def truth_at(truth: Stream, times: Floats, space: StateSpace) -> Floats:
    """(M, D), NaN where the truth has dropped out."""
    return truth.interpolate(times, space, longest_normal_gap(truth))


def error_curve(run: Run, measure: Measure) -> tuple[Floats, Floats]:
    """Each update's time and error; without truth, its spread."""
    times, truth, space = run.times, run.input.trial.truth, run.input.scene.space
    if truth is None:
        return times, measure.spread(run.covariances[: len(times)])
    offsets = space.difference(run.estimates[: len(times)], truth_at(truth, times, space))
    return times, measure.of(offsets)


def rmse(run: Run) -> dict[str, float] | None:
    """Each true pose against the latest estimate by then, once the object has moved 1 mm."""
    trial, scene = run.input.trial, run.input.scene
    truth, times = trial.truth, run.times
    if truth is None or not len(times):
        return None
    if truth.times[0] > trial.end or truth.times[-1] < trial.start:
        return None
    first = (POSITION.of(truth.values - truth.values[0]) > 1).argmax()
    latest = np.searchsorted(times, truth.times[first:] + 1e-6) - 1
    offsets = scene.space.difference(run.estimates[latest.clip(0)], truth.values[first:])
    return {
        measure.key: float(np.sqrt(np.mean(measure.of(offsets) ** 2)))
        for measure in MEASURES[scene.kind]
    }
