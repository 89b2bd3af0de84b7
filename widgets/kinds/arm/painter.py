"""Draws an arm scene at one instant."""

import numpy as np

from app.kinds.arm.replay import ArmReplay
from app.viewing.belief_instant import BeliefInstant
from estimators.particles.weights import low_variance_draw
from scenes.arrays import Floats
from scenes.spatial.poses import transform
from widgets.kinds.arm.robot import RobotModel
from widgets.theme import Theme
from widgets.view import geometry as draw
from widgets.view import solids
from widgets.view.geometry import NOTHING, Triangles, rgba
from widgets.view.legend import Entry
from widgets.view.painter import Beliefs, Painter, Picture

_GHOSTS = 3
_OBSTACLE_FACES, _MOST_CREASES = 10_000, 400
_MOST_SPECKS = 900
_SLICE_CELLS = 72
_MOST_DRAWN_SPHERES = 150


class ArmPainter(Painter):
    layers = ("truth", "encoders", "particles", "ghosts", "sensors")

    def __init__(self, replay: ArmReplay, theme: Theme) -> None:
        self._replay, self._theme, self._scene = replay, theme, replay.scene
        robot, environment = replay.scene.robot, replay.scene.environment
        moves = [frame > 0 for frame in range(len(robot.chain.parents))]
        self._solid = RobotModel(robot, 9000, 16, [True] * len(moves))
        self._ghost = RobotModel(robot, 800, 6, moves)
        self._outlined = RobotModel(robot, 4000, 12, moves)
        states = replay.usual_states()
        frames = robot.frames(states[:: 1 + len(states) // 20])
        moving = [self._ghost.corners(each).reshape(-1, 3) for each in frames]
        moving.append(replay.scene.fingertips(states).reshape(-1, 3))
        around = [mesh.vertices for mesh in environment.obstacles]
        whole = _box([*moving, *around, self._solid.corners(frames[0]).reshape(-1, 3)])
        self.bounds = _box(moving, 1.25)
        if np.ptp(whole, axis=0).max() < 1.6 * np.ptp(self.bounds, axis=0).max():
            self.bounds = whole.mean(axis=0) + 1.05 * (whole - whole.mean(axis=0))
        is_flat = np.ptp(whole[:, 2]) < 0.2 * np.ptp(whole, axis=0).max()
        self.direction = (65.0, 0.0) if is_flat else (25.0, -20.0)
        self.close_up = (
            0.17 * np.ptp(self.bounds, axis=0).max() * np.array([[-1.0], [1.0]]) * np.ones(3)
        )
        self._floor = solids.floor(
            whole[:, :2], whole[0, 2], (rgba(theme.table), rgba(theme.grid)), 0.05
        )
        share = _OBSTACLE_FACES // max(len(environment.obstacles), 1)
        self._obstacles = [mesh.simplified(max(share, 50)) for mesh in environment.obstacles]
        self._placed = [solids.surface(mesh, rgba(theme.obstacle)) for mesh in self._obstacles]
        self._slice: tuple[object, Triangles] = None, NOTHING

    def state(self, t: float) -> object:
        return t, self._replay.slice, tuple(self.towards_eye)

    def focus(self, t: float) -> Floats | None:
        truth = self._replay.truth_at(t)
        state = self._replay.encoders(t) if truth is None else truth
        return np.asarray(self._scene.fingertips(state[None])[0].mean(axis=0))

    def legend(self, t: float, hidden: frozenset[str]) -> list[Entry]:
        theme, has_truth = self._theme, self._replay.truth_at(t) is not None
        entries = {
            "truth": Entry(theme.truth, "true robot") if has_truth else None,
            "encoders": Entry(theme.robot, "robot by its encoders"),
            "sensors": Entry(theme.contact, "sensor in contact") if self._scene.sensors else None,
        }
        return [entry for layer, entry in entries.items() if entry and layer not in hidden]

    def paint(self, t: float, beliefs: Beliefs, pixel: float, hidden: frozenset[str]) -> Picture:
        robot, theme = self._scene.robot, self._theme
        truth = None if "truth" in hidden else self._replay.truth_at(t)
        believed = self._replay.encoders(t)
        opaque, marks = self._environment(beliefs, pixel)
        glass = [self._field_slice()]
        if "encoders" not in hidden:
            opaque.append(self._solid.solid(robot.frames(believed[None])[0], rgba(theme.robot)))
        for belief, colour in reversed(beliefs):
            if "ghosts" not in hidden:
                glass += self._ghosts(belief, colour)
            if belief.sketch and (cloud := belief.sketch.cloud) and "particles" not in hidden:
                stride = 1 + len(cloud.states) * len(self._scene.tips[0]) // _MOST_SPECKS
                tips = self._scene.fingertips(cloud.states[::stride])
                weights = cloud.weights[::stride].repeat(tips.shape[1])
                marks.append(solids.specks(tips.reshape(-1, 3), weights, 2.4 * pixel, rgba(colour)))
        if truth is not None:
            edges = self._outlined.outline(robot.frames(truth[None])[0], self.towards_eye)
            marks.insert(0, solids.ribbons(edges, self.towards_eye, 1.5 * pixel, rgba(theme.truth)))
        if "sensors" not in hidden:
            touching = (
                truth if truth is not None else beliefs[0][0].estimate if beliefs else believed
            )
            idle, lit = self._sensors(t, believed, touching, pixel)
            opaque += [idle] * ("encoders" not in hidden)
            marks.append(lit)
        return Picture(self._floor, draw.join(opaque), draw.join(marks), draw.join(glass))

    def _environment(
        self, beliefs: Beliefs, pixel: float
    ) -> tuple[list[Triangles], list[Triangles]]:
        """Solids and marks. An obstacle that is believed to have moved stands where it is
        believed to be, edged in that estimator's colour, and leaves a faint outline behind."""
        bodies, marks = list(self._placed), []
        for belief, colour in reversed(beliefs):
            for index, motion in self._replay.moved_obstacles(belief).items():
                mesh = self._obstacles[index]
                bodies[index] = solids.surface(mesh, rgba(self._theme.obstacle), motion)
                edges = mesh.creases[:_MOST_CREASES]
                marks.append(solids.rods(edges, pixel, rgba(self._theme.muted, 0.6)))
                marks.append(solids.rods(transform(motion, edges), 2 * pixel, rgba(colour, 0.9)))
        return bodies, marks

    def _ghosts(self, belief: BeliefInstant, colour: str) -> list[Triangles]:
        cloud = belief.sketch.cloud if belief.sketch else None
        states = (
            cloud.states[low_variance_draw(cloud.weights, _GHOSTS, 0.5)]
            if cloud
            else belief.estimate[None]
        )
        ink = rgba(colour, 0.09 if cloud else 0.12)
        return [
            draw.coloured(self._ghost.corners(each), ink)
            for each in self._scene.robot.frames(states)
        ]

    def _sensors(
        self, t: float, believed: Floats, touching: Floats, pixel: float
    ) -> tuple[Triangles, Triangles]:
        """All of them on the solid robot; and those that fire, where they are thought to touch."""
        body, theme = self._scene.body, self._theme
        centres = self._scene.robot.points(
            np.array([believed, touching]), body.frames, body.spheres[:, :3]
        )
        is_lit = np.r_[self._replay.fired(t), False][body.sensors]
        shown = np.flatnonzero(body.sensors >= 0)[:_MOST_DRAWN_SPHERES]
        colours = np.where(is_lit[shown, None], rgba(theme.contact), rgba(theme.taxel))
        radii = body.spheres[:, 3].clip(3 * pixel)
        lit = solids.balls(centres[1, is_lit], radii[is_lit], rgba(theme.contact, 0.45))
        return solids.balls(centres[0, shown], radii[shown], colours), lit

    def _field_slice(self) -> Triangles:
        """Red inside and blue outside, in bands."""
        if self._slice[0] != self._replay.slice:
            self._slice = self._replay.slice, NOTHING
            if found := self._replay.field_slice(_SLICE_CELLS):
                nodes, distances = found
                corners = np.stack(
                    [nodes[:-1, :-1], nodes[1:, :-1], nodes[1:, 1:], nodes[:-1, 1:]], 2
                )
                levels = distances.reshape(-1, 1) / abs(distances).max()
                colours = np.where(levels < 0, rgba(self._theme.contact), rgba(self._theme.accent))
                colours[:, 3:] = 0.75 - 0.07 * np.floor(8 * abs(levels))
                self._slice = self._replay.slice, draw.quads(corners.reshape(-1, 4, 3), colours)
        return self._slice[1]


def _box(clouds: list[Floats], growth: float = 1.0) -> Floats:
    points = np.concatenate(clouds)
    box = np.array([points.min(axis=0) - 0.005, points.max(axis=0) + 0.005])
    return np.asarray(box.mean(axis=0) + growth * (box - box.mean(axis=0)))
