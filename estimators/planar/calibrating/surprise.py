"""Widens the belief when a new contact is not where it was expected.

Real objects rock on feet and catch on dirt, so the mechanics' errors have heavy tails. As in a
Student's t filter, one surprise says that the other directions, and later pushes, are off too.
"""

import math
from collections.abc import Sequence

import numpy as np

from estimators.planar.calibrating import unknowns as at
from estimators.planar.calibrating.parameters import CalibratingParameters
from estimators.planar.calibrating.probes import ProbeJudge
from estimators.planar.contact_search import seen_by_object
from scenes.arrays import Floats
from scenes.planar.outline import Outline

_DEGREES_OF_FREEDOM = 4.0
_ROUGHEST = 9.0  # times the stated variances
_PAUSE = 0.5  # seconds without contact, after which the next one tests the belief
_WIDEST_TURN = 0.5  # radians, beyond which a Gaussian over the heading means little


class Surprise:
    def __init__(self, outline: Outline, settings: CalibratingParameters) -> None:
        self.roughness = 1.0
        """By how much this rig's errors of motion have proved to exceed the stated variances."""
        self._radius, self._gap_noise = outline.pressure_radius, settings.gap_noise
        self._touched_at = -math.inf

    def noise(
        self, t: float, probes: Sequence[ProbeJudge], state: Floats, covariance: Floats
    ) -> Floats:
        """(3, 3) to add to the pose's covariance before this step's contacts are measured."""
        noise, is_new = np.zeros((3, 3)), t - self._touched_at > _PAUSE
        for probe in probes:
            contact, gap = probe.contact, probe.gap
            if not (contact and gap):
                continue
            self._touched_at = t
            if not (is_new or probe.overrules):
                continue
            misalignment = complex(*state[at.MISALIGNMENT : at.MISALIGNMENT + 2])
            tip = seen_by_object(state, covariance, contact.tip + misalignment)[0]
            miss = contact.wall.offset_of(tip) - contact.radius - state[at.STANDOFF]
            if probe.overrules:
                turn = min(abs(miss) / self._radius, _WIDEST_TURN)
                return np.diag([abs(miss) ** 2, abs(miss) ** 2, turn**2])
            squared = miss.real**2 / (gap.sigma**2 + self._gap_noise**2 + abs(contact.move) ** 2)
            scale = min((_DEGREES_OF_FREEDOM + squared) / (_DEGREES_OF_FREEDOM + 1), _ROUGHEST)
            self.roughness = min(max(self.roughness * scale, 1.0), _ROUGHEST)
            noise, is_new = max(scale - 1, 0) * covariance[at.POSE, at.POSE], False
        return noise
