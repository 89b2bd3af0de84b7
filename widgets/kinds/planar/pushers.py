"""The hand or the probes, as solids with their shadows."""

import numpy as np
import shapely

from app.kinds.planar.replay import WorldInstant
from scenes.planar.outline import Outline, rings
from scenes.planar.scene import Hand, PlanarScene
from widgets.theme import Theme
from widgets.view import geometry as draw
from widgets.view import shadows
from widgets.view.geometry import Triangles, rgba
from widgets.view.models import Layer, Model, Posed

PROBE_SHAFT = 0.035  # metres above the object
_TAXEL_LIP = 0.004  # of each taxel shows on top of its link
_LIFT = 0.015  # metres above the object at which a lifted pusher is drawn


class Pushers:
    def __init__(self, scene: PlanarScene, theme: Theme) -> None:
        self._scene, self._theme = scene, theme
        rods = [Outline.ellipse(*[max(probe.radius, 0.001)] * 2) for probe in scene.probes]
        self._probes = [self._build_probe(rod) for rod in rods]
        self._probe_shadows = [Model(shadows.under(rod, 0.004)) for rod in rods]
        if scene.hand:
            self._build_hand(scene.hand)

    def solids(self, world: WorldInstant) -> Layer:
        parts: list[Posed | Triangles] = []
        lift = self._scene.height + _LIFT
        if world.hand is not None:
            pads = self._pads.copy()
            if world.fired is not None:
                pads[world.fired[self._pad_owners], :, 3:] = rgba(self._theme.contact)
            height = lift if world.is_hand_lifted else 0.0
            parts.append(self._links.on_level(world.hand, height))
            parts.append(draw.raised(draw.placed(pads, world.hand), height))
        for (idle, loaded), probe in zip(self._probes, world.probes, strict=True):
            if probe.centre is not None:
                rod, height = loaded if probe.is_loaded else idle, lift if probe.is_lifted else 0.0
                parts.append(rod.on_level(np.append(probe.centre, 0), height))
        return parts

    def on_the_table(self, world: WorldInstant, pixel: float) -> Layer:
        """What is lifted also marks the table below it, which shows that even from above."""
        parts: list[Posed | Triangles] = []
        shade = rgba(self._theme.muted, 0.7)
        if self._scene.hand and world.hand is not None:
            parts.append(
                self._hand_shadow.on_level(world.hand + np.append(0.02 * shadows.SLANT, 0))
            )
            rims = [
                draw.ring(link.vertices, 1.5 * pixel, shade)
                for link in self._scene.hand.links
                if world.is_hand_lifted
            ]
            parts.append(draw.placed(draw.join(rims), world.hand))
        for probe, state, shadow in zip(
            self._scene.probes, world.probes, self._probe_shadows, strict=True
        ):
            if state.centre is not None:
                parts.append(shadow.on_level(np.append(state.centre, 0)))
            if state.is_lifted and state.centre is not None:
                rim = draw.ellipse_points(np.eye(2) * (probe.radius + 6 * pixel) ** 2)
                parts.append(draw.ring(state.centre + rim, 1.5 * pixel, shade))
        return parts

    def _build_probe(self, rod: Outline) -> tuple[Model, Model]:
        """Idle, and with its tip lit."""
        knee = self._scene.height + 0.002
        shaft = draw.prism(rod, knee, knee + PROBE_SHAFT, rgba(self._theme.robot))
        idle, loaded = (
            draw.join([draw.prism(rod, 0.001, knee, rgba(colour)), shaft])
            for colour in (self._theme.taxel, self._theme.contact)
        )
        return Model(idle), Model(loaded)

    def _build_hand(self, hand: Hand) -> None:
        colour = rgba(self._theme.robot)
        links = draw.join(
            draw.prism(link, bottom, top, colour)
            for link, levels in zip(hand.links, hand.levels, strict=True)
            for bottom, top in levels
        )
        rims = [Outline(rings(part)[0]) for part in shapely.get_parts(hand.region)]
        self._links = Model(links)
        self._hand_shadow = Model(draw.join(shadows.under(rim, 0.007) for rim in rims))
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
        self._pads, self._pad_owners = draw.join(pads), np.array(owners, int)
