"""Explanations of the touches, each with its best unknowns and its evidence.

A rig is either precise or rough, and either every obstacle is about where the scene says, or
one has been moved. The tool is either where the scene says or not. No single Gaussian prior
covers those cases without spoiling the precise one.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from estimators.arm.calibrating.geometry import Gaps, Geometry
from estimators.arm.calibrating.parameters import ArmCalibratingParameters
from estimators.arm.calibrating.work import Work, finished
from estimators.graph.cholesky import band_of, descent, last_covariance
from scenes.arrays import Floats, Integers

_PRECISE = 0.25  # a precise rig's errors, as a share of a rough one's
_TURN_SHARE = 0.5  # an obstacle's rim moves by turning this much, relative to its shift
_MOVED_TURN_SHARE = 0.15
_MISS_SLACK = 2.0  # a near miss is so many times less sharp than a touch
_FREEDOM = 3.0  # of Student's t, which forgives a touch on something that the scene lacks
_WORST = 25.0  # cost of one such touch at most, where hypotheses are compared
# A descent starts with this much noise in metres, so that a far touch still pulls.
_ANNEALING = (0.03, 0.01, 0.003)
_MOST_STEPS, _SETTLED = 12, 0.05  # steps; their length in posterior sigmas
_LONGEST_STEP = 0.4  # radians
_FIXED = 1e-7  # a spread that holds an unknown in place
# A force may lean from the normal by friction, up to the first cosine. By the second, it has cost
# so much, as the touch was probably on another face.
_LEANING, _WRONG_FACE = (0.7, 0.4), 4.0
_STEP_COST = 600  # of a step's algebra, in distances to an obstacle


class Assumption(NamedTuple):
    is_rough: bool
    moved: int | None
    """The obstacle that is not where the scene says."""
    is_tool_shifted: bool = False


@dataclass(frozen=True, eq=False)
class Hypothesis:
    assumption: Assumption
    unknowns: Floats
    covariance: Floats
    log_evidence: float
    touched: Integers
    """Each touch's obstacle."""
    misfits: Floats
    """Each touch's gap, in sigmas."""


class Prior:
    def __init__(
        self, geometry: Geometry, settings: ArmCalibratingParameters, assumption: Assumption
    ) -> None:
        scene, joints = geometry.scene, geometry.joints
        scale, count = 1.0 if assumption.is_rough else _PRECISE, len(geometry.radii)
        self.assumption, self.noise = assumption, scale * settings.touch_noise
        self.means, self.sigmas = np.zeros(geometry.size), np.zeros(geometry.size)
        self.sigmas[:joints] = scene.offset_sigmas
        self.means[joints], self.sigmas[joints] = scene.skin / 4, scene.skin / 2
        for index, radius in enumerate(geometry.radii):
            shift = scale * settings.obstacle_error
            shifts, turns = np.full(3, shift), np.full(3, _TURN_SHARE * shift / radius)
            if index == assumption.moved:  # across the surface that it stands on
                shifts[:2] = settings.moved_distance
                turns[2] = max(turns[2], _MOVED_TURN_SHARE * settings.moved_distance / radius)
            if scene.environment.is_planar:
                shifts[2] = turns[0] = turns[1] = 0
            self.sigmas[geometry.obstacle(index)] = np.r_[shifts, turns]
        if assumption.is_tool_shifted:
            self.sigmas[geometry.tool] = settings.tool_distance
        self.sigmas = np.maximum(self.sigmas, _FIXED)
        moved, shifted = settings.moved_chance, settings.tool_chance
        chance = 1 - moved if assumption.moved is None else moved / count
        chance *= shifted if assumption.is_tool_shifted else 1 - shifted
        self.log_chance = math.log(chance + 1e-300)


def fitted(gaps: Gaps, prior: Prior, start: Floats, *, is_new: bool) -> Hypothesis:
    return finished(fitting(gaps, prior, start, is_new=is_new))


def fitting(gaps: Gaps, prior: Prior, start: Floats, *, is_new: bool) -> Work[Hypothesis]:
    """Gauss-Newton from `start`. If that or a touch `is_new`, the noise is annealed on the way."""
    whitened, joints = (start - prior.means) / prior.sigmas, gaps.geometry.joints
    extra_noises = list(_ANNEALING) if is_new else []
    for _ in range(len(extra_noises) + _MOST_STEPS):
        unknowns = prior.means + prior.sigmas * whitened
        misses, slopes, owners, seated, sideways, leans = here = gaps(unknowns)
        noise = math.hypot(prior.noise, extra_noises[0] if extra_noises else 0)
        sigmas = noise * np.where(gaps.is_touch, 1, _MISS_SLACK)
        misfits = np.where(gaps.is_touch | (misses < 0), misses / sigmas, 0)
        axes = np.ones(len(misses))  # along which each record holds its sensor
        axes[seated] = 3
        weights = np.minimum((_FREEDOM + axes) / (_FREEDOM + misfits**2), 1) * (misfits != 0)
        rows = slopes * prior.sigmas / sigmas[:, None]
        information = np.eye(len(whitened)) + rows.T @ (weights[:, None] * rows)
        for side in sideways * prior.sigmas / noise if len(seated) else ():
            information += side.T @ (weights[seated, None] * side)
        gradient = whitened + rows.T @ (weights * misfits)
        step, factor = descent(band_of(information), gradient)
        yield _STEP_COST * (2 if len(seated) else 1) + gaps.queries
        is_settled = step @ information @ step < _SETTLED**2
        if is_settled and not extra_noises:
            break
        longest = abs(step * prior.sigmas)[:joints].max()
        whitened = whitened + step * _LONGEST_STEP / max(longest, _LONGEST_STEP)
        if longest < _LONGEST_STEP:
            extra_noises = extra_noises[1:]

    # Laplace's approximation, in whitened unknowns.
    whitened = (unknowns - prior.means) / prior.sigmas
    costs = np.minimum((_FREEDOM + axes) / 2 * np.log1p(misfits**2 / _FREEDOM), _WORST)
    costs += _WRONG_FACE * np.nan_to_num(np.interp(here.sign * leans, _LEANING[::-1], (1, 0)))
    log_evidence = prior.log_chance - 0.5 * whitened @ whitened - costs.sum()
    log_evidence -= gaps.is_touch.sum() * math.log(noise) + np.log(factor[:, 0]).sum()
    log_evidence -= 2 * len(seated) * math.log(noise / gaps.geometry.scene.skin)
    covariance = last_covariance(factor, len(factor)) * np.outer(prior.sigmas, prior.sigmas)
    touches = gaps.is_touch
    return Hypothesis(
        prior.assumption, unknowns, covariance, log_evidence, owners[touches], misfits[touches]
    )
