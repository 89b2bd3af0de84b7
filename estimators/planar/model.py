"""Transition and observation models of a pushed object, for the particle filters."""

import math

import numpy as np

from estimators.particles.model import Fit
from estimators.planar.bare_hand_pusher import BareHandPusher
from estimators.planar.camera_bias import BiasedCamera
from estimators.planar.hand_pusher import HandPusher
from estimators.planar.parameters import PushingParameters
from estimators.planar.probe_pusher import ProbePusher
from estimators.planar.pusher import Pusher
from estimators.planar.shoves import ShoveDetector
from scenes.arrays import Floats, Integers
from scenes.compiled import kernel
from scenes.planar.poses import rotate, transform
from scenes.planar.scene import PlanarScene
from scenes.samples import CAMERA, Samples
from scenes.spaces import PLANAR_POSE

# A state's columns. The mechanical traits are standard normal under the prior.
POSE, TRAITS, BIAS = slice(0, 3), slice(3, 7), slice(7, 10)

_NOISE_DISTANCE = 0.1  # metres of pushing over which `slip` and `spin` accrue
_TRAIT_DISTANCE = 0.2  # metres of pushing over which friction and support change
_LOCAL_ATTEMPTS = 3
_SHALLOW = 0.002  # overlap from which a guess is pushed out rather than redrawn


def _pusher_of(scene: PlanarScene, parameters: PushingParameters) -> Pusher:
    if not scene.hand:
        return ProbePusher(scene, parameters)
    return (BareHandPusher if scene.bare_hand else HandPusher)(scene, scene.hand, parameters)


