"""Curves of the estimate's own coordinates, and of what the sensors measure."""

from collections.abc import Iterable
from functools import partial

import numpy as np

from app.running.run import Run
from app.viewing.charts import Series
from app.viewing.curves import Curve
from app.viewing.measures import Measure
from scenes.arrays import Floats
from scenes.samples import CAMERA, COMMANDS, HAND, JOINTS, SENSORS, TAXELS, TRUTH, Trial

_SIGMAS = 1.96
_REFERENCES = {TRUTH: "truth", CAMERA: "muted", JOINTS: "muted"}
_LONGEST_GAP = 0.3  # seconds, beyond which a line breaks
_DEGREES = 180 / np.pi


def coordinate_curve(coordinate: Measure) -> Curve:
    """With its 95 % band, against the truth and the camera or the encoders."""
    return Curve(
        f"coordinate {coordinate.key}",
        f"Estimate of {coordinate.label}, {coordinate.unit}",
        partial(_estimates, coordinate),
        margins=partial(_margins, coordinate),
        beside=partial(_references, coordinate),
        holds_zero=False,
    )


def stream_curves(names: Iterable[str]) -> list[Curve]:
    curves = []
    for name in names:
        if name in (TAXELS, SENSORS):
            curves.append(Curve(f"stream {name}", name, _nothing, strip=name))
            continue
        unit = (
            "N" if name.startswith("force") else {JOINTS: "rad", COMMANDS: "rad/s"}.get(name, "mm")
        )
        unit += " and °" * (name in (HAND, CAMERA))
        curves.append(
            Curve(
                f"stream {name}",
                f"{name}, {unit}",
                _nothing,
                beside=partial(_columns, name, unit),
                holds_zero=False,
            )
        )
    return curves


def _nothing(run: Run) -> tuple[Floats, Floats]:
    return np.zeros(0), np.zeros(0)


def _estimates(coordinate: Measure, run: Run) -> tuple[Floats, Floats]:
    times = run.history.times
    return times, coordinate.scale * run.history.estimates[: len(times), coordinate.axes[0]]


def _margins(coordinate: Measure, run: Run) -> Floats:
    (axis,) = coordinate.axes
    return np.asarray(
        _SIGMAS * coordinate.scale * np.sqrt(run.history.covariances[:, axis, axis].clip(0))
    )


def _references(coordinate: Measure, trial: Trial) -> list[Series]:
    found = []
    for name, role in _REFERENCES.items():
        if stream := trial.with_truth.get(name):
            times, values = stream.times, coordinate.scale * stream.values[:, coordinate.axes[0]]
            if name == TRUTH and len(stream) == 1:  # of an object that stays where it is
                found.append(
                    Series(name, role, np.array([trial.start, trial.end + 1]), values.repeat(2))
                )
            else:
                found.append(Series(name, role, *_with_breaks(times, values, stream.period)))
    return found


def _columns(name: str, unit: str, trial: Trial) -> list[Series]:
    if not (stream := trial.streams.get(name)):
        return []
    width = stream.values.shape[1]
    labels = stream.names or ("x", "y", "theta" if "°" in unit else "z", *map(str, range(3, width)))
    scales = [
        _DEGREES if label == "theta" else 1000 if unit.startswith("mm") else 1 for label in labels
    ]
    return [
        Series(
            labels[k],
            k,
            *_with_breaks(stream.times, scales[k] * stream.values[:, k], stream.period),
        )
        for k in range(min(width, 3) if unit == "mm" else width)
    ]


def _with_breaks(times: Floats, values: Floats, period: float) -> tuple[Floats, Floats]:
    gaps = np.flatnonzero(np.diff(times) > max(_LONGEST_GAP, 3 * period)) + 1
    return np.insert(times, gaps, times[gaps]), np.insert(values, gaps, np.nan)
