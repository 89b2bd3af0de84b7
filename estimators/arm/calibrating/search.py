"""Keeps the likely hypotheses up to date as touches come in."""

from collections.abc import Iterable

import numpy as np

from estimators.arm.calibrating.geometry import Gaps, Geometry
from estimators.arm.calibrating.hypotheses import Assumption, Hypothesis, Prior, fitted
from estimators.arm.calibrating.parameters import ArmCalibratingParameters
from estimators.particles.weights import Weights
from scenes.arrays import Floats

_HOPELESS = 14.0  # in log-evidence below the best
_MOST_KEPT = 16
_SAME_MODE = 4.0  # squared sigmas
_TRIED_MODES = 2  # of the offsets, from which every assumption is tried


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

    def refine(self, gaps: Gaps) -> None:
        """After a small change of the records."""
        self._keep(self._fit(gaps, h.assumption, h.unknowns, False) for h in self.hypotheses)

    def explore(self, gaps: Gaps, offsets: Floats) -> None:
        """After a new touch, which may overturn what was believed. `offsets` (K, D) are starts."""
        plain, joints = Assumption(True, None), self._geometry.joints
        rest = self._prior(plain).means[joints:]
        starts = [np.concatenate([own, rest]) for own in (np.zeros(joints), *offsets)]
        found = [self._fit(gaps, plain, start, True) for start in starts]
        self._keep(
            [*found, *(self._fit(gaps, h.assumption, h.unknowns, True) for h in self.hypotheses)]
        )

        touched = sorted({int(k) for item in self.hypotheses for k in item.touched})
        assumptions = [Assumption(rough, k) for rough in (True, False) for k in (None, *touched)]
        found = list(self.hypotheses)
        for mode in _distinct(self.hypotheses, joints, by_assumption=False)[:_TRIED_MODES]:
            start = np.concatenate([mode.unknowns[:joints], rest])
            found += [
                self._fit(gaps, assumption, start, True)
                for assumption in assumptions
                if not any(h.assumption == assumption and _is_same(h, mode, joints) for h in found)
            ]
        self._keep(found)

    def _prior(self, assumption: Assumption) -> Prior:
        if assumption not in self._priors:
            self._priors[assumption] = Prior(self._geometry, self._settings, assumption)
        return self._priors[assumption]

    def _fit(self, gaps: Gaps, assumption: Assumption, start: Floats, is_new: bool) -> Hypothesis:
        return fitted(gaps, self._prior(assumption), start, is_new=is_new)

    def _keep(self, found: Iterable[Hypothesis]) -> None:
        ranked = sorted(found, key=lambda item: -item.log_evidence)
        likely = [item for item in ranked if item.log_evidence > ranked[0].log_evidence - _HOPELESS]
        self.hypotheses = _distinct(likely, self._geometry.joints, by_assumption=True)[:_MOST_KEPT]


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
