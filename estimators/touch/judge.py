"""How likely the touches are at a pose, when the noise itself is uncertain.

A normal is either as precise as stated, or comes from a force that friction bends anywhere
within a cone of unknown width. Positions may be some times worse than stated, as a mesh is never
quite the object. Any touch may be a stray. The likelihood is the mean over all those cases.
"""

import math
from dataclasses import dataclass

import numpy as np

from estimators.touch.fit import Fit, Noise
from scenes.arrays import Floats
from scenes.slow_imports import expit, logsumexp

_CONES = np.array([0.2, 0.3, 0.45, 0.65])  # half-angles, in radians
_POSITION_FACTORS = np.array([0.35, 0.6, 1.0, 1.6, 2.5, 4.0, 7.0])
_POSITION_CHANCES = np.array([0.1, 0.15, 0.3, 0.2, 0.12, 0.08, 0.05])
_STRAY_CHANCE = 0.08
_ROUGH_SPOT_CHANCE, _ROUGH_SPOT = 0.06, 0.35  # a scanned mesh's own normal is so many radians off
_RIM_BLUR = 0.04  # radians over which a cone's edge fades


@dataclass(frozen=True, eq=False)
class Verdict:
    cost: float
    """-2 log-likelihood, on the scale of a chi-squared."""
    precise_chance: float
    """That the normals are as precise as stated."""
    noise: Noise
    """The Gaussian noise that is closest to the likely cases."""


def judge(fit: Fit, placement: Floats) -> Verdict:
    gaps, tilts = np.sqrt(fit.examine(placement)[0][:, :2]).T
    has_normal, stated = np.isfinite(fit.touches[:, 3]), fit.stated
    sigmas = stated.position * _POSITION_FACTORS
    # Arrays are over (position case, normal case, touch).
    near = np.exp(-0.5 * (gaps / sigmas[:, None, None]) ** 2) / (
        sigmas[:, None, None] * math.sqrt(2 * np.pi)
    )
    aligned = np.where(has_normal, _tilt_densities(tilts, stated.normal), 1.0)
    stray = np.where(has_normal, 1 / (4 * np.pi), 1.0) / fit.scene.mesh.radius
    chance = _STRAY_CHANCE if fit.strays else 1e-12
    logs = np.log((1 - chance) * near * aligned + chance * stray).sum(axis=2)

    normal_sigmas = np.r_[stated.normal, np.hypot(_CONES / 2, stated.normal)]
    normal_chances = np.r_[0.5, np.full(len(_CONES), 0.5 / len(_CONES))]
    logs += np.log(np.outer(_POSITION_CHANCES, normal_chances))
    # The pose was fitted to the same touches, and a tighter case gains more by that.
    turns = int(fit.scene.region.is_free[3:].sum())
    lever = fit.scene.mesh.rms_radius
    turn_sigmas = 1 / np.hypot(lever / sigmas[:, None], 1 / normal_sigmas)
    logs += (fit.space.dimensions - turns) * np.log(sigmas[:, None]) + turns * np.log(turn_sigmas)

    total = float(logsumexp(logs))
    shares = np.exp(logs - total)
    position = math.sqrt(shares.sum(axis=1) @ sigmas**2)
    normal = math.sqrt(shares.sum(axis=0) @ normal_sigmas**2)
    cost = -2 * total + fit.table_cost(placement)
    return Verdict(cost, float(shares[:, 0].sum()), Noise(position, normal))


def _tilt_densities(tilts: Floats, sigma: float) -> Floats:
    """(cases, touches) per steradian: the stated Gaussian, and then each cone."""

    def gaussian(width: float) -> Floats:
        return np.asarray(np.exp(-0.5 * (tilts / width) ** 2) / (2 * np.pi * width**2))

    blur, cones = math.hypot(_RIM_BLUR, sigma / 2), _CONES[:, None]
    inside = expit((cones - tilts) / blur) / (np.pi * (cones**2 + np.pi**2 / 3 * blur**2))
    usual = np.vstack([gaussian(sigma), inside])
    return np.asarray((1 - _ROUGH_SPOT_CHANCE) * usual + _ROUGH_SPOT_CHANCE * gaussian(_ROUGH_SPOT))
