"""The errors of an arm's joints and fingertips."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from app.kinds.arm import scores
from app.running.run import Run
from app.viewing.accuracy import Accuracy
from app.viewing.measures import Measure
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats
from scenes.parameters import on_screen
from scenes.samples import Stream
from scenes.spaces import StateSpace


@dataclass(frozen=True)
class _Weighted(Measure):
    @property
    def error_title(self) -> str:
        return f"Weighted RMSE, {self.unit}"

    def errors(self, run: Run, updates: slice, true_states: Floats) -> Floats:
        weighted = run.history.score(scores.WEIGHTED)[updates]
        return np.where(np.isnan(true_states[:, 0]), np.nan, weighted)


@dataclass(frozen=True)
class _Fingertip(Measure):
    def errors(self, run: Run, updates: slice, true_states: Floats) -> Floats:
        distances = self.scale * run.history.score(scores.FINGERTIP)[updates]
        return np.where(np.isnan(true_states[:, 0]), np.nan, distances)

    def spreads(self, run: Run, updates: slice) -> Floats:
        return self.scale * run.history.score(scores.FINGERTIP_SPREAD)[updates]


def arm_measures(space: StateSpace) -> tuple[Measure, ...]:
    return (
        _Weighted("weighted_rad", "Joint", "rad", tuple(range(len(space.names))), 1.0, 2),
        _Fingertip("fingertip_mm", "Fingertip", "mm", (), 1000.0, 0),
    )


def joint_measures(scene: ArmScene) -> list[Measure]:
    units = [on_screen("m" if slides else "rad") for slides in scene.robot.slides]
    return [
        Measure(f"joint {name}", name.lstrip("/"), unit, (index,), scale)
        for index, (name, (unit, scale)) in enumerate(zip(scene.space.names, units, strict=True))
    ]


class ArmAccuracy(Accuracy):
    close: ClassVar = {"fingertip_mm": 30.0}

    def summary(self, errors: Mapping[str, float]) -> str:
        form = "RMSE {joints_rad:.3f} rad (weighted {weighted_rad:.3f}), tips {fingertip_mm:.1f} mm"
        return form.format(**errors)

    def _rmse(self, path: Stream, truth: Stream) -> dict[str, float] | None:
        """Over all updates with a truth: of the mean's error, the weighted and the fingertips'."""
        rows = self.scored_rows(path.times)
        offsets = self._space.difference(path.values[rows], self.true_states(path.times[rows]))
        errors = {"joints_rad": np.linalg.norm(offsets, axis=1)}
        errors |= zip((item.key for item in self.measures), self.errors_of(rows), strict=True)
        is_known = np.isfinite(sum(errors.values()))
        if not is_known.any():
            return None
        result = {key: float(np.sqrt(np.mean(row[is_known] ** 2))) for key, row in errors.items()}
        return result | {"final_weighted_rad": float(errors["weighted_rad"][is_known][-1])}
