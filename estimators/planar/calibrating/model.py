"""One step of the graph: who touches, how the object moves, and what is then measured.

Every factor is linearised once, over the spread of the belief that precedes it.
"""

import math
from dataclasses import replace

import numpy as np

from estimators.graph.factors import CAUCHY, Layout, StepFactors
from estimators.graph.outliers import outlier_variance
from estimators.graph.sigma_points import SigmaPoints, root_and_inverse
from estimators.planar import passing
from estimators.planar.calibrating import unknowns as at
from estimators.planar.calibrating.coulomb import coulomb_constraints
from estimators.planar.calibrating.mechanics import Contact, Pressing, pushed_by_hand
from estimators.planar.calibrating.motion import (
    Motion,
    motion_from_changes,
    motion_from_forces,
    motion_from_geometry,
)
from estimators.planar.calibrating.parameters import STATED_PUSH, CalibratingParameters
from estimators.planar.calibrating.probes import ProbeJudge
from estimators.planar.calibrating.surprise import Surprise
from estimators.planar.contact_search import ContactSearch
from estimators.planar.hand_touch import MEMORY
from estimators.planar.probe_geometry import surface_points
from estimators.planar.probe_steps import ProbeStep
from estimators.planar.shoves import ShoveDetector
from scenes.arrays import Floats
from scenes.messages import Message
from scenes.planar.scene import PlanarScene
from scenes.spaces import PLANAR_POSE

COSTS = ("vision", "contact", "penetration", "friction", "slip", "motion", "offset")

_AWAY = Message("force-ignored", "a probe felt a force away from the object, which was ignored")
_RESTART = Message(
    "restarted-from-camera", "the camera kept disagreeing, so the estimate restarted from it"
)
_FOUND_BY_TOUCH = Message(
    "restarted-from-touch", "it was lost, and restarted from where a probe kept feeling the object"
)

_MAY_TOUCH = 2.0  # sigmas of gap within which a probe without a force reading may bear load
_LONGEST_DRIFT = 1.0  # seconds; a pause in a log does not move the object
_CAMERA_LOSS = (CAUCHY, 6.0)
_OUTLIER_SIGMAS = 5.0  # times the camera's noise, for a sighting that the next must confirm
_RESTART_SIGMAS = 10.0  # of the camera; a smaller shove is followed without a word
_CAMERA_VOUCHES = 0.3  # seconds after a sighting
_VELOCITY_MEMORY = 0.1  # seconds
_TURNING_WANDER = 2.5  # a measured force tells the turn so much less well than the heading
_DRIFT_ALONE = 0.1  # share of the drift that remains with no probe near
_UNLOGGED_MOTION = 0.0005  # metres, while a probe was in the air
_APPROACH_DOUBT = 8.0  # sigmas of unfelt travel into the outline that count as one measurement
_UNFELT_PUSH = 3.0  # a free reading beside the object is so many times less sure to be the offset


