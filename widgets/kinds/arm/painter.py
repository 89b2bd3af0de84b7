"""Draws an arm scene at one instant.

The solid robot is the true one. The encoders' is glass, and each estimate is a stick figure.
"""

import numpy as np

from app.kinds.arm.replay import ArmReplay
from app.viewing.belief_instant import BeliefInstant
from estimators.particles.weights import low_variance_draw
from scenes.arrays import Floats
from scenes.spatial.poses import transform
from widgets.theme import Theme
from widgets.view import geometry as draw
from widgets.view import shadows, solids
from widgets.view.geometry import NOTHING, Triangles, rgba
from widgets.view.models import Model, Posed
from widgets.view.painter import Beliefs, Entry, Painter, Picture, has_duals
from widgets.view.robot import RobotModel

_GHOSTS = 3
_OBSTACLE_FACES, _MOST_CREASES = 10_000, 400
_MOST_SHADOWS = 6
_SLICE_CELLS = 72
_MOST_DRAWN_SPHERES = 150


class ArmPainter(Painter):
    layers = ("truth", "encoders", "particles", "ghosts", "sensors")

    def __init__(self, replay: ArmReplay, theme: Theme) -> None:
        self._replay, self._theme, self._scene = replay, theme, replay.scene
        robot, environment = replay.scene.robot, replay.scene.environment
        self._solid = RobotModel(robot, 6000, 16, rgba(theme.robot))
        self._glass = RobotModel(robot, 1500, 8, rgba(theme.robot), first_frame=1)
        states = replay.usual_states()
        frames = robot.frames(states[:: 1 + len(states) // 20])
        moving = [self._glass.hulls(each).reshape(-1, 3) for each in frames]
        moving.append(replay.scene.fingertips(states).reshape(-1, 3))
        around = [mesh.vertices for mesh in environment.obstacles]
        at_the_start = self._solid.hulls(frames[0]).reshape(-1, 3)
        whole = _box([*moving, *around, at_the_start])
        self.bounds, self.outermost = _box(moving, 1.25), np.concatenate(moving)
        if np.ptp(whole, axis=0).max() < 1.6 * np.ptp(self.bounds, axis=0).max():
            self.bounds = whole
            middle = _box(around or moving).mean(axis=0, keepdims=True)
            self.outermost = np.concatenate([*moving, at_the_start, middle])
        is_flat = np.ptp(whole[:, 2]) < 0.2 * np.ptp(whole, axis=0).max()
        self.direction = (65.0, 0.0) if is_flat else (25.0, -20.0)
        self.close_up = (
            0.17 * np.ptp(self.bounds, axis=0).max() * np.array([[-1.0], [1.0]]) * np.ones(3)
        )
        self._level, self._softness = float(whole[0, 2]), float(np.ptp(whole, axis=0).max()) / 50
        table = solids.floor(whole[:, :2], self._level, (rgba(theme.table), rgba(theme.grid)), 0.05)
        hulls = np.reshape([shadows.extremes(points) for points in around], (-1, 27, 3))
        self._floor = [table.at(), Model(shadows.cast_by(hulls, self._level, self._softness)).at()]
        share = _OBSTACLE_FACES // max(len(environment.obstacles), 1)
        self._obstacles = [mesh.simplified(max(share, 50)) for mesh in environment.obstacles]
        self._models = [solids.edged(mesh, rgba(theme.obstacle)) for mesh in self._obstacles]
        self._slice: tuple[object, Model] = None, Model(NOTHING)

    def state(self, t: float) -> object:
        return t, self._replay.slice

    def focus(self, t: float) -> Floats | None:
        truth = self._replay.truth_at(t)
        state = self._replay.encoders(t) if truth is None else truth
        return np.asarray(self._scene.fingertips(state[None])[0].mean(axis=0))

    def legend(self, t: float, beliefs: Beliefs, hidden: frozenset[str]) -> list[Entry]:
        theme, entries = self._theme, []
        if self._replay.truth_at(t) is not None and "truth" not in hidden:
            entries += [
                Entry(theme.robot, "true robot", "solid"),
                Entry(theme.truth, "true fingertips"),
            ]
        else:
            entries.append(Entry(theme.robot, "first estimate" if beliefs else "encoders", "solid"))
        if "encoders" not in hidden:
            entries.append(Entry(theme.accent, "robot by its encoders", "glass"))
        if self._scene.sensors and "sensors" not in hidden:
            entries.append(Entry(theme.contact, "sensor in contact"))
        if has_duals(beliefs):
            entries.append(Entry(theme.text, "dual particles"))
        return entries

    def paint(self, t: float, beliefs: Beliefs, pixel: float, hidden: frozenset[str]) -> Picture:
        scene, theme = self._scene, self._theme
        truth = None if "truth" in hidden else self._replay.truth_at(t)
        encoders = self._replay.encoders(t)
        shown = truth if truth is not None else beliefs[0][0].estimate if beliefs else encoders
        frames, by_encoders = scene.robot.frames(np.array([shown, encoders]))
        opaque, marks = self._environment(beliefs, pixel)
        opaque.append(self._solid.solid(frames))
        glass = [self._field_slice().at()]
        if "encoders" not in hidden:
            glass.append(self._glass.glass(by_encoders, rgba(theme.accent, 0.2)))
        if "sensors" not in hidden:
            idle, lit = self._sensors(t, shown, pixel)
            opaque.append(idle)
            marks.append(lit)
        for belief, colour in reversed(beliefs):
            marks += self._spread(belief, colour, pixel, hidden)
            marks += self._shifted_tool(belief, colour, pixel)
        if truth is not None:
            marks.append(
                solids.balls(scene.fingertips(truth[None])[0], 5 * pixel, rgba(theme.truth))
            )
        for belief, colour in reversed(beliefs):
            marks.append(self._stick_figures(belief.estimate[None], 2.2 * pixel, rgba(colour)))
            marks.append(
                solids.balls(scene.fingertips(belief.estimate[None])[0], 3 * pixel, rgba(colour))
            )
        shadow = shadows.cast_by(
            self._solid.hulls(frames)[:_MOST_SHADOWS], self._level, self._softness
        )
        return Picture([*self._floor, shadow], opaque, marks, glass)

    def _environment(
        self, beliefs: Beliefs, pixel: float
    ) -> tuple[list[Posed | Triangles], list[Triangles]]:
        """Solids and marks. An obstacle that is believed to have moved stands where it is
        believed to be, edged in that estimator's colour, and leaves a faint outline behind."""
        poses, marks = [np.eye(4)] * len(self._models), []
        for belief, colour in reversed(beliefs):
            for index, motion in self._replay.moved_obstacles(belief).items():
                poses[index], edges = motion, self._obstacles[index].creases[:_MOST_CREASES]
                marks.append(solids.rods(edges, pixel, rgba(self._theme.muted, 0.6)))
                marks.append(solids.rods(transform(motion, edges), 2 * pixel, rgba(colour, 0.9)))
        posed = zip(self._models, poses, strict=True)
        return [model.at(pose) for models, pose in posed for model in models], marks

    def _spread(
        self, belief: BeliefInstant, colour: str, pixel: float, hidden: frozenset[str]
    ) -> list[Triangles]:
        """A few of the particles as faint figures, and the density of all at the fingertips."""
        parts, ink = [], rgba(colour, 0.6)
        if cloud := belief.sketch.cloud if belief.sketch else None:
            if "ghosts" not in hidden:
                states = cloud.states[low_variance_draw(cloud.weights, _GHOSTS, 0.5)]
                parts.append(self._stick_figures(states, 1.2 * pixel, rgba(colour, 0.25)))
            if "particles" not in hidden:
                tips = self._scene.fingertips(cloud.states)
                parts.append(
                    solids.cloud(tips, cloud, self.axes, pixel, ink, rgba(self._theme.text))
                )
        return parts

    def _shifted_tool(self, belief: BeliefInstant, colour: str, pixel: float) -> list[Triangles]:
        """Its spheres where they are believed to be, each on a rod from its stated place."""
        if (found := self._replay.shifted_tool(belief)) is None:
            return []
        moves, radii = found
        return [
            solids.balls(moves[:, 1], radii.clip(4 * pixel), rgba(colour, 0.5)),
            solids.rods(moves, pixel, rgba(colour)),
        ]

    def _stick_figures(self, states: Floats, width: float, colour: Floats) -> Triangles:
        """From joint to joint, and on to the fingertips."""
        scene = self._scene
        joints, parents = scene.robot.frames(states)[..., :3, 3], scene.robot.chain.parents
        children = np.flatnonzero(parents > 0)
        starts = joints[:, np.r_[parents[children], scene.tips[0]]]
        ends = np.concatenate([joints[:, children], scene.fingertips(states)], axis=1)
        segments = np.stack([starts, ends], axis=2).reshape(-1, 2, 3)
        return solids.ribbons(segments, self.axes[2], width, colour)

    def _sensors(self, t: float, state: Floats, pixel: float) -> tuple[Triangles, Triangles]:
        """All of them as solids; and those that fire as marks, so that they show from any side."""
        body, theme = self._scene.body, self._theme
        centres = self._scene.robot.points(state[None], body.frames, body.spheres[:, :3])[0]
        is_lit = np.r_[self._replay.fired(t), False][body.sensors]
        shown = np.flatnonzero(body.sensors >= 0)[:_MOST_DRAWN_SPHERES]
        colours = np.where(is_lit[shown, None], rgba(theme.contact), rgba(theme.taxel))
        radii = body.spheres[:, 3].clip(3 * pixel)
        lit = solids.balls(centres[is_lit], radii[is_lit], rgba(theme.contact, 0.45))
        return solids.balls(centres[shown], radii[shown], colours), lit

    def _field_slice(self) -> Model:
        """Red inside and blue outside, in bands."""
        if self._slice[0] != self._replay.slice:
            self._slice = self._replay.slice, Model(NOTHING)
            if found := self._replay.field_slice(_SLICE_CELLS):
                nodes, distances = found
                corners = np.stack(
                    [nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], 2
                )
                levels = distances.reshape(-1, 1) / abs(distances).max()
                colours = np.where(levels < 0, rgba(self._theme.contact), rgba(self._theme.accent))
                colours[:, 3:] = 0.75 - 0.07 * np.floor(8 * abs(levels))
                cells = draw.quads(corners.reshape(-1, 4, 3), colours)
                self._slice = self._replay.slice, Model(cells)
        return self._slice[1]


def _box(clouds: list[Floats], growth: float = 1.0) -> Floats:
    points = np.concatenate(clouds)
    box = np.array([points.min(axis=0) - 0.005, points.max(axis=0) + 0.005])
    return np.asarray(box.mean(axis=0) + growth * (box - box.mean(axis=0)))
