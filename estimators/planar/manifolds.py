"""The two representations of the contact manifold in section V-D, and the dual proposal."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from estimators.particles.density import KernelDensity
from estimators.particles.model import ContactDraws
from estimators.particles.weights import low_variance_draw
from estimators.planar.model import PushingModel
from scenes.arrays import Floats, Integers
from scenes.planar.contact_faces import FAN, FIRST_NORMAL, contact_poses
from scenes.planar.poses import compose
from scenes.spaces import TURN, wrap

_ANGLE_BINS = 360
_BIN_ANGLES = (np.arange(_ANGLE_BINS) + 0.5) * TURN / _ANGLE_BINS
_ANY_ANGLE = 0.05  # share of draws that ignore the belief's heading
_GOLDEN = (np.sqrt(5) - 1) / 2
_SETTLING_DEPTH = 0.003


@dataclass(frozen=True, eq=False)
class Placements:
    """Object poses (M, 3) in the frames of `sites` (M,), and the area (m rad) each stands for."""

    poses: Floats
    sites: Integers
    areas: Floats


class Manifold(Protocol):
    def draw(
        self,
        sites: Integers,
        narrowed: Floats,
        headings: Floats,
        count: int,
        rng: np.random.Generator,
    ) -> Placements:
        """Poses on the sensed `sites`. `headings` holds each angle bin's chance, in their frame."""


class AnalyticManifold:
    """Builds the faces that touch the sensed sites anew for each draw."""

    def __init__(self, model: PushingModel) -> None:
        self._shape = model.scene.outline.boundary

    def draw(
        self,
        sites: Integers,
        narrowed: Floats,
        headings: Floats,
        count: int,
        rng: np.random.Generator,
    ) -> Placements:
        bins = low_variance_draw(headings, count, rng.random())
        angles = (bins + rng.random(count)) * (TURN / _ANGLE_BINS)
        # A golden-ratio sequence covers the sites more evenly than independent draws.
        shares, chosen = np.modf((rng.random() + _GOLDEN * np.arange(count)) % 1 * len(sites))
        indices = chosen.astype(np.int64)
        poses, lengths, _ = contact_poses(self._shape, narrowed, indices, angles, shares)
        areas = lengths * len(sites) * (TURN / _ANGLE_BINS) / (headings[bins] * count)
        return Placements(poses, sites[indices], areas)


class SampledManifold:
    """A fixed set of poses that covers each site evenly, from which those that fit are drawn."""

    def __init__(self, model: PushingModel, size: int, rng: np.random.Generator) -> None:
        sites = model.pusher.sites()
        each = max(size // len(sites), 1)
        owners = np.repeat(np.arange(len(sites)), each)
        ranks = np.tile(np.arange(each), len(sites))
        angles = (ranks + rng.random(len(sites))[owners]) * (TURN / each)
        shares = (_GOLDEN * ranks + rng.random(len(sites))[owners]) % 1
        poses, lengths, normals = contact_poses(
            model.scene.outline.boundary, sites, owners, angles, shares
        )
        self._poses = poses.reshape(len(sites), each, 3)
        self._areas = lengths.reshape(len(sites), each) * (TURN / each)
        self._normals = normals.reshape(len(sites), each)
        bins = (angles * (_ANGLE_BINS / TURN)).astype(np.int64) % _ANGLE_BINS
        self._bins = bins.reshape(len(sites), each)

    def draw(
        self,
        sites: Integers,
        narrowed: Floats,
        headings: Floats,
        count: int,
        rng: np.random.Generator,
    ) -> Placements:
        half_fans = narrowed[:, FAN, None] / 2
        off_centre = wrap(self._normals[sites] - narrowed[:, FIRST_NORMAL, None] - half_fans)
        preference = headings[self._bins[sites]]
        masses = self._areas[sites] * preference * (abs(off_centre) <= half_fans + 1e-9)
        total = masses.sum()
        if total == 0:
            return Placements(np.zeros((0, 3)), sites[:0], np.zeros(0))
        rows, columns = np.divmod(
            low_variance_draw(masses.ravel(), count, rng.random()), masses.shape[1]
        )
        areas = total / (count * preference[rows, columns])
        return Placements(self._poses[sites[rows], columns], sites[rows], areas)


class DualProposal:
    """Draws poses that touch the pusher where it reports contact (equation 6)."""

    def __init__(self, model: PushingModel, manifold: Manifold) -> None:
        self._model = model
        self._manifold = manifold
        width = model.pusher.contact_depth / 2
        self.narrowest_kernel = np.array([width, width, width / model.scene.outline.radius])

    def senses_contact(self) -> bool:
        return self._model.pusher.senses_contact()

    def draw(self, belief: KernelDensity, count: int, rng: np.random.Generator) -> ContactDraws:
        pusher = self._model.pusher
        sites, narrowed = pusher.sensed_sites()
        headings = _likely_headings(belief, pusher.site_frames(sites[:1])[0, 2])
        drawn = self._manifold.draw(sites, narrowed, headings, count, rng)
        poses = compose(pusher.site_frames(drawn.sites), drawn.poses)
        kept = (drawn.areas > 0) & (pusher.overlaps(poses) < _SETTLING_DEPTH)
        # Pushing gathers poses where two contacts meet, so shallow overlaps are moved there.
        poses = pusher.settle(poses[kept], self._model.mechanics(np.zeros((kept.sum(), 4))))
        # The manifold holds the mass of the layer that was just swept, or of the whole belief
        # where that is thinner.
        thinnest = np.sqrt(TURN / np.linalg.eigvalsh(belief.precision[:2, :2])[-1])
        thickness = min(pusher.contact_depth + pusher.travel, thinnest)
        return ContactDraws(poses, drawn.areas[kept] * thickness)


def _likely_headings(belief: KernelDensity, frame_angle: float) -> Floats:
    """Each angle bin's chance. Draws go where the belief is, and their weights undo the bias."""
    variance = 1.5 * (belief.covariance[2, 2] + belief.bandwidth[2, 2]) + (TURN / _ANGLE_BINS) ** 2
    bell = np.exp(-0.5 * wrap(_BIN_ANGLES + frame_angle - belief.mean[2]) ** 2 / variance)
    return np.asarray((1 - _ANY_ANGLE) * bell / bell.sum() + _ANY_ANGLE / _ANGLE_BINS)
