"""Errors against the truth, and the belief's own spread."""

from dataclasses import dataclass

import numpy as np

from app.arm import scores
from app.run import Run
from devices.recordings.health import longest_normal_gap
from estimators.interface import Diagnostic
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats
from scenes.parameters import on_screen
from scenes.samples import Stream
from scenes.scene_file import Scene


@dataclass(frozen=True)
class Measure:
    """The distance over some of a state's coordinates, in a unit for people."""

    key: str
    label: str
    unit: str
    axes: tuple[int, ...]
    scale: float
    digits: int = 1

    @property
    def error_title(self) -> str:
        return f"{self.label} error, {self.unit}"

    def of(self, offsets: Floats) -> Floats:
        return np.asarray(self.scale * np.linalg.norm(offsets[..., self.axes], axis=-1))

    def errors(self, run: Run, updates: slice, true_states: Floats) -> Floats:
        return self.of(run.input.scene.space.difference(run.estimates[updates], true_states))

    def spreads(self, run: Run, updates: slice) -> Floats:
        """The root of the expected squared error, by the belief's own account."""
        space = run.input.scene.space
        covariances = space.offset_covariances(run.estimates[updates], run.covariances[updates])
        variances = covariances[..., self.axes, self.axes].sum(axis=-1)
        return np.asarray(self.scale * np.sqrt(variances.clip(0)))

    def format(self, value: float, more_digits: int = 0) -> str:
        space, digits = "" if self.unit == "°" else " ", self.digits + more_digits
        return f"{value:.{digits}f}{space}{self.unit}" if np.isfinite(value) else "\N{EN DASH}"


@dataclass(frozen=True)
class _Weighted(Measure):
    @property
    def error_title(self) -> str:
        return f"Weighted RMSE, {self.unit}"

    def errors(self, run: Run, updates: slice, true_states: Floats) -> Floats:
        return np.where(np.isnan(true_states[:, 0]), np.nan, run.scores[updates, scores.WEIGHTED])


@dataclass(frozen=True)
class _Fingertip(Measure):
    def errors(self, run: Run, updates: slice, true_states: Floats) -> Floats:
        distances = self.scale * run.scores[updates, scores.FINGERTIP]
        return np.where(np.isnan(true_states[:, 0]), np.nan, distances)

    def spreads(self, run: Run, updates: slice) -> Floats:
        return self.scale * run.scores[updates, scores.FINGERTIP_SPREAD]


POSITION = Measure("position_mm", "Position", "mm", (0, 1), 1000.0)
ANGLE = Measure("angle_deg", "Angle", "°", (2,), 180 / np.pi)
_IN_SPACE = (
    Measure("position_mm", "Position", "mm", (0, 1, 2), 1000.0),
    Measure("angle_deg", "Angle", "°", (3, 4, 5), 180 / np.pi),
)


_CLOSE = {
    "planar": {"position_mm": 10.0},
    "touch": {"position_mm": 10.0, "angle_deg": 5.0},
    "arm": {"fingertip_mm": 30.0},
}


def measures_of(scene: Scene) -> tuple[Measure, ...]:
    if isinstance(scene, ArmScene):
        joints = _Weighted(
            "weighted_rad", "Joint", "rad", tuple(range(len(scene.space.names))), 1.0, 2
        )
        return joints, _Fingertip("fingertip_mm", "Fingertip", "mm", (), 1000.0, 0)
    return _IN_SPACE if scene.kind == "touch" else (POSITION, ANGLE)


def joint_measures(scene: ArmScene) -> list[Measure]:
    units = [on_screen("m" if slides else "rad") for slides in scene.robot.slides]
    return [
        Measure(f"joint {name}", name.lstrip("/"), unit, (index,), scale)
        for index, (name, (unit, scale)) in enumerate(zip(scene.space.names, units, strict=True))
    ]


def true_states(run: Run, times: Floats) -> Floats:
    """NaN where the truth has dropped out."""
    truth = run.input.trial.truth
    assert truth is not None
    if run.input.searches is not None:  # the object is fixed
        return np.tile(truth.values[-1], (len(times), 1))
    return truth.interpolate(times, run.input.scene.space, longest_normal_gap(truth))


