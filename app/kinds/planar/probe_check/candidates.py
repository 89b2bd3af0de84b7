"""The mistakes that are tried: what each leaves free, where its fit starts, and its wording."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from app.mistakes import Key, Mistake, listed
from devices.streams.binding import Binding
from estimators.planar.setup_fit import residuals as at
from estimators.planar.setup_fit.explanation import Suspicion
from estimators.planar.setup_fit.guesses import frame_guesses
from estimators.planar.setup_fit.residuals import Residuals
from scenes.arrays import Floats
from scenes.planar.poses import transform
from scenes.planar.reader import SHAPE_KEYS
from scenes.planar.scene import PlanarScene
from scenes.samples import force_stream
from scenes.spaces import wrap

# Smaller errors are those of any real rig, which the estimators allow for.
_LEAST_FORCE_TURN, _LEAST_DELAY = math.radians(11), 0.12  # radians; seconds
_LEAST_SHIFT, _LEAST_TURN = 0.004, math.radians(2.5)
_LEAST_GAP = 0.0018  # metres, by a wrong size or radius
_STATED_SIGMAS = 3.3  # of the camera's constant error, over three axes
_CAMERA = [at.CAMERA_X, at.CAMERA_Y, at.CAMERA_TURN]
_ORIGIN = [at.ORIGIN_X, at.ORIGIN_Y, at.ORIGIN_TURN]
_REVERSED = math.radians(160)
_FRAME_SPREADS, _PINNED = np.array([0.1, 0.1, 0.7]), np.full(3, 1e-5)
# How sizes are got wrong: a probe's by a factor, as when a diameter is given; an object's less so.
_SIZE_SPREAD, _RADIUS_SPREAD = 0.15, 0.7
_USUAL_RADIUS, _USUAL_RADIUS_SPREAD, _RADIUS_FLOOR = 0.0045, 0.6, 0.0005


class Candidate(Suspicion, ABC):
    cause: ClassVar[str]

    @abstractmethod
    def mistake(self, shared: Floats) -> Mistake | None:
        """None if errors of that size are ordinary."""


class ForceFrame(Candidate):
    cause = "force-frame"

    def __init__(self, residuals: Residuals, mirrored: Sequence[int] = ()) -> None:
        """The y of the `mirrored` probes' forces has been reversed in `residuals`."""
        self._probes = np.flatnonzero(residuals.knots.is_pressing.any(axis=0)).tolist()
        self._mirrored = mirrored
        turns = [at.force_turn(probe) for probe in self._probes]
        super().__init__(residuals, turns, [math.pi] * len(turns))

    def starts(self, shared: Floats) -> Floats:
        """A force mostly opposes the probe's motion, though not while that slides round."""
        knots = self.residuals.knots
        leans = np.angle(-(knots.moves * knots.is_pressing * knots.forces.conj()).sum(axis=0))
        return np.asarray(wrap(leans[self._probes] + np.array([[0], [-0.6], [0.6], [-1.2], [1.2]])))

    def mistake(self, shared: Floats) -> Mistake | None:
        turns = {probe: float(wrap(shared[at.force_turn(probe)])) for probe in self._probes}
        wrong = {
            force_stream(probe): (turn, probe in self._mirrored)
            for probe, turn in turns.items()
            if abs(turn) > _LEAST_FORCE_TURN or probe in self._mirrored
        }
        if not wrong:
            return None
        if all(abs(turn) > _REVERSED and not mirrors for turn, mirrors in wrong.values()):
            return Mistake(
                "force-sign",
                f"{listed([*wrong])} {'is' if len(wrong) == 1 else 'are'} reversed. Palpate takes "
                "the force on the probe, not that on the object. Give the stream sign = -1.",
                tuple(Binding(name=name, sign=-1.0) for name in wrong),
            )
        faults = [
            f"{name} is {'upside down and ' if mirrors else ''}turned by "
            f"{-math.degrees(turn):z.0f}° about z"
            for name, (turn, mirrors) in wrong.items()
        ]
        return Mistake(
            self.cause,
            f"{listed(faults)}. Turn it back in the mapping or the rig, or check its mounting.",
            tuple(
                Binding(name=name, scale=(1.0, -1.0) if mirrors else (), turn=round(turn, 4))
                for name, (turn, mirrors) in wrong.items()
            ),
        )