class PushingModel:
    space = PLANAR_POSE

    def __init__(
        self, scene: PlanarScene, parameters: PushingParameters, *, follows_shoves: bool = False
    ) -> None:
        scene.require_start()
        self.scene = scene
        self.pusher = _pusher_of(scene, parameters)
        self._parameters = parameters
        self._camera = BiasedCamera(scene.camera) if scene.camera else None
        self._shoves = ShoveDetector() if follows_shoves else None
        self._sighting: Floats | None = None
        own, radius = parameters, scene.outline.pressure_radius
        self._medians = np.array(
            [own.friction, own.pressure_scale * radius, *scene.outline.centroid]
        )
        self._spreads = np.array(
            [own.friction_spread, own.pressure_spread, own.centre_spread * radius]
        )
        self._step_weights = np.array([1, 1, radius**2])

    def observe(self, samples: Samples) -> None:
        self.pusher.observe(samples)
        self._sighting = samples.newest(CAMERA)

    def initial(self, count: int, rng: np.random.Generator) -> Floats | None:
        states = np.zeros((count, BIAS.stop if self._camera else TRAITS.stop))
        states[:, TRAITS] = rng.standard_normal((count, 4))
        if prior := self.scene.prior:
            states[:, POSE] = prior.mean
            return self._spread(states, prior.sigma, rng)
        if self._camera is None or self._sighting is None:
            return None
        states[:, POSE], states[:, BIAS] = self._camera.poses_from(self._sighting, count, rng)
        self._camera.learn(self._sighting, states[:, POSE], states[:, BIAS])
        self._sighting = None  # it is spent, and must not weigh the particles too
        return self._clear_of_pusher(states, rng)

    def mechanics(self, traits: Floats) -> Floats:
        """(N, 4) as in scenes.planar.pushing."""
        return _mechanics(np.array(traits), self._medians, self._spreads)

    def predict(self, states: Floats, rng: np.random.Generator) -> Floats:
        settings, before = self._parameters, np.ascontiguousarray(states[:, POSE])
        poses = self.pusher.push(before, self.mechanics(states[:, TRAITS]))
        distances = np.sqrt((poses - before) ** 2 @ self._step_weights)
        moved = (distances > 1e-7).nonzero()[0]
        states = states.copy()
        states[:, POSE] = poses
        noise = rng.standard_normal((len(moved), TRAITS.stop))
        _diffuse(states, moved, distances, noise, float(settings.slip), float(settings.spin))
        self._follow_shove(states, rng)
        return states

    def _follow_shove(self, states: Floats, rng: np.random.Generator) -> None:
        """Where the camera shows a motion that no push explains, the cloud spreads after it."""
        if not (self._shoves and self.scene.camera) or self._sighting is None:
            return
        innovations = PLANAR_POSE.difference(self._sighting, states[:, POSE] + states[:, BIAS])
        variance = self.scene.camera.sigma**2 + innovations.var(axis=0)
        shove = self._shoves.shove(innovations.mean(axis=0), variance)
        if shove is not None:
            spread = np.minimum(abs(shove), 2 * self.scene.camera.sigma)
            poses = states[:, POSE] + shove + spread * rng.standard_normal((len(states), 3))
            states[:, POSE] = self.pusher.settle(poses, self.mechanics(states[:, TRAITS]))

    def fit(self, states: Floats) -> Fit:
        poses = np.ascontiguousarray(states[:, POSE])
        logs, touching, explained = np.zeros(len(poses)), np.zeros(len(poses), bool), {}
        # Taxels do not feel the mechanics.
        mechanics = self.mechanics(states[:, TRAITS]) if self.scene.feelers else poses
        if touch := self.pusher.fit(poses, mechanics):
            logs, touching = touch.log_likelihood, touch.touching
            explained[self.pusher.sensor] = bool(touch.agrees.any())
        if self._camera and self._sighting is not None:
            camera_logs, agrees = self._camera.fit(self._sighting, poses, states[:, BIAS])
            logs, explained[CAMERA] = logs + camera_logs, bool(agrees.any())
        return Fit(logs, touching, explained)

    def learn(self, states: Floats) -> Floats:
        if self._camera and self._sighting is not None:
            states[:, BIAS] = self._camera.learn(self._sighting, states[:, POSE], states[:, BIAS])
        return states

    def scatter(
        self, states: Floats, sensor: str, attempt: int, rng: np.random.Generator
    ) -> Floats:
        states = states.copy()
        if sensor == CAMERA and self._camera and self._sighting is not None:
            poses, biases = self._camera.poses_from(self._sighting, len(states), rng)
            states[:, POSE] = poses - states[:, BIAS]
            states[:, BIAS] += biases
            return self._clear_of_pusher(states, rng)
        size, reach = self.scene.outline.radius, 0.15 * 2.0 ** min(attempt, 3)
        # A shorter reach would leave a few stray guesses to stand for all that fit.
        depth = np.median(self.pusher.overlaps(np.ascontiguousarray(states[:, POSE])))
        reach = max(reach, float(depth) / size)
        if attempt >= _LOCAL_ATTEMPTS and self.pusher.senses_contact():
            # Nothing was found nearby, so look around where contact is felt.
            indices, sites = self.pusher.sensed_sites()
            felt = transform(self.pusher.site_frames(indices), sites[:, :2]).mean(axis=0)
            states[:, :2] = felt - rotate(states[:, 2], self.scene.outline.centroid)
            reach = 0.8
        return self._spread(states, reach * np.array([size, size, 1.0]), rng)

    def _spread(self, states: Floats, sigma: Floats, rng: np.random.Generator) -> Floats:
        states[:, POSE] += sigma * rng.standard_normal((len(states), 3))
        return self._clear_of_pusher(states, rng)

    def _clear_of_pusher(self, states: Floats, rng: np.random.Generator) -> Floats:
        """Replace guesses that lie deep inside the pusher by copies of the others."""
        is_buried = self.pusher.overlaps(np.ascontiguousarray(states[:, POSE])) > _SHALLOW
        if is_buried.mean() < 0.95:
            states[is_buried] = states[rng.choice(np.flatnonzero(~is_buried), is_buried.sum())]
        return states


@kernel
def _mechanics(traits: Floats, medians: Floats, spreads: Floats) -> Floats:
    """Friction and pressure radius are log-normal, and the centre is normal."""
    mechanics = np.empty((len(traits), 4))
    for i in range(len(traits)):
        for k in range(2):
            mechanics[i, k] = medians[k] * math.exp(spreads[k] * min(max(traits[i, k], -4), 4))
            mechanics[i, 2 + k] = medians[2 + k] + spreads[2] * traits[i, 2 + k]
    return mechanics


@kernel
def _diffuse(
    states: Floats, moved: Integers, distances: Floats, noise: Floats, slip: float, spin: float
) -> None:
    """Variance grows with distance, so that it does not depend on the update rate."""
    for row in range(len(moved)):
        i = moved[row]
        reach = math.sqrt(distances[i] / _NOISE_DISTANCE)
        for k in range(3):  # the next push undoes any overlap
            states[i, k] += reach * (slip if k < 2 else spin) * noise[row, k]
        kept = math.exp(-distances[i] / _TRAIT_DISTANCE)
        for k in range(3, noise.shape[1]):
            states[i, k] = kept * states[i, k] + math.sqrt(1 - kept**2) * noise[row, k]
