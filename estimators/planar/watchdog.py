"""Says that a planar estimator is lost when it keeps contradicting its sensors.

It looks only at beliefs and readings, so it serves every estimator alike. Estimates are left as
they are. Their covariance grows by the size of the contradiction.
"""

import cmath
import math
from dataclasses import replace
from typing import TypeVar

import numpy as np

from estimators.beliefs import Belief
from estimators.disputes import LONGEST_READING, Dispute, lost_notice
from estimators.interface import LOST
from estimators.planar.contact_search import ContactSearch, seen_by_object
from estimators.planar.probe_steps import ProbeStep
from scenes.arrays import Floats
from scenes.planar.scene import PlanarScene
from scenes.spaces import PLANAR_POSE, wrap

_Belief = TypeVar("_Belief", bound=Belief)

_FEEL_EVERY = 0.05  # seconds; the search for a contact is too dear for every update
_SURE_SIGMAS = 4.0
_CAMERA_SQUARES = 30.0
_TOUCH_MARGIN = 0.004  # metres
_WIDEST_LEAN, _LEAN_NOISE = 0.9, 0.1  # radians from the normal: the friction of rubber
_MEMORY = 0.2  # share of the size of a contradiction that each new one replaces


class _Dispute(Dispute):
    """It also keeps the mean squares of the contradictions' sizes."""

    shift_squared = turn_squared = 0.0

    def weigh(self, t: float, miss: tuple[float, float] | None) -> None:
        """`miss` is the distance and the angle by which the belief is off, if it is."""
        self.record(t, agrees=miss is None)
        if miss:
            self.shift_squared += _MEMORY * (miss[0] ** 2 - self.shift_squared)
            self.turn_squared += _MEMORY * (miss[1] ** 2 - self.turn_squared)


class Watchdog:
    def __init__(self, scene: PlanarScene) -> None:
        self._scene, self._search = scene, ContactSearch(scene.outline)
        self._touch_sensor = "force readings" if scene.feelers else "taxels"
        self._camera, self._touch = _Dispute(), _Dispute()
        self._bound = np.diag(scene.camera.total_sigma**2) if scene.camera else np.eye(3)

    def see(self, belief: Belief, sighting: Floats) -> None:
        error = PLANAR_POSE.difference(sighting, belief.estimate)
        is_off = error**2 @ (1 / (self._bound + belief.covariance).diagonal()) > _CAMERA_SQUARES
        self._camera.weigh(belief.t, (math.hypot(*error[:2]), error[2]) if is_off else None)
        if not is_off and belief.t - self._touch.heard_at > LONGEST_READING:
            self._touch.weigh(belief.t, None)  # with nothing felt, the camera has the last word

    def feel(self, belief: Belief, step: ProbeStep) -> None:
        """A loaded probe must be near a wall that can give its force."""
        if belief.t - self._touch.heard_at < _FEEL_EVERY:
            return
        probes = (step.is_loaded & step.is_fresh).nonzero()[0].tolist()
        if probes:
            miss = max(self._miss(belief, step, probe) for probe in probes)
            turn = min(miss / self._scene.outline.pressure_radius, 1.0)
            self._touch.weigh(belief.t, (miss, turn) if miss else None)

    def hear_taxels(self, t: float, are_explained: bool) -> None:
        """Taxels say nothing of the error's size, beyond the object's own."""
        self._touch.weigh(t, None if are_explained else (self._scene.outline.radius, 1.0))

    def watched(self, belief: _Belief, step: ProbeStep) -> _Belief:
        """Reviewed after all of a step's readings."""
        if len(step.sightings):
            self.see(belief, step.sightings[-1])
        self.feel(belief, step)
        return self.reviewed(belief)

    def reviewed(self, belief: _Belief) -> _Belief:
        disputes = {"camera": self._camera, self._touch_sensor: self._touch}
        lost = {sensor: dispute for sensor, dispute in disputes.items() if dispute.is_lost}
        if not lost and belief.diagnostics.get(LOST.name) == 0:
            return belief
        diagnostics = {**belief.diagnostics, LOST.name: float(bool(lost))}
        if not lost:
            return replace(belief, diagnostics=diagnostics)
        shift = max(dispute.shift_squared for dispute in lost.values())
        turn = max(dispute.turn_squared for dispute in lost.values())
        notices = [
            lost_notice(sensor, f"the estimate keeps contradicting the {sensor}") for sensor in lost
        ]
        return replace(
            belief,
            covariance=belief.covariance + np.diag([shift, shift, turn]),
            diagnostics=diagnostics,
            notices=(*belief.notices, *notices),
        )

    def _miss(self, belief: Belief, step: ProbeStep, probe: int) -> float:
        """Metres from the probe to such a wall; 0 if the belief's spread covers that."""
        radius = self._scene.feelers[probe].radius
        tip, spread = seen_by_object(belief.estimate, belief.covariance, complex(*step.tips[probe]))
        force = cmath.phase(complex(*step.loads[probe])) - belief.estimate[2]
        cone = _WIDEST_LEAN + 2 * math.sqrt(max(belief.covariance[2, 2], 0))
        bound = _SURE_SIGMAS**2 * spread + _TOUCH_MARGIN**2 * np.eye(2)
        wall = self._search.best(tip, bound, radius, force, cone, _LEAN_NOISE)
        miss = tip - wall.point - radius * cmath.exp(1j * wall.angle)
        vector = np.array([miss.real, miss.imag])
        if abs(wrap(force - wall.angle)) > cone + _SURE_SIGMAS * _LEAN_NOISE:
            return max(abs(miss), self._scene.outline.pressure_radius)  # no wall nearby will do
        return abs(miss) if vector @ np.linalg.solve(bound, vector) > 1 else 0.0
