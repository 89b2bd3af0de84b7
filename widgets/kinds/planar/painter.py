"""Draws a planar scene at one instant. Marks are made flat, and then laid on the object's lid."""

import numpy as np

from app.kinds.planar.manifold import ManifoldCuts
from app.kinds.planar.replay import PlanarReplay, WorldInstant
from app.running.sandbox import Sandbox
from app.running.sketch_store import Cloud
from app.viewing.belief_instant import BeliefInstant
from scenes.arrays import Floats
from scenes.planar.poses import compose, transform
from widgets.kinds.planar.felt_object import FeltObject
from widgets.kinds.planar.object_look import ObjectLook
from widgets.kinds.planar.pushers import PROBE_SHAFT, Pushers
from widgets.theme import Theme
from widgets.view import geometry as draw
from widgets.view.densities import glow
from widgets.view.geometry import Triangles, rgba
from widgets.view.painter import Beliefs, Entry, Painter, Picture, has_duals
from widgets.view.solids import floor

_GRID = 0.05  # metres
_FORCE_LENGTH = 0.05  # metres of arrow for the trial's usual force
_CLOSE_UP = 1.45  # of the object's radius, to each side
_WIDE_ACTION = 2.0  # times the close-up, beyond which the object would look small
_MOST_DARTS = 120


