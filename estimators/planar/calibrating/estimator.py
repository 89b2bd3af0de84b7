"""Runs the model as a filter, with a backward pass for the recent path and for the whole trial."""

import math

import numpy as np

from estimators.beliefs import GaussianBelief
from estimators.graph.chain import Chain
from estimators.interface import LOST
from estimators.planar.calibrating import unknowns as at
from estimators.planar.calibrating.model import CalibratingModel
from estimators.planar.calibrating.parameters import CalibratingParameters
from estimators.planar.graph_estimator import starting_pose
from estimators.planar.probe_steps import ProbeStep, step_reader
from estimators.planar.watchdog import Watchdog
from scenes.arrays import Floats
from scenes.planar.force_gauge import FIRM_FORCE
from scenes.planar.scene import PlanarScene
from scenes.samples import Samples, Stream
from scenes.spaces import PLANAR_POSE

_GONE = 0.25  # of an offset; a reading below this no longer holds it


def _drop_offsets_taken_off(offsets: Floats, step: ProbeStep) -> None:
    """In place. The free reading may find a large zero only after the geometry has shown it."""
    for offset, force in zip(offsets, step.forces.tolist(), strict=True):
        size = math.hypot(*offset)
        if size > FIRM_FORCE and math.hypot(*force) < _GONE * size:
            offset[:] = 0


class CalibratingFilter:
    def __init__(self, scene: PlanarScene, parameters: CalibratingParameters, *_: object) -> None:
        scene.require_start()
        self._scene, self._settings = scene, parameters
        self._model = CalibratingModel(scene, parameters)
        self._reader, self._watchdog = step_reader(scene), Watchdog(scene)
        self._chain: Chain | None = None

    def update(self, samples: Samples) -> GaussianBelief | None:
        chain, settings = self._chain, self._settings
        step = self._reader.read(samples, at.force_offsets(chain.mean) if chain else None)
        if chain:
            _drop_offsets_taken_off(at.force_offsets(chain.mean), step)
            residuals = self._model.follow(chain, step)
        elif start := starting_pose(self._scene, step):
            memory = math.inf if settings.batch else settings.window
            chain = self._chain = Chain(*self._model.prior(*start), memory)
            residuals = self._model.begin(chain, step)
        else:
            return None
        pose, covariance = chain.mean[at.POSE].copy(), chain.covariance[at.POSE, at.POSE].copy()
        self._reader.expect(pose, covariance)
        contacts, constants, notices = self._model.report(chain.mean, step)
        times, path = chain.path(settings.window, len(pose))
        history = PLANAR_POSE.wrapped(path)
        belief = GaussianBelief(
            t=step.t,
            estimate=history[-1],
            covariance=covariance,
            history_times=times,
            history=history,
            contacts=contacts,
            diagnostics=residuals | constants | {LOST.name: 0.0},
            notices=notices + step.notices,
        )
        return self._watchdog.watched(belief, step)

    def smoothed(self) -> Stream | None:
        if not (self._chain and self._settings.batch):
            return None
        times, states = self._chain.path(math.inf, len(self._chain.mean))
        return Stream(
            times, np.c_[PLANAR_POSE.wrapped(states[:, at.POSE]), states[:, at.CONSTANTS]]
        )