def _errors(run: Run, updates: slice, measure: Measure) -> Floats:
    """Without truth, the spread."""
    if run.input.trial.truth is None:
        return measure.spreads(run, updates)
    return measure.errors(run, updates, true_states(run, run.times[updates]))


def error_curve(run: Run, measure: Measure) -> tuple[Floats, Floats]:
    """Each update's time and error, NaN where the truth has dropped out."""
    times = run.times
    return times, _errors(run, slice(len(times)), measure)


def errors_at(run: Run, t: float) -> list[float]:
    """Each measure for the latest update by `t`, which must exist."""
    index = run.index_at(t)
    assert index is not None
    measures = measures_of(run.input.scene)
    return [float(_errors(run, slice(index, index + 1), measure)[0]) for measure in measures]


def time_of_worst_error(run: Run) -> float | None:
    """By the first measure; without truth, of the widest spread."""
    times, errors = error_curve(run, measures_of(run.input.scene)[0])
    return float(times[np.nanargmax(errors)]) if np.isfinite(errors).any() else None


def calibration_at(run: Run, t: float) -> list[tuple[Diagnostic, float]]:
    """The constants of the set-up, as estimated by `t`."""
    index = run.index_at(t)
    columns = [(item, run.diagnostic(item.name)) for item in run.diagnostics if item.is_calibration]
    return [
        (item, np.nan if index is None or column is None else float(column[index]))
        for item, column in columns
        if run.reached < np.inf or (column is not None and np.isfinite(column).any())
    ]


def rmse(run: Run, path: Stream | None = None) -> dict[str, float] | None:
    """Each true pose against the latest estimate by then, once the object has moved 1 mm.

    `path` stands in for the run's own estimates. For a fixed object, it is the final error.
    """
    path = Stream(run.times, run.estimates) if path is None else path
    trial, scene = run.input.trial, run.input.scene
    truth, times = trial.truth, path.times
    if truth is None or not len(times):
        return None
    if run.input.searches is not None:
        offsets = scene.space.difference(path.values[-1:], truth.values[-1:])
    elif truth.times[0] > trial.end or truth.times[-1] < trial.start:
        return None
    elif isinstance(scene, ArmScene):
        return _rmse_of_joints(run)
    else:
        first = (POSITION.of(truth.values - truth.values[0]) > 1).argmax()
        latest = np.searchsorted(times, truth.times[first:] + 1e-6) - 1
        offsets = scene.space.difference(
            path.values[latest.clip(0), : len(scene.space.names)], truth.values[first:]
        )
    return {
        measure.key: float(np.sqrt(np.mean(measure.of(offsets) ** 2)))
        for measure in measures_of(scene)
    }


def success_rate(run: Run, since: float) -> float:
    """The share of updates from `since` on that are close to the truth; NaN if none has any.

    For a fixed object, only the last one counts.
    """
    if run.input.trial.truth is None or not run.count:
        return np.nan
    limits, count = _CLOSE[run.input.scene.kind], run.count
    measures = [item for item in measures_of(run.input.scene) if item.key in limits]
    shares = np.array([error_curve(run, item)[1][:count] / limits[item.key] for item in measures])
    worst = shares.max(axis=0)
    worst = worst[run.times[:count] >= since] if run.input.searches is None else worst[-1:]
    worst = worst[np.isfinite(worst)]
    return float(np.mean(worst <= 1)) if len(worst) else np.nan


def _rmse_of_joints(run: Run) -> dict[str, float] | None:
    """Over all updates with a truth: of the mean's error, the weighted and the fingertips'."""
    offsets = run.input.scene.space.difference(run.estimates, true_states(run, run.times))
    errors = {"joints_rad": np.linalg.norm(offsets, axis=1)}
    for measure in measures_of(run.input.scene):
        errors[measure.key] = error_curve(run, measure)[1][: len(offsets)]
    is_known = np.isfinite(sum(errors.values()))
    if not is_known.any():
        return None
    result = {key: float(np.sqrt(np.mean(values[is_known] ** 2))) for key, values in errors.items()}
    return result | {"final_weighted_rad": float(errors["weighted_rad"][is_known][-1])}
