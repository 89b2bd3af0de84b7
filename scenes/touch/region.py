"""Where a fixed object may be."""

from dataclasses import dataclass, field

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.slow_imports import Rotation
from scenes.spaces import wrap


@dataclass(frozen=True, eq=False)
class Region:
    """A box of x, y, z, roll, pitch and yaw for the object's frame, with R = Rz Ry Rx.

    A reach of zero fixes that degree of freedom, and one of infinity leaves it open.
    """

    middle: Floats = field(default_factory=lambda: np.zeros(6))
    reach: Floats = field(default_factory=lambda: np.full(6, np.inf))

    @property
    def is_free(self) -> Flags:
        return self.reach > 0

    @property
    def allows_any_orientation(self) -> bool:
        return bool((self.reach[3:] >= np.array([1, 0.5, 1]) * 3.14).all())

    def orientations(self, count: int, rng: np.random.Generator) -> Rotation:
        """Uniform over rotations, not over their angles."""
        if self.allows_any_orientation:
            return Rotation.random(count, rng)
        middle, reach = self.middle[3:], self.reach[3:].clip(max=np.pi)
        angles = middle + reach * rng.uniform(-1, 1, (count, 3))
        if reach.all():  # the measure of rotations is |cos(pitch)|
            pitches = middle[1] + reach[1] * np.linspace(-1, 1, 257)
            masses = np.cumsum(np.r_[0, abs(np.cos((pitches[1:] + pitches[:-1]) / 2))])
            angles[:, 1] = np.interp(rng.random(count) * masses[-1], masses, pitches)
        return Rotation.from_euler("xyz", angles)

    def holds_orientations(self, rotations: Rotation, margin: float) -> Flags:
        m = rotations.as_matrix()
        level = np.hypot(m[:, 0, 0], m[:, 1, 0])
        angles = np.arctan2(
            np.c_[m[:, 2, 1], -m[:, 2, 0], m[:, 1, 0]], np.c_[m[:, 2, 2], level, m[:, 0, 0]]
        )
        # On end, roll and yaw turn about one axis: the narrower one is put at its middle.
        is_on_end = level < 1e-6
        sign, turn = -m[is_on_end, 2, 0], np.arctan2(-m[is_on_end, 0, 1], m[is_on_end, 1, 1])
        roll = self.middle[3] if self.reach[3] <= self.reach[5] else sign * (self.middle[5] - turn)
        angles[is_on_end, 0], angles[is_on_end, 2] = roll, turn + sign * roll
        readings = np.stack([angles, np.pi + angles * [1, -1, 1]])  # two for each rotation
        is_near = abs(wrap(readings - self.middle[3:])) <= self.reach[3:] + margin
        return np.asarray(is_near.all(axis=2).any(axis=0))
