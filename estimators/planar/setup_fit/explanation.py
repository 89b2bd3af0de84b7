"""Fits the trials under one more suspected error, and weighs the evidence for it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Generic, TypeVar

import numpy as np

from estimators.planar.setup_fit.fitting import Fit, Fitter, Freedom, block_cost
from estimators.planar.setup_fit.residuals import Residuals
from scenes.arrays import Floats

# In cost: about what chance gives once in three hundred.
_CLEARLY_BETTER, _FOR_EACH_FREEDOM = 3.3, 1.1
_CAUTION = 3.0  # times that for a further mistake, and where no force bears the geometry out
_ALIKE = 2.5  # in log-evidence, within which the trials cannot tell two causes apart
_IMPLAUSIBLE = 6.0  # in log-evidence, beyond which a cause that fits as well is still no rival
_UNUSUAL = 3.0  # in log-evidence, for an offset or a mirror, which are not fitted but tried
_TRIED_STARTS = 2
_CENTIMETRE = 0.01

_S = TypeVar("_S", bound="Suspicion")


class Suspicion:
    def __init__(
        self, residuals: Residuals, indices: Sequence[int], sigmas: Sequence[float]
    ) -> None:
        """Those of the shared errors are free, with such spreads."""
        self.residuals, self.scene = residuals, residuals.scene
        self.axes, self.sigmas = np.eye(residuals.size)[:, indices], np.array(sigmas)
        self.means = np.zeros(len(sigmas))

    def starts(self, shared: Floats) -> Floats:
        """(N, free), given the other errors."""
        return self.means[None]

    def log_odds(self, shared: Floats) -> float:
        """What is known beforehand, beyond the Gaussian spreads."""
        return 0.0


@dataclass(frozen=True, eq=False)
class Explanation(Generic[_S]):
    candidates: tuple[_S, ...]
    residuals: Residuals
    freedom: Freedom
    fit: Fit
    log_odds: float = 0.0
    """Of its newest candidate: how likely beforehand, and how finely it had to be tuned."""

    @property
    def misfit(self) -> float:
        """The cost of touching for each centimetre of it. A shove by a person adds none."""
        blocks = [block for block in self.fit.blocks if block.name not in ("camera", "rest")]
        pushed = self.residuals.knots.travel.sum() / _CENTIMETRE
        return float(sum(map(block_cost, blocks)) / max(pushed, 1.0))

    def gain_over(self, other: "Explanation[_S]") -> float:
        """In cost. Other forces give other knots, so the camera's is taken for equal numbers."""
        own, others = self.fit.blocks[0], other.fit.blocks[0]
        scale = len(others.knots) / max(len(own.knots), 1)
        return other.fit.cost - self.fit.cost - (scale - 1) * block_cost(own)


def polished(known: Explanation[_S], tried: list[Explanation[_S]]) -> Explanation[_S]:
    """A candidate must not win merely because its descent found a better path."""
    alike = [item.fit for item in tried if item.residuals is known.residuals]
    fitter = Fitter(known.residuals, known.freedom)
    again = fitter.refit(known.fit.values, min(alike, key=lambda fit: fit.cost))
    return replace(known, fit=again) if again.cost < known.fit.cost else known


def is_clearly_better(tried: Explanation[_S], known: Explanation[_S]) -> bool:
    needed = _CLEARLY_BETTER + _FOR_EACH_FREEDOM * len(tried.candidates[-1].sigmas)
    if known.candidates or not known.residuals.knots.is_loaded.any():
        needed *= _CAUTION
    return tried.gain_over(known) > needed


def extended(known: Explanation[_S], candidate: _S) -> Explanation[_S]:
    """With one more mistake. Those that are known are fitted again beside it."""
    freedom = known.freedom.with_axes(candidate.axes, candidate.means, candidate.sigmas)
    fitter, earlier = Fitter(candidate.residuals, freedom), known.fit.values.copy()
    earlier[: len(Freedom.usual(known.residuals).means)] = 0  # they may have bent to the mistake
    shared = known.freedom.axes @ earlier
    starts = [np.r_[earlier, start] for start in candidate.starts(shared)]
    ranked = sorted(starts, key=fitter.first_cost)
    is_wide = len(candidate.sigmas) == 3  # a frame has many local minima
    fit = min(map(fitter.fit, ranked[: _TRIED_STARTS if is_wide else 1]), key=lambda f: f.cost)
    narrowing = np.log(fit.sigmas[len(earlier) :] / candidate.sigmas).clip(max=0).sum()
    log_odds = narrowing + candidate.log_odds(fit.shared)
    log_odds -= _UNUSUAL * (candidate.residuals is not known.residuals)
    return Explanation((*known.candidates, candidate), candidate.residuals, freedom, fit, log_odds)


def likeliest(
    better: list[Explanation[_S]], known: Explanation[_S]
) -> tuple[Explanation[_S], list[Explanation[_S]]]:
    """With the other causes that do about as well."""
    evidence = {item: item.gain_over(known) + item.log_odds for item in better}
    best, *others = sorted(better, key=lambda item: -evidence[item])
    alike = [
        item
        for item in others
        if max(item.gain_over(known) - best.gain_over(known), evidence[item] - evidence[best])
        > -_ALIKE
        and evidence[item] > evidence[best] - _IMPLAUSIBLE
    ]
    return best, alike
