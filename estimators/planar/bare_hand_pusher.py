"""A hand without taxels. Its whole outline pushes, and it feels as a probe where it touches."""

import numpy as np

from estimators.planar.parameters import PushingParameters
from estimators.planar.probe_pusher import ProbePusher
from estimators.planar.strokes import SPAN
from scenes.arrays import Floats
from scenes.planar.limit_surface import CENTRE_X
from scenes.planar.poses import seen_from, transform
from scenes.planar.pushing import push_gently_with_hand, push_with_hand
from scenes.planar.scene import Hand, PlanarScene
from scenes.planar.taxels import hand_overlaps
from scenes.spaces import PLANAR_POSE

_TRIAL_PUSH = 0.001  # metres, to find the force that a pose would give


class BareHandPusher(ProbePusher):
    def __init__(self, scene: PlanarScene, hand: Hand, parameters: PushingParameters) -> None:
        super().__init__(scene, parameters)
        self._hand = hand.boundary

    @property
    def _way(self) -> Floats | None:
        """None while it is off the table."""
        return self.step.hand_way if self.step and len(self._solid) else None

    def push(self, poses: Floats, mechanics: Floats) -> Floats:
        assert self.step is not None
        self._reader.expect(*PLANAR_POSE.moments(poses, np.full(len(poses), 1 / len(poses))))
        self._follow_passages(self.step, poses)
        if (way := self._way) is None or self.step.is_free[0]:
            return poses
        return push_gently_with_hand(self._shape, self._hand, poses, mechanics, way)

    def settle(self, poses: Floats, mechanics: Floats) -> Floats:
        if (way := self._way) is None:
            return poses
        return push_with_hand(self._shape, self._hand, poses, mechanics, way[1], way[1])

    def overlaps(self, poses: Floats) -> Floats:
        if (way := self._way) is None:
            return np.zeros(len(poses))
        return hand_overlaps(self._shape, self._hand, seen_from(way[1], poses))

    def _gaps(self, probe: int, poses: Floats, distances: Floats) -> Floats:
        """A pose is as wrong as its worst place: the loaded one, or one inside the object."""
        depths = self.overlaps(poses)
        return np.where(self._is_pressing[probe] & (distances > depths), distances, -depths)

    def _alignment(self, probe: int, poses: Floats, mechanics: Floats, found: Floats) -> Floats:
        """The force opposes the way that a further push would send the centre of friction."""
        stroke, way = self._strokes[probe], self._way
        if self.step is None or way is None or stroke.length <= SPAN or not stroke.velocity:
            return np.ones(len(poses))
        nudge = _TRIAL_PUSH * stroke.velocity / abs(stroke.velocity)
        before, end = self.settle(poses, mechanics), way[1] + [nudge.real, nudge.imag, 0]
        after = push_with_hand(self._shape, self._hand, before, mechanics, way[1], end)
        centres = mechanics[:, CENTRE_X:]
        shifts = (transform(after, centres) - transform(before, centres)) @ np.array([1, 1j])
        force = complex(*self.step.forces[probe])
        return self._closeness_in_angle(probe, np.where(shifts, np.angle(-shifts / force), 0.0))