class PlanarPainter(Painter):
    layers = ("truth", "camera", "particles", "trails", "forces", "manifold", "suggestion")

    def __init__(self, replay: PlanarReplay, theme: Theme) -> None:
        self._replay, self._theme = replay, theme
        self._force_scale = _FORCE_LENGTH / replay.usual_force
        scene = self._scene = replay.scene
        self.bounds, self._object_T_centroid = replay.bounds, np.append(scene.outline.centroid, 0)
        reach = max(
            _CLOSE_UP * scene.outline.radius, 1.1 * scene.hand.boundary.extent if scene.hand else 0
        )
        top = scene.height + PROBE_SHAFT / 2 * bool(scene.probes)
        self.close_up = np.insert(draw.ellipse_points(reach**2 * np.eye(2)), 2, 0, axis=1)
        self.outermost = np.concatenate([np.insert(replay.reached, 2, z, axis=1) for z in (0, top)])
        is_wide = np.ptp(self.bounds, axis=0).max() > _WIDE_ACTION * 2 * reach
        self.prefers_following = bool(is_wide and scene.feelers and replay.sees_the_object)
        self.prefers_following &= not isinstance(replay.input.feed, Sandbox)
        self._table = floor(self.bounds, 0.0, (rgba(theme.table), rgba(theme.grid)), _GRID)
        self._object = (FeltObject if scene.is_unknown else ObjectLook)(scene, theme)
        self._pushers, self._cuts = Pushers(scene, theme), ManifoldCuts(scene.outline, scene.hand)

    def focus(self, t: float) -> Floats | None:
        hand = self._scene.hand
        if hand and len(hand.taxels) and (pose := self._replay.at(t).hand) is not None:
            return transform(pose, hand.taxels.mean(axis=(0, 1)))
        place = self._replay.middle_of_the_action(t)
        return None if place is None else np.append(place, self._scene.height / 2)

    def legend(self, t: float, beliefs: Beliefs, hidden: frozenset[str]) -> list[Entry]:
        replay, theme, world, entries = self._replay, self._theme, self._replay.at(t), []
        if world.truth is not None and "truth" not in hidden:
            entries.append(Entry(theme.truth, "true pose"))
        if beliefs:
            entries += self._object.legend(beliefs[0][1], "suggestion" not in hidden)
        if replay.has_camera and "camera" not in hidden:
            entries.append(
                Entry(theme.muted, replay.camera_name, "occluded" if world.camera is None else "")
            )
        is_lifted = world.is_hand_lifted or any(probe.is_lifted for probe in world.probes)
        on_hand = "force on hand" if self._scene.bare_hand else "taxel in contact"
        name = "force on probe" if world.probes else on_hand
        entries.append(Entry(theme.contact, name, "lifted" if is_lifted else ""))
        if _have_clouds(beliefs) and "manifold" not in hidden:
            entries.append(Entry(theme.contact, "contact manifold", is_dashed=True))
        if _have_clouds(beliefs) and "particles" not in hidden:
            entries.append(
                Entry(theme.text, "dual particles", "" if has_duals(beliefs) else "none now")
            )
        return entries

    def paint(self, t: float, beliefs: Beliefs, pixel: float, hidden: frozenset[str]) -> Picture:
        theme, height = self._theme, self._scene.height
        estimate = beliefs[0][0].estimate if beliefs else None
        world = self._replay.at(t, estimate)
        truth = None if "truth" in hidden else world.truth
        body = self._object.body(truth, beliefs)
        ground = [self._table.at(), *self._pushers.on_the_table(world, pixel), *body.ground]
        solids = [*self._pushers.solids(world), *body.solids]
        marks = []
        if "trails" not in hidden:
            trails = [(belief.trail, colour) for belief, colour in beliefs]
            trails += [(world.true_trail, theme.truth)] if truth is not None else []
            marks += [
                draw.polyline(self._centred(p)[:, :2], 1.2 * pixel, rgba(c, 0.4)) for p, c in trails
            ]
        for belief, colour in reversed(beliefs):
            marks += self._spread(belief, colour, pixel, hidden)
        if estimate is not None and _have_clouds(beliefs) and "manifold" not in hidden:
            marks += self._manifold(world, float(estimate[2]), pixel)
        if world.camera is not None and "camera" not in hidden:
            marks.append(self._object.sighting(world.camera, pixel))
        if truth is not None:
            marks.append(self._object.truth(truth, pixel))
        for belief, colour in reversed(beliefs):
            centre = self._centred(belief.estimate)[:2]
            marks.append(self._object.estimate(belief, colour, pixel))
            marks += [
                draw.dot(centre, 4.5 * pixel, rgba(theme.sky)),
                draw.dot(centre, 3 * pixel, rgba(colour)),
            ]
        if "forces" not in hidden:
            marks += self._forces(world, pixel)
        if beliefs and "suggestion" not in hidden:
            marks.append(self._object.advice(beliefs[0][0], pixel))
        on_the_lid = draw.raised(draw.join(marks), height)
        return Picture(ground, solids, [on_the_lid], body.glass)

    def _spread(
        self, belief: BeliefInstant, colour: str, pixel: float, hidden: frozenset[str]
    ) -> list[Triangles]:
        """A filter's cloud; or a smoother's ellipse, path and contacts."""
        sketch, ink = belief.sketch, rgba(colour)
        if sketch and sketch.cloud:
            return [] if "particles" in hidden else self._cloud(sketch.cloud, ink, pixel)
        centre = self._centred(belief.estimate)[:2]
        arm = centre - belief.estimate[:2]
        lever = np.array([[1, 0, -arm[1]], [0, 1, arm[0]]])
        rim = centre + 2 * draw.ellipse_points(lever @ belief.covariance @ lever.T)
        parts = [draw.ring(rim, 1.5 * pixel, ink)]
        if sketch and "trails" not in hidden:
            paths = sketch.path, belief.batch_path
            parts += [draw.polyline(self._centred(path)[:, :2], 3 * pixel, ink) for path in paths]
        for contact in sketch.contacts if sketch and "forces" not in hidden else ():
            point, tip = contact[:2], contact[:2] + self._force_scale * contact[2:]
            parts += [draw.dot(point, 4 * pixel, ink), draw.arrow(point, tip, 1.8 * pixel, ink)]
        return parts

    def _cloud(self, cloud: Cloud, ink: Floats, pixel: float) -> list[Triangles]:
        """A glow, with darts for the heaviest particles' headings and for the duals."""
        poses, parts = self._centred(cloud.states), []
        shown = np.argsort(cloud.is_dual + cloud.weights / (1 + cloud.weights), kind="stable")
        if not cloud.shows_each:
            shown = shown[-_MOST_DARTS:]
            parts.append(glow(poses * [1, 1, 0], cloud.weights, np.eye(3)[:2], pixel, ink))
        strength, is_dual = np.sqrt(cloud.weights[shown]), cloud.is_dual[shown]
        colours = np.where(is_dual[:, None], rgba(self._theme.text), ink)
        colours[:, 3] = (0.7 * strength).clip(np.where(is_dual, 0.5, 0.12), 0.9)
        sizes = (
            (12 if cloud.shows_each else 6)
            * pixel
            * strength.clip(np.where(is_dual, 0.9, 0.5), 1.6)
        )
        return [*parts, draw.darts(poses[shown], sizes, colours)]

    def _manifold(self, world: WorldInstant, angle: float, pixel: float) -> list[Triangles]:
        """Dashed, at the first estimate's angle. It is solid where it fits the taxels that fire."""
        whole, agreeing = [], []
        if world.hand is not None and world.fired is not None and world.fired.any():
            cuts = self._cuts.round_hand(angle - world.hand[2], world.fired)
            whole, agreeing = ([transform(world.hand, line) for line in own] for own in cuts)
        if world.hand is not None and world.hand_load and world.hand_load.is_loaded:
            whole = [
                transform(world.hand, line)
                for line in self._cuts.round_links(angle - world.hand[2])
            ]
        for probe, state in zip(self._scene.probes, world.probes, strict=True):
            if state.is_loaded and state.centre is not None:
                whole += [
                    state.centre + line for line in self._cuts.round_probe(angle, probe.radius)
                ]
        faint, strong = rgba(self._theme.contact, 0.6), rgba(self._theme.contact, 0.9)
        dashed = [draw.dashes(line, 6 * pixel, 1.3 * pixel, faint) for line in whole]
        return dashed + [draw.polyline(line, 2.5 * pixel, strong) for line in agreeing]

    def _centred(self, poses: Floats) -> Floats:
        """Marks sit at the object's centroid, as its origin may lie far outside it."""
        return compose(poses, self._object_T_centroid)

    def _forces(self, world: WorldInstant, pixel: float) -> list[Triangles]:
        scale, colour = self._force_scale, rgba(self._theme.contact)
        points = [probe.point for probe in world.loads if probe.point is not None]
        return [draw.dot(point, 2.5 * pixel, colour) for point in points] + [
            draw.arrow(
                probe.centre,
                probe.centre + scale * probe.force,
                3 * pixel,
                colour if probe.is_loaded else rgba(self._theme.muted),
            )
            for probe in world.loads
            if probe.centre is not None and probe.force is not None and not probe.is_lifted
        ]


def _have_clouds(beliefs: Beliefs) -> bool:
    return any(belief.sketch and belief.sketch.cloud for belief, _ in beliefs)
