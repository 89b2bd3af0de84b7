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
from scenes.planar.poses import invert, transform
from scenes.planar.scene import PlanarScene
from scenes.samples import CAMERA, HAND, TAXELS, force_stream, point_stream, tip_stream

_LIVE_FORCE = 4.0  # newtons, expected of a trial that is still to come
_LEAST_FORCE = 0.5  # newtons; a smaller scale would make arrows of noise
_DEEP = 0.002  # metres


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
    camera: Floats | None
    truth: Floats | None
    true_trail: Floats


class PlanarReplay(Replay):
    def __init__(self, input: Input, scene: PlanarScene) -> None:
        super().__init__(input)
        self.scene, trial = scene, input.trial
        self._hand = (
            PusherHistory(HAND, scene.hand.clear_above, scene.height) if scene.hand else None
        )
        self._pushers = [
            PusherHistory(tip_stream(index), probe.clear_above, scene.height)
            for index, probe in enumerate(scene.probes)
        ]
        self._forces = [ForceHistory(index, probe) for index, probe in enumerate(scene.probes)]
        self.bounds = self._bounds()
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
        forces = [trial.streams.get(force_stream(i)) for i in range(len(self.scene.probes))]
        peaks = [np.quantile(np.hypot(*force.values.T), 0.98) for force in forces if force]
        self.usual_force = float(max([_LIVE_FORCE if input.feed else _LEAST_FORCE, *peaks]))

    def at(self, t: float, estimate: Floats | None = None) -> WorldInstant:
        """An `estimate` of the object's pose stands in where there is no truth."""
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
            camera=self._fresh(CAMERA, t),
            truth=true_pose,
            true_trail=trail(truth, t) if truth else np.zeros((0, 3)),
        )

    def _probe_at(self, index: int, t: float, body: Floats | None) -> ProbeState:
        radius, forces = self.scene.probes[index].radius, self._forces[index]
        centre, is_lifted = self._pushers[index].at(self._trial, t)
        force, feeling = forces.at(self._trial, t)
        if feeling == FREE and centre is not None and body is not None:
            local = shapely.Point(transform(invert(body), centre))
            is_lifted |= bool(shapely.contains(self._core, local))
        is_loaded, point = feeling == LOADED and not is_lifted, self._fresh(point_stream(index), t)
        if point is None and is_loaded and centre is not None and force is not None:
            point = centre - radius * force / (np.hypot(*force) + 1e-12)
        return ProbeState(centre, force, is_loaded, point, forces.threshold, is_lifted)

    @cached_property
    def _core(self) -> shapely.Geometry:
        """Where a probe's centre is too deep for any error of the recording."""
        return self.scene.outline.polygon.buffer(-_DEEP)

    def _contact_spans(self) -> Floats:
        streams, spans = self._trial.streams, []
        if self.scene.hand and (taxels := streams.get(TAXELS)):
            fired = self.scene.hand.fired(taxels.values)
            # A glitch hits another taxel each time.
            is_lasting = (fired[1:] & fired[:-1]).any(axis=1)
            spans += spans_of(taxels.times, np.r_[is_lasting, False] | np.r_[False, is_lasting])
        for forces in self._forces:
            spans += forces.loaded_spans(self._trial)
        return lasting(spans)

    def _occlusions(self) -> Floats:
        if CAMERA not in self._trial.streams:
            return np.zeros((0, 2))
        edges = np.r_[self._trial.start, self._trial.streams[CAMERA].times, self._trial.end]
        spans = np.c_[edges[:-1], edges[1:]]
        return np.asarray(spans[np.diff(edges) > self._lifetime(CAMERA)])

    def _bounds(self) -> Floats:
        scene, streams = self.scene, self._trial.streams
        size = scene.outline.boundary.extent
        reaches = [
            (streams.get(tip_stream(i)), 0.02 if self._trial.truth else 1.5 * size)
            for i in range(len(scene.probes))
        ]
        reaches.append((self._trial.truth or streams.get(CAMERA), size))
        corners = [scene.prior.mean[:2] + side * size for side in (-1, 1) if scene.prior]
        paths = [(stream.values[:, None, :2], reach) for stream, reach in reaches if stream]
        if scene.hand and (hand := streams.get(HAND)):
            poses = hand.values[:: 1 + len(hand) // 200, None]
            paths.append((transform(poses, scene.hand.boundary.edges[:, :2]), 0.02))
        for points, reach in paths:  # (times, points, 2)
            low, high = np.quantile(points, [0.01, 0.99], axis=0)
            corners += [*(low - reach), *(high + reach)]
        corners = corners or [np.zeros(2)]
        bounds = np.array([np.min(corners, axis=0), np.max(corners, axis=0)])
        return bounds + 1.5 * size * np.array([[-1], [1]]) * (self.input.feed is not None)
