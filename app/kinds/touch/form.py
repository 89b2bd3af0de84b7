"""The editor's form for a fixed object."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.editing.fields import (
    Chosen,
    Edits,
    Field,
    Note,
    Pressed,
    Section,
    Typed,
    tidy,
)
from app.editing.form import Handle, SceneForm, Staging, belief_of
from scenes.arrays import Floats
from scenes.samples import CONTACTS, Stream, Trial
from scenes.slow_imports import Rotation
from scenes.spatial.poses import pose_from
from scenes.touch.scene import TouchScene
from scenes.touch.sensing import touches_in

_WHOLE_TURN = [0.0, 0.0, math.inf]
_USUAL_SIZE = [0.3, 0.3, 0.3]
# Along all edges of the unit cube, as the bits of each corner's x, y and z.
_BOX_PATH = (np.array([0, 1, 3, 2, 0, 4, 5, 1, 5, 7, 3, 7, 6, 2, 6, 4])[:, None] >> [0, 1, 2]) & 1


class TouchForm(SceneForm[TouchScene]):
    def beginning(self, mesh: Path | None) -> Edits:
        shape = self._mesh_entries(mesh) if mesh else {"box": [0.1, 0.1, 0.1]}
        return {("object",): shape, ("probe", 0): {"radius": 0.0}}

    def sections(self, scene: TouchScene | None) -> list[Section]:
        rows = self._fields
        probe: list[Field] = [Pressed({"Add a ball probe": {("probe", 0): {"radius": 0.005}}})]
        if self._count(("probe",)):
            probe = [self._for_all_probes(rows.number("Radius", ("probe", 0, "radius"), "m"))]
            probe.append(
                self._for_all_probes(
                    rows.number("Force threshold", ("probe", 0, "threshold"), "N", "0.75")
                )
            )
        return [
            Section("Object", rows.solid(("object",))),
            Section("Probe", probe),
            self._tool(),
            Section("Table", self._table()),
            Section("Search region", self._region(scene)),
        ]

    def staging(self, scene: TouchScene) -> Staging:
        middle, reach = scene.region.middle, scene.region.reach[:3]
        turn, touches = Rotation.from_euler("xyz", middle[3:]), self._touches(scene)
        place = np.where(
            np.isfinite(reach), middle[:3], self._centre(scene) - turn.apply(scene.mesh.centre)
        )
        trial = Trial({CONTACTS: Stream(0 * touches.times, touches.values)} if touches else {})
        staging = Staging(trial, belief_of(pose_from(place, turn), np.zeros(6)))
        if self._document.get(("region", "size")) is not None:

            def move(to: Floats) -> Edits:
                return {("region", "centre"): tidy(np.r_[to, middle[2]].round(4))}

            staging.handles.append(Handle("the region", place, move))
            staging.guides.append(
                place + (2 * _BOX_PATH - 1) * reach.clip(max=10 * scene.mesh.radius)
            )
        return staging

    def _for_all_probes(self, row: Typed) -> Typed:
        """A touch scene's probes must be alike."""

        def read(texts: Sequence[str]) -> Edits:
            edits, count = row.read(texts), self._count(("probe",))
            return {
                ("probe", k, key[-1]): value for key, value in edits.items() for k in range(count)
            }

        return replace(row, read=read)

    def _table(self) -> list[Field]:
        options: dict[str, Edits] = {
            "unknown": {("table",): None},
            "a level table": {("table",): {"height": 0.0}},
        }
        if self._document.get(("table",)) is None:
            return [Chosen("Object stands on", options, "unknown")]
        return [
            Chosen("Object stands on", options, "a level table"),
            self._fields.number("Table height", ("table", "height"), "m"),
        ]

    def _region(self, scene: TouchScene | None) -> list[Field]:
        rows, centre = self._fields, tidy(self._centre(scene).round(3)) if scene else [0, 0, 0]
        places: dict[str, Edits] = {
            "anywhere": {("region", "centre"): None, ("region", "size"): None},
            "in a box": {("region", "centre"): centre, ("region", "size"): _USUAL_SIZE},
        }
        turns: dict[str, Edits] = {
            "any": {("region", "angles"): None, ("region", "angle_span"): None},
            "limited": {("region", "angle_span"): _WHOLE_TURN},
        }
        is_boxed, is_limited = (
            self._document.get(("region", key)) is not None for key in ("size", "angle_span")
        )
        fields: list[Field] = [
            Chosen("Object's origin", places, "in a box" if is_boxed else "anywhere")
        ]
        if is_boxed:
            fields.append(rows.numbers("Centre", ("region", "centre"), ["m"] * 3))
            fields.append(rows.numbers("Size", ("region", "size"), ["m"] * 3))
        fields.append(Chosen("Orientation", turns, "limited" if is_limited else "any"))
        if is_limited:
            fields.append(rows.numbers("Roll, pitch, yaw", ("region", "angles"), ["rad"] * 3))
            fields.append(rows.numbers("Angle spans", ("region", "angle_span"), ["rad"] * 3))
        return [
            *fields,
            Note("A size or a span of 0 fixes that axis. Type 'any' to leave it open."),
        ]

    def _touches(self, scene: TouchScene) -> Stream:
        return touches_in(scene, self._recorded.streams)

    def _centre(self, scene: TouchScene) -> Floats:
        touches = self._touches(scene)
        return np.median(touches.values[:, :3], axis=0) if touches else np.zeros(3)
