"""What there is to see of a planar trial at one time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from app.kinds.planar.histories import ForceHistory, PusherHistory
from app.running.input import Input
from app.sources import RepeatableSource
from app.viewing.belief_instant import trail
from app.viewing.replay import Replay, lasting, spans_of
from scenes.arrays import Flags, Floats
from scenes.planar.force_gauge import FREE, LOADED
from scenes.planar.poses import invert, rotate, transform
from scenes.planar.scene import PlanarScene
from scenes.planar.wrenches import IN_PLANE, Rim
from scenes.samples import (
    CAMERA,
    HAND,
    TAXELS,
    WRENCH,
    Stream,
    force_stream,
    point_stream,
    tip_stream,
)
from scenes.slow_imports import median_filter
from scenes.spaces import StateSpace

_LIVE_FORCE = 4.0  # newtons, expected of a trial that is still to come
_LEAST_FORCE = 0.5  # newtons; a smaller scale would make arrows of noise
_DEEP = 0.002  # metres
_GLIDE = 0.8  # seconds to each side
_PLACES = StateSpace(("x", "y"))


@dataclass(frozen=True, eq=False)
class ProbeState:
    centre: Floats | None
    force: Floats | None
    is_loaded: bool
    point: Floats | None
    """The measured contact: as sensed, or where the force points from."""
    threshold: float
    is_lifted: bool
    """By its height or a leap; or it feels nothing, though it lies deep in the object."""


@dataclass(frozen=True, eq=False)
class WorldInstant:
    """The latest sample of each stream. None before its first, and during a dropout."""

    hand: Floats | None
    is_hand_lifted: bool
    fired: Flags | None
    probes: list[ProbeState]
    hand_load: ProbeState | None
    """Of a hand without taxels. Its centre is where the force acts, or else the hand's origin."""
    camera: Floats | None
    truth: Floats | None
    true_trail: Floats

    @property
    def loads(self) -> list[ProbeState]:
        return [self.hand_load] if self.hand_load else self.probes


