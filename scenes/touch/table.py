"""The plane on which a touched object stands."""

from dataclasses import dataclass

import numpy as np

from scenes.arrays import Flags, Floats

_LEAST_MARGIN = 0.003  # metres
_UPWARDS = 0.8  # the cosine of the widest angle that friction gives a normal


@dataclass(frozen=True)
class TableTop:
    """The points p with `normal` . p = `height`. The unit normal points up."""

    height: float
    normal: tuple[float, float, float] = (0.0, 0.0, 1.0)

    def heights_of(self, points: Floats) -> Floats:
        return np.asarray(points @ np.array(self.normal) - self.height)

    def explains(self, touches: Floats, probe_radius: float, noise: float) -> Flags:
        """(N,) which of `touches` (N, 6), with NaN for an unknown normal, lie on it."""
        is_level = self.heights_of(touches[:, :3]) - probe_radius < max(3 * noise, _LEAST_MARGIN)
        is_sideways = touches[:, 3:] @ np.array(self.normal) < _UPWARDS
        return np.asarray(is_level & ~is_sideways)
