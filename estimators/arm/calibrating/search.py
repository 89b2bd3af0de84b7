"""Keeps the likely hypotheses up to date as touches come in."""

from collections.abc import Iterable

import numpy as np

from estimators.arm.calibrating.geometry import Gaps, Geometry
from estimators.arm.calibrating.hypotheses import Assumption, Hypothesis, Prior, fitting
from estimators.arm.calibrating.parameters import ArmCalibratingParameters
from estimators.arm.calibrating.work import Work
from estimators.particles.weights import Weights
from scenes.arrays import Floats

_HOPELESS = 14.0  # in log-evidence below the best
_MOST_KEPT = 16
_SAME_MODE = 4.0  # squared sigmas
_TRIED_MODES = 2  # of the offsets, from which every assumption is tried

_Start = tuple[Assumption, Floats]


class Search:
    def __init__(self, geometry: Geometry, settings: ArmCalibratingParameters) -> None:
        self._geometry, self._settings = geometry, settings
        self._priors: dict[Assumption, Prior] = {}
        usual = self._prior(Assumption(True, None))
        nothing = np.zeros(0, np.int64), np.zeros(0)
        self.hypotheses = [
            Hypothesis(usual.assumption, usual.means, np.diag(usual.sigmas**2), 0.0, *nothing)
        ]
        """The likeliest first."""

    @property
    def shares(self) -> Floats:
        return Weights.from_logs(np.array([item.log_evidence for item in self.hypotheses])).shares

    def refine(self, gaps: Gaps) -> Work[None]:
        """After a small change of the records."""
        self._keep((yield from self._fits(gaps, self._present(), is_new=False)))

    def explore(self, gaps: Gaps, offsets: Floats) -> Work[None]:
        """After a new touch, which may overturn what was believed. `offsets` (K, D) are starts."""
        plain, joints = Assumption(True, None), self._geometry.joints
        rest = self._prior(plain).means[joints:]
        starts = [(plain, np.concatenate([own, rest])) for own in (np.zeros(joints), *offsets)]
        found: list[Hypothesis] = []
        if guided := gaps.guided(self.hypotheses[0].unknowns):
            led = yield from self._fits(guided, [starts[0], self._present()[0]], is_new=True)
            # Annealing would lead them back to the prior's face.
            ends = [(item.assumption, item.unknowns) for item in led]
            found = yield from self._fits(gaps, ends, is_new=False)
        found += yield from self._fits(gaps, starts + self._present(), is_new=True)
        found = _likely(found, joints)
        assumptions = self._worth_trying(found)
        for mode in _distinct(found, joints, by_assumption=False)[:_TRIED_MODES]:
            start = np.concatenate([mode.unknowns[:joints], rest])
            tried = {item.assumption for item in found if _is_same(item, mode, joints)}
            starts = [(assumption, start) for assumption in assumptions if assumption not in tried]
            found += yield from self._fits(gaps, starts, is_new=True)
        self._keep(found)

    def _present(self) -> list[_Start]:
        return [(item.assumption, item.unknowns) for item in self.hypotheses]

    def _worth_trying(self, ranked: list[Hypothesis]) -> list[Assumption]:
        """Two faults at once are tried only if the best hypothesis has one of them."""
        touched = sorted({int(k) for item in ranked for k in item.touched})
        best = ranked[0].assumption
        return [
            Assumption(is_rough, moved, is_shifted)
            for is_rough in (True, False)
            for moved in (None, *touched)
            for is_shifted in (False, True)
            if not is_shifted or best.is_tool_shifted or moved in (None, best.moved)
        ]

    def _prior(self, assumption: Assumption) -> Prior:
        if assumption not in self._priors:
            self._priors[assumption] = Prior(self._geometry, self._settings, assumption)
        return self._priors[assumption]

    def _fits(self, gaps: Gaps, starts: list[_Start], *, is_new: bool) -> Work[list[Hypothesis]]:
        found = []
        for assumption, start in starts:
            item = yield from fitting(gaps, self._prior(assumption), start, is_new=is_new)
            found.append(item)
        return found

    def _keep(self, found: Iterable[Hypothesis]) -> None:
        self.hypotheses = _likely(found, self._geometry.joints)


def _likely(found: Iterable[Hypothesis], joints: int) -> list[Hypothesis]:
    ranked = sorted(found, key=lambda item: -item.log_evidence)
    likely = [item for item in ranked if item.log_evidence > ranked[0].log_evidence - _HOPELESS]
    return _distinct(likely, joints, by_assumption=True)[:_MOST_KEPT]


def _distinct(ranked: list[Hypothesis], joints: int, *, by_assumption: bool) -> list[Hypothesis]:
    kept: list[Hypothesis] = []
    for item in ranked:
        rivals = [
            other for other in kept if other.assumption == item.assumption or not by_assumption
        ]
        if not any(_is_same(item, other, joints) for other in rivals):
            kept.append(item)
    return kept


def _is_same(a: Hypothesis, b: Hypothesis, joints: int) -> bool:
    """Whether their offsets are one mode."""
    difference = (a.unknowns - b.unknowns)[:joints]
    spread = (a.covariance + b.covariance)[:joints, :joints]
    return bool(difference @ np.linalg.solve(spread, difference) < _SAME_MODE)
