"""Round probes that measure the force on them."""

import numpy as np

from estimators.planar.parameters import PushingParameters
from estimators.planar.pusher import TouchFit
from scenes.arrays import Floats, Integers
from scenes.planar.boundary import point_gaps
from scenes.planar.contact_faces import probe_site
from scenes.planar.pushing import push_with_probes
from scenes.planar.scene import PlanarScene
from scenes.samples import Samples, force_stream, tip_stream
from scenes.spaces import wrap

_FALSE_CONTACT = 0.001  # chance of a force without the object
_ODD_DIRECTION = 0.02  # chance of a force outside the friction cone
_MISSED_CONTACT = 0.3  # chance of too little force while pushing


class ProbePusher:
    sensor = "force readings"

    def __init__(self, scene: PlanarScene, parameters: PushingParameters) -> None:
        self.travel = 0.0
        self.contact_depth = parameters.gap_sigma
        self._shape = scene.outline.boundary
        self._radii = scene.probe_radii
        self._thresholds = scene.probe_thresholds
        self._parameters = parameters
        count = len(scene.probes)
        self._before = self._tips = np.full((count, 2), np.nan)
        self._forces = np.zeros((count, 2))
        self._force_times = np.full(count, -np.inf)
        self._novelty = np.zeros(count)
        """The share of an independent reading that each probe's newest force is worth."""
        self._placed = np.zeros(0, np.int64)
        self._is_loaded = np.zeros(count, bool)

    def observe(self, samples: Samples) -> None:
        self._before, self._tips = self._tips, self._tips.copy()
        self._novelty = np.zeros(len(self._radii))
        for probe in range(len(self._radii)):
            if (tip := samples.newest(tip_stream(probe))) is not None:
                self._tips[probe] = tip
            if (force := samples.streams.get(force_stream(probe))) is not None:
                self._forces[probe] = force.values.mean(axis=0)
                elapsed = samples.t - self._force_times[probe]
                self._novelty[probe] = min(1.0, elapsed / self._parameters.force_memory)
                self._force_times[probe] = samples.t
        is_placed = ~np.isnan(self._tips[:, 0])
        is_fresh = samples.t - self._force_times <= self._parameters.force_memory
        self._placed = np.flatnonzero(is_placed)
        self._novelty *= is_placed
        self._is_loaded = is_placed & is_fresh & (np.hypot(*self._forces.T) > self._thresholds)
        self._before = np.where(np.isnan(self._before), self._tips, self._before)
        self.travel = float(np.hypot(*(self._tips - self._before)[is_placed].T).max(initial=0))

    def push(self, poses: Floats, mechanics: Floats) -> Floats:
        return self._push_from(self._before, poses, mechanics)

    def settle(self, poses: Floats, mechanics: Floats) -> Floats:
        return self._push_from(self._tips, poses, mechanics)

    def _push_from(self, starts: Floats, poses: Floats, mechanics: Floats) -> Floats:
        radii, starts, ends = (array[self._placed] for array in (self._radii, starts, self._tips))
        return push_with_probes(self._shape, radii, poses, mechanics, starts, ends)[0]

    def overlaps(self, poses: Floats) -> Floats:
        distances = point_gaps(self._shape, poses, self._tips[self._placed])[..., 0]
        return np.asarray((self._radii[self._placed] - distances).max(axis=1, initial=0))

    def fit(self, poses: Floats, friction: Floats) -> TouchFit | None:
        heard = np.flatnonzero(self._novelty)
        if not len(heard):
            return None
        logs = np.zeros(len(poses))
        touching, agrees = np.zeros(len(poses), bool), np.ones(len(poses), bool)
        found = point_gaps(self._shape, poses, self._tips[heard])
        for column, probe in enumerate(heard.tolist()):
            gaps = (found[:, column, 0] - self._radii[probe]) / self._parameters.gap_sigma
            closeness = np.exp(-0.5 * gaps**2)
            if self._is_loaded[probe]:
                outward = np.arctan2(found[:, column, 2], found[:, column, 1])
                aligned = self._alignment(probe, outward, friction)
                likelihood = _FALSE_CONTACT + closeness * (_ODD_DIRECTION + aligned)
                touching |= gaps < 2
                agrees &= gaps < 4
            else:
                is_advancing = found[:, column, 1:] @ (self._before - self._tips)[probe] > 2e-5
                likelihood = np.where(is_advancing & (gaps < 0.1), _MISSED_CONTACT, 1.0)
            logs += self._novelty[probe] * np.log(likelihood)
        return TouchFit(logs, touching, agrees)

    def _alignment(self, probe: int, outward: Floats, friction: Floats) -> Floats:
        """1 where the force lies in the friction cone about the object's normal, falling to 0."""
        fx, fy = self._forces[probe]
        excess = abs(wrap(outward - np.arctan2(fy, fx))) - np.arctan(friction)
        return np.asarray(np.exp(-0.5 * (excess.clip(0) / self._parameters.force_sigma) ** 2))

    def senses_contact(self) -> bool:
        return bool((self._is_loaded & (self._novelty > 0)).any())

    def sites(self) -> Floats:
        return np.array([probe_site(np.zeros(2), radius, 0.0, np.pi) for radius in self._radii])

    def sensed_sites(self) -> tuple[Integers, Floats]:
        settings = self._parameters
        widest = np.arctan(settings.friction * np.exp(settings.friction_spread))
        half_fan = min(widest + 2 * settings.force_sigma, np.pi)
        indices = np.flatnonzero(self._is_loaded & (self._novelty > 0))
        facing = np.arctan2(-self._forces[:, 1], -self._forces[:, 0])
        sites = [probe_site(np.zeros(2), self._radii[i], facing[i], half_fan) for i in indices]
        return indices, np.array(sites)

    def site_frames(self, sites: Integers) -> Floats:
        return np.column_stack([self._tips[sites], np.zeros(len(sites))])
