"""Gathers the probes' readings into sweeps of a few millimetres.

One reading is too noisy to say which way a probe slides, and a probe at rest says nothing new.
"""

from dataclasses import dataclass

import numpy as np

from estimators.planar.probe_steps import ProbeStep
from scenes.arrays import Complexes, Flags

_SPIKE = 0.6  # of the median force: a reading that is further from it counts for nothing
_MOST_READINGS = 50  # in a sweep
_BUMP = 0.045  # seconds of load that make no wall


@dataclass(frozen=True, eq=False)
class Sweep:
    """A stretch in which the same probes press. Arrays are (C,), with vectors as x + iy."""

    probes: tuple[int, ...]
    starts: Complexes
    moves: Complexes
    tips: Complexes
    """Their mean places."""
    forces: Complexes
    """Their means, as read."""
    readings: float
    """How many independent ones those means are worth."""
    seconds: float
    age: float
    """Seconds since the contact began."""

    @property
    def is_first(self) -> bool:
        return self.age <= self.seconds

    @property
    def travel(self) -> float:
        return float(abs(self.moves).max())

    @property
    def is_bump(self) -> bool:
        return self.age < _BUMP

    @property
    def pulls(self) -> bool:
        """The force drives the probes on, which no object on a table can do."""
        return bool((self.forces * self.moves.conj()).real.sum() > 0)


class SweepGatherer:
    def __init__(self, length: float) -> None:
        self._length = length
        self.open: Sweep | None = None
        self._readings: list[tuple[float, Complexes, Complexes]] = []
        """The furthest travel so far, with the tips and the forces then."""
        self._age = 0.0

    def add(self, step: ProbeStep) -> list[Sweep]:
        """Returns the sweeps that this step completes."""
        probes, done = tuple(np.flatnonzero(step.is_loaded).tolist()), []
        if self.open and (probes != self.open.probes or step.has_landed.any()):
            done, self.open = [self.open], None
        if probes:
            self.open = self._extended(step, probes)
            if self.is_whole(self.open):
                done, self.open = [*done, self.open], None
        self._age = (self._age + step.seconds) * bool(probes)
        return done

    def is_whole(self, sweep: Sweep) -> bool:
        """False if the contact changed before it had its length."""
        return sweep.travel >= self._length

    def _extended(self, step: ProbeStep, probes: tuple[int, ...]) -> Sweep:
        """Readings count by the progress that they bring, so that a pause does not drown them."""
        tips, moves, forces = (
            np.asarray(vectors[list(probes)] @ [1, 1j], complex)
            for vectors in (step.tips, step.moves, step.forces)
        )
        sweep = self.open
        if sweep is None:
            self._readings = [(abs(moves).max() + 1e-9, tips, forces)]
            sweep = Sweep(probes, tips - moves, moves, tips, forces, 1, 0, self._age)
        else:
            travel, furthest = abs(tips - sweep.starts).max(), self._readings[-1][0]
            if travel > furthest + self._length / _MOST_READINGS:
                self._readings.append((travel, tips, forces))
        travels, all_tips, all_forces = map(np.array, zip(*self._readings, strict=True))
        weights = np.diff(travels, prepend=0) * _usual(all_forces)
        weights /= weights.sum()
        return Sweep(
            probes=probes,
            starts=sweep.starts,
            moves=tips - sweep.starts,
            tips=weights @ all_tips,
            forces=weights @ all_forces,
            readings=1 / (weights @ weights),
            seconds=sweep.seconds + step.seconds,
            age=sweep.age + step.seconds,
        )


def _usual(forces: Complexes) -> Flags:
    """(N,) which of the readings (N, C) are no spikes. The most central one never is."""
    distances = abs(forces[:, None] - forces).sum(axis=2)
    central = distances.sum(axis=1).argmin()
    return np.asarray(distances[central] <= _SPIKE * abs(forces[central]).sum())
