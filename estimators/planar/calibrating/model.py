"""One step of the filter: who touches, how the object moves, and what is then measured.

Everything is linearised once, over the spread of the belief that precedes it.
"""

import math
from dataclasses import replace

import numpy as np

from estimators.graph.chain import Chain, Measurements
from estimators.graph.sigma_points import SigmaPoints, lower_root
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
_CAMERA_LOSS = 6.0  # sigmas, of Cauchy's loss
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
        self._size = self._constants.size
        self._axes = np.eye(self._size)
        search = ContactSearch(scene.outline)
        self._probes = [ProbeJudge(scene, k, search, parameters) for k in range(len(scene.feelers))]
        self._shoves, self._surprise = ShoveDetector(), Surprise(scene.outline, parameters)
        self._turn_per_metre = 1 / scene.outline.pressure_radius
        self._contacts: list[Contact] = []
        self._velocity, self._seen_at = np.zeros(3), -math.inf
        self._notices: list[Message] = []
        self._outliers: set[int] = set()
        """Among the latest step's sightings."""

    def prior(self, pose: Floats, sigma: Floats) -> tuple[Floats, Floats]:
        """The whole state's mean and covariance, from the pose's mean and standard deviations."""
        mean, sigmas = self._constants.means.copy(), self._constants.sigmas.copy()
        mean[at.POSE], sigmas[at.POSE] = pose, sigma
        return mean, np.diag(sigmas**2)

    def begin(self, belief: Chain, step: ProbeStep) -> dict[str, float]:
        """The first step. Returns the largest residual of each cost, in standard deviations."""
        measured = Measurements(self._size)
        self._add_sightings(measured, step, belief.mean)
        return _largest(measured.names, belief.correct(step.t, measured)[0])

    def follow(self, belief: Chain, step: ProbeStep) -> dict[str, float]:
        """Any later step."""
        self._notices, self._outliers = [], set()
        last, covariance = belief.mean, belief.covariance
        if len(step.sightings) and np.any(step.ages):
            step = replace(step, sightings=step.sightings + step.ages * self._velocity)
        earlier = self._judge_probes(step, last, covariance)
        motion = self._motion(step, last, covariance, earlier)
        self._follow_velocity(motion, step.seconds)
        noise = self._motion_noise(step, motion, last, covariance)
        if len(step.sightings):
            noise += np.diag(self._shove(step, last, covariance, motion.shift, noise) ** 2)
        motion, roughness = motion._replace(noise=noise), self._surprise.roughness
        belief.predict(*motion.transition(self._constants, last, step.seconds, roughness))

        measured, state = Measurements(self._size), belief.mean
        self._add_contacts(measured, step, state, belief.covariance)
        self._add_clearances(measured, step, motion.shift)
        self._add_offsets(measured, step, state)
        self._add_sightings(measured, step, state)
        sigmas, pull = belief.correct(step.t, measured)
        unforeseen = max(map(abs, pull[at.POSE].dot(lower_root(noise)).tolist()))
        return _largest(measured.names, sigmas) | {"motion_residual": unforeseen}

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
        if not any(complex(*step.moves[k].tolist()) for k in pushers):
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
        wander = settings.wander**2 * self._surprise.roughness * motion.distance / STATED_PUSH
        is_near = any(probe.is_near for probe in self._probes)
        drift = settings.drift * (1 if is_near else _DRIFT_ALONE)
        unpushed = drift**2 * min(step.seconds, _LONGEST_DRIFT)
        if any(step.has_landed.tolist()):
            unpushed += _UNLOGGED_MOTION**2
        turning = wander * (_TURNING_WANDER**2 if self._contacts else 1)
        noise = np.zeros((3, 3))
        noise[0, 0] = noise[1, 1] = wander + unpushed
        noise[2, 2] = (turning + unpushed) * self._turn_per_metre**2
        return noise

    def _shove(
        self, step: ProbeStep, state: Floats, covariance: Floats, shift: Floats, noise: Floats
    ) -> Floats:
        """(3,) the motion that the camera shows, and that no probe accounts for."""
        camera, shove = self._scene.camera, np.zeros(3)
        if camera is None:
            return shove
        self._seen_at, slopes = step.t, at.camera_slopes(self._size, self._velocity)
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

    def _add_sightings(self, measured: Measurements, step: ProbeStep, state: Floats) -> None:
        if (camera := self._scene.camera) and len(step.sightings):
            slopes = at.camera_slopes(self._size, self._velocity)
            for index, sighting in enumerate(step.sightings):
                sigmas = camera.sigma * (_OUTLIER_SIGMAS if index in self._outliers else 1)
                errors = PLANAR_POSE.difference(slopes @ state, sighting)
                for error, slope, sigma in zip(errors, slopes, sigmas, strict=True):
                    measured.add("vision", error, slope, sigma**2, _CAMERA_LOSS)

    def _add_contacts(
        self, measured: Measurements, step: ProbeStep, state: Floats, covariance: Floats
    ) -> None:
        """A loaded probe touches the outline, and obeys Coulomb's law there."""
        if not self._contacts:
            return
        settings, contacts, is_fresh = self._settings, self._contacts, any(step.is_fresh.tolist())
        sigma = SigmaPoints(state[at.MECHANICS], covariance[at.MECHANICS, at.MECHANICS])
        pressing = Pressing(self._scene.outline, sigma.points, contacts)
        gaps = sigma.line(pressing.gaps)
        for row in range(len(contacts)):
            variance = settings.gap_noise**2 + gaps.leftover[row, row]
            measured.add("contact", gaps.value[row], gaps.slope[row], variance)
        if step.face and pressing.tilts is not None and is_fresh:
            tilt, face = sigma.line(pressing.tilts), step.face
            variance = face.angle_sigma**2 + (contacts[0].wall.bend * face.sigma) ** 2
            variance *= 1 + 2 * MEMORY / step.seconds  # steps share their mean load
            measured.add("contact", tilt.value[0], tilt.slope[0], variance)
        if self._knows_the_load(step) and is_fresh:
            for item in coulomb_constraints(sigma, pressing, contacts, step.seconds, settings):
                line, variance = item.line, item.variance + item.line.leftover[0, 0]
                measured.add(item.cost, line.value[0], line.slope[0], variance)

    def _add_clearances(self, measured: Measurements, step: ProbeStep, shift: Floats) -> None:
        """A probe that feels nothing, or has just come down, is not inside the object.

        Of an approach only the last place counts, and the touch that ends it says more. So these
        measurements are weak, or they would make the belief sure of a place short of the touch.
        """
        for index, probe in enumerate(self._probes):
            gap, is_free = probe.gap, step.is_free[index]
            if not gap or gap.size >= 0 or probe.passage.is_over or probe.contact:
                continue
            if is_free or step.has_landed[index]:
                travel = math.hypot(*step.moves[index]) + 1e-6
                variance = self._settings.gap_noise**2
                variance += is_free * _APPROACH_DOUBT * gap.sigma**3 / travel
                size = gap.size + float(gap.slope[at.POSE] @ shift)
                measured.add("penetration", size, gap.slope, variance)

    def _add_offsets(self, measured: Measurements, step: ProbeStep, state: Floats) -> None:
        for index, probe in enumerate(self._probes):
            if probe.reads_its_offset(step):
                is_beside = probe.gap is not None and not probe.gap.is_clear
                variance = (self._settings.reading_noise * (_UNFELT_PUSH if is_beside else 1)) ** 2
                readings = step.forces[index].tolist()
                for unknown, reading in enumerate(readings, at.offset_index(index)):
                    measured.add("offset", state[unknown] - reading, self._axes[unknown], variance)

    def report(
        self, state: Floats, step: ProbeStep
    ) -> tuple[Floats, dict[str, float], tuple[Message, ...]]:
        offsets, values = at.force_offsets(state), at.calibration_of(self._scene, state)
        contacts = np.zeros((0, 4))
        if pressing := [contact.probe for contact in self._contacts]:
            points = surface_points(self._scene, state, step.tips)[2]
            contacts = np.concatenate([points, step.forces - offsets], axis=1)[pressing]
        return contacts, values, tuple(self._notices)


def _largest(costs: list[str], sigmas: Floats) -> dict[str, float]:
    found: dict[str, float] = {}
    for cost, size in zip(costs, sigmas.tolist(), strict=True):
        name = f"{cost}_residual"
        found[name] = max(found.get(name, 0.0), size)
    return found
