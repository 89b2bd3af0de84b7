"""Which probes touch, for the papers' graphs. They assume a force sensor, which labs may lack."""

import math

import numpy as np

from estimators.graph.factors import StepFactors
from estimators.planar import passing
from estimators.planar.probe_geometry import pushed, surface_points
from estimators.planar.probe_steps import ProbeStep
from scenes.arrays import Floats
from scenes.messages import Message
from scenes.planar.scene import PlanarScene

_NEAR = 0.01  # metres within which a probe may be pushing unfelt
_UNFELT_WANDER = 0.004  # metres of error in one second of pushing by geometry alone


class PaperContacts:
    def __init__(self, scene: PlanarScene) -> None:
        self._scene = scene
        self._passages = [passing.Passage(probe) for probe in range(len(scene.probes))]
        self.loaded = self.unfelt = np.zeros(0, np.int64)
        """The probes that feel contact; with none, those that may push all the same."""
        self.is_solid = np.zeros(len(scene.probes), bool)
        """Whether each probe is on the table, where the object cannot be."""

    def judge(self, step: ProbeStep, pose: Floats, covariance: Floats) -> None:
        gaps, normals, _ = surface_points(self._scene, pose, step.tips)
        for probe in step.is_down.nonzero()[0].tolist():
            normal, is_loaded = complex(*normals[probe]), step.is_loaded[probe]
            sigma = math.sqrt(abs(normals[probe] @ covariance[:2, :2] @ normals[probe]))
            self._passages[probe].follow(step, gaps[probe], sigma, normal, is_pressing=is_loaded)
        self.is_solid = step.is_down & [not passage.is_over for passage in self._passages]
        self.loaded = step.is_loaded.nonzero()[0]
        may_push = self.is_solid & ~step.is_free & (gaps < _NEAR) & (not len(self.loaded))
        self.unfelt = may_push.nonzero()[0]

    @property
    def notices(self) -> tuple[Message, ...]:
        return passing.notices(self._passages)

    def add_unfelt_push(self, graph: StepFactors, step: ProbeStep, last: Floats) -> Floats:
        """The motion cost without forces, from the probes' paths. Returns the pose they give."""
        radius, size = self._scene.outline.pressure_radius, graph.layout.size
        pose = pushed(self._scene, last, step, self.unfelt, is_felt=False)
        weights = np.diag([1, 1, radius]) / (_UNFELT_WANDER * math.sqrt(min(step.seconds, 1)))
        slopes, about = np.zeros((3, 2 * size)), np.zeros(2 * size)
        slopes[:, :3], slopes[:, size : size + 3] = -weights, weights
        about[:3], about[size : size + 3] = last[:3], pose
        graph.linear("motion", slopes, np.zeros(3), about)
        return pose
