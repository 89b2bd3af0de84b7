"""Tells a real difference between two settings from chance, on the same trials and seeds.

Errors are compared by their ratio, so that one lost trial does not drown all the others.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from app.sources import RepeatableSource
from app.studies.results import Results, mean_with_margin
from scenes.arrays import Flags, Floats

CHANCE = 0.05
_LEAST_UNITS = 3
_FAILURE = np.log(10.0)  # a failed run counts as ten times worse


class Gain(NamedTuple):
    """The share by which the error is typically lower, with its 95 % interval."""

    typical: float
    low: float
    high: float
    chance: float
    """That luck alone gives at least so much."""


def data_of(source: RepeatableSource) -> tuple[str, int]:
    """Equal for the seeds of one recording, which are the same data."""
    return source.location, source.seed * source.is_simulated


def gain_of(
    results: Results, contender: int, over: int, trials: list[int], measure: int = 0
) -> Gain:
    logs = _log_ratios(results, contender, over, trials, measure)
    if len(logs) < 2:
        return Gain(float(-np.expm1(logs).sum()), -np.inf, 1.0, 1.0)
    mean, margin = mean_with_margin(logs)
    score = mean / (logs.std(ddof=1) / np.sqrt(len(logs)) + 1e-12)
    typical, low, high = -np.expm1([mean, mean + margin, mean - margin])
    return Gain(float(typical), float(low), float(high), float(stdtr(len(logs) - 1, score)))


def ties_of(results: Results, measure: int = 0) -> Flags:
    """For each contender, whether the best is not clearly better. The best itself is no tie."""
    contenders, trials = range(len(results.contenders)), results.seen
    errors = np.array([results.summary(index).errors[measure] for index in contenders])
    if np.isnan(errors).all():
        return np.zeros(len(errors), bool)
    best = int(np.nanargmin(errors))
    is_close = [
        gain_of(results, best, index, trials, measure).chance > CHANCE / 2 for index in contenders
    ]
    return np.asarray(is_close & np.isfinite(errors) & (np.arange(len(errors)) != best))


def _log_ratios(
    results: Results, contender: int, over: int, trials: list[int], measure: int
) -> Floats:
    """One for each set of data; or, where there are too few of those, one for each run."""
    trials = [
        trial for trial in trials if {(contender, trial), (over, trial)} <= results.outcomes.keys()
    ]
    own, other = (
        np.log(results.errors_of(index, trials, measure) + 1e-9) for index in (contender, over)
    )
    logs = np.where(
        np.isnan(own) == np.isnan(other), own - other, np.where(np.isnan(own), _FAILURE, -_FAILURE)
    )
    groups = defaultdict(list)
    for trial, log in zip(trials, logs, strict=True):
        if np.isfinite(log):
            groups[data_of(results.trials[trial])].append(log)
    if len(groups) < _LEAST_UNITS:
        return np.unique(logs[np.isfinite(logs)])  # a seed that changes nothing adds nothing
    return np.array([np.mean(own) for own in groups.values()])
