"""Sets one probe's readings against the belief, and decides what part it plays in a step."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from estimators.planar.calibrating import unknowns as at
from estimators.planar.calibrating.mechanics import Contact
from estimators.planar.calibrating.parameters import CalibratingParameters
from estimators.planar.contact_search import ContactSearch, seen_by_object
from estimators.planar.passing import Passage
from estimators.planar.probe_steps import ProbeStep
from estimators.planar.strokes import Stroke
from scenes.arrays import Floats
from scenes.compiled import kernel
from scenes.planar.boundary import Boundary, into_frame, nearest
from scenes.planar.poses import rotate
from scenes.planar.scene import PlanarScene

# A place is out of the object's reach beyond so many sigmas and so many metres.
_REACH_SIGMAS, _REACH_MARGIN = 4.0, 0.003
_CLEAR_SIGMAS, _CLEAR_MARGIN = 3.0, 0.002
# Seconds for which a force must last to outweigh the belief: inside the object, and away from
# it, where the probe may have bumped into something else.
_PATIENCE_INSIDE, _PATIENCE_AWAY = 0.1, 0.7
_OUTLINE_ERROR = 0.0005  # metres
_NORMAL_ERROR = 0.08  # radians
_KNOWN_OFFSET = 20  # free readings


class Gap(NamedTuple):
    """Metres from the probe's surface to the outline, with its slope (N,) in the state."""

    size: float
    slope: Floats
    sigma: float

    @property
    def is_clear(self) -> bool:
        return self.size > _CLEAR_SIGMAS * self.sigma + _CLEAR_MARGIN


class ProbeJudge:
    def __init__(
        self, scene: PlanarScene, index: int, search: ContactSearch, settings: CalibratingParameters
    ) -> None:
        self._index, self._radius = index, float(scene.feelers[index].radius)
        self._shape, self._search, self._settings = scene.outline.boundary, search, settings
        self._disputed_since: float | None = None
        self._free_readings = 0
        self.passage = Passage(index)
        self.stroke = Stroke()
        self.gap: Gap | None = None
        """None unless the probe is down."""
        self.contact: Contact | None = None
        self.is_near = False
        """The object may be within its reach."""
        self.pushes_unfelt = False
        """No force reading speaks for it, so it pushes wherever the geometry says."""
        self.is_disputed = False
        """It feels a force where the belief allows none, and is not believed yet."""
        self.overrules = False
        """Such a force has lasted long enough to outweigh the belief."""

    def judge(self, step: ProbeStep, state: Floats, covariance: Floats, is_seen: bool) -> None:
        """`is_seen` says that the camera vouches for the belief."""
        index, self.gap, self.contact = self._index, None, None
        self.is_near = self.pushes_unfelt = self.is_disputed = self.overrules = False
        if not step.is_down[index]:
            return
        tip, move = complex(*step.tips[index].tolist()), complex(*step.moves[index].tolist())
        self.stroke.move(move, step.seconds, step.has_landed[index])
        self.gap = gap = Gap(*_gap_at(self._shape, tip, self._radius, state, covariance))
        reach = _REACH_SIGMAS * gap.sigma + _REACH_MARGIN + abs(move)
        self.is_near = gap.size < reach
        is_loaded = self._is_credible(step, gap, reach, is_seen)
        outward = -complex(*gap.slope[:2].tolist())
        self.passage.follow(step, gap.size, gap.sigma, outward, is_pressing=is_loaded)
        force = complex(*step.forces[index].tolist())
        if is_loaded and self.stroke.press(step.t, force, abs(move)):
            self.contact = self._contact(step, tip, move, state, covariance)
        else:
            self.pushes_unfelt = self.is_near and not (step.is_free[index] or self.passage.is_over)

    def reads_its_offset(self, step: ProbeStep) -> bool:
        """Once the sensor has been found free, a force is never taken for an offset again.

        Otherwise a belief that is lost would explain the push away, and never return.
        """
        index = self._index
        if not step.is_fresh[index] or self.contact:
            return False
        self._free_readings += not step.is_loaded[index]
        is_doubtful = not step.is_loaded[index] or self._free_readings < _KNOWN_OFFSET
        return bool(step.is_free[index] or (self.gap and self.gap.is_clear and is_doubtful))

    def _is_credible(self, step: ProbeStep, gap: Gap, reach: float, is_seen: bool) -> bool:
        """A force counts where the object can be. Elsewhere it must persist."""
        if not step.is_loaded[self._index] or abs(gap.size) < reach:
            self._disputed_since = None
            return bool(step.is_loaded[self._index])
        if self._disputed_since is None or (is_seen and gap.size > 0):
            self._disputed_since = step.t
        patience = _PATIENCE_AWAY if gap.size > 0 else _PATIENCE_INSIDE
        self.overrules = step.t - self._disputed_since >= patience
        self.is_disputed = not self.overrules
        return self.overrules

    def _contact(
        self, step: ProbeStep, tip: complex, move: complex, state: Floats, covariance: Floats
    ) -> Contact:
        settings, load = self._settings, complex(*step.loads[self._index].tolist())
        misalignment = complex(*state[at.MISALIGNMENT : at.MISALIGNMENT + 2].tolist())
        halfway = tip + misalignment - (move / 2 if self.stroke.length > abs(move) else 0)
        local, spread = seen_by_object(state, covariance, halfway)
        blur = settings.gap_noise**2 + covariance[at.STANDOFF, at.STANDOFF] + _OUTLINE_ERROR**2
        if self.overrules and self.gap:
            blur += self.gap.size**2
        widest = state[at.LOG_CONE] + math.sqrt(covariance[at.LOG_CONE, at.LOG_CONE])
        noise = self.stroke.angle_noise(abs(load), settings.reading_noise)
        direction, cone = cmath.phase(load), math.exp(min(widest, 0.0))
        if face := step.face:  # it gives the normal itself, but the place only roughly
            direction, cone, noise = face.angle, 0.0, 0.0
            along = face.sigma * rotate(direction - state[2], np.array([0.0, 1.0]))
            spread = spread + np.outer(along, along)
        wall = self._search.best(
            local,
            spread + blur * np.eye(2),
            self._radius + state[at.STANDOFF],
            direction - state[2],
            cone,
            math.sqrt(_NORMAL_ERROR**2 + noise**2 + covariance[2, 2]),
        )
        force = complex(*step.forces[self._index].tolist())
        return Contact(self._index, self._radius, tip, move, force, self.stroke, wall, face)


@kernel
def _gap_at(
    shape: Boundary, tip: complex, radius: float, state: Floats, covariance: Floats
) -> tuple[float, Floats, float]:
    x, y = tip.real + state[at.MISALIGNMENT], tip.imag + state[at.MISALIGNMENT + 1]
    cos, sin = math.cos(state[2]), math.sin(state[2])
    local_x, local_y = into_frame(state[0], state[1], cos, sin, x, y)
    distance, out_x, out_y, _ = nearest(shape, local_x, local_y)
    nx, ny = cos * out_x - sin * out_y, sin * out_x + cos * out_y
    slope, variance = np.zeros(len(state)), 0.0
    slope[0], slope[1], slope[2] = -nx, -ny, nx * (y - state[1]) - ny * (x - state[0])
    slope[at.STANDOFF], slope[at.MISALIGNMENT], slope[at.MISALIGNMENT + 1] = -1.0, nx, ny
    for i in range(len(state)):
        for j in range(len(state)):
            variance += slope[i] * covariance[i, j] * slope[j]
    return distance - radius - state[at.STANDOFF], slope, math.sqrt(abs(variance))
