"""The CP, SDF and QS graphs of Lambert and others (2019), section III.

A round probe's heading has no bearing on contact, so its pose is its centre.
"""

from dataclasses import dataclass

import numpy as np

from estimators.graph import residuals
from estimators.graph.factors import HUBER, ZERO, Layout, Part, StepFactors
from estimators.planar.graph_estimator import SolverParameters
from estimators.planar.paper_contacts import PaperContacts
from estimators.planar.probe_geometry import rim_points
from estimators.planar.probe_steps import ProbeStep
from estimators.planar.yu import USUAL_STEP, VisionParameters, noise
from scenes.arrays import Floats
from scenes.messages import Message
from scenes.parameters import parameter
from scenes.planar.scene import PlanarScene

COSTS = ("vision", "probe", "point", "force", "contact", "penetration", "velocity", "motion")
TIP, POINT, FORCE = 0, 2, 4  # within each probe's unknowns
_AT_REST = (0.01, 0.01, 0.05)  # sigmas of a step of which nothing is known
_UNREAD_FORCE = 100.0  # newtons: the sigma of a force that was not read in this step
_LONGEST_COAST = 1.0  # seconds without a sample, across which no velocity lasts


@dataclass(frozen=True, kw_only=True)
class LambertParameters(VisionParameters, SolverParameters):
    probe_sigma: float = noise(0.0003, "Standard deviation of a probe's measured position.")
    point_sigma: float = noise(0.002, "Standard deviation of a measured contact point.")
    touch_sigma: float = noise(
        0.001,
        "Standard deviation of the gaps between the probe, the object and the contact point "
        "during contact.",
    )
    acceleration: float = parameter(
        0.05,
        "Standard deviation of the change in the object's or a probe's velocity per 10 ms.",
        unit="m/s",
        limits=(1e-5, 10),
        group="Noise",
    )
    spin_acceleration: float = parameter(
        0.1,
        "Standard deviation of the change in the object's angular velocity per 10 ms.",
        unit="rad/s",
        limits=(1e-4, 100),
        group="Noise",
    )


@dataclass(frozen=True, kw_only=True)
class SdfParameters(LambertParameters):
    penetration_sigma: float = noise(
        0.0005, "Standard deviation of the depth to which a probe may penetrate the object."
    )


@dataclass(frozen=True, kw_only=True)
class QsParameters(SdfParameters):
    force_noise: float = noise(0.2, "Standard deviation of a measured force, per axis.", "N", 1e-3)
    force_change: float = parameter(
        0.7,
        "Standard deviation of a force's departure from its linear trend, per 10 ms.",
        unit="N",
        limits=(1e-3, 1000),
        group="Noise",
    )
    force_swing: float = noise(
        0.08, "Standard deviation of the change in a force's direction per 10 ms.", "rad"
    )
    pushing_sigma: float = noise(
        0.0005,
        "Standard deviation of the object's step from the motion that the forces predict, per 10 "
        "ms.",
    )


