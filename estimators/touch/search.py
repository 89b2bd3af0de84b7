"""What a search hands over: its stages, and the placements that it ends with."""

from dataclasses import dataclass

import numpy as np

from estimators.touch.fit import Fit
from estimators.touch.search_space import SearchSpace
from scenes.arrays import Floats

ALIKE = 7.0
"""Placements whose costs differ by less fit alike: their likelihoods are within 1 to 33."""
_MODEL_ERROR = 0.1  # of the best cost
_MOST_MODES = 8
_SHOWN = 1000  # placements kept of each stage


@dataclass(frozen=True, eq=False)
class Stage:
    best: Floats
    placements: Floats
    """An even sample of them."""
    count: int
    delta: float

    @classmethod
    def of(cls, best: Floats, placements: Floats, delta: float = np.nan) -> "Stage":
        sample = placements[:: 1 + (len(placements) - 1) // _SHOWN].copy()
        return cls(best, sample, len(placements), delta)


@dataclass(frozen=True, eq=False)
class Outcome:
    fit: Fit
    placements: Floats
    log_weights: Floats
    modes: Floats
    """Local optima that fit alike and differ clearly, the best first."""
    stages: list[Stage]
    optima: Floats
    """All that the last descents reached, the cheapest first."""
    delta: float = np.nan


def clear_distance(fit: Fit) -> float:
    """Beyond which two placements differ clearly."""
    return max(4 * fit.noise.position, 0.15 * fit.scene.mesh.rms_radius)


def spread_out(
    space: SearchSpace, placements: Floats, costs: Floats, distance: float, most: int
) -> Floats:
    """The cheapest placements that lie at least `distance` apart, in order of cost."""
    rest = placements[np.argsort(costs, kind="stable")]
    chosen: list[Floats] = []
    while len(rest) and len(chosen) < most:
        chosen.append(rest[0])
        rest = rest[1:][space.distances(rest[1:], rest[0]) > distance]
    return np.array(chosen)


def modes_among(fit: Fit, placements: Floats, costs: Floats) -> Floats:
    # Noise beyond the stated is the model's error, which more touches do not average out.
    margin = max(ALIKE, _MODEL_ERROR * costs.min() * (fit.noise != fit.stated))
    return modes_within(fit, placements, costs, margin)


def modes_within(fit: Fit, placements: Floats, costs: Floats, margin: float) -> Floats:
    """The clearly different placements that cost at most `margin` more than the best."""
    is_alike, distance = costs <= costs.min() + margin, clear_distance(fit)
    return spread_out(fit.space, placements[is_alike], costs[is_alike], distance, _MOST_MODES)


def settled(fit: Fit, placements: Floats, estimates_noise: bool) -> tuple[Fit, Floats, Floats]:
    """Descend, in turn with estimating the noise. Returns the fit, the optima and their costs."""
    for attempt in range(3):
        ends, costs = fit.descend(placements)
        if (has_left := np.isinf(costs)).any():  # their optima lie outside the region
            ends[has_left], costs[has_left] = placements[has_left], fit.costs(placements[has_left])
        if not estimates_noise or attempt == 2:
            break
        refit = fit.with_noise_of(ends[costs.argmin()], separately=True)
        ratios = refit.noise.position / fit.noise.position, refit.noise.normal / fit.noise.normal
        if abs(np.log(ratios)).max() < 0.05:
            break
        fit, placements = refit, ends[costs <= 2 * costs.min() + 4 * ALIKE]
    return fit, ends, costs
