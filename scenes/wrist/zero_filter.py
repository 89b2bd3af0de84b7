"""Kalman filters over what a free sensor reads: y = zero + H (m, m c, m').

The unknowns are the tool's mass and moment, and for each channel its zero, that zero's drift and
its slope along x, y and z, which stands for any error that varies with the pose. Sensors differ a
hundredfold in how these wander, so a filter runs for each level, and the readings weigh them.
"""

import math
from typing import Any

import numpy as np

from scenes.arrays import Floats
from scenes.compiled import inner

MASS, WEIGHTLESS, ZERO = 0, 4, 5
"""Where these stand among the unknowns. WEIGHTLESS is a further mass that has only inertia, as
when a robot takes the weight off by itself."""

_RATES = 4  # after each zero: per second, and per metre along x, y and z
_EACH = 1 + _RATES

# For each filter: the zero's wander in newtons per root second and per root metre, the sigma of its
# slope in newtons per metre, and the filter's chance beforehand.
LEVELS = np.array(
    [
        [0.004, 0.03, 0.15, 0.6],
        [0.015, 0.1, 1.5, 0.3],
        [0.03, 0.3, 6.0, 0.09],
        [0.15, 2.0, 25.0, 0.01],
    ]
)
_ZERO_SIGMA, _DRIFT_SIGMA = 0.25, 0.01  # N and N/s, of a sensor that was zeroed
_DRIFT_CHANGE = 0.002  # N/s per root second
_SLOPE_DISTANCE = 0.4  # metres over which a slope is renewed
_PROVEN = 3.0  # sigmas
_LEAST_CHANCE = 1e-6  # so that a filter can return


def new_banks(count: int, room: int, scales: Floats, tool: tuple[Floats, Floats]) -> Any:
    """With `room` for so many channels. `tool` holds the means and sigmas of the rest."""
    size, levels = ZERO + _EACH * room, len(LEVELS)
    parts = [("means", float, (levels, size)), ("covariances", float, (levels, size, size))]
    banks = np.zeros(
        count, [*parts, ("chances", float, levels), ("gain", float, size), ("used", int)]
    )
    banks["used"] = used = ZERO + _EACH * len(scales)
    banks["chances"], banks["means"][..., :ZERO] = LEVELS[:, 3], tool[0]
    for k, slope in enumerate(LEVELS[:, 2]):
        own = np.outer(scales, [_ZERO_SIGMA, _DRIFT_SIGMA, slope, slope, slope])
        banks["covariances"][:, k, :used, :used] = np.diag(np.r_[tool[1], own.flat] ** 2)
    return banks


@inner
def zero_at(channel: int) -> int:
    return ZERO + _EACH * channel


@inner
def copy_bank(source: Any, target: Any) -> None:
    for k in range(len(LEVELS)):
        target.chances[k] = source.chances[k]
        for i in range(source.used):
            target.means[k, i] = source.means[k, i]
            for j in range(source.used):
                target.covariances[k, i, j] = source.covariances[k, i, j]


@inner
def _mix(bank: Any, k: int, target: int, source: int, share: float) -> None:
    """Adds a share of one unknown to another, or to itself."""
    covariance = bank.covariances[k]
    bank.means[k, target] += share * bank.means[k, source]
    for i in range(bank.used):
        covariance[target, i] += share * covariance[source, i]
    for i in range(bank.used):
        covariance[i, target] += share * covariance[i, source]


