"""The figures by which a state's error is told."""

from dataclasses import dataclass

import numpy as np

from app.running.run import Run
from scenes.arrays import Floats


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
        return self.of(
            run.input.scene.space.difference(run.history.estimates[updates], true_states)
        )

    def spreads(self, run: Run, updates: slice) -> Floats:
        """The root of the expected squared error, by the belief's own account."""
        space = run.input.scene.space
        covariances = space.offset_covariances(
            run.history.estimates[updates], run.history.covariances[updates]
        )
        variances = covariances[..., self.axes, self.axes].sum(axis=-1)
        return np.asarray(self.scale * np.sqrt(variances.clip(0)))

    def format(self, value: float, more_digits: int = 0) -> str:
        space, digits = "" if self.unit == "°" else " ", self.digits + more_digits
        return f"{value:.{digits}f}{space}{self.unit}" if np.isfinite(value) else "\N{EN DASH}"


def pose_measures(position: tuple[int, ...], angle: tuple[int, ...]) -> tuple[Measure, Measure]:
    """For a pose whose coordinates those are."""
    return (
        Measure("position_mm", "Position", "mm", position, 1000.0),
        Measure("angle_deg", "Angle", "°", angle, 180 / np.pi),
    )
