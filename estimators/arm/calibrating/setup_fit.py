"""Fits whole trials under a moved obstacle or a reversed joint, for the set-up check."""

from dataclasses import replace

import numpy as np

from estimators.arm.calibrating.geometry import Gaps, Geometry
from estimators.arm.calibrating.history import Record
from estimators.arm.calibrating.hypotheses import Assumption, Hypothesis, Prior, fitted
from estimators.arm.calibrating.parameters import ArmCalibratingParameters
from estimators.arm.calibrating.search import Search
from estimators.arm.calibrating.work import finished
from scenes.arm.scene import ArmScene
from scenes.arrays import Floats

_STARTS = 5  # of the offsets, drawn from their spreads
_FLIP_GAIN = 15.0  # in log-evidence
_MOVED_AXES = [0, 1, 5]  # it slides and turns on what it stands on
_SETTINGS = ArmCalibratingParameters()

Fits = dict[int | None, Hypothesis]
"""By the obstacle that is taken to have been moved, if any."""


def fits_of(gaps: Gaps) -> Fits:
    """Of one trial. Whether its rig is rough, and its tool shifted, is settled first."""
    geometry, search = gaps.geometry, Search(gaps.geometry, _SETTINGS)
    finished(search.explore(gaps, _starts(geometry.scene)))
    best, fits = search.hypotheses[0], Fits()
    for moved in (None, *range(len(geometry.radii))):
        prior = Prior(geometry, _SETTINGS, best.assumption._replace(moved=moved))
        start = np.r_[best.unknowns[: geometry.joints], prior.means[geometry.joints :]]
        found = [item for item in search.hypotheses if item.assumption.moved == moved]
        found.append(fitted(gaps, prior, start, is_new=True))
        fits[moved] = max(found, key=lambda item: item.log_evidence)
    return fits


def pooled_move(geometry: Geometry, trials: list[Fits], index: int) -> tuple[float, Floats]:
    """The log-odds that this obstacle has one and the same error (6,) in all trials, and that.

    Each trial's Gaussian holds the prior, so their product is divided by all but one of those.
    """
    moved, still = (Prior(geometry, _SETTINGS, Assumption(True, k)) for k in (index, None))
    axes = geometry.obstacle(index).start + np.array(_MOVED_AXES)
    sigmas, chance = moved.sigmas[axes], moved.log_chance - still.log_chance
    information, pull, log_odds = np.eye(len(axes)), np.zeros(len(axes)), chance
    for fits in trials:
        mean = fits[index].unknowns[axes] / sigmas
        own = np.linalg.inv(fits[index].covariance[np.ix_(axes, axes)] / np.outer(sigmas, sigmas))
        log_odds += fits[index].log_evidence - fits[None].log_evidence - chance
        log_odds -= (mean @ own @ mean - np.linalg.slogdet(own)[1]) / 2
        information, pull = information + own - np.eye(len(axes)), pull + own @ mean
    mean, error = np.linalg.solve(information, pull), np.zeros(6)
    error[_MOVED_AXES] = mean * sigmas
    return float(log_odds + (mean @ pull - np.linalg.slogdet(information)[1]) / 2), error


def _starts(scene: ArmScene) -> Floats:
    draws = np.random.default_rng(0).standard_normal((_STARTS, len(scene.offset_sigmas)))
    return np.asarray(draws * scene.offset_sigmas)


def flipped(records: list[Record], joint: int) -> list[Record]:
    signs = np.where(np.arange(len(records[0].encoders)) == joint, -1, 1)
    return [replace(record, encoders=signs * record.encoders) for record in records]


def reversed_joint(geometry: Geometry, touches: list[list[Record]]) -> int | None:
    prior = Prior(geometry, _SETTINGS, Assumption(is_rough=True, moved=None))
    others = prior.means[geometry.joints :]

    def evidence(trials: list[list[Record]], offsets: Floats) -> float:
        starts = [np.r_[own, others] for own in offsets]
        return sum(
            max(fitted(gaps, prior, start, is_new=True).log_evidence for start in starts)
            for gaps in (Gaps(geometry, records) for records in trials)
        )

    none = np.zeros((1, geometry.joints))
    flips = [evidence([flipped(own, k) for own in touches], none) for k in range(geometry.joints)]
    as_given = evidence(touches, np.r_[none, _starts(geometry.scene)])
    return int(np.argmax(flips)) if max(flips) > as_given + _FLIP_GAIN else None
