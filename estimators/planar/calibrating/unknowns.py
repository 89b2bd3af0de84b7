"""What a state holds beside the pose, what is assumed of each part, and how each one changes."""

import math

import numpy as np

from estimators.interface import Diagnostic
from estimators.planar.calibrating.parameters import PushingAssumptions
from scenes.arrays import Floats
from scenes.compiled import inner, kernel
from scenes.planar.scene import PlanarScene

POSE = slice(0, 3)
CONSTANTS = slice(3, None)
STANDOFF = 3  # metres by which a touching probe seems to stay off the outline
VEER = 4  # radians between the force and the motion
SPIN = 5  # the centre of friction's passing shift to the left of the push, in pressure radii
LOG_RADIUS = 6  # of the pressure radius, relative to an evenly supported object's
LOG_CONE = 7  # of the friction cone's half-angle
LEAD = 8  # the centre of friction's shift along the push, in pressure radii
CENTRE = 9  # x and y: its lasting shift in the object's frame, in pressure radii
MISALIGNMENT = 11  # x and y: metres by which the probes are not where the robot says
_OFFSETS = 13  # x and y for each force sensor
CAMERA_ERROR, CAMERA_DELAY = slice(-4, -1), -1
MECHANICS = slice(0, -4)
"""All that bears on pushing."""

# Metres of pushing over which these are renewed.
_MISALIGNMENT_DISTANCE, _SUPPORT_DISTANCE = 0.2, 3.0
_CREEP_SECONDS = 2e5  # all constants wander by their prior spread in about a day
_WIDEST_LOG_RADIUS = 3.0  # a factor of 20, beyond which a stray sigma point would overflow


def radius_factor(log_radius: float) -> float:
    return math.exp(min(max(log_radius, -_WIDEST_LOG_RADIUS), _WIDEST_LOG_RADIUS))


compiled_radius_factor = inner(radius_factor)


def offset_index(probe: int) -> int:
    return _OFFSETS + 2 * probe


def force_offsets(state: Floats) -> Floats:
    """(P, 2) of a whole state."""
    return state[_OFFSETS : CAMERA_ERROR.start].reshape(-1, 2)


def camera_slopes(size: int, velocity: Floats) -> Floats:
    """(3, size): a sighting is the pose as it was a little earlier, with a constant error."""
    slopes = np.zeros((3, size))
    slopes[:, POSE] = slopes[:, CAMERA_ERROR] = np.eye(3)
    slopes[:, CAMERA_DELAY] = -velocity
    return slopes


def calibration_of(scene: PlanarScene, state: Floats) -> dict[str, float]:
    """The constants that the window shows, in its units."""
    numbers = state.tolist()
    radius = scene.outline.pressure_radius * radius_factor(numbers[LOG_RADIUS])
    values = {"pressure_radius": 1000 * radius}
    if scene.has_camera_bias:
        x, y, angle = numbers[CAMERA_ERROR]
        values |= {"camera_error_x": 1000 * x, "camera_error_y": 1000 * y}
        values["camera_error_angle"] = math.degrees(angle)
    if scene.camera:
        values["camera_delay"] = 1000 * numbers[CAMERA_DELAY]
    for probe, (x, y) in enumerate(force_offsets(state)[: len(scene.probes)].tolist()):
        values |= {f"force{probe}_offset_x": x, f"force{probe}_offset_y": y}
    return values


def calibration_diagnostics(scene: PlanarScene) -> tuple[Diagnostic, ...]:
    named = [("pressure_radius", "Pressure radius", "mm")]
    for axis, unit in (("x", "mm"), ("y", "mm"), ("angle", "°")) if scene.has_camera_bias else ():
        named.append((f"camera_error_{axis}", f"Camera error {axis}", unit))
    if scene.camera:
        named.append(("camera_delay", "Camera delay", "ms"))
    for probe in range(len(scene.probes)):
        named += [
            (f"force{probe}_offset_{axis}", f"Force {probe} offset {axis}", "N") for axis in "xy"
        ]
    return tuple(Diagnostic(*item, is_calibration=True) for item in named)


class Constants:
    """Arrays span the whole state, and their entries for the pose mean nothing."""

    def __init__(self, scene: PlanarScene, settings: PushingAssumptions) -> None:
        self.size = offset_index(len(scene.feelers)) + 4
        self.means, self.sigmas = np.zeros(self.size), np.full(self.size, settings.offset_sigma)
        self.distances = np.full(self.size, np.inf)
        camera_error = scene.camera.bias_sigma if scene.camera else np.zeros(3)
        self._assume(STANDOFF, 0, settings.standoff, _SUPPORT_DISTANCE)
        self._assume(VEER, 0, settings.veer, settings.veer_distance)
        self._assume(SPIN, 0, settings.spin_veer, settings.veer_distance)
        self._assume(
            LOG_RADIUS, math.log(settings.pressure), settings.radius_spread, _SUPPORT_DISTANCE
        )
        self._assume(LOG_CONE, math.log(settings.cone), settings.cone_spread, _SUPPORT_DISTANCE)
        self._assume(LEAD, settings.lead, settings.lead_spread)
        self._assume(slice(CENTRE, CENTRE + 2), 0, settings.centre_spread)
        self._assume(
            slice(MISALIGNMENT, MISALIGNMENT + 2), 0, settings.misalignment, _MISALIGNMENT_DISTANCE
        )
        self._assume(CAMERA_ERROR, 0, camera_error + 1e-5)
        self._assume(CAMERA_DELAY, 0, settings.camera_delay)

    def _assume(
        self, part: int | slice, mean: float, sigma: float | Floats, distance: float = math.inf
    ) -> None:
        self.means[part], self.sigmas[part], self.distances[part] = mean, sigma, distance


@kernel
def aged(
    means: Floats,
    sigmas: Floats,
    distances: Floats,
    last: Floats,
    distance: float,
    seconds: float,
    roughness: float,
) -> tuple[Floats, Floats, Floats]:
    """The state (N,) as each of the `Constants` decays to its mean, its slope, and its new noise.

    `roughness` multiplies the variance of the passing errors.
    """
    size = len(last)
    state, slope, noise = np.zeros(size), np.zeros((size, size)), np.zeros((size, size))
    for i in range(size):
        decay = distance / distances[i] + seconds / _CREEP_SECONDS if i >= STANDOFF else 0.0
        slope[i, i] = math.exp(-decay)
        state[i] = means[i] + slope[i, i] * (last[i] - means[i])
        noise[i, i] = -math.expm1(-2 * decay) * sigmas[i] ** 2
    noise[VEER, VEER] *= roughness
    noise[SPIN, SPIN] *= roughness
    return state, slope, noise
