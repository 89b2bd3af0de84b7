"""Searches again with friction in mind, unless a sharp probe's normals have proved precise.

Under too tight a noise a wrong pose often costs less than the right one, so the first search's
best fit cannot be trusted to show what the noise is.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from estimators.touch.fit import Fit, Noise
from estimators.touch.judge import judge
from estimators.touch.search import ALIKE, Outcome, clear_distance, modes_within, spread_out
from scenes.arrays import Floats

_SURELY_PRECISE = 0.9
_LEAST_SPARE = 5  # readings beyond the unknowns; fewer say nothing of the noise
_FRICTION_NOISE = 0.2  # radians per axis
_MOST_STRAYS = 0.25
_JUDGED, _POLISHED = 48, 12  # placements


def needs_second_look(outcome: Outcome) -> bool:
    fit = outcome.fit
    if not fit.normal_count or fit.spare_readings < _LEAST_SPARE:
        return False
    if fit.scene.probe_radius > 0:  # the first search knows nothing of how a ball meets an edge
        return True
    verdict = judge(replace(fit, rounds_edges=True), outcome.modes[0])
    has_strays = not fit.examine(outcome.modes[0])[0][:, 2].all()
    return fit.noise != fit.stated or has_strays or verdict.precise_chance < _SURELY_PRECISE


def second_look(first: Outcome, search: Callable[[Fit], Outcome], strays: float) -> Outcome:
    stated = first.fit.stated
    loose = Noise(stated.position, max(stated.normal, _FRICTION_NOISE))
    share = max(strays, _MOST_STRAYS) if strays else 0.0
    second = search(Fit.of(first.fit.scene, first.fit.touches, loose, share))

    fit = replace(second.fit, stated=stated, rounds_edges=True)
    starts = np.vstack([second.modes, first.modes, second.optima])
    starts = spread_out(
        fit.space, starts, np.arange(len(starts), dtype=float), clear_distance(fit) / 2, _JUDGED
    )
    placements, costs = _judged(fit, starts)
    fit = replace(fit, noise=judge(fit, placements[0]).noise)
    polished, polished_costs = _judged(fit, placements[:_POLISHED])
    placements, costs = np.vstack([polished, placements]), np.r_[polished_costs, costs]

    fit = replace(fit, noise=Noise(max(fit.noise.position, stated.position), fit.noise.normal))
    return replace(second, fit=fit, modes=modes_within(fit, placements, costs, ALIKE))


def _judged(fit: Fit, starts: Floats) -> tuple[Floats, Floats]:
    """The optima that they lead to and their costs, the cheapest first."""
    ends, totals = fit.descend(starts)
    ends = np.where(np.isfinite(totals)[:, None], ends, starts)
    costs = np.array([judge(fit, placement).cost for placement in ends])
    order = np.argsort(costs, kind="stable")
    return ends[order], costs[order]
