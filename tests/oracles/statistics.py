"""Densities, likelihoods and means."""

import numpy as np
from scipy.special import expit


def _wrapped(offsets, is_angle):
    return np.where(is_angle, (offsets + np.pi) % (2 * np.pi) - np.pi, offsets)


def kernel_sums(centres, points, whitening, is_angle):
    offsets = _wrapped(points[:, None] - centres, is_angle)
    return np.exp(-0.5 * ((offsets @ whitening.T) ** 2).sum(axis=-1)).sum(axis=1)


def centred(states, weights, is_angle):
    mean = np.where(is_angle, np.angle(weights @ np.exp(1j * states)), weights @ states)
    return mean, _wrapped(states - mean, is_angle)


def taxel_log_likelihood(gaps, readings, skin, softness, error):
    margins = (skin - gaps) / softness
    fires = error + (1 - 2 * error) * expit(margins) * (margins > -9.999)
    chances = np.where(readings > 0, fires, 1 - fires) / (1 - error)
    return np.log(chances) @ abs(readings), ((readings > 0) & (margins > -2)).any(axis=1)