class CalibratingModel:
    def __init__(self, scene: PlanarScene, parameters: CalibratingParameters) -> None:
        self._scene, self._settings = scene, parameters
        self._constants = at.Constants(scene, parameters)
        self.layout = Layout(self._constants.size, 1, COSTS, len(scene.feelers))
        search = ContactSearch(scene.outline)
        self._probes = [ProbeJudge(scene, k, search, parameters) for k in range(len(scene.feelers))]
        self._shoves, self._surprise = ShoveDetector(), Surprise(scene.outline, parameters)
        self._per_metre = np.array([1.0, 1.0, 1 / scene.outline.pressure_radius])
        self._contacts: list[Contact] = []
        self._velocity, self._seen_at = np.zeros(3), -math.inf
        self._notices: list[Message] = []
        self._outliers: set[int] = set()
        """Among the latest step's sightings."""

    def force_offsets(self, state: Floats) -> Floats:
        return at.force_offsets(state)

    def stage(
        self, graph: StepFactors, step: ProbeStep, last: Floats, covariance: Floats
    ) -> Floats:
        """Adds one step's factors, given the belief before it. Returns the predicted state."""
        self._notices, self._outliers = [], set()
        if graph.step == 0:
            return self._begin(graph, step, last)
        if np.any(step.ages):
            step = replace(step, sightings=step.sightings + step.ages * self._velocity)
        earlier = self._judge_probes(step, last, covariance)
        motion = self._motion(step, last, covariance, earlier)
        self._follow_velocity(motion, step.seconds)
        noise = self._motion_noise(step, motion, last, covariance)
        shove = self._shove(step, last, covariance, motion.shift, noise)
        noise += np.diag(shove**2)
        state, covariance = self._add_transition(graph, step, last, covariance, motion, noise)
        self._add_sightings(graph, step, state)
        self._add_contacts(graph, step, state, covariance)
        self._add_clearances(graph, step, last, covariance)
        self._add_offsets(graph, step, state, covariance)
        state[at.POSE] += shove  # or the camera's robust loss would take it for an outlier
        return state

    def _begin(self, graph: StepFactors, step: ProbeStep, pose: Floats) -> Floats:
        constants = self._constants
        state = np.concatenate([pose, constants.means[at.CONSTANTS]])
        rows = np.diag(1 / constants.sigmas)[at.CONSTANTS]
        graph.linear("", rows, np.zeros(len(rows)), state)
        self._add_sightings(graph, step, state)
        return state

    def _judge_probes(self, step: ProbeStep, state: Floats, covariance: Floats) -> set[int]:
        """Returns the probes that pressed in the previous step."""
        earlier = {contact.probe for contact in self._contacts}
        for probe in self._probes:
            probe.judge(step, state, covariance, step.t - self._seen_at < _CAMERA_VOUCHES)
        self._contacts = [probe.contact for probe in self._probes if probe.contact]
        findings = {
            _AWAY: any(probe.is_disputed and not probe.is_near for probe in self._probes),
            _FOUND_BY_TOUCH: any(probe.overrules for probe in self._probes),
            passing.NOTICE: any(probe.passage.is_notable for probe in self._probes),
        }
        self._notices += [notice for notice, holds in findings.items() if holds]
        return earlier

    def _knows_the_load(self, step: ProbeStep) -> bool:
        """False if a probe without a force reading may be touching too."""
        return bool(self._contacts) and not any(
            probe.pushes_unfelt and probe.gap and probe.gap.size < _MAY_TOUCH * probe.gap.sigma
            for probe, force in zip(self._probes, step.forces[:, 0].tolist(), strict=True)
            if math.isnan(force)
        )

    def _motion(
        self, step: ProbeStep, state: Floats, covariance: Floats, earlier: set[int]
    ) -> Motion:
        pushers = [
            k for k, probe in enumerate(self._probes) if probe.contact or probe.pushes_unfelt
        ]
        if not step.moves[pushers].any():
            return Motion.at_rest()
        outline = self._scene.outline
        sigma = SigmaPoints(state[at.MECHANICS], covariance[at.MECHANICS, at.MECHANICS])
        if self._knows_the_load(step):
            is_new = earlier.isdisjoint(contact.probe for contact in self._contacts)
            return motion_from_forces(outline, sigma, self._contacts, step.seconds, is_new)
        velocity = sum(self._probes[k].stroke.velocity for k in pushers) / len(pushers)
        usual = velocity * step.seconds
        if (hand := self._scene.hand) and step.hand_way is not None:
            changes = pushed_by_hand(outline, sigma.points, hand, step.hand_way, usual)
            return motion_from_changes(outline, sigma.line(changes), step.moves, usual)
        radii, tips, moves = (a[pushers] for a in (self._scene.probe_radii, step.tips, step.moves))
        return motion_from_geometry(outline, sigma, radii, tips, moves, usual)

    def _follow_velocity(self, motion: Motion, seconds: float) -> None:
        """A running mean, by which a late camera's sightings are moved on."""
        self._velocity += (motion.shift - seconds * self._velocity) / (seconds + _VELOCITY_MEMORY)

    def _motion_noise(
        self, step: ProbeStep, motion: Motion, state: Floats, covariance: Floats
    ) -> Floats:
        """(3, 3) the mechanics' own, what it leaves out, and what a surprising contact adds."""
        noise = motion.noise + self._unmodelled(step, motion)
        return noise + self._surprise.noise(step.t, self._probes, state, covariance)

    def _unmodelled(self, step: ProbeStep, motion: Motion) -> Floats:
        """(3, 3) the covariance of motion that the mechanics does not foresee."""
        settings = self._settings
        wander = settings.wander * np.array([1, 1, _TURNING_WANDER if self._contacts else 1])
        variances = wander**2 * self._surprise.roughness * motion.distance / STATED_PUSH
        is_near = any(probe.is_near for probe in self._probes)
        drift = settings.drift * (1 if is_near else _DRIFT_ALONE)
        variances += drift**2 * min(step.seconds, _LONGEST_DRIFT)
        variances += _UNLOGGED_MOTION**2 * step.has_landed.any()
        return np.diag(variances * self._per_metre**2)

    def _shove(
        self, step: ProbeStep, state: Floats, covariance: Floats, shift: Floats, noise: Floats
    ) -> Floats:
        """(3,) the motion that the camera shows, and that no probe accounts for."""
        camera, shove = self._scene.camera, np.zeros(3)
        if camera is None or not len(step.sightings):
            return shove
        self._seen_at, slopes = step.t, at.camera_slopes(self.layout.size, self._velocity)
        variance = camera.sigma**2 + (slopes @ covariance @ slopes.T + noise).diagonal()
        for index, sighting in enumerate(step.sightings):
            innovation = PLANAR_POSE.difference(sighting, slopes @ state + shift)
            if (missed := self._shoves.shove(innovation, variance)) is not None:
                shove = missed
            elif self._shoves.saw_outlier:
                self._outliers.add(index)
        if np.linalg.norm(shove / camera.sigma) > _RESTART_SIGMAS:
            self._notices.append(_RESTART)
        return shove

    def _add_transition(
        self,
        graph: StepFactors,
        step: ProbeStep,
        last: Floats,
        covariance: Floats,
        motion: Motion,
        noise: Floats,
    ) -> tuple[Floats, Floats]:
        """Returns the predicted state and its covariance."""
        state, transition, process = motion.transition(
            self._constants, last, step.seconds, self._surprise.roughness
        )
        process[at.POSE, at.POSE] = noise
        whitening = np.diag(process.diagonal() ** -0.5)
        whitening[at.POSE, at.POSE] = root_and_inverse(noise)[1]
        rows, about = np.hstack([-whitening @ transition, whitening]), np.concatenate([last, state])
        graph.linear("motion", rows[at.POSE], np.zeros(3), about)
        graph.linear("", rows[at.CONSTANTS], np.zeros_like(state[at.CONSTANTS]), about)
        return state, transition @ covariance @ transition.T + process

    def _add_sightings(self, graph: StepFactors, step: ProbeStep, state: Floats) -> None:
        if camera := self._scene.camera:
            for index, sighting in enumerate(step.sightings):
                slopes = at.camera_slopes(self.layout.size, self._velocity)
                sigmas = camera.sigma * (_OUTLIER_SIGMAS if index in self._outliers else 1)
                errors = PLANAR_POSE.difference(slopes @ state, sighting) / sigmas
                graph.linear("vision", slopes / sigmas[:, None], errors, state, _CAMERA_LOSS)

    def _add_contacts(
        self, graph: StepFactors, step: ProbeStep, state: Floats, covariance: Floats
    ) -> None:
        """A loaded probe touches the outline, and obeys Coulomb's law there."""
        if not self._contacts:
            return
        settings, contacts = self._settings, self._contacts
        sigma = SigmaPoints(state[at.MECHANICS], covariance[at.MECHANICS, at.MECHANICS])
        pressing = Pressing(self._scene.outline, sigma.points, contacts)
        gaps = sigma.line(pressing.gaps)
        for row in range(len(contacts)):
            variance = settings.gap_noise**2 + gaps.leftover[row, row]
            _measure(
                graph, "contact", gaps.value[row], gaps.slope[row], variance, state, covariance
            )
        if step.face and pressing.tilts is not None and step.is_fresh.any():
            tilt, face = sigma.line(pressing.tilts), step.face
            variance = face.angle_sigma**2 + (contacts[0].wall.bend * face.sigma) ** 2
            variance *= 1 + 2 * MEMORY / step.seconds  # steps share their mean load
            _measure(graph, "contact", tilt.value[0], tilt.slope[0], variance, state, covariance)
        if self._knows_the_load(step) and step.is_fresh.any():
            for item in coulomb_constraints(sigma, pressing, contacts, step.seconds, settings):
                line, variance = item.line, item.variance + item.line.leftover[0, 0]
                _measure(
                    graph, item.cost, line.value[0], line.slope[0], variance, state, covariance
                )

    def _add_clearances(
        self, graph: StepFactors, step: ProbeStep, state: Floats, covariance: Floats
    ) -> None:
        """A probe that feels nothing, or has just come down, is not inside the object.

        Of an approach only the last place counts, and the touch that ends it says more. So these
        factors are weak, or they would make the belief sure of a place short of the touch.
        """
        for index, probe in enumerate(self._probes):
            gap, is_free = probe.gap, step.is_free[index]
            if not gap or gap.size >= 0 or probe.passage.is_over or probe.contact:
                continue
            if is_free or step.has_landed[index]:
                travel = math.hypot(*step.moves[index]) + 1e-6
                variance = self._settings.gap_noise**2
                variance += is_free * _APPROACH_DOUBT * gap.sigma**3 / travel
                _measure(graph, "penetration", gap.size, gap.slope, variance, state, covariance)

    def _add_offsets(
        self, graph: StepFactors, step: ProbeStep, state: Floats, covariance: Floats
    ) -> None:
        for index, probe in enumerate(self._probes):
            if probe.reads_its_offset(step):
                is_beside = probe.gap is not None and not probe.gap.is_clear
                variance = (self._settings.reading_noise * (_UNFELT_PUSH if is_beside else 1)) ** 2
                for unknown, reading in enumerate(step.forces[index], at.offset_index(index)):
                    slope = np.zeros(unknown + 1)
                    slope[unknown], error = 1, state[unknown] - reading
                    _measure(graph, "offset", error, slope, variance, state, covariance)

    def report(
        self, state: Floats, step: ProbeStep
    ) -> tuple[Floats, dict[str, float], tuple[Message, ...]]:
        offsets, values = at.force_offsets(state), at.calibration_of(self._scene, state)
        contacts = np.zeros((0, 4))
        if pressing := [contact.probe for contact in self._contacts]:
            points = surface_points(self._scene, state, step.tips)[2]
            contacts = np.concatenate([points, step.forces - offsets], axis=1)[pressing]
        return contacts, values, tuple(self._notices)


def _measure(
    graph: StepFactors,
    cost: str,
    error: float,
    slope: Floats,
    variance: float,
    state: Floats,
    covariance: Floats,
) -> None:
    """`error` + `slope` (x - `state`) should be zero. A `slope` covers the first unknowns."""
    count = len(slope)
    expected = variance + float(slope @ covariance[:count, :count] @ slope)
    weight = (variance + outlier_variance(error, expected)) ** -0.5
    row = np.zeros((1, len(state)))
    row[0, :count] = weight * slope
    graph.linear(cost, row, np.array([weight * error]), state)
