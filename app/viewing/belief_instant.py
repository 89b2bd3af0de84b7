"""What there is to see of a run at one time."""

from collections.abc import Mapping
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from app.running.run import Run
from app.running.sketch_store import Sketch
from estimators.interface import LOST, Diagnostic
from scenes.arrays import Floats
from scenes.samples import Stream

_TRAIL_SECONDS = 20.0
_TRAIL_POINTS = 150
_NEWEST_SKETCHES: WeakKeyDictionary[Run, tuple[object, Sketch | None]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class BeliefInstant:
    estimate: Floats
    covariance: Floats
    sketch: Sketch | None
    batch_path: Floats
    trail: Floats
    remark: str
    """A word on its state, such as "refuted"."""
    diagnostics: Mapping[str, float]


def belief_at(run: Run, t: float) -> BeliefInstant | None:
    index, history = run.index_at(t), run.history
    if index is None:
        return None
    return BeliefInstant(
        history.estimates[index],
        history.covariances[index],
        _sketch_of(run, index),
        history.estimates[:0] if run.smoothed is None else trail(run.smoothed, t),
        trail(Stream(history.times[: index + 1], history.estimates[: index + 1]), t),
        _remark_on(run, index, t),
        history.diagnostics_at(index),
    )


def calibration_at(run: Run, t: float) -> list[tuple[Diagnostic, float]]:
    """The set-up's constants as estimated by `t`, less those that a finished run never had."""
    index, values = run.index_at(t), []
    for item in run.diagnostics:
        column = run.history.diagnostic(item.name) if item.is_calibration else None
        is_awaited = run.reached < np.inf and not item.is_optional
        if column is None:
            continue
        is_known = np.isfinite(column[-1:]).any()
        if is_awaited or is_known or (not item.is_optional and np.isfinite(column).any()):
            values.append((item, np.nan if index is None else float(column[index])))
    return values


def _sketch_of(run: Run, index: int) -> Sketch | None:
    """The same object for as long as the row is asked for, so that painters can keep its shapes."""
    row = index, run.history.times[index]  # rows are numbered anew when a run forgets
    known, sketch = _NEWEST_SKETCHES.get(run, (None, None))
    if sketch is None or known != row:
        _NEWEST_SKETCHES[run] = row, (sketch := run.sketch(index))
    return sketch


def _remark_on(run: Run, index: int, t: float) -> str:
    if run.lag and t > run.reached:
        return f"{run.lag:.0f} s behind"
    for state in ("ambiguous", LOST.name):
        if (flags := run.history.diagnostic(state)) is not None and flags[index] == 1:
            return state
    refuted = run.history.diagnostic("refuted")
    is_lasting = refuted is not None and index > 0 and refuted[index - 1 : index + 1].all()
    return "refuted" if is_lasting else ""


def trail(poses: Stream, t: float) -> Floats:
    first, last = max(poses.index_at(t - _TRAIL_SECONDS), 0), poses.index_at(t)
    if last < 0:
        return poses.values[:0]
    # Points sit on multiples of the stride, so that the trail does not crawl as it grows.
    stride = 2 ** int(np.log2(max((last - first) / _TRAIL_POINTS, 0.5)) + 1)
    return poses.values[np.r_[first + -first % stride : last : stride, last]]
