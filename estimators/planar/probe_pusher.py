"""Round probes, which may measure the force on them."""

import cmath

import numpy as np

from estimators.planar import passing
from estimators.planar.parameters import PushingParameters
from estimators.planar.probe_steps import ProbeStep, step_reader
from estimators.planar.pusher import TouchFit
from estimators.planar.strokes import SPAN, Stroke
from scenes.arrays import Floats, Integers
from scenes.messages import Message
from scenes.planar.boundary import point_gaps
from scenes.planar.contact_faces import probe_site
from scenes.planar.limit_surface import FRICTION
from scenes.planar.pushing import push_gently, push_with_probes
from scenes.planar.scene import PlanarScene
from scenes.samples import Samples
from scenes.spaces import wrap

_FALSE_CONTACT = 0.001  # chance of a force without the object
_ODD_DIRECTION = 0.02  # chance of a force in any direction
_UNFELT_OVERLAP = 0.3  # chance that a probe which seems to be inside the object feels nothing
_FRESH_TRAVEL = 0.003  # metres of travel after which a contact's errors are new ones
_TRIAL_PUSH = 1e-4  # metres, to find the force that a pose would give


class ProbePusher:
    sensor = "force readings"

    def __init__(self, scene: PlanarScene, parameters: PushingParameters) -> None:
        self.travel = 0.0
        self.contact_depth = parameters.gap_sigma
        self.step: ProbeStep | None = None
        self._shape, self._radii = scene.outline.boundary, scene.probe_radii
        self._parameters, self._reader = parameters, step_reader(scene)
        count = len(scene.feelers)
        self._strokes = [Stroke() for _ in range(count)]
        self._passages = [passing.Passage(probe) for probe in range(count)]
        self._tips = np.full((count, 2), np.nan)
        self._solid = np.zeros(0, np.int64)
        """The probes that are on the table."""
        self._is_pressing = np.zeros(count, bool)
        self._novelty = np.zeros(count)
        """The share of an independent reading that each probe's newest one is worth."""
        self._heard_at, self._pressed_at = np.full((2, count), -np.inf)

    def observe(self, samples: Samples) -> None:
        self.step = step = self._reader.read(samples)
        self._tips, self.travel = step.tips, step.travel
        self._solid = step.is_down.nonzero()[0]
        self._is_pressing[:], self._novelty[:] = False, 0.0
        for probe in self._solid.tolist():
            move, stroke = complex(*step.moves[probe]), self._strokes[probe]
            stroke.move(move, step.seconds, step.has_landed[probe])
            if step.is_loaded[probe]:
                force = complex(*step.forces[probe])
                self._is_pressing[probe] = stroke.press(step.t, force, abs(move))
            self._novelty[probe] = self._novelty_of(step, probe)

    def _novelty_of(self, step: ProbeStep, probe: int) -> float:
        """Readings share their errors until both time and travel have renewed them."""
        memory, is_pressing = self._parameters.force_memory, self._is_pressing[probe]
        if not (step.is_fresh[probe] and (is_pressing or step.is_free[probe])):
            return float(step.has_landed[probe])
        seconds, self._heard_at[probe] = step.t - self._heard_at[probe], step.t
        is_new = is_pressing and step.t - self._pressed_at[probe] > 4 * memory
        if is_pressing:
            self._pressed_at[probe] = step.t
        if is_new or step.has_landed[probe] or seconds == np.inf:
            return 1.0
        travel = abs(self._strokes[probe].velocity) * seconds
        return float(min(1.0, seconds / memory, travel / _FRESH_TRAVEL + 1e-6))

    @property
    def notices(self) -> tuple[Message, ...]:
        return passing.notices(self._passages)

    def push(self, poses: Floats, mechanics: Floats) -> Floats:
        assert self.step is not None
        step = self.step
        self._follow_passages(step, poses)
        pushing = self._solid[~step.is_free[self._solid]]
        if not step.moves[pushing].any():
            return poses
        radii, ends = self._radii[pushing], step.tips[pushing]
        return push_gently(self._shape, radii, poses, mechanics, ends - step.moves[pushing], ends)

    def _follow_passages(self, step: ProbeStep, poses: Floats) -> None:
        if self._is_pressing[self._solid].all():
            for probe in self._solid:
                self._passages[probe].end()
            return
        found = point_gaps(
            self._shape, poses[:: 1 + len(poses) // 32].copy(), step.tips[self._solid]
        )
        means, sigmas = found.mean(axis=0).tolist(), found[..., 0].std(axis=0).tolist()
        for probe, (distance, *normal), sigma in zip(self._solid, means, sigmas, strict=True):
            gap, is_pressing = distance - self._radii[probe], step.is_loaded[probe]
            self._passages[probe].follow(
                step, gap, sigma, complex(*normal), is_pressing=is_pressing
            )
        self._solid = self._solid[[not self._passages[probe].is_over for probe in self._solid]]

    def settle(self, poses: Floats, mechanics: Floats) -> Floats:
        radii, tips = self._radii[self._solid], self._tips[self._solid]
        return push_with_probes(self._shape, radii, poses, mechanics, tips, tips)[0]

    def overlaps(self, poses: Floats) -> Floats:
        distances = point_gaps(self._shape, poses, self._tips[self._solid])[..., 0]
        return np.asarray((self._radii[self._solid] - distances).max(axis=1, initial=0))

    def fit(self, poses: Floats, mechanics: Floats) -> TouchFit | None:
        heard = self._solid[self._novelty[self._solid] > 0]
        if not len(heard):
            return None
        logs = np.zeros(len(poses))
        touching, agrees = np.zeros(len(poses), bool), np.ones(len(poses), bool)
        found = point_gaps(self._shape, poses, self._tips[heard])
        for column, probe in enumerate(heard.tolist()):
            gaps = self._gaps(probe, poses, found[:, column, 0]) / self._parameters.gap_sigma
            closeness = np.exp(-0.5 * gaps**2)
            if self._is_pressing[probe]:
                aligned = self._alignment(probe, poses, mechanics, found[:, column])
                likelihood = _FALSE_CONTACT + closeness * (_ODD_DIRECTION + aligned)
                touching |= abs(gaps) < 2
                agrees &= abs(gaps) < 4
            else:
                likelihood = np.where(gaps < 0, np.maximum(closeness, _UNFELT_OVERLAP), 1.0)
            logs += self._novelty[probe] * np.log(likelihood)
        return TouchFit(logs, touching, agrees)

    def _gaps(self, probe: int, poses: Floats, distances: Floats) -> Floats:
        """(N,) from its surface, given the `distances` from its centre."""
        return np.asarray(distances - self._radii[probe])

    def _alignment(self, probe: int, poses: Floats, mechanics: Floats, found: Floats) -> Floats:
        """1 where the force is as a pose would give it, falling to 0. `found` are `point_gaps`.

        Several probes may share a load in many ways, so each is only held to its friction cone.
        """
        assert self.step is not None
        stroke, force = self._strokes[probe], complex(*self.step.forces[probe])
        lean = wrap(cmath.phase(force) - np.arctan2(found[:, 2], found[:, 1]))
        error = (abs(lean) - np.arctan(mechanics[:, FRICTION])).clip(0)
        if self._is_pressing.sum() == 1 and stroke.length > SPAN and stroke.velocity:
            nudge = _TRIAL_PUSH * stroke.velocity / abs(stroke.velocity)
            tip = self._tips[probe : probe + 1]
            end = tip + np.array([nudge.real, nudge.imag])
            loads = push_with_probes(self._shape, found[:, :1], poses, mechanics, tip, end)[1][:, 0]
            expected = np.arctan2(loads[:, 1], loads[:, 0])
            error = np.where(loads.any(axis=1), wrap(cmath.phase(force) - expected), error)
        return self._closeness_in_angle(probe, error)

    def _closeness_in_angle(self, probe: int, error: Floats) -> Floats:
        assert self.step is not None
        noise = self._strokes[probe].angle_noise(abs(complex(*self.step.forces[probe])), 0.0)
        return np.asarray(np.exp(-0.5 * error**2 / (self._parameters.force_sigma**2 + noise**2)))

    def senses_contact(self) -> bool:
        return bool(self._novelty[self._is_pressing].any())

    def sites(self) -> Floats:
        return np.array([probe_site(np.zeros(2), radius, 0.0, np.pi) for radius in self._radii])

    def sensed_sites(self) -> tuple[Integers, Floats]:
        assert self.step is not None
        settings, forces = self._parameters, self.step.forces
        widest = np.arctan(settings.friction * np.exp(settings.friction_spread))
        half_fan = min(widest + 2 * settings.force_sigma, np.pi)
        indices = np.flatnonzero(self._is_pressing & (self._novelty > 0))
        facing = np.arctan2(-forces[:, 1], -forces[:, 0])
        sites = [probe_site(np.zeros(2), self._radii[i], facing[i], half_fan) for i in indices]
        return indices, np.array(sites)

    def site_frames(self, sites: Integers) -> Floats:
        return np.column_stack([self._tips[sites], np.zeros(len(sites))])
