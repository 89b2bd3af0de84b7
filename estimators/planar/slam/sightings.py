"""Corrects the belief by a camera's samples."""

import numpy as np

from estimators.graph.joint_gaussian import JointGaussian
from estimators.planar.calibrating import unknowns as at
from estimators.planar.probe_steps import ProbeStep
from estimators.planar.shoves import ShoveDetector
from scenes.arrays import Floats
from scenes.planar.scene import PlanarScene
from scenes.spaces import PLANAR_POSE


class Sightings:
    def __init__(self, scene: PlanarScene, belief: JointGaussian, size: int) -> None:
        """The first `size` unknowns of `belief` are the pose and the constants."""
        self._camera, self._belief, self._shoves = scene.camera, belief, ShoveDetector()
        self._indices = np.arange(size)
        self.velocity = np.zeros(3)
        """Of the object in the latest sweep."""

    def take(self, step: ProbeStep, pending: Floats) -> None:
        """`pending` (3,) is the motion that the belief's pose does not hold yet."""
        if self._camera is None:
            return
        belief, indices, noise = self._belief, self._indices, self._camera.sigma**2
        slopes = at.camera_slopes(len(indices), self.velocity * step.is_loaded.any())

        def errors(sighting: Floats) -> Floats:
            return PLANAR_POSE.difference(slopes @ belief.mean[indices] + pending, sighting)

        for sighting in step.sightings:
            variances = noise + [belief.variance_of(slope, indices) for slope in slopes]
            if (shove := self._shoves.shove(-errors(sighting), variances)) is not None:
                belief.mean[at.POSE] += shove
                belief.loosen(np.diag(shove**2 + noise))
            elif self._shoves.saw_outlier:
                continue
            for axis, slope in enumerate(slopes):
                belief.measure(errors(sighting)[axis], slope, indices, noise[axis])
