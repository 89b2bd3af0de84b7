"""Brings the probes' streams, of any rates, onto an estimator's steps."""

import math
from dataclasses import dataclass, replace

import numpy as np

from estimators.planar.hand_touch import Face, HandTouch
from scenes.arrays import Flags, Floats
from scenes.messages import Message
from scenes.planar.force_gauge import FORCE_LIFETIME, FREE, LOADED, UNSURE, ForceGauge
from scenes.planar.lifting import LiftGauge
from scenes.planar.poses import rotate
from scenes.planar.scene import Hand, PlanarScene
from scenes.planar.wrenches import planar_loads
from scenes.samples import (
    CAMERA,
    HAND,
    WRENCH,
    Samples,
    Stream,
    age_stream,
    doubt_stream,
    force_stream,
    point_stream,
    tip_stream,
)

_NOWHERE, _STILL = [math.nan, math.nan], [0.0, 0.0]
_LASTING = 0.5  # seconds of force, which no bump or swing of a lifted probe gives


@dataclass(frozen=True, eq=False)
class ProbeStep:
    """One update's readings. Vectors are (P, 2), and NaN where there is none. Flags are (P,)."""

    t: float
    seconds: float
    tips: Floats
    moves: Floats
    """Along the table: zero while a probe is lifted, and across a leap."""
    forces: Floats
    loads: Floats
    """The forces less their sensors' offsets, as far as those are known."""
    points: Floats
    is_fresh: Flags
    """The force was read in this step, rather than held."""
    is_down: Flags
    """Its place is known, and nothing says that it is lifted."""
    has_landed: Flags
    """It came down in this step, or appeared."""
    is_loaded: Flags
    """It is down, and feels contact."""
    is_free: Flags
    """Its sensor works, and feels nothing. Neither free nor loaded, only geometry can tell."""
    sightings: Floats
    """(K, 3) camera samples."""
    ages: Floats | float = 0.0
    """(K, 1) seconds by which a live rig has put each of those off."""
    hand_way: Floats | None = None
    """(2, 3) a bare hand's pose before and after its move."""
    face: Face | None = None
    notices: tuple[Message, ...] = ()

    @property
    def travel(self) -> float:
        return float(np.hypot(*self.moves.T).max(initial=0))


class _ProbeReader:
    """In plain lists, which are quicker than arrays of two."""

    def __init__(self, scene: PlanarScene, index: int) -> None:
        probe, pusher = scene.feelers[index], HAND if scene.hand else tip_stream(index)
        self._names = pusher, point_stream(index), force_stream(index)
        self._force_gauge = ForceGauge(probe.threshold)
        self._lift_gauge = LiftGauge(pusher, probe.clear_above, scene.height)
        self._tip, self._force = _NOWHERE, _NOWHERE
        self._force_time, self._feeling = -math.inf, UNSURE
        self._unloaded_at = -math.inf

    def read(self, samples: Samples, offset: complex) -> tuple[list[list[float]], list[bool]]:
        """The vectors and the flags of a `ProbeStep`."""
        tips, points, forces = (samples.streams.get(name) for name in self._names)
        is_down, has_landed = self._lift_gauge.read(samples)
        before, move = self._tip, _STILL
        if tips:
            self._tip = tips.values[-1, :2].tolist()
        if is_down and not has_landed:
            move = [self._tip[0] - before[0], self._tip[1] - before[1]]
        if forces:
            self._force = [sum(axis) / len(axis) for axis in forces.values.T.tolist()]
            doubts = samples.streams.get(doubt_stream(self._names[2]))
            self._feeling = int(self._force_gauge.read(forces, offset, doubts)[-1])
            self._force_time = samples.t
        elif samples.t - self._force_time > FORCE_LIFETIME:
            self._force, self._feeling = _NOWHERE, UNSURE
        if self._feeling != LOADED:
            self._unloaded_at = samples.t
        elif samples.t - self._unloaded_at > _LASTING:
            self._lift_gauge.note_lasting_force()
        point = points.values[-1].tolist() if points else _NOWHERE
        is_loaded, is_free = is_down and self._feeling == LOADED, self._feeling == FREE
        flags = [bool(forces), is_down, has_landed, is_loaded, is_free]
        return [self._tip, move, self._force, point], flags