class ForceOffset(Candidate):
    cause = "force-offset"

    def __init__(self, residuals: Residuals, offsets: dict[str, complex]) -> None:
        """The `offsets` have been taken off in `residuals`, so nothing more is free."""
        super().__init__(residuals, [], [])
        self._offsets = offsets

    def mistake(self, shared: Floats) -> Mistake:
        pairs = {name: (round(f.real, 3), round(f.imag, 3)) for name, f in self._offsets.items()}
        faults = [f"{name} reads ({x:z.2f}, {y:z.2f}) N" for name, (x, y) in pairs.items()]
        return Mistake(
            self.cause,
            f"{listed(faults)} while nothing is touched. Tare the sensor, or subtract that.",
            tuple(Binding(name=name, offset=pair) for name, pair in pairs.items()),
        )


class CameraFrame(Candidate):
    cause = "camera-frame"

    def __init__(self, residuals: Residuals, stream: str) -> None:
        super().__init__(residuals, _CAMERA, _FRAME_SPREADS.tolist())
        self._stream = stream

    def starts(self, shared: Floats) -> Floats:
        return frame_guesses(self.residuals, shared, _CAMERA, self.sigmas)

    def mistake(self, shared: Floats) -> Mistake | None:
        x, y, turn = (error := _frame_error(shared, _CAMERA)).tolist()
        assert self.scene.camera is not None
        least = np.array([_LEAST_SHIFT, _LEAST_SHIFT, _LEAST_TURN])
        if (
            np.linalg.norm(error / np.maximum(_STATED_SIGMAS * self.scene.camera.bias_sigma, least))
            < 1
        ):
            return None
        pivot = self.residuals.pivot
        shift = complex(x, y) + pivot * (1 - cmath.exp(1j * turn))
        correction = Binding(
            name=self._stream,
            turn=round(turn, 5),
            shift=(round(shift.real, 5), round(shift.imag, 5)),
        )
        return Mistake(
            self.cause,
            f"The {self._stream} and the probes disagree: its frame is turned by "
            f"{-math.degrees(turn):z.1f}°, and it puts the object ({-1000 * x:z.0f}, "
            f"{-1000 * y:z.0f}) mm from where that is felt. Calibrate it against the robot, or "
            "turn and shift its stream.",
            (correction,),
        )


class CameraDelay(Candidate):
    cause = "camera-delay"

    def __init__(self, residuals: Residuals, stream: str) -> None:
        super().__init__(residuals, [at.DELAY], [0.5])
        self._stream = stream

    def starts(self, shared: Floats) -> Floats:
        return np.array([-1.0, *np.arange(-0.6, 1.1, 0.2), 1.5, 2.0])[:, None]

    def mistake(self, shared: Floats) -> Mistake | None:
        if abs(delay := float(shared[at.DELAY])) < _LEAST_DELAY:
            return None
        return Mistake(
            self.cause,
            f"The {self._stream}'s poses are {1000 * abs(delay):.0f} ms "
            f"{'late' if delay > 0 else 'early'}. Stamp each with the time at which its image was "
            f"taken, on the robot's clock, or add {-delay:.3f} s to its times.",
            (Binding(name=self._stream, clock_offset=round(-delay, 3)),),
        )


class OutlineOrigin(Candidate):
    cause = "outline-origin"

    def __init__(self, residuals: Residuals, tracked: Floats | None = None) -> None:
        """The camera tracks that point of the outline, or else any."""
        self._is_free = tracked is None
        super().__init__(residuals, _ORIGIN, list(_FRAME_SPREADS if self._is_free else _PINNED))
        if tracked is not None:
            self.means[:2] = -tracked

    @classmethod
    def likely(cls, residuals: Residuals) -> list["OutlineOrigin"]:
        """Pushes on one side leave the origin loose along it, but labs mostly track the middle."""
        corners = residuals.scene.outline.vertices
        points = [np.zeros(2)]
        for middle in ((corners.min(0) + corners.max(0)) / 2, residuals.scene.outline.centroid):
            if all(math.dist(middle, point) > _LEAST_SHIFT for point in points):
                points.append(np.array(middle))
        return [cls(residuals), *(cls(residuals, point) for point in points[1:])]

    def starts(self, shared: Floats) -> Floats:
        if not self._is_free:
            return super().starts(shared)
        return frame_guesses(self.residuals, shared, _ORIGIN, self.sigmas)

    def mistake(self, shared: Floats) -> Mistake | None:
        x, y, turn = _frame_error(shared, _ORIGIN)
        if math.hypot(x, y) < _LEAST_SHIFT and abs(turn) < _LEAST_TURN:
            return None
        return Mistake(
            self.cause,
            "The outline is not drawn about the point that the camera tracks. Turn it by "
            f"{math.degrees(turn):z.1f}° and move it by ({1000 * x:z.0f}, {1000 * y:z.0f}) mm in "
            "the scene.",
            scene_edits=_outline_edits(self.scene, shared),
        )


