"""Descent from random poses (section III of the paper)."""

import numpy as np

from estimators.touch.fit import Fit
from estimators.touch.parameters import DescentParameters
from estimators.touch.search import Outcome, Stage, modes_among, settled

_ROUND = 25  # descents
_ACCEPTED = 3.0  # standard deviations of every touch, as in the paper


def descend_with_restarts(
    fit: Fit, parameters: DescentParameters, rng: np.random.Generator
) -> Outcome:
    optima, costs, stages = np.zeros((0, 7)), np.zeros(0), []
    while len(optima) < parameters.restarts:
        starts = fit.space.draw(min(_ROUND, parameters.restarts - len(optima)), rng)
        ends, end_costs = fit.descend(starts, parameters.steps, fit.noise.position / 2)
        if np.isinf(end_costs).all():  # every optimum lies outside the region
            ends, end_costs = starts, fit.costs(starts)
        optima, costs = np.r_[optima, ends], np.r_[costs, end_costs]
        best = optima[costs.argmin()]
        stages.append(Stage.of(best, optima))
        gaps, tilts, weights = fit.examine(best)[0].T
        errors = gaps / fit.noise.position**2 + tilts / fit.noise.normal**2
        if parameters.stop_early and errors[weights > 0].max() < _ACCEPTED**2:
            break
    cheapest = np.argsort(costs)[: min(_ROUND, int(np.isfinite(costs).sum()))]
    fit, optima, costs = settled(fit, optima[cheapest], parameters.estimate_noise)
    modes = modes_among(fit, optima, costs)
    return Outcome(fit, optima, -0.5 * costs, modes, stages, optima[np.argsort(costs)])