class LambertModel:
    """The type of its parameters chooses the graph."""

    def __init__(self, scene: PlanarScene, parameters: LambertParameters) -> None:
        self._scene, self._parameters = scene, parameters
        self._stride = 6 if isinstance(parameters, QsParameters) else 4
        self.layout = Layout(3 + self._stride * len(scene.probes), 2, COSTS, len(scene.probes))
        self._camera_sigmas = parameters.camera_sigmas(scene).tolist()
        self._loaded = self._loaded_before = np.zeros(0, np.int64)
        self._contacts = PaperContacts(scene)
        self._last_seconds = USUAL_STEP
        self._placed_steps = np.zeros(len(scene.probes), np.int64)

    def _own(self, graph: StepFactors, probe: int, part: int, back: int = 0) -> range:
        return graph.unknowns(3 + self._stride * probe + part, 2, back)

    def stage(
        self, graph: StepFactors, step: ProbeStep, last: Floats, covariance: Floats
    ) -> Floats:
        settings, scale = self._parameters, float(np.sqrt(step.seconds / USUAL_STEP))
        self._contacts.judge(step, last, covariance)
        self._loaded_before, self._loaded = self._loaded, self._contacts.loaded
        self._placed_steps[step.has_landed] = 0
        self._placed_steps += ~np.isnan(step.tips[:, 0])
        for sighting in step.sightings:
            graph.near("vision", self._camera_sigmas, graph.pose(), sighting)
        points = rim_points(self._scene, step)
        readings = np.nan_to_num(
            np.c_[step.tips, np.where(np.isnan(points), step.tips, points), step.forces]
        )
        for probe, reading in enumerate(readings):
            self._add_probe(graph, step, probe, reading, scale)
        rates = 1 / self._last_seconds, 1 / step.seconds
        self._last_seconds = step.seconds
        change = scale * settings.acceleration
        if graph.step and (graph.step == 1 or step.seconds > _LONGEST_COAST):
            graph.near("", _AT_REST, graph.pose(), graph.pose(1))
        elif graph.step > 1:
            sigmas = change, change, scale * settings.spin_acceleration
            graph.add(
                residuals.VELOCITY,
                "velocity",
                sigmas,
                graph.pose(2),
                graph.pose(1),
                graph.pose(),
                rates,
            )
            for probe in np.flatnonzero(self._placed_steps > 2).tolist():
                tips = [
                    part
                    for back in (2, 1, 0)
                    for part in (self._own(graph, probe, TIP, back), ZERO[:1])
                ]
                graph.add(residuals.VELOCITY, "velocity", sigmas[:2], *tips, rates)
        pose = last[:3]
        if graph.step and isinstance(settings, QsParameters):
            if len(self._contacts.unfelt):
                pose = self._contacts.add_unfelt_push(graph, step, last)
            elif not (np.isnan(step.forces).all() and self._contacts.is_solid.any()):
                self._add_pushing(graph, scale * settings.pushing_sigma)
        return np.concatenate([pose, readings[:, : self._stride].ravel()])

    def _add_probe(
        self, graph: StepFactors, step: ProbeStep, probe: int, reading: Floats, scale: float
    ) -> None:
        settings, pose = self._parameters, graph.pose()
        tip, point = self._own(graph, probe, TIP), self._own(graph, probe, POINT)
        radius, touch = (self._scene.probes[probe].radius,), (settings.touch_sigma,)
        graph.near("probe", [settings.probe_sigma] * 2, tip, reading[TIP:POINT])
        graph.near("point", [settings.point_sigma] * 2, point, reading[POINT:FORCE])
        if probe in self._loaded:
            graph.add(residuals.GAP, "contact", touch, pose, tip, radius)
            graph.add(residuals.GAP, "contact", touch, pose, point, ZERO[:1])
            graph.add(residuals.ON_PROBE, "contact", touch, point, tip, radius)
        if isinstance(settings, SdfParameters) and self._contacts.is_solid[probe]:
            graph.add(
                residuals.PENETRATION,
                "penetration",
                (settings.penetration_sigma,),
                pose,
                tip,
                radius,
            )
        if isinstance(settings, QsParameters):
            force = self._own(graph, probe, FORCE)
            sigma = settings.force_noise if step.is_fresh[probe] else _UNREAD_FORCE
            graph.near("force", (sigma, sigma), force, reading[FORCE:])
            self._add_force_smoothness(graph, probe, settings, scale)

    def _add_force_smoothness(
        self, graph: StepFactors, probe: int, settings: QsParameters, scale: float
    ) -> None:
        """Ours, not the paper's: a force rings in size, but its direction changes slowly."""
        now, before, earlier = (self._own(graph, probe, FORCE, back) for back in range(3))
        if graph.step > 1:
            change, pad = scale * settings.force_change, ZERO[:1]
            forces = earlier, pad, before, pad, now, pad
            graph.add(residuals.VELOCITY, "", (change, change), *forces, (1, 1), loss=(HUBER, 1.0))
        if probe in self._loaded and probe in self._loaded_before:
            graph.add(
                residuals.SWING, "", (scale * settings.force_swing,), before, now, loss=(HUBER, 1.0)
            )

    def _add_pushing(self, graph: StepFactors, sigma: float) -> None:
        """With no load, the same factor holds the object still."""
        outline = self._scene.outline
        parts: list[Part] = [
            graph.pose(1),
            graph.pose(),
            outline.centroid,
            (outline.pressure_radius,),
        ]
        for probe in self._loaded.tolist():
            parts += [self._own(graph, probe, POINT), self._own(graph, probe, FORCE)]
        graph.add(
            residuals.MOTION, "motion", [sigma if len(self._loaded) else sigma / 10] * 3, *parts
        )

    def report(
        self, state: Floats, step: ProbeStep
    ) -> tuple[Floats, dict[str, float], tuple[Message, ...]]:
        own = state[3:].reshape(-1, self._stride)
        forces = own[:, FORCE:] if self._stride > FORCE else step.forces
        contacts = np.concatenate([own[:, POINT:FORCE], forces], axis=1)[self._loaded]
        return contacts, {}, self._contacts.notices
