"""Draws a touch scene at one instant."""

from functools import cache, partial
from itertools import pairwise

import numpy as np

from app.kinds.touch.replay import TouchReplay
from app.viewing.belief_instant import BeliefInstant
from scenes.arrays import Floats
from scenes.spatial.mesh import Mesh
from scenes.spatial.poses import matrix_of, transform
from widgets.theme import Theme
from widgets.view import geometry as draw
from widgets.view import shadows, solids
from widgets.view.densities import glow
from widgets.view.geometry import Triangles, rgba
from widgets.view.models import Layer, Model, Posed, kept
from widgets.view.painter import Beliefs, Entry, Painter, Picture

_SOLID_FACES, _GHOST_FACES = 20_000, 1500
_GHOSTS = 4
_MOST_BALLS = 300
_MOST_STILLS = 8  # one for each pane
_SHOWING_THROUGH = 0.25  # of a touch where the object is in the way, so that none is out of sight
_TOOL_STEPS = 0.0, 0.05, 0.085, 0.1  # metres behind the ball; only for the picture
_NEWTON = 0.1  # the length of an arrow of 1 N, as a share of the object's radius


class TouchPainter(Painter):
    layers = ("truth", "particles", "ghosts", "normals", "suggestion", "grasp")
    direction = 28.0, 30.0

    def __init__(self, replay: TouchReplay, theme: Theme) -> None:
        self._replay, self._theme, self._scene = replay, theme, replay.scene
        mesh, middle = replay.scene.mesh, replay.bounds.mean(axis=0)
        self.bounds = middle + 1.05 * (replay.bounds - middle)
        if not replay.scene.region.is_free[3:5].any():
            self.direction = 55.0, -60.0
        self._solid = mesh.simplified(_SOLID_FACES)
        self._creases = solids.creases_to_draw(mesh)
        colours = rgba(theme.table), rgba(theme.grid)
        table = replay.scene.table
        level = table.height if table and table.normal[2] == 1 else replay.bounds[0, 2]
        self._floor = solids.floor(replay.bounds[:, :2], level, colours, 0.05)
        self._level, self._hull = float(level), shadows.extremes(mesh.vertices)
        self._truth = replay.truth_at(np.inf)
        if self._truth is not None:
            tint = 0.75 * rgba(theme.robot) * [0.62, 0.62, 0.62, 1] + 0.25 * rgba(theme.truth)
            self._true_object = solids.surface(self._solid, tint).at(matrix_of(self._truth))
        self._plain_object = solids.edged(self._solid, rgba(theme.solid))
        self._ghost_in = cache(partial(_ghost_of, mesh.simplified(_GHOST_FACES)))
        self._stills: dict[object, Picture] = {}

    def state(self, t: float) -> object:
        is_moving = self._replay.probes_at(t) or self._replay.tool_at(t)
        return t if is_moving else len(self._replay.touches_by(t))

    def legend(self, t: float, beliefs: Beliefs, hidden: frozenset[str]) -> list[Entry]:
        theme, entries = self._theme, []
        if self._truth is not None and "truth" not in hidden:
            entries.append(Entry(theme.truth, "true object"))
        entries.append(Entry(theme.contact, "touch"))
        if "suggestion" not in hidden:
            entries.append(Entry(theme.text, "suggested touch"))
        return entries

    def paint(self, t: float, beliefs: Beliefs, pixel: float, hidden: frozenset[str]) -> Picture:
        touches = self._replay.touches_by(t)
        known = [(b.estimate.tobytes(), b.sketch, b.remark, colour) for b, colour in beliefs]
        key = len(touches), *known, pixel, hidden, self.axes.tobytes()
        if key not in self._stills:
            if len(self._stills) >= _MOST_STILLS:
                del self._stills[next(iter(self._stills))]
            self._stills[key] = self._still(touches, beliefs, pixel, hidden)
        still, radius = self._stills[key], self._ball_radius(len(touches), pixel)
        tool, probes = self._replay.tool_at(t), self._replay.probes_at(t)
        shank = self._tool(tool[0], radius) if tool else []
        probes += [(tool[0][:3], tool[1])] if tool else []
        tips = self._probes(probes, radius, pixel)
        opaque, marks = [*still.solids, *shank, tips], [*still.marks, _faint(tips)]
        return Picture(still.ground, opaque, marks, still.glass)

    def _still(
        self, touches: Floats, beliefs: Beliefs, pixel: float, hidden: frozenset[str]
    ) -> Picture:
        """All that stays as it is between two touches."""
        theme, pose = self._theme, beliefs[0][0].estimate if beliefs else None
        ground: list[Posed | Triangles] = [self._floor.at()]
        opaque: list[Posed | Triangles] = []
        glass: list[Posed | Triangles] = []
        marks = []
        if self._truth is not None and "truth" not in hidden:
            pose = self._truth
            opaque += [self._true_object, self._edges(self._truth, 4 * pixel, rgba(theme.truth))]
        elif pose is not None:
            opaque += [model.at(matrix_of(pose)) for model in self._plain_object]
        if pose is not None:
            hull = transform(matrix_of(pose), self._hull)[None]
            ground.append(shadows.cast_by(hull, self._level, self._scene.mesh.radius / 8))
        for belief, colour in reversed(beliefs):
            has_ghosts = belief is beliefs[0][0] and "ghosts" not in hidden
            glass += self._ghosts(belief, colour, pixel, has_ghosts)
            marks.append(self._edges(belief.estimate, 1.5 * pixel, rgba(colour, 0.6)))
            if belief.sketch and (cloud := belief.sketch.cloud) and "particles" not in hidden:
                centres = self._scene.space.centres(cloud.states)
                marks.insert(0, glow(centres, cloud.weights, self.axes[:2], pixel, rgba(colour)))
        if beliefs:
            marks += self._advice(*beliefs[0], pixel, hidden)
        balls = self._touches(touches, pixel, hidden)
        opaque.append(balls)
        marks.append(_faint(balls))
        return Picture(kept(ground), kept(opaque), kept(marks), kept(glass))

    def _edges(self, pose: Floats, width: float, colour: Floats) -> Triangles:
        return solids.rods(transform(matrix_of(pose), self._creases), width, colour)

    def _ghosts(self, belief: BeliefInstant, colour: str, pixel: float, with_others: bool) -> Layer:
        """The best placement, and those that fit alike; in a stage, a few of the particles."""
        poses, sketch = [belief.estimate], belief.sketch
        if sketch and sketch.cloud and with_others:
            states = sketch.cloud.states
            others = sketch.path[1:] if sketch.suggestion else states[:: 1 + len(states) // _GHOSTS]
            poses += list(others[: _GHOSTS - 1])
        bodies = [self._ghost_in(colour).at(matrix_of(pose)) for pose in poses]
        return [*bodies, *(self._edges(pose, 1.2 * pixel, rgba(colour, 0.4)) for pose in poses[1:])]

    def _advice(
        self, belief: BeliefInstant, colour: str, pixel: float, hidden: frozenset[str]
    ) -> list[Triangles]:
        """Where to touch next, and once one placement is left, where to grasp."""
        touch, parts = belief.sketch.suggestion if belief.sketch else None, []
        if touch and "suggestion" not in hidden:
            tail = touch.point - 70 * pixel * touch.direction
            parts.append(
                solids.arrows(tail[None], touch.point[None], 3 * pixel, rgba(self._theme.text))
            )
        grasp = self._scene.highest_grasp(matrix_of(belief.estimate))
        if touch and grasp and not belief.remark and "grasp" not in hidden:
            first, second, wrist = grasp.points
            back = 0.6 * (wrist - (first + second) / 2)
            fork = [(first, first + back), (second, second + back), (first + back, second + back)]
            stem = ((first + second) / 2 + back, wrist)
            parts.append(solids.rods(np.array([*fork, stem]), 5 * pixel, rgba(colour, 0.8)))
        return parts

    def _tool(self, pose: Floats, radius: float) -> list[Triangles]:
        """A stem, a holder and the sensor behind the ball, against the tool's z axis."""
        parts, world_T_tool = [], matrix_of(pose)
        for (near, far), thickness, colour in zip(
            pairwise(_TOOL_STEPS),
            (1.2, 5, 9),
            (self._theme.robot, self._theme.robot, self._theme.muted),
            strict=True,
        ):
            ends = transform(world_T_tool, np.array([[0, 0, -near], [0, 0, -far]]))
            parts.append(solids.rods(ends[None], thickness * radius, rgba(colour)))
        return parts

    def _ball_radius(self, touches: int, pixel: float) -> float:
        return max(self._scene.probe_radius, (5 if touches < 25 else 3.5) * pixel)

    def _touches(self, touches: Floats, pixel: float, hidden: frozenset[str]) -> Triangles:
        colour, radius = rgba(self._theme.contact), self._ball_radius(len(touches), pixel)
        points, normals = touches[:, :3], touches[:, 3:]
        if len(touches) > _MOST_BALLS:
            return solids.specks(points, np.full(len(points), 3.0), 1.5 * pixel, colour)
        parts = [solids.balls(points, radius, colour)]
        if "normals" not in hidden:
            known = np.isfinite(normals[:, 0])
            tips = points[known] + (radius + 36 * pixel) * normals[known]
            parts.append(solids.arrows(points[known], tips, 2.4 * pixel, colour))
        return draw.join(parts)

    def _probes(
        self, probes: list[tuple[Floats, Floats | None]], radius: float, pixel: float
    ) -> Triangles:
        """Each one's ball, with the force on it."""
        parts, colour = [], rgba(self._theme.contact)
        for centre, force in probes:
            parts.append(solids.balls(centre[None], 1.2 * radius, rgba(self._theme.robot)))
            if force is not None:
                share = _NEWTON / max(1.0, _NEWTON * float(np.linalg.norm(force)))
                tip = centre + share * self._scene.mesh.radius * force
                parts.append(solids.arrows(centre[None], tip[None], 2.4 * pixel, colour))
        return draw.join(parts)


def _ghost_of(mesh: Mesh, colour: str) -> Model:
    return solids.surface(mesh, rgba(colour, 0.08))


def _faint(triangles: Triangles) -> Triangles:
    faint = triangles.copy()
    faint[..., 6] *= _SHOWING_THROUGH
    return faint
