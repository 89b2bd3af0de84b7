"""Errors against the truth, and the belief's own spread."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from app.run import Run
from devices.recordings.health import longest_normal_gap
from estimators.interface import Diagnostic
from scenes.arrays import Floats
from scenes.samples import Stream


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

    def format(self, value: float) -> str:
        space = "" if self.unit == "°" else " "
        return f"{value:.1f}{space}{self.unit}" if np.isfinite(value) else "\N{EN DASH}"

    def spread(self, covariances: Floats) -> Floats:
        """The root of the expected squared error, by the belief's own account."""
        variances = covariances[..., self.axes, self.axes].sum(axis=-1)
        return np.asarray(self.scale * np.sqrt(variances.clip(0)))


POSITION = Measure("position_mm", "Position", "mm", (0, 1), 1000.0)
ANGLE = Measure("angle_deg", "Angle", "°", (2,), 180 / np.pi)
MEASURES = {"planar": (POSITION, ANGLE)}
_LONGEST_BRIDGE = 0.2  # seconds
_UPDATE_TIME = Diagnostic("update_ms", "Time per update", "ms")


def _errors(run: Run, updates: slice, measure: Measure) -> Floats:
    """Without truth, the spread."""
    truth, space = run.input.trial.truth, run.input.scene.space
    if truth is None:
        return measure.spread(run.covariances[updates])
    true_states = truth.interpolate(run.times[updates], space, longest_normal_gap(truth))
    return measure.of(space.difference(run.estimates[updates], true_states))


def error_curve(run: Run, measure: Measure) -> tuple[Floats, Floats]:
    """Each update's time and error, NaN where the truth has dropped out."""
    times = run.times
    return times, _errors(run, slice(len(times)), measure)


def errors_at(run: Run, t: float) -> list[float]:
    """Each measure for the latest update by `t`, which must exist."""
    index = run.index_at(t)
    assert index is not None
    measures = MEASURES[run.input.scene.kind]
    return [float(_errors(run, slice(index, index + 1), measure)[0]) for measure in measures]


def diagnostics_of(runs: Iterable[Run]) -> list[Diagnostic]:
    """Everything that `diagnostic_curve` can plot for any of these runs."""
    runs = list(runs)
    own = [item for run in runs for item in run.diagnostics]
    measures = MEASURES[runs[0].input.scene.kind] if runs else ()
    spreads = [Diagnostic(item.key, f"{item.label} spread", item.unit) for item in measures]
    return list(dict.fromkeys([*own, *spreads, _UPDATE_TIME]))


def calibration_at(run: Run, t: float) -> list[tuple[Diagnostic, float]]:
    """The constants of the set-up, as estimated by `t`."""
    index = run.index_at(t)
    columns = [(item, run.diagnostic(item.name)) for item in run.diagnostics if item.is_calibration]
    return [
        (item, np.nan if index is None or column is None else float(column[index]))
        for item, column in columns
    ]


def diagnostic_curve(run: Run, name: str) -> tuple[Floats, Floats]:
    """Empty if this run has no such diagnostic."""
    times = run.times
    values = run.update_ms if name == _UPDATE_TIME.name else run.diagnostic(name)
    for measure in MEASURES[run.input.scene.kind]:
        if measure.key == name:
            values = measure.spread(run.covariances)
    if values is None:
        return times[:0], times[:0]
    # A slower sensor's residual comes in only some updates; its line breaks at real gaps alone.
    known = np.flatnonzero(np.isfinite(values[: len(times)]))
    breaks = known[:-1][(np.diff(times[known]) > _LONGEST_BRIDGE) & (np.diff(known) > 1)] + 1
    shown = np.union1d(known, breaks)
    return times[shown], values[shown]


def rmse(run: Run, path: Stream | None = None) -> dict[str, float] | None:
    """Each true pose against the latest estimate by then, once the object has moved 1 mm.

    `path` stands in for the run's own estimates.
    """
    path = Stream(run.times, run.estimates) if path is None else path
    trial, scene = run.input.trial, run.input.scene
    truth, times = trial.truth, path.times
    if truth is None or not len(times):
        return None
    if truth.times[0] > trial.end or truth.times[-1] < trial.start:
        return None
    first = (POSITION.of(truth.values - truth.values[0]) > 1).argmax()
    latest = np.searchsorted(times, truth.times[first:] + 1e-6) - 1
    offsets = scene.space.difference(
        path.values[latest.clip(0), : len(scene.space.names)], truth.values[first:]
    )
    return {
        measure.key: float(np.sqrt(np.mean(measure.of(offsets) ** 2)))
        for measure in MEASURES[scene.kind]
    }
