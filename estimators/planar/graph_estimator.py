"""Runs a model of pushing as a factor graph, one step per update."""

import math
from collections import deque
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from estimators.beliefs import GaussianBelief
from estimators.graph.banded import BandedSolver, optimise
from estimators.graph.factors import COST, WEIGHTS, Layout, StepFactors
from estimators.graph.isam import IsamSolver
from estimators.graph.linearisation import dense_system
from estimators.graph.solver import Solver
from estimators.interface import EstimatorParameters
from estimators.planar.probe_steps import ProbeStep, step_reader
from estimators.planar.watchdog import Watchdog
from scenes.arrays import Floats
from scenes.messages import Message
from scenes.parameters import parameter
from scenes.planar.scene import PlanarScene
from scenes.samples import Samples, Stream
from scenes.spaces import PLANAR_POSE

ANYWHERE = (1.0, 1.0, 10.0)
"""Standard deviations that say nothing, but keep a graph solvable."""
_VAGUE = 30  # times the camera's error, for a start that must not count its sighting twice


@dataclass(frozen=True, kw_only=True)
class SolverParameters(EstimatorParameters):
    window: int = parameter(
        40,
        "The number of latest steps that are optimised together. Older ones are marginalised.",
        limits=(1, 5000),
        group="Solver",
    )
    solver: str = parameter(
        "banded",
        "The solver of the factor graph: a banded Cholesky factorisation, or iSAM2 if GTSAM is "
        "installed.",
        choices=("banded", "gtsam"),
        group="Solver",
    )
    iterations: int = parameter(
        1, "The number of Gauss-Newton iterations per update.", limits=(1, 20), group="Solver"
    )
    batch: bool = parameter(
        False, "After the last sample, also optimise the whole trial at once.", group="Solver"
    )


class GraphModel(Protocol):
    layout: Layout

    def stage(
        self, graph: StepFactors, step: ProbeStep, last: Floats, covariance: Floats
    ) -> Floats:
        """Add the step's factors, and return a guess at its state.

        `last` is the previous state. At step 0 it is only the starting pose.
        """

    def report(
        self, state: Floats, step: ProbeStep
    ) -> tuple[Floats, dict[str, float], tuple[Message, ...]]:
        """Estimated contacts (C, 4), diagnostics and notices."""


def starting_pose(scene: PlanarScene, step: ProbeStep) -> tuple[Floats, Floats] | None:
    """The pose (3,) and its standard deviations, before the step's own sightings are measured."""
    if prior := scene.prior:
        return prior.mean, np.maximum(prior.sigma, 1e-6)
    if scene.camera and len(step.sightings):
        return step.sightings[-1], _VAGUE * scene.camera.total_sigma
    return None


def make_solver(scene: PlanarScene, layout: Layout, parameters: SolverParameters) -> Solver:
    kind = BandedSolver if parameters.solver == "banded" else IsamSolver
    return kind(scene.outline.boundary, layout, parameters.window, parameters.iterations)


class GraphEstimator:
    def __init__(self, scene: PlanarScene, model: GraphModel, solver: Solver, batch: bool) -> None:
        scene.require_start()
        self._scene, self._model, self._solver, self._batch = scene, model, solver, batch
        self._reader, self._watchdog = step_reader(scene), Watchdog(scene)
        self._steps = 0
        self._times = np.zeros(0)
        self._recent: deque[Floats] = deque(maxlen=model.layout.reach + 1)
        self._covariance = np.zeros((3, 3))
        self._archive: list[tuple[float, Floats, Floats]] = []

    def update(self, samples: Samples) -> GaussianBelief | None:
        step = self._reader.read(samples)
        graph = StepFactors(self._model.layout, self._steps)
        last = self._recent[-1] if self._steps else self._start(graph, step)
        if last is None:
            return None
        guess = self._model.stage(graph, step, last, self._covariance)
        table = graph.table()
        states, self._covariance = self._solver.extend(guess, table)
        self._steps += 1
        self._times = np.concatenate([self._times, (step.t,)])[-len(states) :]
        self._recent.append(states[-1])
        for back in range(2, min(len(states), len(self._recent)) + 1):
            self._recent[-back] = states[-back]
        if self._batch:
            self._archive.append((step.t, states[-1].copy(), table))
        self._reader.expect(states[-1], self._covariance)
        contacts, diagnostics, notices = self._model.report(states[-1], step)
        history = PLANAR_POSE.wrapped(states[:, :3])
        belief = GaussianBelief(
            t=step.t,
            estimate=history[-1],
            covariance=self._covariance[:3, :3],
            history_times=self._times,
            history=history,
            contacts=contacts,
            diagnostics=self._residuals(table) | diagnostics,
            notices=notices + step.notices,
        )
        return self._watchdog.watched(belief, step)

    def smoothed(self) -> Stream | None:
        if not self._archive:
            return None
        times, states, tables = zip(*self._archive, strict=True)
        shape, layout = self._scene.outline.boundary, self._model.layout
        best = optimise(shape, layout, np.concatenate(tables), np.array(states))
        return Stream(np.array(times), np.c_[PLANAR_POSE.wrapped(best[:, :3]), best[:, 3:]])

    def _start(self, graph: StepFactors, step: ProbeStep) -> Floats | None:
        if not (start := starting_pose(self._scene, step)):
            return None
        pose, sigma = start
        graph.near("", sigma, graph.pose(), pose)
        self._covariance = np.diag((sigma if self._scene.prior else sigma / _VAGUE) ** 2)
        return np.array(pose)

    def _residuals(self, table: Floats) -> dict[str, float]:
        """The largest of each cost's new residuals, in standard deviations."""
        layout, states = self._model.layout, np.concatenate(self._recent)
        first = self._steps * layout.size - len(states)
        raw = dense_system(self._scene.outline.boundary, table, states, first)[2]
        weighted = (raw * table[:, WEIGHTS : WEIGHTS + 3]).tolist()
        found: dict[str, float] = {}
        for cost, row in zip(table[:, COST].tolist(), weighted, strict=True):
            if cost >= 0:
                name = f"{layout.costs[int(cost)]}_residual"
                found[name] = max(found.get(name, 0.0), math.hypot(*row))
        return found
