"""What a wrist sensor reads while it carries a tool along a path."""

from dataclasses import dataclass

import numpy as np

from scenes.arrays import Floats
from scenes.spatial.poses import rotation_of, unit

_GRAVITY = np.array([0.0, 0.0, -9.81])
_GYRATION = 0.04  # metres, about the tool's centre of mass
_TORQUE_ARM = 0.03  # metres; a sensor's torques are so much finer than its forces


@dataclass(frozen=True)
class SimulatedWrist:
    mass: float = 0.9
    centre: tuple[float, ...] = (0.008, -0.005, -0.09)
    """Of that mass, in the tool's frame, whose z axis points away from the flange."""
    noise: float = 0.1
    """Newtons on each axis."""
    drift: float = 0.005
    """Newtons per second."""

    def readings(
        self, times: Floats, poses: Floats, contacts: Floats, rng: np.random.Generator
    ) -> Floats:
        """(N, 6) about the tool's origin and along its axes, zeroed at the start.

        `poses` (N, 6) are the tool's, and must be smooth. `contacts` (N, 6) are the loads on it,
        about its origin and along the world's axes.
        """
        back = rotation_of(poses).inv()

        def on_tool(loads: Floats) -> Floats:
            return np.hstack([back.apply(loads[:, :3]), back.apply(loads[:, 3:])])

        free = on_tool(self._weight_and_inertia(times, poses))
        sizes = np.repeat([1.0, _TORQUE_ARM], 3)
        rates = self.drift * sizes * unit(rng.standard_normal((2, 3))).ravel()
        errors = np.outer(times - times[0], rates)
        errors += self.noise * sizes * rng.standard_normal(free.shape)
        return np.asarray(free - free[0] + on_tool(contacts) + errors)

    def _weight_and_inertia(self, times: Floats, poses: Floats) -> Floats:
        """(N, 6) along the world's axes."""

        def rate_of(values: Floats) -> Floats:
            return np.asarray(np.gradient(values, times, axis=0))

        turns = rotation_of(poses)
        lever = turns.apply(np.array(self.centre))
        force = self.mass * (_GRAVITY - rate_of(rate_of(poses[:, :3] + lever)))
        steps = (turns[1:] * turns[:-1].inv()).as_rotvec()
        spin = rate_of(np.r_[np.zeros((1, 3)), steps.cumsum(axis=0)])
        torque = np.cross(lever, force) - self.mass * _GYRATION**2 * rate_of(spin)
        return np.asarray(np.c_[force, torque])