class StepReader:
    def __init__(self, scene: PlanarScene) -> None:
        self._probes = [_ProbeReader(scene, index) for index in range(len(scene.feelers))]
        self._t: float | None = None

    def expect(self, pose: Floats, covariance: Floats) -> None:
        """The belief before the next step. Round probes are read without it."""

    def read(self, samples: Samples, offsets: Floats | None = None) -> ProbeStep:
        """`offsets` (P, 2) are the force sensors', as far as the estimator has learnt them."""
        zeros = [_STILL] * len(self._probes) if offsets is None else offsets.tolist()
        rows = [
            probe.read(samples, complex(*zero))
            for probe, zero in zip(self._probes, zeros, strict=True)
        ]
        tips, moves, forces, points = np.array([row[0] for row in rows]).swapaxes(0, 1).copy()
        is_fresh, is_down, has_landed, is_loaded, is_free = np.array([row[1] for row in rows]).T
        seconds = 0.01 if self._t is None else max(samples.t - self._t, 1e-3)
        self._t = samples.t
        camera = samples.streams.get(CAMERA)
        return ProbeStep(
            t=samples.t,
            seconds=seconds,
            tips=tips,
            moves=moves,
            forces=forces,
            loads=forces if offsets is None else forces - offsets,
            points=points,
            is_fresh=is_fresh,
            is_down=is_down,
            has_landed=has_landed,
            is_loaded=is_loaded,
            is_free=is_free,
            sightings=np.zeros((0, 3)) if camera is None else camera.values,
            ages=ages.values if (ages := samples.streams.get(age_stream(CAMERA))) else 0.0,
        )


class _HandStepReader(StepReader):
    """Reads a bare hand as a probe at its origin, and then moves that to where it touches."""

    def __init__(self, scene: PlanarScene, hand: Hand) -> None:
        super().__init__(scene)
        self._touch, self._hand = HandTouch(scene, hand), np.full(3, np.nan)

    def expect(self, pose: Floats, covariance: Floats) -> None:
        self._touch.belief = pose[:3], covariance[:3, :3]

    def read(self, samples: Samples, offsets: Floats | None = None) -> ProbeStep:
        before, streams = self._hand, dict(samples.streams)
        loads, doubts = planar_loads(streams.get(WRENCH), streams.get(doubt_stream(WRENCH)))
        if (newest := samples.newest(HAND)) is not None:
            self._hand = np.array(newest)
        if loads and not math.isnan(heading := self._hand[2]):
            streams[force_stream(0)] = Stream(loads.times, rotate(heading, loads.values[:, :2]))
        if doubts:
            streams[doubt_stream(force_stream(0))] = doubts
        step = super().read(replace(samples, streams=streams), offsets)
        if loads:
            self._touch.feel(step.t, loads.values.mean(axis=0), is_loaded=step.is_loaded[0])
        if not step.is_down[0]:
            return step
        way = np.array([self._hand if step.has_landed[0] else before, self._hand])
        touch = self._touch.find(self._hand, is_loaded=step.is_loaded[0])
        starts, ends = (self._touch.rim.seen_at(pose)[[touch.place]] for pose in way)
        return replace(
            step,
            tips=ends,
            moves=ends - starts,
            is_loaded=np.array([touch.is_loaded]),
            hand_way=way,
            face=touch.face,
            notices=self._touch.notices,
        )


def step_reader(scene: PlanarScene) -> StepReader:
    return _HandStepReader(scene, scene.bare_hand) if scene.bare_hand else StepReader(scene)
