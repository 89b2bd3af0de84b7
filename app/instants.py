"""What there is to see of a planar trial at one time. It depends on that time alone."""

from dataclasses import dataclass

import numpy as np

from app.inputs import Input
from app.run import Run
from app.sketches import Sketch
from devices.recordings.health import longest_normal_gap
from scenes.arrays import Flags, Floats
from scenes.samples import CAMERA, HAND, TAXELS, Stream, force_stream, point_stream, tip_stream

_TRAIL_SECONDS = 20.0
_TRAIL_POINTS = 150
_SHORTEST_CONTACT = 0.03  # seconds; also the shortest break in one


@dataclass(frozen=True, eq=False)
class ProbeState:
    centre: Floats | None
    force: Floats | None
    is_loaded: bool
    point: Floats | None
    """The measured contact: as sensed, or where the force points from."""


@dataclass(frozen=True, eq=False)
class WorldInstant:
    """The latest sample of each stream. None before its first, and during a dropout."""

    hand: Floats | None
    fired: Flags | None
    probes: list[ProbeState]
    camera: Floats | None
    truth: Floats | None
    true_trail: Floats


@dataclass(frozen=True, eq=False)
class BeliefInstant:
    estimate: Floats
    covariance: Floats
    sketch: Sketch | None
    batch_path: Floats
    trail: Floats
    is_refuted: bool


class PlanarReplay:
    def __init__(self, input: Input) -> None:
        self.scene = input.scene
        self._trial = trial = input.trial
        self._lifetimes = {name: longest_normal_gap(item) for name, item in trial.streams.items()}
        self.contact_spans = self._contact_spans()
        """(K, 2) start and end times."""
        self.bounds = self._bounds()
        """(2, 2) lower and upper corner of where things happen."""
        self.has_camera = CAMERA in trial.streams or bool(input.source.camera_hidden)
        self.camera_name = "simulated camera" if input.source.added_camera else "camera"
        self.occlusions = self._occlusions()
        """(K, 2) spans without an image."""
        forces = [trial.streams.get(force_stream(i)) for i in range(len(self.scene.probes))]
        peaks = [np.quantile(np.hypot(*force.values.T), 0.98) for force in forces if force]
        self.usual_force = float(max([1.0, *peaks]))

    def at(self, t: float) -> WorldInstant:
        probes = []
        for index, probe in enumerate(self.scene.probes):
            force = self._fresh(force_stream(index), t)
            is_loaded = force is not None and bool(np.hypot(*force) > probe.threshold)
            centre, point = self._held(tip_stream(index), t), self._fresh(point_stream(index), t)
            if point is None and is_loaded and centre is not None and force is not None:
                point = centre - probe.radius * force / np.hypot(*force)
            probes.append(ProbeState(centre, force, is_loaded, point))
        hand, readings, truth = self.scene.hand, self._fresh(TAXELS, t), self._trial.truth
        return WorldInstant(
            hand=self._held(HAND, t),
            fired=hand.fired(readings) if hand and readings is not None else None,
            probes=probes,
            camera=self._fresh(CAMERA, t),
            truth=truth.values[max(truth.index_at(t), 0)] if truth else None,
            true_trail=_trail(truth, t) if truth else np.zeros((0, 3)),
        )

    def _held(self, name: str, t: float) -> Floats | None:
        stream = self._trial.streams.get(name)
        return None if stream is None else stream.latest(t)

    def _fresh(self, name: str, t: float) -> Floats | None:
        stream = self._trial.streams.get(name)
        if stream is None or (index := stream.index_at(t)) < 0:
            return None
        return stream.values[index] if t - stream.times[index] <= self._lifetimes[name] else None

    def _contact_spans(self) -> Floats:
        streams, spans = self._trial.streams, []
        if self.scene.hand and (taxels := streams.get(TAXELS)):
            fired = self.scene.hand.fired(taxels.values)
            is_lasting = (fired[1:] & fired[:-1]).any(
                axis=1
            )  # a glitch hits another taxel each time
            spans += _spans(taxels.times, np.r_[is_lasting, False] | np.r_[False, is_lasting])
        for index, probe in enumerate(self.scene.probes):
            if force := streams.get(force_stream(index)):
                spans += _spans(force.times, np.hypot(*force.values.T) > probe.threshold)
        merged: list[list[float]] = []
        for start, end in sorted(spans):
            if merged and start <= merged[-1][1] + _SHORTEST_CONTACT:
                merged[-1][1] = max(merged[-1][1], end)
            else:
                merged.append([start, end])
        lasting = [span for span in merged if span[1] - span[0] >= _SHORTEST_CONTACT]
        return np.array(lasting).reshape(-1, 2)

    def _occlusions(self) -> Floats:
        if CAMERA not in self._trial.streams:
            return np.zeros((0, 2))
        edges = np.r_[self._trial.start, self._trial.streams[CAMERA].times, self._trial.end]
        spans = np.c_[edges[:-1], edges[1:]]
        return np.asarray(spans[np.diff(edges) > self._lifetimes[CAMERA]])

    def _bounds(self) -> Floats:
        scene, streams = self.scene, self._trial.streams
        size = scene.outline.boundary.extent
        reaches = [
            (streams.get(tip_stream(i)), 0.02 if self._trial.truth else 1.5 * size)
            for i in range(len(scene.probes))
        ]
        if scene.hand:
            reaches.append((streams.get(HAND), 0.8 * scene.hand.boundary.extent))
        reaches.append((self._trial.truth or streams.get(CAMERA), size))
        corners = [scene.prior.mean[:2] + side * size for side in (-1, 1) if scene.prior]
        for stream, reach in reaches:
            if stream:
                low, high = np.quantile(stream.values[:, :2], [0.01, 0.99], axis=0)
                corners += [low - reach, high + reach]
        return np.array([np.min(corners, axis=0), np.max(corners, axis=0)])


def belief_at(run: Run, t: float) -> BeliefInstant | None:
    index = run.index_at(t)
    if index is None:
        return None
    refuted = run.diagnostic("refuted")
    return BeliefInstant(
        run.estimates[index],
        run.covariances[index],
        run.sketch(index),
        np.zeros((0, 3)) if run.smoothed is None else _trail(run.smoothed, t),
        _trail(Stream(run.times[: index + 1], run.estimates[: index + 1]), t),
        refuted is not None and index > 0 and bool(refuted[index - 1 : index + 1].all()),
    )


def _trail(poses: Stream, t: float) -> Floats:
    first, last = max(poses.index_at(t - _TRAIL_SECONDS), 0), poses.index_at(t)
    if last < 0:
        return poses.values[:0]
    # Points sit on multiples of the stride, so that the trail does not crawl as it grows.
    stride = 2 ** int(np.log2(max((last - first) / _TRAIL_POINTS, 0.5)) + 1)
    return poses.values[np.r_[first + -first % stride : last : stride, last]]


def _spans(times: Floats, is_on: Flags) -> list[tuple[float, float]]:
    """From the first to the last sample of each run, so that a lone glitch has no length."""
    changes = np.flatnonzero(np.diff(np.r_[False, is_on, False])).reshape(-1, 2)
    return list(zip(times[changes[:, 0]].tolist(), times[changes[:, 1] - 1].tolist(), strict=True))