class PlanarReplay(Replay):
    def __init__(self, input: Input, scene: PlanarScene) -> None:
        super().__init__(input)
        self.scene, trial = scene, input.sensed
        self._hand = (
            PusherHistory(HAND, scene.hand.clear_above, scene.height) if scene.hand else None
        )
        self._pushers = [
            PusherHistory(tip_stream(index), probe.clear_above, scene.height)
            for index, probe in enumerate(scene.probes)
        ]
        sensors = [WRENCH] if scene.bare_hand else list(map(force_stream, range(len(scene.probes))))
        self._forces = list(map(ForceHistory, sensors, scene.feelers))
        self._rim = Rim(scene.bare_hand.region) if scene.bare_hand else None
        self._newest: tuple[object, WorldInstant] | None = None
        self.reached = self._reached()
        """(N, 2) places that the view must hold."""
        self.bounds = np.array([self.reached.min(axis=0), self.reached.max(axis=0)])
        """(2, 2) lower and upper corner of where things happen."""
        edits = input.source if isinstance(input.source, RepeatableSource) else None
        is_added = bool(edits and edits.added_camera)
        is_awaited = bool(
            (edits and edits.camera_hidden)
            or (input.feed and scene.camera and input.feed.gives(CAMERA))
        )
        self.has_camera = CAMERA in trial.streams or is_awaited
        can_be_filmed = bool(trial.truth and not input.feed)
        self.may_add_camera = can_be_filmed and (is_added or not self.has_camera)
        self.camera_name = "simulated camera" if is_added else "camera"
        self.occlusions = self._occlusions()
        forces = filter(None, map(trial.streams.get, sensors))
        sizes = [np.nan_to_num(np.hypot(*force.values[:, :2].T)) for force in forces]
        peaks = [np.quantile(size, 0.98) for size in sizes]
        self.usual_force = float(max([_LIVE_FORCE if input.feed else _LEAST_FORCE, *peaks]))

    def at(self, t: float, estimate: Floats | None = None) -> WorldInstant:
        """An `estimate` of the object's pose stands in where there is no truth."""
        key = t, t <= self._trial.end  # samples after t change nothing
        if self._newest and self._newest[0] == key and (estimate is None or self._trial.truth):
            return self._newest[1]  # the painter, its legend and the sensors all ask
        self._newest = key, self._instant(t, estimate)
        return self._newest[1]

    def _instant(self, t: float, estimate: Floats | None) -> WorldInstant:
        true_pose = self.truth_at(t)
        body = estimate if true_pose is None else true_pose
        probes = [self._probe_at(index, t, body) for index in range(len(self.scene.probes))]
        hand, readings, truth = self.scene.hand, self._fresh(TAXELS, t), self._trial.truth
        place, is_lifted = self._hand.at(self._trial, t) if self._hand else (None, False)
        return WorldInstant(
            hand=place,
            is_hand_lifted=is_lifted,
            fired=hand.fired(readings) if hand and readings is not None else None,
            probes=probes,
            hand_load=self._hand_load(t, place, is_lifted=is_lifted),
            camera=self._fresh(CAMERA, t),
            truth=true_pose,
            true_trail=trail(truth, t) if truth else np.zeros((0, 3)),
        )

    @property
    def sees_the_object(self) -> bool:
        """Whether something besides the estimators says where it is."""
        return bool(self._trial.truth) or self.has_camera

    def middle_of_the_action(self, t: float) -> Floats | None:
        """(2,) the object's centroid, or else the probes', smoothed so that a camera may follow."""
        trial, times = self._trial, t + _GLIDE * np.linspace(-1, 1, 15)
        seen = trial.truth or trial.streams.get(CAMERA)
        if seen and (trial.truth or abs(t - seen.times[max(seen.index_at(t), 0)]) < _GLIDE):
            poses = seen.interpolate(times, self.scene.space, np.inf)
            return np.asarray(transform(poses, self.scene.outline.centroid).mean(axis=0))
        tips = [trial.streams.get(tip_stream(index)) for index in range(len(self.scene.probes))]
        places = [tip.interpolate(times, _PLACES, np.inf) for tip in tips if tip]
        return np.mean(places, axis=(0, 1)) if places else None

    def _probe_at(self, index: int, t: float, body: Floats | None) -> ProbeState:
        radius, forces = self.scene.probes[index].radius, self._forces[index]
        centre, is_lifted = self._pushers[index].at(self._trial, t)
        force, feeling = forces.at(self._trial, t)
        if (
            feeling == FREE
            and centre is not None
            and body is not None
            and not self.scene.is_unknown
        ):
            local = shapely.Point(transform(invert(body), centre))
            is_lifted |= bool(shapely.contains(self._core, local))
        is_loaded, point = feeling == LOADED and not is_lifted, self._fresh(point_stream(index), t)
        if point is None and is_loaded and centre is not None and force is not None:
            point = centre - radius * force / (np.hypot(*force) + 1e-12)
        return ProbeState(centre, force, is_loaded, point, forces.threshold, is_lifted)

    def _hand_load(self, t: float, hand: Floats | None, *, is_lifted: bool) -> ProbeState | None:
        if self._rim is None or hand is None:
            return None
        wrench, feeling = self._forces[0].at(self._trial, t)
        is_loaded, force, point = feeling == LOADED and not is_lifted, None, None
        if wrench is not None:
            fx, fy, tz = wrench[IN_PLANE]
            force = rotate(hand[2], wrench[:2])
            if is_loaded and np.isfinite(tz):
                point = self._rim.seen_at(hand)[self._rim.misses(complex(fx, fy), tz).argmin()]
        centre = hand[:2] if point is None else point
        return ProbeState(centre, force, is_loaded, point, self._forces[0].threshold, is_lifted)

    @cached_property
    def _core(self) -> shapely.Geometry:
        """Where a probe's centre is too deep for any error of the recording."""
        return self.scene.outline.polygon.buffer(-_DEEP)

    def _contact_spans(self, known: Floats, since: float) -> Floats:
        streams, spans = self._trial.later_than(since), []
        if self.scene.hand and (taxels := streams.get(TAXELS)):
            fired = self.scene.hand.fired(taxels.values)
            # A glitch hits another taxel each time.
            is_lasting = (fired[1:] & fired[:-1]).any(axis=1)
            spans += spans_of(taxels.times, np.r_[is_lasting, False] | np.r_[False, is_lasting])
        for forces in self._forces:
            spans += forces.loaded_spans(self._trial, since)
        return lasting(known, spans)

    def _occlusions(self) -> Floats:
        if CAMERA not in self._trial.streams:
            return np.zeros((0, 2))
        edges = np.r_[self._trial.start, self._trial.streams[CAMERA].times, self._trial.end]
        spans = np.c_[edges[:-1], edges[1:]]
        return np.asarray(spans[np.diff(edges) > self._lifetime(CAMERA)])

    def _reached(self) -> Floats:
        scene, trial, outline = self.scene, self._trial, self.scene.outline
        seen, size = trial.truth or trial.streams.get(CAMERA), outline.boundary.extent
        around = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
        corners = outline.vertices[:: 1 + len(outline.vertices) // 24]
        places = [transform(_typical(seen)[:, None], corners)] if seen else []
        if scene.prior:
            places.append(
                scene.prior.mean[:2] + np.maximum(size, 1.5 * scene.prior.sigma[:2]) * around
            )
        names = [HAND] if scene.bare_hand else map(tip_stream, range(len(scene.probes)))
        for tips in filter(None, map(trial.streams.get, names)):
            places.append(
                _typical(tips)[:, None, :2] + (0.015 if trial.truth else 1.5 * size) * around
            )
        if scene.hand and (hand := trial.streams.get(HAND)):
            places.append(transform(_typical(hand)[:, None], scene.hand.boundary.edges[:, :2]))
        points = np.concatenate([item.reshape(-1, 2) for item in places or [size * around]])
        if self.input.feed:  # leave room for what is still to come
            points = np.concatenate([points + 1.5 * size * way for way in around])
        return shapely.get_coordinates(shapely.convex_hull(shapely.multipoints(points)))


def _typical(stream: Stream) -> Floats:
    """Some of its rows, without a tracker's lone outliers."""
    values = stream.values[np.linspace(0, len(stream) - 1, min(len(stream), 200)).astype(int)]
    return np.asarray(values if len(values) < 50 else median_filter(values, (3, 1), mode="nearest"))