class OutlineSize(Candidate):
    cause = "outline-size"

    def __init__(self, residuals: Residuals) -> None:
        super().__init__(residuals, [at.LOG_SIZE], [_SIZE_SPREAD])

    def starts(self, shared: Floats) -> Floats:
        return np.log([1.0, 0.5, 0.7, 0.85, 1.15, 1.4, 2.0])[:, None]

    def log_odds(self, shared: Floats) -> float:
        return _log_usual(self.scene.probe_radii.mean())

    def mistake(self, shared: Floats) -> Mistake | None:
        size, outline = math.exp(shared[at.LOG_SIZE]), self.scene.outline
        if abs(size - 1) * outline.radius < _LEAST_GAP:
            return None
        width = 1000 * np.ptp(outline.vertices[:, 0])
        return Mistake(
            self.cause,
            f"The object is {100 * abs(size - 1):.0f} % {'larger' if size > 1 else 'smaller'} than "
            f"its outline: {size * width:.0f} mm along x, where the scene has {width:.0f} mm. "
            "Measure it again.",
            scene_edits=_outline_edits(self.scene, shared),
        )


class ProbeRadius(Candidate):
    cause = "probe-radius"
    _WIDE = 0.03  # metres; `log_odds` has the real prior

    def __init__(self, residuals: Residuals, probes: Sequence[int]) -> None:
        """Those probes are all off by the same."""
        super().__init__(residuals, [at.radius_change(probe) for probe in probes], [self._WIDE])
        self.axes, self._probes = self.axes.sum(axis=1, keepdims=True), probes

    def starts(self, shared: Floats) -> Floats:
        stated = self.scene.probe_radii[self._probes[0]]
        return np.array([[0], [-0.7 * stated], [0.005], [0.012]])

    def log_odds(self, shared: Floats) -> float:
        stated, found = (max(r, 0) + _RADIUS_FLOOR for r in self._radii(shared))
        slip = math.log(found / stated) / _RADIUS_SPREAD
        density = math.exp(-(slip**2) / 2) / (_RADIUS_SPREAD * found)
        impossible = min(self._radii(shared)[1], 0) / _RADIUS_FLOOR
        return math.log(density * self._WIDE) + _log_usual(found) - impossible**2 / 2

    def mistake(self, shared: Floats) -> Mistake | None:
        stated, found = self._radii(shared)
        if abs(max(found, 0) - stated) < _LEAST_GAP:
            return None
        radii = (self.scene.probe_radii + shared[at.radius_change(0) :: 2]).clip(0).round(5)
        whose = (
            "The probe's"
            if len(radii) == 1
            else f"For probe {listed([*map(str, self._probes)])}, the"
        )
        return Mistake(
            self.cause,
            f"{whose} radius seems to be {1000 * max(found, 0):.1f} mm, where the scene has "
            f"{1000 * stated:.1f} mm. Measure it again, and give the radius, not the diameter.",
            scene_edits={("probe", k, "radius"): float(radii[k]) for k in self._probes},
        )

    def _radii(self, shared: Floats) -> tuple[float, float]:
        """As stated, and as found."""
        stated = float(self.scene.probe_radii[self._probes[0]])
        return stated, stated + float(shared[at.radius_change(self._probes[0])])


def _log_usual(radius: float) -> float:
    return -((math.log((radius + _RADIUS_FLOOR) / _USUAL_RADIUS) / _USUAL_RADIUS_SPREAD) ** 2) / 2


def _frame_error(shared: Floats, indices: list[int]) -> Floats:
    return np.array([*shared[indices[:2]], wrap(shared[indices[2]])])


def _outline_edits(scene: PlanarScene, shared: Floats) -> dict[Key, object]:
    corners = transform(shared[_ORIGIN], math.exp(shared[at.LOG_SIZE]) * scene.outline.vertices)
    removed: dict[Key, object] = {("object", key): None for key in (*SHAPE_KEYS, "mesh_scale")}
    return removed | {
        ("object", "outline"): corners.round(6).tolist(),
        ("object", "height"): scene.height,
    }
