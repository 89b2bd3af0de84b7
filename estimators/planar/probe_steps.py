"""Brings streams of different rates onto the steps of a smoother."""

from dataclasses import dataclass

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.samples import CAMERA, Samples, force_stream, point_stream, tip_stream

_FORCE_LIFETIME = 0.25  # seconds for which a reading stands in for the next


@dataclass(frozen=True, eq=False)
class ProbeStep:
    """One update's readings. Arrays over probes are (P, 2), and NaN where there is none."""

    t: float
    seconds: float
    tips: Floats
    moves: Floats
    forces: Floats
    points: Floats
    is_fresh: Flags
    """(P,) whether the force was read in this step, rather than held."""
    sightings: Floats
    """(K, 3) camera samples."""

    @property
    def travel(self) -> float:
        return float(np.hypot(*self.moves.T).max(initial=0))


class StepReader:
    def __init__(self, probes: int) -> None:
        self._tips, self._forces = np.full((probes, 2), np.nan), np.full((probes, 2), np.nan)
        self._force_times = np.full(probes, -np.inf)
        self._t: float | None = None

    def read(self, samples: Samples) -> ProbeStep:
        before, tips, points = self._tips, self._tips.copy(), np.full_like(self._tips, np.nan)
        for probe in range(len(tips)):
            if (tip := samples.newest(tip_stream(probe))) is not None:
                tips[probe] = tip
            if (point := samples.newest(point_stream(probe))) is not None:
                points[probe] = point
            if (force := samples.streams.get(force_stream(probe))) is not None:
                self._forces[probe] = force.values.sum(axis=0) / len(force)
                self._force_times[probe] = samples.t
        age, moves = samples.t - self._force_times, tips - before
        moves[np.isnan(moves)] = 0.0
        forces = np.where(age[:, None] <= _FORCE_LIFETIME, self._forces, np.nan)
        seconds = 0.01 if self._t is None else max(samples.t - self._t, 1e-3)
        self._tips, self._t = tips, samples.t
        camera = samples.streams.get(CAMERA)
        sightings = np.zeros((0, 3)) if camera is None else camera.values
        return ProbeStep(samples.t, seconds, tips, moves, forces, points, age == 0, sightings)
