"""What there is to see of an arm trial at one time."""

import numpy as np

from app.running.input import Input
from app.viewing.belief_instant import BeliefInstant
from app.viewing.replay import Replay, lasting, spans_of
from estimators.arm.calibrating.smoother import obstacle_error
from estimators.arm.calibrating.tool_shift import tool_shift
from scenes.arm.scene import ArmScene
from scenes.arrays import Flags, Floats
from scenes.samples import JOINTS, SENSORS, Samples
from scenes.spatial.field import sample_field
from scenes.spatial.poses import matrix_of

_VISIBLE_SHIFT = 0.005  # metres
_LOOK_BACK = 50  # rows, for columns that are read in turn


class ArmReplay(Replay):
    def __init__(self, input: Input, scene: ArmScene) -> None:
        super().__init__(input)
        self.scene = scene
        self.slice: tuple[int, float] | None = None
        """Of the distance field, to draw: its axis, and the share of the way along that."""

    def _contact_spans(self, known: Floats, since: float) -> Floats:
        sensors = self._trial.later_than(since).get(SENSORS)
        found = spans_of(sensors.times, (sensors.values > 0.5).any(axis=1)) if sensors else []
        return lasting(known, found)

    def _newest(self, name: str, columns: tuple[str, ...], t: float) -> Floats:
        stream = self._trial.streams.get(name)
        last = max(stream.index_at(t), 0) + 1 if stream else 0
        recent = {name: stream[max(last - _LOOK_BACK, 0) : last]} if stream else {}
        newest = Samples(t, recent).newest_of(name, columns)
        return np.full(len(columns), np.nan) if newest is None else newest

    def encoders(self, t: float) -> Floats:
        """Joints without one are at mid-range."""
        readings = self._newest(JOINTS, self.scene.space.names, t)
        middles = self.scene.robot.ranges.mean(axis=0)
        return np.where(np.isfinite(readings) & self.scene.has_encoder, readings, middles)

    def fired(self, t: float) -> Flags:
        return self._newest(SENSORS, self.scene.sensors, t) > 0.5

    def moved_obstacles(self, belief: BeliefInstant) -> dict[int, Floats]:
        """For each that the belief puts visibly elsewhere, the motion (4, 4) to there."""
        motions = {}
        for index, mesh in enumerate(self.scene.environment.obstacles):
            error = obstacle_error(belief.diagnostics, index)
            if error is not None and np.linalg.norm(error[:3]) > _VISIBLE_SHIFT:
                motions[index] = motion = matrix_of(error)
                motion[:3, 3] += mesh.centre - motion[:3, :3] @ mesh.centre
        return motions

    def shifted_tool(self, belief: BeliefInstant) -> tuple[Floats, Floats] | None:
        """If the belief puts the tool elsewhere on its link: its spheres' centres in the world, as
        stated and as believed (K, 2, 3), and their radii (K,)."""
        if (found := tool_shift(belief.diagnostics)) is None:
            return None
        scene, state = self.scene, belief.estimate[None]
        on_tool = scene.body.frames == scene.tool_mount[0]
        centres = [
            scene.robot.points(state, body.frames[on_tool], body.spheres[on_tool, :3])[0]
            for body in (scene.body, scene.with_tool_shifted(found[0]))
        ]
        return np.stack(centres, axis=1), scene.body.spheres[on_tool, 3]

    def usual_states(self) -> Floats:
        """Some that the robot takes, for framing the view."""
        trial, ranges = self._trial, self.scene.robot.ranges
        stream = trial.truth if self.input.feed is None else None
        if stream is None and self.input.source.is_simulated:
            return self.scene.simulation.path.clip(*self.scene.robot.limits)
        stream = stream or trial.streams.get(JOINTS)
        values = stream.values[:: 1 + len(stream) // 200] if stream else ranges
        return np.where(np.isfinite(values), values, ranges.mean(axis=0))

    def field_slice(self, cells: int) -> tuple[Floats, Floats] | None:
        """The chosen slice's nodes (A, B, 3), and the distances (A - 1, B - 1) between them."""
        if self.slice is None or not self.scene.environment.obstacles:
            return None
        field, (axis, share) = self.scene.environment.field, self.slice
        bounds = field.bounds
        if field.is_planar:
            axis, bounds[:, 2] = 2, 0.0
        spans = np.ptp(bounds, axis=0)
        counts = (cells * spans / np.delete(spans, axis).max()).astype(int) + 2
        lines = [np.linspace(a, b, count) for a, b, count in zip(*bounds, counts, strict=True)]
        lines[axis] = bounds[:1, axis] + share * spans[axis]
        nodes = np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).squeeze(axis)
        middles = (nodes[1:, 1:] + nodes[:-1, :-1]) / 2
        return nodes, sample_field(field, middles.reshape(-1, 3))[:, 0].reshape(middles.shape[:2])
