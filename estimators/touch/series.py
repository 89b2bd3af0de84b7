"""Scaling Series (Algorithm 1 of the paper), by importance sampling."""

import math
from dataclasses import replace

import numpy as np

from estimators.touch.fit import Fit
from estimators.touch.parameters import SeriesParameters
from estimators.touch.search import (
    ALIKE,
    Outcome,
    Stage,
    clear_distance,
    modes_among,
    settled,
    spread_out,
)
from estimators.touch.spheres import ball_volume, draw_from_union
from scenes.arrays import Floats
from scenes.slow_imports import chdtri

_FIRST_SPHERES = 200  # that cover the region; wider ones would rule nothing out
_MISSED_MASS = 1e-3  # of the posterior, which the region may leave out
_SLACK = 0.25  # of delta: how coarsely the faces are searched
_PROBES = 16  # descents that test what the particles lead to
_MOST_TOUCHES = 32  # that the series uses; polishing uses all
_LAST_DRAWS = 4  # times the usual, so that the spheres that are returned leave no holes


class Series:
    def __init__(self, fit: Fit, parameters: SeriesParameters, rng: np.random.Generator) -> None:
        self._whole, self._space, self._parameters, self._rng = fit, fit.space, parameters, rng
        self._fit = fit.thinned(_MOST_TOUCHES, rng)
        self._best, self._best_cost = self._space.draw(1, rng)[0], np.inf
        self._optima: list[Floats] = []
        self._stages: list[Stage] = []
        self._noise_margin = float(chdtri(self._space.dimensions, _MISSED_MASS))

    def run(self) -> Outcome:
        space, size = self._space, self._space.dimensions
        zoom = 2 ** (-1 / size)  # halves a sphere's volume
        delta = (space.volume / _FIRST_SPHERES / ball_volume(size)) ** (1 / size)
        drawn, is_last = space.draw(_FIRST_SPHERES * self._parameters.per_sphere, self._rng), False
        while not is_last:
            placements, costs = self._pruned(drawn, delta)
            self._improve_best(placements, costs, delta)
            is_full, beam = self._is_full(len(placements)), self._beam(delta)
            is_large = is_full or len(placements) > beam
            is_region = is_large and self._is_region(placements, costs, delta)
            placements, costs = self._keep(placements, costs, delta, beam, is_region)
            is_last = zoom * delta <= self._last_delta or (is_full and is_region)
            draws = self._draws(len(placements), beam, is_last, is_full)
            drawn = draw_from_union(
                space, space.folded(placements, self._best), delta, draws, self._rng
            )
            delta *= zoom
        placements, costs = self._pruned(drawn, delta)
        return self._finish(*self._keep(placements, costs, delta, 6 * beam, is_region), delta)

    @property
    def _last_delta(self) -> float:
        """More touches narrow the posterior."""
        gain = math.sqrt(min(6 / len(self._fit.touches), 1))
        return self._parameters.precision * self._fit.noise.position * gain

    @property
    def _room(self) -> float:
        """For a region's particles. Each is dearer with many touches."""
        return float(self._parameters.particles * min(6 / len(self._fit.touches), 1) ** 1.7)

    def _is_full(self, count: int) -> bool:
        """Whether a last stage, drawn from so many spheres, would fill the room."""
        growth = count / self._stages[-1].count if self._stages else 2.0
        return bool(count * min(max(growth, 1), 2) ** 1.5 * _LAST_DRAWS >= self._room)

    def _draws(self, spheres: int, beam: int, is_last: bool, is_full: bool) -> int:
        draws = self._parameters.per_sphere
        if spheres == beam < self._parameters.beam:  # most would be dropped, and each is dear
            draws = max(draws // 2, 2)
        needs_cover = is_full or self._fit.spare_readings <= 3 or spheres < beam / 4
        return draws * (_LAST_DRAWS if is_last and needs_cover else 1)

    def _keep(
        self, placements: Floats, costs: Floats, delta: float, beam: int, is_region: bool
    ) -> tuple[Floats, Floats]:
        most = max(round(4 * self._room), beam) if is_region else beam
        if len(placements) > most:
            kept = np.sort(np.argpartition(costs, most)[:most])
            placements, costs = placements[kept], costs[kept]
        self._stages.append(Stage.of(self._best, placements, delta))
        return placements, costs

    def _beam(self, delta: float) -> int:
        """Narrower once the spheres are small enough for a descent to finish the work."""
        touches = len(self._fit.touches)
        if touches <= 12:
            return self._parameters.beam
        fineness = min(max(delta / (0.3 * self._fit.scene.mesh.rms_radius), 0.5), 1.0) ** 2
        return max(round(self._parameters.beam * fineness * 12 / touches), 20)

    def _blur(self, delta: float) -> float:
        """The cost that standing for a whole sphere may add to a particle."""
        fit = self._fit
        touches = len(fit.touches) + 3  # the mean of few residuals varies more
        return self._parameters.tolerance * touches * (delta / fit.noise.position) ** 2

    def _pruned(self, drawn: Floats, delta: float) -> tuple[Floats, Floats]:
        """Those whose weight, with the noise inflated to delta, is not negligible."""
        margin = self._blur(delta) + self._noise_margin
        costs = self._fit.costs(drawn, self._best_cost, margin, _SLACK * delta)
        is_kept = costs <= min(self._best_cost, costs.min()) + margin
        is_kept[is_kept] = self._space.holds(drawn[is_kept], delta)
        placements, costs = drawn[is_kept], costs[is_kept]
        if not len(placements):
            return self._best[None], self._fit.costs(self._best[None])
        self._consider(placements, costs)
        return placements, costs

    def _consider(self, placements: Floats, costs: Floats) -> None:
        if costs.min() < self._best_cost:
            self._best, self._best_cost = placements[costs.argmin()], float(costs.min())

    def _descend(self, starts: Floats, delta: float) -> tuple[Floats, Floats]:
        ends, costs = self._fit.descend(starts, 12, _SLACK * min(delta, self._last_delta))
        if self._parameters.polish and costs.min() < np.inf:
            self._consider(ends, costs)
            self._optima.append(ends[np.isfinite(costs)])
        return ends, costs

    def _improve_best(self, placements: Floats, costs: Floats, delta: float) -> None:
        """A good best cost prunes harder, and shows the noise."""
        fit = self._fit
        if (
            fit.noise == fit.stated
            and self._best_cost < self._fit.spare_readings + self._space.dimensions
        ):
            return
        if self._parameters.polish:
            self._descend(placements[np.argsort(costs)[:3]], delta)
        if self._parameters.estimate_noise:
            self._fit = fit.with_noise_of(self._best, separately=False)
            self._best_cost = float(self._fit.costs(self._best[None])[0])

    def _is_region(self, placements: Floats, costs: Floats, delta: float) -> bool:
        """Whether the particles are many because many poses fit, so that none may be dropped."""
        fit = self._fit
        starts = placements[self._rng.integers(len(placements), size=_PROBES)]
        ends, end_costs = self._descend(starts, delta)
        if len(fit.touches) < len(self._whole.touches):  # the rest may tell more
            return False
        is_open = self._fit.spare_readings <= 0
        plausible = costs <= self._best_cost + self._noise_margin
        fits = end_costs <= min(end_costs.min(), self._best_cost) + ALIKE
        apart = self._space.distances(ends, self._best) > clear_distance(fit)
        return bool(is_open or plausible.mean() >= 0.4 or (fits & apart).mean() >= 0.4)

    def _finish(self, placements: Floats, costs: Floats, delta: float) -> Outcome:
        fit, space = replace(self._whole, noise=self._fit.noise), self._space
        optima, optimal_costs = self._best[None], fit.costs(self._best[None])
        if self._parameters.polish:
            cheapest = np.argsort(costs)[:2000]
            count = _PROBES * (4 if delta > self._last_delta and fit.noise == fit.stated else 1)
            apart = spread_out(space, placements[cheapest], costs[cheapest], 2 * delta, count)
            anywhere = placements[self._rng.integers(len(placements), size=_PROBES // 2)]
            # Optima met on the way may belong to modes that the beam has since dropped.
            met = np.vstack([self._best, *self._optima])
            met = spread_out(
                space, met, fit.costs(met, slack=_SLACK * delta), clear_distance(fit), _PROBES
            )
            starts = np.vstack([self._best, apart, anywhere, met])
            fit, optima, optimal_costs = settled(fit, starts, self._parameters.estimate_noise)
        if fit.noise != self._fit.noise or len(fit.touches) > _MOST_TOUCHES:
            costs = fit.costs(placements, slack=_SLACK * delta)
        modes = modes_among(fit, np.r_[optima, placements], np.r_[optimal_costs, costs])
        # Where the series stopped short, the weights are as coarse as the spheres.
        temperature = max((delta / self._last_delta) ** 2, 1.0)
        log_weights, ranked = -0.5 * costs / temperature, optima[np.argsort(optimal_costs)]
        return Outcome(fit, placements, log_weights, modes, self._stages, ranked, delta)
