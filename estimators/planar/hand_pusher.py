"""A rigid hand with binary taxels."""

import math

import numpy as np
import shapely

from estimators.planar.parameters import PushingParameters
from estimators.planar.pusher import TouchFit
from scenes.arrays import Flags, Floats, Integers
from scenes.compiled import kernel
from scenes.planar.contact_faces import hand_sites
from scenes.planar.lifting import LiftGauge
from scenes.planar.poses import seen_from
from scenes.planar.pushing import push_with_hand
from scenes.planar.scene import Hand, PlanarScene
from scenes.planar.taxels import hand_overlaps, taxel_gaps
from scenes.samples import HAND, TAXELS, Samples

SATURATED = 10  # softnesses beyond the skin, where a taxel fires only in error


class HandPusher:
    sensor = "taxels"

    def __init__(self, scene: PlanarScene, hand: Hand, parameters: PushingParameters) -> None:
        self.travel = 0.0
        self.contact_depth = hand.skin
        self.hand = hand
        self.readings = np.zeros(len(hand.taxels))
        """+1 fired, -1 silent, 0 no new reading."""
        self._shape = scene.outline.boundary
        self._lift_gauge = LiftGauge(HAND, hand.clear_above, scene.height)
        self._parameters = parameters
        self._before: Floats | None = None
        self._now: Floats | None = None
        """None while the hand is lifted, or its place is unknown."""
        self._latest: Floats | None = None
        self._sites = hand_sites(hand)
        corners = shapely.points(self._sites[len(hand.taxels) :, None, :2])
        self._corner_taxels = (
            shapely.distance(corners, shapely.linestrings(hand.taxels)) <= hand.skin
        )

    def observe(self, samples: Samples) -> None:
        is_down, has_landed = self._lift_gauge.read(samples)
        before = self._latest
        if (pose := samples.newest(HAND)) is not None:
            self._latest = np.array(pose, dtype=float)
        self._now = self._latest if is_down else None
        self._before = self._now if has_landed else before
        if self._now is not None and self._before is not None:
            self.travel = float(np.hypot(*(self._now - self._before)[:2]))
        self.readings = np.zeros(len(self.hand.taxels))
        if TAXELS in samples.streams and self._now is not None:
            for row in samples.streams[TAXELS].values:
                np.copyto(self.readings, 2.0 * self.hand.fired(row) - 1, where=~np.isnan(row))

    def push(self, poses: Floats, mechanics: Floats) -> Floats:
        return self._push_from(self._before, poses, mechanics)

    def settle(self, poses: Floats, mechanics: Floats) -> Floats:
        return self._push_from(self._now, poses, mechanics)

    def _push_from(self, start: Floats | None, poses: Floats, mechanics: Floats) -> Floats:
        if start is None or self._now is None:
            return poses
        return push_with_hand(self._shape, self.hand.boundary, poses, mechanics, start, self._now)

    def overlaps(self, poses: Floats) -> Floats:
        if self._now is None:
            return np.zeros(len(poses))
        return hand_overlaps(self._shape, self.hand.boundary, seen_from(self._now, poses))

    def fit(self, poses: Floats, mechanics: Floats) -> TouchFit | None:
        if self._now is None or not self.readings.any():
            return None
        skin, error = self.hand.skin, self._parameters.taxel_error
        softness = min(self._parameters.taxel_softness, skin)
        cap = skin + SATURATED * softness
        gaps = taxel_gaps(self._shape, self.hand.taxels, seen_from(self._now, poses), cap)
        logs, touching = taxel_log_likelihood(gaps, self.readings, skin, softness, error)
        # One wrong taxel is forgiven, unless it is the only sign of contact.
        wrong_taxels = logs / np.log(error / (1 - error))
        return TouchFit(logs, touching, wrong_taxels < np.where(touching, 1.9, 0.9))

    def senses_contact(self) -> bool:
        return bool((self.readings > 0).any())

    def sites(self) -> Floats:
        return self._sites

    def sensed_sites(self) -> tuple[Integers, Floats]:
        fired = self.readings > 0
        indices = np.flatnonzero(np.concatenate([fired, self._corner_taxels @ fired]))
        return indices, self._sites[indices]

    def site_frames(self, sites: Integers) -> Floats:
        return np.zeros((len(sites), 3)) + (0 if self._now is None else self._now)


@kernel
def taxel_log_likelihood(
    gaps: Floats, readings: Floats, skin: float, softness: float, error: float
) -> tuple[Floats, Flags]:
    """Log-likelihoods (N,), 0 for a perfect match, and whether each pose touches a fired taxel.

    p(fires) = error + (1 - 2 error) sigmoid((skin - gap) / softness), for `gaps` (N, T).
    """
    logs, touching = np.zeros(len(gaps)), np.zeros(len(gaps), np.bool_)
    odds, far = error / (1 - error), skin + SATURATED * softness * (1 - 1e-9)
    for i in range(len(gaps)):
        product = 1.0
        for j in range(len(readings)):
            if gaps[i, j] >= far:
                product *= odds if readings[j] > 0 else 1.0
            elif readings[j] != 0:
                margin = readings[j] * (skin - gaps[i, j]) / softness
                product *= odds + (1 - odds) / (1 + math.exp(-margin))
                touching[i] |= readings[j] > 0 and margin > -2
            if product < 1e-200:
                logs[i], product = logs[i] + math.log(product), 1.0
        logs[i] += math.log(product)
    return logs, touching
