"""Curves of the estimate's own coordinates, and of what the sensors measure."""

from dataclasses import replace
from functools import partial

import numpy as np

from app.running.run import Run
from app.viewing.charts import Series
from app.viewing.curves import Curve
from app.viewing.measures import Measure
from scenes.arrays import Floats
from scenes.kind import Scene
from scenes.samples import TRUTH, Trial
from scenes.spatial.poses import POSE_NAMES
from scenes.streams import POSE, Role, StreamType

_SIGMAS = 1.96
_REFERENCES = {Role.TRUTH: "truth", Role.SIGHTING: "muted", Role.ENCODERS: "muted"}
_LONGEST_GAP = 0.3  # seconds, beyond which a line breaks
_UNITS = {  # as shown, with the factor from SI
    "length": ("mm", 1000.0),
    "angle": ("°", 180 / np.pi),
    "force": ("N", 1.0),
    "torque": ("N m", 1.0),
    "joint": ("rad", 1.0),
    "joint speed": ("rad/s", 1.0),
}


def coordinate_curve(coordinate: Measure, scene: Scene) -> Curve:
    """With its 95 % band, against the truth and the camera or the encoders."""
    return Curve(
        f"coordinate {coordinate.key}",
        f"Estimate of {coordinate.label}, {coordinate.unit}",
        partial(_estimates, coordinate),
        margins=partial(_margins, coordinate),
        beside=partial(_references, coordinate, scene),
        holds_zero=False,
    )


def stream_curve(declared: StreamType) -> Curve:
    key, name = f"stream {declared.name}", declared.name
    if declared.quantity == "raw":
        return Curve(key, name, _nothing, strip=name)
    units = dict.fromkeys(_UNITS[quantity][0] for _, quantity in _plotted(declared, ("",)))
    title = f"{name}, {' and '.join(units)}"
    return Curve(key, title, _nothing, beside=partial(_columns, declared), holds_zero=False)


def contact_curve(declared: StreamType) -> Curve:
    """A load, less what the free tool reads."""
    raw = stream_curve(declared)
    return replace(
        raw,
        key=f"contact {declared.name}",
        title=f"Contact part of {raw.title}",
        is_sensed=True,
    )


def _plotted(declared: StreamType, names: tuple[str, ...]) -> list[tuple[str, str]]:
    """The label and the quantity of its first columns, which are those with a unit."""
    if declared.form is POSE:
        return [(axis, "angle" if "r" in axis else "length") for axis in POSE_NAMES]
    columns = [(axis, declared.quantity_along(axis)) for axis in declared.form.axes or names]
    return [column for column in columns if column[1] in _UNITS]


def _nothing(run: Run, rows: slice) -> tuple[Floats, Floats]:
    return np.zeros(0), np.zeros(0)


def _estimates(coordinate: Measure, run: Run, rows: slice) -> tuple[Floats, Floats]:
    values = run.history.estimates[rows, coordinate.axes[0]]
    return run.history.times[rows], coordinate.scale * values


def _margins(coordinate: Measure, run: Run, rows: slice) -> Floats:
    (axis,) = coordinate.axes
    variances = run.history.covariances[rows, axis, axis]
    return np.asarray(_SIGMAS * coordinate.scale * np.sqrt(variances.clip(0)))


def _references(coordinate: Measure, scene: Scene, trial: Trial) -> list[Series]:
    found = []
    for name, declared in reversed([*scene.streams.items()]):
        role, stream = _REFERENCES.get(declared.role), trial.with_truth.get(name)
        if role and stream:
            times, values = stream.times, coordinate.scale * stream.values[:, coordinate.axes[0]]
            if name == TRUTH and len(stream) == 1:  # of an object that stays where it is
                found.append(
                    Series(name, role, np.array([trial.start, trial.end + 1]), values.repeat(2))
                )
            else:
                found.append(Series(name, role, *_with_breaks(times, values, stream.period)))
    return found


def _columns(declared: StreamType, trial: Trial) -> list[Series]:
    if not (stream := trial.streams.get(declared.name)):
        return []
    names = stream.names or tuple(map(str, range(stream.values.shape[1])))
    return [
        Series(
            label,
            k,
            *_with_breaks(stream.times, _UNITS[quantity][1] * stream.values[:, k], stream.period),
        )
        for k, (label, quantity) in enumerate(_plotted(declared, names))
        if np.isfinite(stream.values[[0, -1], k]).any() or declared.form.is_named
    ]


def _with_breaks(times: Floats, values: Floats, period: float) -> tuple[Floats, Floats]:
    gaps = np.flatnonzero(np.diff(times) > max(_LONGEST_GAP, 3 * period)) + 1
    return np.insert(times, gaps, times[gaps]), np.insert(values, gaps, np.nan)
