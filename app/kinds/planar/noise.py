"""Fits each cost's noise by evaluating it at the true poses (Yu and Rodriguez, section V-B)."""

from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from app.running.input import Input
from app.saving.presets import Preset
from devices.recordings.health import longest_normal_gap
from estimators.graph.factors import COST, KIND, WEIGHTS, StepFactors
from estimators.graph.linearisation import dense_system
from estimators.graph.residuals import LINEAR
from estimators.planar.probe_steps import StepReader
from estimators.planar.smoothers import YuParameters
from estimators.planar.yu import COSTS, USUAL_STEP, YuModel
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.parameters import Value
from scenes.planar.scene import PlanarScene

_LEAST_RESIDUALS = 20
_OUTLIER = 4.0  # times the 95th percentile: about 8 standard deviations
_CHANGES = ("motion", "stationary", "resting")  # whose sigmas are stated per 10 ms


@dataclass(frozen=True)
class Axis:
    label: str
    unit: str
    parameter: str


def _pose_axes(cost: str) -> tuple[Axis, ...]:
    shift = f"{cost}_sigma"
    return Axis("x", "m", shift), Axis("y", "m", shift), Axis("angle", "rad", f"{cost}_angle_sigma")


AXES = {
    "contact": (Axis("normal", "m", "contact_sigma"), Axis("side", "m", "contact_side_sigma")),
    "motion": (*_pose_axes("motion")[:2], Axis("turn", "m", "motion_turn_sigma")),
    **{cost: _pose_axes(cost) for cost in ("vision", "stationary", "resting")},
}


@dataclass(frozen=True, eq=False)
class CostNoise:
    axes: tuple[Axis, ...]
    residuals: Floats
    """(N, axes)."""
    outliers: int
    """How many more were left out."""

    @property
    def covariance(self) -> Floats:
        """About zero, since the cost has no term for a mean."""
        return np.asarray(self.residuals.T @ self.residuals / len(self.residuals))

    def histogram(self, axis: int) -> tuple[Floats, Floats, Floats]:
        """Bin edges, the share in each bin, and the share that the fitted Gaussian puts there."""
        values = self.residuals[:, axis]
        fitted = NormalDist(values.mean(), max(values.std(), 1e-9))
        edges = fitted.mean + fitted.stdev * np.linspace(-4, 4, 41)
        expected = np.diff([fitted.cdf(edge) for edge in edges])
        return edges, np.histogram(values, edges)[0] / len(values), expected

    def quantiles(self, axis: int) -> tuple[Floats, Floats]:
        """The fitted Gaussian's and the residuals' own, for a Q-Q plot."""
        values = self.residuals[:, axis]
        count = min(len(values), 300)
        levels = (np.arange(count) + 0.5) / count
        normal = np.array([NormalDist().inv_cdf(level) for level in levels])
        return values.mean() + values.std() * normal, np.quantile(values, levels)


def _without_outliers(axes: tuple[Axis, ...], residuals: Floats) -> CostNoise:
    """One false contact would otherwise outweigh a thousand true ones."""
    limits = _OUTLIER * np.quantile(abs(residuals), 0.95, axis=0) + 1e-4
    is_usual = (abs(residuals) <= limits).all(axis=1)
    return CostNoise(axes, residuals[is_usual], int((~is_usual).sum()))


class NoiseFit:
    """Collects residuals over any number of trials."""

    def __init__(self) -> None:
        self._found: dict[str, list[Floats]] = {cost: [] for cost in AXES}

    def take(self, input: Input) -> Iterator[None]:
        """Add a trial, pausing after each step."""
        scene, trial, settings = input.scene, input.trial, YuParameters()
        if trial.truth is None or not (isinstance(scene, PlanarScene) and scene.probes):
            raise InputError(
                f"{input.source.location}: noise is fitted to trials with probes and truth."
            )
        if scene.is_unknown:
            raise InputError(f"{scene.name}: fitting noise needs the object's outline. Give one.")
        times = trial.update_times(settings.rate)
        truth = trial.truth.interpolate(times, scene.space, longest_normal_gap(trial.truth))
        model, reader = YuModel(scene, settings), StepReader(scene)
        for index, samples in enumerate(trial.batches(settings.rate)):
            step, poses = reader.read(samples), truth[max(index - 1, 0) : index + 1]
            if index and np.isfinite(poses).all():
                graph = StepFactors(model.layout, 1)
                model.stage(graph, step, poses[0], np.zeros((3, 3)))
                table = graph.table()
                for row, raw in zip(
                    table,
                    dense_system(scene.outline.boundary, table, poses.ravel(), 0)[2],
                    strict=True,
                ):
                    if row[KIND] == LINEAR:  # a push without a force, which the paper lacks
                        continue
                    cost = COSTS[int(row[COST])]
                    scale = np.sqrt(USUAL_STEP / step.seconds) if cost in _CHANGES else 1.0
                    self._found[cost].append(scale * raw[row[WEIGHTS : WEIGHTS + 3] > 0])
            yield

    def costs(self) -> dict[str, CostNoise]:
        """Those with enough residuals to fit."""
        enough = {cost: rows for cost, rows in self._found.items() if len(rows) >= _LEAST_RESIDUALS}
        if not enough:
            raise InputError("The trials are too short to fit any noise. Add longer ones.")
        return {
            cost: _without_outliers(AXES[cost], np.array(rows)) for cost, rows in enough.items()
        }

    def preset(self) -> Preset:
        """The covariances' diagonals. x and y share one figure, as a push may go any way."""
        variances: dict[str, list[float]] = {}
        for noise in self.costs().values():
            for axis, variance in zip(noise.axes, noise.covariance.diagonal(), strict=True):
                variances.setdefault(axis.parameter, []).append(variance)
        sigmas = {
            name: np.sqrt(np.mean(values)).clip(1e-6, 3) for name, values in variances.items()
        }
        settings: dict[str, Value] = {name: float(f"{sigma:.3g}") for name, sigma in sigmas.items()}
        return Preset("yu", settings)
