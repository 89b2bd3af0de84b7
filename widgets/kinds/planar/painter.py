"""Draws a planar scene at one instant."""

import numpy as np

from app.kinds.planar.replay import PlanarReplay, WorldInstant
from app.viewing.belief_instant import BeliefInstant
from scenes.arrays import Floats
from scenes.planar.outline import Outline
from scenes.planar.poses import compose, transform
from scenes.planar.scene import Hand
from widgets.theme import Theme
from widgets.view import geometry as draw
from widgets.view.geometry import Triangles, rgba
from widgets.view.legend import Entry
from widgets.view.painter import Beliefs, Painter, Picture
from widgets.view.solids import floor

_GRID = 0.05  # metres
_TAXEL_LIP = 0.004  # of each taxel shows on top of its link
_LIFT = 0.015  # metres above the object at which a lifted pusher is drawn
_FORCE_LENGTH = 0.05  # metres of arrow for the trial's usual force


class PlanarPainter(Painter):
    layers = ("truth", "camera", "particles", "trails", "forces")

    def __init__(self, replay: PlanarReplay, theme: Theme) -> None:
        self._replay, self._theme = replay, theme
        self._force_scale = _FORCE_LENGTH / replay.usual_force
        scene = self._scene = replay.scene
        self.bounds = replay.bounds
        reach = max(
            2.2 * scene.outline.radius, 1.1 * scene.hand.boundary.extent if scene.hand else 0
        )
        self.close_up = reach * np.array([[-1.0, -1.0], [1.0, 1.0]])
        self._table = floor(self.bounds, 0.0, (rgba(theme.table), rgba(theme.grid)), _GRID)
        self._object = draw.prism(scene.outline, 0, scene.height, rgba(theme.solid, 0.2))
        self._probes = [self._build_probe(probe.radius) for probe in scene.probes]
        if scene.hand:
            self._build_hand(scene.hand)

    def focus(self, t: float) -> Floats | None:
        world = self._replay.at(t)
        if self._scene.hand and world.hand is not None:
            return transform(world.hand, self._scene.hand.taxels.mean(axis=(0, 1)))
        centres = [probe.centre for probe in world.probes if probe.centre is not None]
        return np.mean(centres, axis=0) if centres else None

    def legend(self, t: float, hidden: frozenset[str]) -> list[Entry]:
        replay, theme, world, entries = self._replay, self._theme, self._replay.at(t), []
        if world.truth is not None and "truth" not in hidden:
            entries.append(Entry(theme.truth, "true pose"))
        if replay.has_camera and "camera" not in hidden:
            entries.append(
                Entry(theme.muted, replay.camera_name, "occluded" * (world.camera is None))
            )
        is_lifted = world.is_hand_lifted or any(probe.is_lifted for probe in world.probes)
        name = "force on probe" if world.probes else "taxel in contact"
        return [*entries, Entry(theme.contact, name, "lifted" * is_lifted)]

    def paint(self, t: float, beliefs: Beliefs, pixel: float, hidden: frozenset[str]) -> Picture:
        theme = self._theme
        world = self._replay.at(t, beliefs[0][0].estimate if beliefs else None)
        truth = None if "truth" in hidden else world.truth
        ground, marks = [self._table], []
        if "trails" not in hidden:
            trails = [(belief.trail, colour) for belief, colour in beliefs]
            trails += [(world.true_trail, theme.truth)] if truth is not None else []
            ground += [
                draw.polyline(self._centred(p)[:, :2], 1.5 * pixel, rgba(c, 0.6)) for p, c in trails
            ]
        solids = self._pushers(world)
        ground += self._shadows(world, pixel)
        body = truth if truth is not None else beliefs[0][0].estimate if beliefs else None
        if body is not None:
            solids.append(draw.placed(self._object, body))
        if world.camera is not None and "camera" not in hidden:
            ghost = draw.coloured(self._scene.outline.triangles, rgba(theme.text, 0.07))
            ground.append(draw.placed(ghost, world.camera))
            marks.append(self._outline(world.camera, 1.2 * pixel, rgba(theme.muted, 0.8)))
        if truth is not None:
            marks.append(self._outline(truth, 4 * pixel, rgba(theme.truth)))
        for belief, colour in reversed(beliefs):
            marks += self._belief(belief, colour, pixel, hidden)
            marks.append(self._outline(belief.estimate, 1.8 * pixel, rgba(colour)))
        if "forces" not in hidden:
            marks += self._forces(world, pixel)
        return Picture(draw.join(ground), draw.join(solids), draw.join(marks))

    def _belief(
        self, belief: BeliefInstant, colour: str, pixel: float, hidden: frozenset[str]
    ) -> list[Triangles]:
        sketch, ink = belief.sketch, rgba(colour)
        if sketch and sketch.cloud:
            cloud = sketch.cloud
            return (
                []
                if "particles" in hidden
                else [self._cloud(self._centred(cloud.states), cloud.weights, colour, pixel)]
            )
        centre = self._centred(belief.estimate)[:2]
        arm = centre - belief.estimate[:2]
        lever = np.array([[1, 0, -arm[1]], [0, 1, arm[0]]])
        rim = centre + 2 * draw.ellipse_points(lever @ belief.covariance @ lever.T)
        parts = [draw.ring(rim, 1.5 * pixel, ink)]
        if sketch and "trails" not in hidden:
            parts += [
                draw.polyline(self._centred(path)[:, :2], 3 * pixel, ink)
                for path in (sketch.path, belief.batch_path)
            ]
        for contact in sketch.contacts if sketch and "forces" not in hidden else ():
            point, tip = contact[:2], contact[:2] + self._force_scale * contact[2:]
            parts += [draw.dot(point, 4 * pixel, ink), draw.arrow(point, tip, 1.8 * pixel, ink)]
        return parts

    def _centred(self, poses: Floats) -> Floats:
        """Marks sit at the object's centroid, as its origin may lie far outside it."""
        return compose(poses, np.r_[self._scene.outline.centroid, 0])

    def _outline(self, pose: Floats, width: float, colour: Floats) -> Triangles:
        """With a spoke along the object's x axis, so that a round one shows its angle too."""
        outline = self._scene.outline
        spoke = outline.centroid + np.array([[0.35, 0], [0.75, 0]]) * outline.pressure_radius
        parts = [draw.ring(outline.vertices, width, colour), draw.polyline(spoke, width, colour)]
        return draw.placed(draw.join(parts), pose)

    @staticmethod
    def _cloud(poses: Floats, weights: Floats, colour: str, pixel: float) -> Triangles:
        strength = np.sqrt(weights)
        colours = np.tile(rgba(colour), (len(poses), 1))
        colours[:, 3] = (0.7 * strength).clip(0.08, 0.9)
        return draw.darts(poses, 9 * pixel * strength.clip(0.5, 1.8), colours)

    def _pushers(self, world: WorldInstant) -> list[Triangles]:
        parts = []
        if world.hand is not None:
            pads = self._pads.copy()
            if world.fired is not None:
                pads[world.fired[self._pad_owners], :, 3:] = rgba(self._theme.contact)
            hand = draw.placed(draw.join([self._links, pads]), world.hand)
            parts.append(self._raised(hand) if world.is_hand_lifted else hand)
        for (idle, loaded), probe in zip(self._probes, world.probes, strict=True):
            if probe.centre is not None:
                rod = draw.placed(loaded if probe.is_loaded else idle, np.r_[probe.centre, 0])
                parts.append(self._raised(rod) if probe.is_lifted else rod)
        return parts

    def _raised(self, pusher: Triangles) -> Triangles:
        raised = pusher.copy()
        raised[..., 2] += self._scene.height + _LIFT
        return raised

    def _shadows(self, world: WorldInstant, pixel: float) -> list[Triangles]:
        """What is lifted marks the table below it, which also shows that from above."""
        shade, parts = rgba(self._theme.muted, 0.7), []
        if self._scene.hand and world.is_hand_lifted and world.hand is not None:
            rims = [draw.ring(link.vertices, 1.5 * pixel, shade) for link in self._scene.hand.links]
            parts.append(draw.placed(draw.join(rims), world.hand))
        for probe, state in zip(self._scene.probes, world.probes, strict=True):
            if state.is_lifted and state.centre is not None:
                rim = draw.ellipse_points(np.eye(2) * (probe.radius + 6 * pixel) ** 2)
                parts.append(draw.ring(state.centre + rim, 1.5 * pixel, shade))
        return parts

    def _forces(self, world: WorldInstant, pixel: float) -> list[Triangles]:
        scale, colour = self._force_scale, rgba(self._theme.contact)
        points = [probe.point for probe in world.probes if probe.point is not None]
        return [draw.dot(point, 2.5 * pixel, colour) for point in points] + [
            draw.arrow(
                probe.centre,
                probe.centre + scale * probe.force,
                3 * pixel,
                colour if probe.is_loaded else rgba(self._theme.muted),
            )
            for probe in world.probes
            if probe.centre is not None and probe.force is not None and not probe.is_lifted
        ]

    def _build_probe(self, radius: float) -> tuple[Triangles, Triangles]:
        """Idle, and with its tip lit."""
        rod = Outline.ellipse(max(radius, 0.001), max(radius, 0.001))
        knee = self._scene.height + 0.002
        shaft = draw.prism(rod, knee, knee + 0.035, rgba(self._theme.robot))
        idle, loaded = (
            draw.join([draw.prism(rod, 0.001, knee, rgba(colour)), shaft])
            for colour in (self._theme.taxel, self._theme.contact)
        )
        return idle, loaded

    def _build_hand(self, hand: Hand) -> None:
        colour = rgba(self._theme.robot)
        self._links = draw.join(
            draw.prism(link, bottom, top, colour)
            for link, levels in zip(hand.links, hand.levels, strict=True)
            for bottom, top in levels
        )
        pads, owners = [], []
        for index, ((start, end), normal) in enumerate(
            zip(hand.taxels, hand.taxel_normals, strict=True)
        ):
            ends = np.array([start + 0.07 * (end - start), end - 0.07 * (end - start)])
            face, back = ends + 0.0004 * normal, ends - _TAXEL_LIP * normal
            for bottom, top in hand.levels[hand.taxel_links[index]]:
                front = draw.walls(face[:1], face[1:], bottom + 0.001, top + 0.0004)
                lip = np.c_[np.r_[face, back[::-1]], np.full(4, top + 0.0004)]
                pads.append(draw.quads(np.r_[front, lip[None]], rgba(self._theme.taxel)))
                owners += [index] * len(pads[-1])
        self._pads, self._pad_owners = draw.join(pads), np.array(owners)
