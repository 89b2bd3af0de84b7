"""The contact manifold of a two-joint arm, by inverse kinematics."""

import numpy as np

from estimators.arm.model import ArmModel
from estimators.particles.density import KernelDensity
from estimators.particles.model import ContactDraws
from scenes.arm.contact import Method, project
from scenes.arrays import Floats
from scenes.spaces import wrap
from scenes.spatial.field import sample_field

_NARROWEST = 1e-3  # radians


class ExplicitSampler:
    """For both joints upright. A touching sphere's centre lies on a contour of the field."""

    narrowest_kernel = np.full(2, _NARROWEST)

    def __init__(self, model: ArmModel) -> None:
        self._model, scene = model, model.scene
        frames = scene.robot.frames(np.zeros((1, 2)))[0]
        self._shoulder, self._elbow = frames[1:, 0, 3] + 1j * frames[1:, 1, 3]
        self._centres = scene.robot.points(
            np.zeros((1, 2)), scene.body.frames, scene.body.spheres[:, :3]
        )[0]
        self._manifolds: dict[int, Floats] = {}

    def senses_contact(self) -> bool:
        return bool((self._model.readings.contacts == 1).any())

    def draw(self, belief: KernelDensity, count: int, rng: np.random.Generator) -> ContactDraws:
        scene, contacts = self._model.scene, self._model.readings.contacts
        spheres = np.flatnonzero(np.r_[contacts, 0][scene.body.sensors] == 1).tolist()
        states = np.concatenate([self._manifold(sphere) for sphere in spheres])
        states = states[rng.integers(len(states), size=count)] if len(states) else states
        check = Method(self._model.basis, 0, 1.0, True, True)
        states = states[project(scene.world, states, np.zeros((0, 0)), contacts, check).is_settled]
        return ContactDraws(states, log_weights=np.log(belief(states) + 1e-300))

    def _manifold(self, sphere: int) -> Floats:
        """(M, 2) both elbows' solutions for each point of the contour. Empty on the first link."""
        if sphere not in self._manifolds:
            scene, (x, y, z) = self._model.scene, self._centres[sphere]
            goals = self._contour(z, scene.body.spheres[sphere, 3]) - self._shoulder
            upper, lower = self._elbow - self._shoulder, x + 1j * y - self._elbow
            cosines = (abs(goals) ** 2 - abs(upper) ** 2 - abs(lower) ** 2) / (
                2 * abs(upper * lower) + 1e-12
            )
            is_reached = (abs(cosines) <= 1) & (scene.body.frames[sphere] == 2)
            bends = np.outer([1, -1], np.arccos(cosines[is_reached])) - np.angle(lower / upper)
            turns = np.angle(goals[is_reached] / (upper + lower * np.exp(1j * bends)))
            middle = scene.robot.ranges.mean(axis=0)
            self._manifolds[sphere] = middle + wrap(np.c_[turns.ravel(), bends.ravel()] - middle)
        return self._manifolds[sphere]

    def _contour(self, height: float, radius: float) -> np.typing.NDArray[np.complex128]:
        scene = self._model.scene
        field, level = scene.environment.field, radius + scene.skin / 2
        axes = [np.arange(low, high, field.cell) for low, high in field.bounds.T[:2]]
        points = np.stack(np.meshgrid(*axes, [height]), axis=-1).reshape(-1, 3)
        samples = sample_field(field, points)
        is_near = abs(samples[:, 0] - level) < max(field.cell, scene.skin / 2)
        points, samples = points[is_near], samples[is_near]
        excess = samples[:, :1] - samples[:, :1].clip(radius, level)
        x, y = (points[:, :2] - excess * samples[:, 1:3]).T
        return np.asarray(x + 1j * y)
