"""The four costs of Yu and Rodriguez (2018), equation 1."""

import math
from dataclasses import dataclass

import numpy as np

from estimators.graph import residuals
from estimators.graph.factors import HUBER, Layout, Part, StepFactors
from estimators.planar.graph_estimator import ANYWHERE
from estimators.planar.paper_contacts import PaperContacts
from estimators.planar.probe_geometry import pushed, rim_points, surface_points
from estimators.planar.probe_steps import ProbeStep
from scenes.arrays import Floats
from scenes.messages import Message
from scenes.parameters import Parameters, parameter
from scenes.planar.scene import PlanarScene

COSTS = ("motion", "contact", "vision", "stationary", "resting")
USUAL_STEP = 0.01  # seconds, for which the sigmas of change are stated


def _switch(help: str) -> bool:
    return parameter(True, help, group="Costs")


def noise(default: float, help: str, unit: str = "m", least: float = 1e-6) -> float:
    return parameter(default, help, unit=unit, limits=(least, 3), group="Noise")


@dataclass(frozen=True, kw_only=True)
class VisionParameters(Parameters):
    vision_sigma: float = noise(
        0.0,
        "Standard deviation of the position that the camera measures. At 0 it is taken from the "
        "scene.",
        least=0,
    )
    vision_angle_sigma: float = noise(
        0.0,
        "Standard deviation of the angle that the camera measures. At 0 it is taken from the "
        "scene.",
        "rad",
        0,
    )

    def camera_sigmas(self, scene: PlanarScene) -> Floats:
        """The constant error counts as noise. Averaging does not shrink it, so in position
        it counts thrice."""
        given = np.array([self.vision_sigma, self.vision_sigma, self.vision_angle_sigma])
        camera = scene.camera
        usual = np.hypot(camera.sigma, camera.bias_sigma * [3, 3, 1]) if camera else 1.0
        return np.where(given > 0, given, usual)


@dataclass(frozen=True, kw_only=True)
class CostSwitches(Parameters):
    motion: bool = _switch(
        "Use the motion cost: the object moves as the limit surface predicts from the measured "
        "forces."
    )
    contact: bool = _switch(
        "Use the contact cost: a probe that feels a force touches the object on the side that the "
        "force comes from."
    )
    vision: bool = _switch(
        "Use the vision cost: the pose is near the one that the camera measures."
    )
    stationary: bool = _switch(
        "Use the stationary cost: the pose is near that of the previous step."
    )


@dataclass(frozen=True, kw_only=True)
class YuCostParameters(VisionParameters, CostSwitches):
    motion_sigma: float = noise(
        0.0001,
        "Standard deviation of the object's shift from the motion that the measured forces "
        "predict, per 10 ms.",
    )
    motion_turn_sigma: float = noise(
        0.00015,
        "Standard deviation of the object's turn from the motion that the measured forces "
        "predict, per 10 ms. The angle is multiplied by the pressure radius.",
    )
    contact_sigma: float = noise(
        0.00071,
        "Standard deviation of the gap between the contact points on the probe and on the object, "
        "along the normal.",
    )
    contact_side_sigma: float = noise(
        0.001,
        "Standard deviation of the gap between the contact points on the probe and on the object, "
        "along the outline.",
    )
    stationary_sigma: float = noise(
        0.002,
        "Standard deviation of the object's change in position per 10 ms while a probe touches it.",
    )
    stationary_angle_sigma: float = noise(
        0.022,
        "Standard deviation of the object's change in angle per 10 ms while a probe touches it.",
        "rad",
    )
    resting_sigma: float = noise(
        0.00002,
        "Standard deviation of the object's change in position per 10 ms while no probe touches "
        "it.",
    )
    resting_angle_sigma: float = noise(
        0.00002,
        "Standard deviation of the object's change in angle per 10 ms while no probe touches it.",
        "rad",
    )


class YuModel:
    def __init__(self, scene: PlanarScene, parameters: YuCostParameters) -> None:
        self.layout = Layout(3, 1, COSTS, len(scene.probes))
        self._scene, self._parameters = scene, parameters
        self._camera_sigmas = parameters.camera_sigmas(scene).tolist()
        self._contacts = PaperContacts(scene)

    def stage(
        self, graph: StepFactors, step: ProbeStep, last: Floats, covariance: Floats
    ) -> Floats:
        scene, settings, pose = self._scene, self._parameters, graph.pose()
        self._contacts.judge(step, last, covariance)
        loaded = self._contacts.loaded
        for sighting in step.sightings if settings.vision else ():
            graph.near("vision", self._camera_sigmas, pose, sighting, loss=(HUBER, 2.5))
        for probe in loaded[step.is_fresh[loaded]] if settings.contact else ():
            sigmas = settings.contact_sigma, settings.contact_side_sigma
            readings = step.tips[probe], step.forces[probe], (scene.probes[probe].radius,)
            graph.add(residuals.CONTACT, "contact", sigmas, pose, *readings)
        if graph.step == 0:
            return last
        scale = math.sqrt(step.seconds / USUAL_STEP)
        self._add_stationary(graph, scale)
        if len(self._contacts.unfelt) and settings.motion:
            return self._contacts.add_unfelt_push(graph, step, last)
        if not (len(loaded) and settings.motion):
            return last
        radius, points = scene.outline.pressure_radius, rim_points(scene, step)
        parts: list[Part] = [graph.pose(1), pose, scene.outline.centroid, (radius,)]
        for probe in loaded:
            parts += [points[probe], step.forces[probe]]
        along, turn = scale * settings.motion_sigma, scale * settings.motion_turn_sigma
        graph.add(residuals.MOTION, "motion", (along, along, turn), *parts)
        return pushed(scene, last, step, loaded, is_felt=True)

    def _add_stationary(self, graph: StepFactors, scale: float) -> None:
        settings = self._parameters
        if not settings.stationary:
            graph.near("", ANYWHERE, graph.pose(), graph.pose(1))
            return
        cost, shift, turn = "resting", settings.resting_sigma, settings.resting_angle_sigma
        if len(self._contacts.loaded) or len(self._contacts.unfelt):
            cost, shift, turn = (
                "stationary",
                settings.stationary_sigma,
                settings.stationary_angle_sigma,
            )
        graph.near(cost, (scale * shift, scale * shift, scale * turn), graph.pose(), graph.pose(1))

    def report(
        self, state: Floats, step: ProbeStep
    ) -> tuple[Floats, dict[str, float], tuple[Message, ...]]:
        loaded, notices = self._contacts.loaded, self._contacts.notices
        if not len(loaded):
            return np.zeros((0, 4)), {}, notices
        points = surface_points(self._scene, state, step.tips)[2]
        return np.concatenate([points, step.forces], axis=1)[loaded], {}, notices
