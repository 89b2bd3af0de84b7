"""Kalman filters over what a free sensor reads: y = zero + H (m, m c).

The unknowns are the tool's mass and moment, then each channel's zero, then its drift. The zero
wanders with time, and with the tool's travel, which stands for any error that varies with the pose.
Sensors differ a hundredfold in that, so a filter runs for each level, and the readings weigh them.
"""

import math
from typing import Any

import numpy as np

from scenes.arrays import Floats
from scenes.compiled import inner

MASS, ZERO = 0, 4
"""Where these stand among the unknowns."""

# For each filter: newtons per root second and per root metre, and its chance beforehand.
LEVELS = np.array([[0.004, 0.03, 0.6], [0.015, 0.25, 0.3], [0.05, 1.2, 0.09], [0.15, 5.0, 0.01]])
_DRIFT_CHANGE = 0.002  # N/s per root second
_LEAST_CHANCE = 1e-6  # so that a filter can return


def bank_type(channels: int) -> np.dtype[Any]:
    size, count = ZERO + 2 * channels, len(LEVELS)
    return np.dtype(
        [
            ("means", float, (count, size)),
            ("covariances", float, (count, size, size)),
            ("chances", float, count),
            ("gain", float, size),  # scratch space
        ]
    )


@inner
def copy_bank(source: Any, target: Any) -> None:
    for k in range(len(LEVELS)):
        target.chances[k] = source.chances[k]
        for i in range(len(source.gain)):
            target.means[k, i] = source.means[k, i]
            for j in range(len(source.gain)):
                target.covariances[k, i, j] = source.covariances[k, i, j]


@inner
def wander(bank: Any, scales: Floats, seconds: float, metres: float) -> None:
    """`scales` (C,) are what each channel reads for about a newton."""
    for k in range(len(LEVELS)):
        mean, covariance = bank.means[k], bank.covariances[k]
        for channel in range(len(scales)):
            zero, drift = ZERO + channel, ZERO + len(scales) + channel
            mean[zero] += seconds * mean[drift]
            for i in range(len(mean)):
                covariance[zero, i] += seconds * covariance[drift, i]
            for i in range(len(mean)):
                covariance[i, zero] += seconds * covariance[i, drift]
            variance = LEVELS[k, 0] ** 2 * seconds + LEVELS[k, 1] ** 2 * metres
            covariance[zero, zero] += variance * scales[channel] ** 2
            covariance[drift, drift] += (_DRIFT_CHANGE * scales[channel]) ** 2 * seconds


@inner
def _predicted(bank: Any, k: int, channel: int, slopes: Floats) -> tuple[float, float]:
    mean, covariance, zero = bank.means[k], bank.covariances[k], ZERO + channel
    value, variance = mean[zero], covariance[zero, zero]
    for i in range(ZERO):
        value += slopes[i] * mean[i]
        variance += 2 * slopes[i] * covariance[i, zero]
        for j in range(ZERO):
            variance += slopes[i] * covariance[i, j] * slopes[j]
    return value, variance


@inner
def expected(bank: Any, channel: int, slopes: Floats) -> tuple[float, float]:
    """The mean and variance of one channel's free reading, whose row of H is `slopes` (4,)."""
    mean = square = 0.0
    for k in range(len(LEVELS)):
        value, variance = _predicted(bank, k, channel, slopes)
        mean += bank.chances[k] * value
        square += bank.chances[k] * (variance + value**2)
    return mean, max(square - mean**2, 0.0)


@inner
def mass_of(bank: Any) -> tuple[float, float]:
    mean = variance = 0.0
    for k in range(len(LEVELS)):
        mean += bank.chances[k] * bank.means[k, MASS]
        variance += bank.chances[k] * bank.covariances[k, MASS, MASS]
    return mean, math.sqrt(variance)


@inner
def zero_of(bank: Any, channel: int) -> float:
    zero = 0.0
    for k in range(len(LEVELS)):
        zero += bank.chances[k] * bank.means[k, ZERO + channel]
    return zero


@inner
def learn(bank: Any, channel: int, slopes: Floats, reading: float, noise: float) -> None:
    """From one free reading, with the variance `noise`."""
    total, gain = 0.0, bank.gain
    for k in range(len(LEVELS)):
        mean, covariance = bank.means[k], bank.covariances[k]
        value, variance = _predicted(bank, k, channel, slopes)
        error, spread = reading - value, variance + noise
        for i in range(len(mean)):
            gain[i] = covariance[i, ZERO + channel]
            for j in range(ZERO):
                gain[i] += covariance[i, j] * slopes[j]
        for i in range(len(mean)):
            mean[i] += gain[i] * error / spread
            for j in range(len(mean)):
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
        bank.means[k, ZERO + channel] += error
        bank.covariances[k, ZERO + channel, ZERO + channel] += error**2