@inner
def wander(bank: Any, scales: Floats, steps: Floats, metres: float, is_blind: bool) -> None:
    """`steps` (4,) are in time and along x, y and z. A channel reads its scale for a newton.

    While it `is_blind`, only proven rates move the zero, as nothing would correct a false one.
    """
    renewed = -math.expm1(-metres / _SLOPE_DISTANCE)
    for k in range(len(LEVELS)):
        covariance = bank.covariances[k]
        for channel in range((bank.used - ZERO) // _EACH):
            zero, square = zero_at(channel), scales[channel] ** 2
            for rate in range(_RATES):
                before, own = bank.means[k, zero], zero + 1 + rate
                _mix(bank, k, zero, own, steps[rate])
                if is_blind and bank.means[k, own] ** 2 < _PROVEN**2 * covariance[own, own]:
                    bank.means[k, zero] = before
            covariance[zero, zero] += square * (
                LEVELS[k, 0] ** 2 * steps[0] + LEVELS[k, 1] ** 2 * metres
            )
            covariance[zero + 1, zero + 1] += square * _DRIFT_CHANGE**2 * steps[0]
            for slope in range(zero + 2, zero + _EACH):
                _mix(bank, k, slope, slope, -renewed)
                covariance[slope, slope] += square * LEVELS[k, 2] ** 2 * renewed * (2 - renewed)


@inner
def _predicted(bank: Any, k: int, channel: int, slopes: Floats) -> tuple[float, float]:
    mean, covariance, zero = bank.means[k], bank.covariances[k], zero_at(channel)
    value, variance = mean[zero], covariance[zero, zero]
    for i in range(ZERO):
        value += slopes[i] * mean[i]
        variance += 2 * slopes[i] * covariance[i, zero]
        for j in range(ZERO):
            variance += slopes[i] * covariance[i, j] * slopes[j]
    return value, variance


@inner
def expected(bank: Any, channel: int, slopes: Floats) -> tuple[float, float]:
    """The mean and variance of one channel's free reading, whose row of H is `slopes` (5,)."""
    mean = square = 0.0
    for k in range(len(LEVELS)):
        value, variance = _predicted(bank, k, channel, slopes)
        mean += bank.chances[k] * value
        square += bank.chances[k] * (variance + value**2)
    return mean, max(square - mean**2, 0.0)


@inner
def mass_of(bank: Any, weightless: float) -> tuple[float, float]:
    """Its mean and sigma: as a weight, or with `weightless` 1 as an inertia."""
    mean = variance = 0.0
    for k in range(len(LEVELS)):
        means, covariance = bank.means[k], bank.covariances[k]
        mean += bank.chances[k] * (means[MASS] + weightless * means[WEIGHTLESS])
        further = 2 * covariance[MASS, WEIGHTLESS] + covariance[WEIGHTLESS, WEIGHTLESS]
        variance += bank.chances[k] * (covariance[MASS, MASS] + weightless * further)
    return mean, math.sqrt(max(variance, 0.0))


@inner
def zero_of(bank: Any, channel: int) -> float:
    zero = 0.0
    for k in range(len(LEVELS)):
        zero += bank.chances[k] * bank.means[k, zero_at(channel)]
    return zero


@inner
def error_over(bank: Any, metres: float) -> float:
    """Newtons by which the zero may move over so much travel without a lesson."""
    variance = 0.0
    for k in range(len(LEVELS)):
        variance += bank.chances[k] * (LEVELS[k, 1] ** 2 * metres + (LEVELS[k, 2] * metres) ** 2)
    return math.sqrt(variance)


@inner
def learn(bank: Any, channel: int, slopes: Floats, reading: float, noise: float) -> None:
    """From one free reading, with the variance `noise`."""
    total, gain = 0.0, bank.gain
    for k in range(len(LEVELS)):
        mean, covariance = bank.means[k], bank.covariances[k]
        value, variance = _predicted(bank, k, channel, slopes)
        error, spread = reading - value, variance + noise
        for i in range(bank.used):
            gain[i] = covariance[i, zero_at(channel)]
            for j in range(ZERO):
                gain[i] += covariance[i, j] * slopes[j]
        for i in range(bank.used):
            mean[i] += gain[i] * error / spread
            for j in range(bank.used):
                covariance[i, j] -= gain[i] * gain[j] / spread
        bank.chances[k] *= math.exp(-min(error**2 / spread, 100.0) / 2) / math.sqrt(spread)
        total += bank.chances[k]
    for k in range(len(LEVELS)):
        bank.chances[k] = max(bank.chances[k] / total, _LEAST_CHANCE)


@inner
def take_as_zero(bank: Any, channel: int, slopes: Floats, reading: float) -> None:
    """Of a reading that proved to be free. The zero stays in doubt until the next one."""
    for k in range(len(LEVELS)):
        error = reading - _predicted(bank, k, channel, slopes)[0]
        bank.means[k, zero_at(channel)] += error
        bank.covariances[k, zero_at(channel), zero_at(channel)] += error**2
