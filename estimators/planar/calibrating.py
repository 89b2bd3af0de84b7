"""Our own graph: robust factors, with the set-up's constant errors among the unknowns."""

import math

import numpy as np

from estimators.graph import residuals
from estimators.graph.factors import CAUCHY, HUBER, ZERO, Layout, Part, StepFactors
from estimators.particles.refutation import Refutations
from estimators.planar.calibrating_parameters import CalibratingParameters
from estimators.planar.probe_geometry import feel_contact, pushed, surface_points
from estimators.planar.probe_steps import ProbeStep
from scenes.arrays import Flags, Floats
from scenes.planar.poses import rotate
from scenes.planar.scene import PlanarScene
from scenes.samples import CAMERA
from scenes.spaces import PLANAR_POSE

COSTS = ("vision", "contact", "penetration", "friction", "slip", "motion", "offset")
# A state is the pose, then these. Constants are chained from step to step, which keeps the band.
BIAS, VEER, RADIUS, STANDOFF, CONE, LEAD, OFFSETS = 3, 6, 9, 10, 11, 12, 13

_PUSH = 0.01  # metres of travel for which errors of motion are stated
_OUTLIER = 25.0  # squared standard deviations


class CalibratingModel:
    def __init__(self, scene: PlanarScene, parameters: CalibratingParameters) -> None:
        probes, radius = len(scene.probes), parameters.pressure * scene.outline.pressure_radius
        self.layout = Layout(OFFSETS + 2 * probes, 1, COSTS, probes)
        self._scene, self._parameters = scene, parameters
        self._means, self._sigmas = np.zeros(self.layout.size), np.full(self.layout.size, 1e-5)
        self._means[[RADIUS, CONE, LEAD]] = radius, parameters.cone, parameters.lead
        self._sigmas[LEAD] = parameters.lead_spread
        if scene.camera:
            self._sigmas[BIAS:VEER] += scene.camera.bias_sigma
        self._sigmas[VEER:RADIUS] = parameters.veer, parameters.veer, parameters.spin_veer
        self._sigmas[RADIUS:LEAD] = parameters.radius_spread * radius, parameters.standoff, 0.05
        self._sigmas[OFFSETS:] = parameters.offset_sigma
        self._touching = np.zeros(probes, bool)
        self._free_readings = np.zeros(probes, np.int64)
        self._refutations = Refutations(patience=0.15)
        self._notices: list[str] = []

    def stage(
        self, graph: StepFactors, step: ProbeStep, last: Floats, covariance: Floats
    ) -> Floats:
        state = np.concatenate([last, self._means[len(last) :]])
        self._notices = []
        shift = self._add_camera(graph, step, state, covariance)
        gaps, normals, points = surface_points(self._scene, state, step.tips)
        forces = step.forces - state[OFFSETS:].reshape(-1, 2)
        arms = points - state[:2]
        levers = np.c_[normals, arms[:, 0] * normals[:, 1] - arms[:, 1] * normals[:, 0]]
        doubt = np.sqrt(((levers @ covariance[:3, :3]) * levers).sum(axis=1))
        moves = np.hypot(*step.moves.T)
        is_near = gaps < 4 * doubt + 0.002 + moves
        self._touching = touching = self._sense_contact(forces, normals, is_near, gaps)
        for probe in range(len(gaps)):
            self._add_gap(graph, step, probe, gaps[probe], doubt[probe])
            if step.is_fresh[probe] and gaps[probe] > 3 * doubt[probe] + 0.002:
                self._add_offset(graph, step, probe, forces[probe])
        # A probe without a force reading pushes if the geometry says so.
        pushing = touching | (np.isnan(forces[:, 0]) & (gaps < state[STANDOFF]))
        travel = float(moves[pushing].max(initial=0))
        self._add_constants(graph, step, travel)
        if graph.step == 0:
            return state
        jump = np.abs(shift).max() if shift is not None else 0.0
        still = self._parameters.drift * math.sqrt(step.seconds) * (1 if is_near.any() else 0.1)
        # A light push stays below the threshold.
        still += 0.5 * float(moves[~pushing & (gaps < state[STANDOFF])].max(initial=0))
        free = 10 * jump + (3 * travel + 1e-4 if pushing.any() else still)
        graph.near("", (free, free, free / self._means[RADIUS]), graph.pose(), graph.pose(1))
        if shift is not None:
            state[:3] += shift
        elif pushing.any():
            state[:3] = self._add_pushing(graph, step, state, pushing, points, normals, travel)
        return state

    def _sense_contact(
        self, forces: Floats, normals: Floats, is_near: Flags, gaps: Floats
    ) -> Flags:
        """A force counts only if the object can be there. Contact, once made, needs less of it."""
        sizes = np.hypot(*forces.T)
        is_felt = feel_contact(self._scene, sizes, self._touching)
        is_pushing = (forces * normals).sum(axis=1) > 0
        if ((sizes > 2 * self._scene.probe_thresholds) & (gaps > 0.005) & ~is_near).any():
            self._notices.append("a probe felt a force away from the object, which was ignored")
        return np.asarray(is_felt & is_near & is_pushing)

    def _add_camera(
        self, graph: StepFactors, step: ProbeStep, state: Floats, covariance: Floats
    ) -> Floats | None:
        """Returns the jump to the camera's pose, if it has disagreed too long to be wrong."""
        camera, shift = self._scene.camera, None
        if camera is None:
            return None
        for sighting in step.sightings:
            innovation = PLANAR_POSE.difference(sighting, state[:3] + state[BIAS:VEER])
            variance = camera.sigma**2 + step.travel**2
            if graph.step:
                joint = covariance[:VEER, :VEER].reshape(2, 3, 2, 3).sum(axis=(0, 2))
                variance = variance + joint.diagonal()
            agrees = bool((innovation**2 / variance).sum() < _OUTLIER)
            if self._refutations.record(step.t, {CAMERA: agrees}):
                self._notices.append(
                    "the camera kept disagreeing, so the estimate restarted from it"
                )
                shift = innovation
            bias = graph.unknowns(BIAS, 3)
            graph.near(
                "vision", camera.sigma, graph.pose(), sighting, offset=bias, loss=(CAUCHY, 4.0)
            )
        return shift

    def _add_gap(
        self, graph: StepFactors, step: ProbeStep, probe: int, gap: float, doubt: float
    ) -> None:
        radius, sigma = (self._scene.probes[probe].radius,), (self._parameters.gap_noise,)
        inputs = graph.pose(), step.tips[probe], radius, graph.unknowns(STANDOFF, 1)
        if self._touching[probe]:
            graph.add(residuals.GAP, "contact", sigma, *inputs, loss=(HUBER, 2.0))
        elif -4 * doubt - 0.003 < gap < 0.002:  # much deeper, it is passing over the object
            graph.add(residuals.PENETRATION, "penetration", sigma, *inputs, loss=(HUBER, 1.0))

    def _add_offset(self, graph: StepFactors, step: ProbeStep, probe: int, force: Floats) -> None:
        """Clear of the object, a reading is the offset; once that is known, a bump is not."""
        sigma = self._parameters.reading_noise
        self._free_readings[probe] += 1
        loss = (CAUCHY, 2.0) if self._free_readings[probe] > 20 else (HUBER, 3.0)
        offset = graph.unknowns(OFFSETS + 2 * probe, 2)
        graph.near("offset", (sigma, sigma), offset, step.forces[probe], loss=loss)

    def _add_constants(self, graph: StepFactors, step: ProbeStep, travel: float) -> None:
        size = self.layout.size
        groups = [
            (BIAS, 3),
            (VEER, 3),
            (RADIUS, 2),
            (CONE, 2),
            *((first, 2) for first in range(OFFSETS, size, 2)),
        ]
        for first, count in groups:
            now, own = graph.unknowns(first, count), slice(first, first + count)
            if graph.step == 0:
                graph.near("", self._sigmas[own], now, self._means[own])
                continue
            # Constants creep by their prior spread in about a day; the veer is renewed by travel.
            change = 1e-5 * step.seconds + (2 * travel / self._parameters.veer_distance) * (
                first == VEER
            )
            gain = math.exp(-change / 2) if first == VEER else 1.0
            sigmas = self._sigmas[own] * math.sqrt(-math.expm1(-change))
            graph.near("", sigmas.tolist(), now, graph.unknowns(first, count, 1), gain=gain)

    def _add_pushing(
        self,
        graph: StepFactors,
        step: ProbeStep,
        state: Floats,
        pushing: Flags,
        points: Floats,
        normals: Floats,
        travel: float,
    ) -> Floats:
        """The limit surface for the measured forces, and Coulomb's law at each contact."""
        settings, outline, chosen = self._parameters, self._scene.outline, np.flatnonzero(pushing)
        radius = float(np.clip(state[RADIUS], 0.3 * self._means[RADIUS], 2 * self._means[RADIUS]))
        guess, loads = pushed(self._scene, state, step, chosen, math.tan(settings.cone), radius)
        force = np.nansum(step.forces[self._touching], axis=0)
        heading = rotate(-state[2], -force / (math.hypot(*force) + 1e-9))
        scale = math.sqrt((travel + 1e-5) / _PUSH)
        parts: list[Part] = [graph.pose(1), graph.pose(), outline.centroid]
        # Between two probes the object hardly turns, and force noise would only inflate the radius.
        parts += [graph.unknowns(RADIUS, 1) if len(chosen) == 1 else (radius,)]
        parts += [graph.unknowns(VEER, 3)]
        parts += [graph.unknowns(LEAD, 1), outline.pressure_radius * heading]
        for probe, load in zip(chosen.tolist(), loads, strict=True):
            size = math.hypot(*load)
            if not self._touching[probe]:
                parts += [points[probe], load / (size + 1e-12), ZERO[:2]]
                continue
            parts += [points[probe], step.forces[probe], graph.unknowns(OFFSETS + 2 * probe, 2)]
            if size > 1e-6:
                arm, tangent = points[probe] - state[:2], normals[probe, ::-1] * (-1, 1)
                side = float(load @ tangent) / size / math.sin(settings.cone)
                self._add_friction(graph, step, probe, arm, tangent, side, scale)
        shaky = travel * settings.reading_noise / (math.hypot(*force) + settings.reading_noise)
        sigma = math.hypot(settings.wander * scale, 2 * shaky)
        graph.add(residuals.MOTION, "motion", (sigma, sigma, sigma), *parts, loss=(HUBER, 2.5))
        return guess

    def _add_friction(
        self,
        graph: StepFactors,
        step: ProbeStep,
        probe: int,
        arm: Floats,
        tangent: Floats,
        side: float,
        scale: float,
    ) -> None:
        """`side` is how far towards the cone's edge the probe's path says that the force leans."""
        settings, slides, loss = self._parameters, abs(side) > 0.98, (HUBER, 1.5)
        if step.is_fresh[probe]:
            sigma = settings.lean_noise / min(scale, 1) * (1 if slides else 2)
            readings = step.tips[probe], step.forces[probe], graph.unknowns(OFFSETS + 2 * probe, 2)
            cone = graph.unknowns(CONE, 1), (side,)
            graph.add(
                residuals.FRICTION, "friction", (sigma,), graph.pose(), *readings, *cone, loss=loss
            )
        if not slides:
            sigma = settings.sticking * scale * (1 + 3 * side**2) + 1e-4
            inputs = graph.pose(1), graph.pose(), arm, step.moves[probe], tangent
            graph.add(residuals.SLIP, "slip", (sigma,), *inputs, loss=loss)

    def report(
        self, state: Floats, step: ProbeStep
    ) -> tuple[Floats, dict[str, float], tuple[str, ...]]:
        offsets = state[OFFSETS:].reshape(-1, 2)
        points = surface_points(self._scene, state, step.tips)[2]
        values = {"pressure_radius": 1000 * state[RADIUS]}
        if self._scene.has_camera_bias:
            x, y, angle = state[BIAS:VEER]
            values |= {"camera_error_x": 1000 * x, "camera_error_y": 1000 * y}
            values["camera_error_angle"] = math.degrees(angle)
        for probe, (x, y) in enumerate(offsets.tolist()):
            values |= {f"force{probe}_offset_x": x, f"force{probe}_offset_y": y}
        contacts = np.concatenate([points, step.forces - offsets], axis=1)[self._touching]
        return contacts, values, tuple(self._notices)
