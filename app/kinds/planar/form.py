"""The editor's form for a pushed object."""

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from app.editing.fields import (
    Chosen,
    Edits,
    Field,
    Note,
    Pressed,
    Section,
    Traced,
    Typed,
    number_of,
    text_of,
    tidy,
)
from app.editing.form import SceneForm, Staging, belief_of, instant_of
from app.kinds.planar.handles import outline_handles, start_handles
from app.mistakes import Key
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.planar import mit_shapes
from scenes.planar.outline import Outline
from scenes.planar.poses import invert, transform
from scenes.planar.reader import SHAPE_KEYS
from scenes.planar.scene import BARE_HAND, PlanarScene
from scenes.planar.streams import TIP, is_pusher
from scenes.samples import CAMERA, HAND, TAXELS, TRUTH, tip_stream

_POSE = ("m", "m", "rad")
_USUAL_PROBE = {"radius": 0.005}
_USUAL_CAMERA = {"sigma": [0.003, 0.003, 0.035]}
_USUAL_SPREAD = [0.01, 0.01, 0.1]
_USUAL_PITCH = 0.01
_USUAL_GRIPPER: dict[Key, Any] = {
    ("hand",): {"links": [[[0.01, -0.01], [0.01, 0.01], [-0.01, 0.01], [-0.01, -0.01]]]}
}
_SKINNED = "a hand with taxels"
_STAGED: dict[Key, Any] = {
    ("simulation", "path"): None,
    ("simulation", "contour"): None,
    ("push",): None,
}
"""Paths that no longer fit once the pushers change."""
_REGULAR, _CORNERS, _UNKNOWN = "regular polygon", "corners", "unknown: feel it out"
_MIT = "from the MIT data set"
_SHAPE_NAMES = {"circle": "disc", "outline": _CORNERS, "mesh": "a mesh's footprint", "mit": _MIT}
_MOST_CORNERS, _MOST_LABELS = 64, 128


class PlanarForm(SceneForm[PlanarScene]):
    def beginning(self, mesh: Path | None) -> Edits:
        streams = self._recorded.streams
        shape = self._mesh_entries(mesh) if mesh else {"box": [0.09, 0.09]}
        edits: dict[Key, Any] = {("object",): shape}
        probes = sum(TIP.called(name) is not None for name in streams)
        hand = self._usual_hand() if TAXELS in streams else _USUAL_GRIPPER
        edits |= hand if HAND in streams else _probes(0, max(probes, 1))
        if CAMERA in streams:
            edits[("camera",)] = _USUAL_CAMERA
        elif not self._recorded.truth:
            edits[("prior",)] = self._usual_prior()
        return edits

    def sections(self, scene: PlanarScene | None) -> list[Section]:
        has_hand = self._document.get(("hand",)) is not None
        hand = _SKINNED if self._has_taxels else BARE_HAND
        choice = Chosen(
            "Pushed by",
            {
                "round probes": {("hand",): None, **_probes(0, 1), **_STAGED},
                _SKINNED: {("probe",): None, **self._usual_hand(), **_STAGED},
                BARE_HAND: {("probe",): None, **_USUAL_GRIPPER, **_STAGED},
            },
            hand if has_hand else "round probes",
        )
        return [
            Section("Object", self._object(scene)),
            Section("Pusher", [choice, *(self._hand(scene) if has_hand else self._probes())]),
            self._tool(),
            Section("Camera", self._camera()),
            Section("Start", self._start()),
        ]

    def staging(self, scene: PlanarScene) -> Staging:
        pose, pushers = self._pose_in(scene), self._pushers(scene)
        seen = self._first(CAMERA) if scene.camera else None
        truth = self._first(TRUTH)
        trial = instant_of(**pushers, camera=seen, truth=truth)
        handles = start_handles(scene, scene.prior) if scene.prior else []
        if self._shape == _CORNERS and self._count(("object", "outline")) <= _MOST_CORNERS:
            handles += outline_handles(
                self._document.get(("object", "outline")), pose, scene.height
            )
        paths = [
            item.values[:: 1 + len(item) // 300, :2]
            for name, item in self._recorded.streams.items()
            if is_pusher(name)
        ]
        return Staging(
            trial,
            belief_of(pose, scene.prior.sigma if scene.prior else np.zeros(3)),
            handles,
            _labels(scene, pushers),
            [np.c_[path, np.zeros(len(path))] for path in paths],
        )

    @property
    def _has_taxels(self) -> bool:
        return bool(self._count(("hand", "strip")) or self._count(("hand", "taxels")))

    @property
    def _shape(self) -> str:
        if self._document.get(("object", "unknown")):
            return _UNKNOWN
        key = next(
            (key for key in SHAPE_KEYS if self._document.get(("object", key)) is not None), "box"
        )
        is_regular = key == "outline" and _as_regular(self._document.get(("object", key)))
        return _REGULAR if is_regular else _SHAPE_NAMES.get(key, key)

    def _object(self, scene: PlanarScene | None) -> list[Field]:
        rows, shape = self._fields, self._shape
        corners = scene.outline.vertices if scene else Outline.box(0.09, 0.09).vertices
        options: dict[str, Edits] = {
            "box": {("box",): [0.09, 0.09]},
            "disc": {("circle",): 0.04},
            "ellipse": {("ellipse",): [0.05, 0.035]},
            _REGULAR: {("outline",): _regular(6, 0.05)},
            _CORNERS: {("outline",): tidy(np.roll(corners, 1, axis=0))},
            "a mesh's footprint": {("mesh",): ""},
            _MIT: {("mit",): "rect1"},
            _UNKNOWN: {("unknown",): True, ("size",): 0.12},
        }
        named: dict[str, Edits] = {name: {("object", "mit"): name} for name in mit_shapes.SHAPES}
        sizes: dict[str, Callable[[], list[Field]]] = {
            "box": lambda: [rows.numbers("Width, depth", ("object", "box"), ["m"] * 2)],
            "disc": lambda: [rows.number("Radius", ("object", "circle"), "m")],
            "ellipse": lambda: [rows.numbers("Radii", ("object", "ellipse"), ["m"] * 2)],
            _REGULAR: lambda: [self._regular_polygon()],
            _CORNERS: lambda: self._corners(scene),
            "a mesh's footprint": lambda: rows.mesh(("object",)),
            _UNKNOWN: lambda: [rows.number("Rough diameter", ("object", "size"), "m")],
            _MIT: lambda: [Chosen("MIT shape", named, str(self._document.get(("object", "mit"))))],
        }
        return [
            rows.shape(("object",), (*SHAPE_KEYS, "mesh_scale", "unknown", "size"), options, shape),
            *sizes[shape](),
            rows.number("Height", ("object", "height"), "m", "20, or its own"),
        ]

    def _regular_polygon(self) -> Typed:
        def read(texts: Sequence[str]) -> Edits:
            count, radius = (number_of(text, "Corners, radius") for text in texts)
            if count not in range(3, _MOST_CORNERS + 1) or not 0 < radius < math.inf:
                raise InputError(f"A polygon needs 3 to {_MOST_CORNERS} corners, and a radius.")
            return {("object", "outline"): _regular(int(count), radius / 1000)}

        corners = self._document.get(("object", "outline"))
        return Typed(
            "Corners, radius", (str(len(corners)), text_of(corners[0][0], 1000)), "mm", read
        )

    def _corners(self, scene: PlanarScene | None) -> list[Field]:
        pose = self._pose_in(scene) if scene else np.zeros(3)

        def read(points: Floats) -> Edits:
            return (
                {("object", "outline"): tidy(transform(invert(pose), points).round(4))}
                if len(points) > 2
                else {}
            )

        return [
            self._fields.points("Corners", ("object", "outline")),
            Traced("Click new corners", scene.height if scene else 0.0, read),
            Note("Drag a corner, or an edge's middle. A right click removes a corner."),
        ]

    def _probes(self) -> list[Field]:
        count, rows = self._count(("probe",)), list[Field]()
        for index in range(count):
            rows.append(
                self._fields.number(f"Probe {index}: radius", ("probe", index, "radius"), "m")
            )
            rows.append(
                self._fields.number(
                    f"Probe {index}: threshold",
                    ("probe", index, "threshold"),
                    "N",
                    "from the force noise",
                )
            )
        options = {"Add a probe": _probes(count, count + 1) | _STAGED}
        if count > 1:
            options["Remove the last"] = {("probe", count - 1): None, **_STAGED}
        return [*rows, Pressed(options)]

    def _hand(self, scene: PlanarScene | None) -> list[Field]:
        links, strips = self._count(("hand", "links")), self._count(("hand", "strip"))
        rows: list[Field] = [
            self._fields.points(f"Link {k}", ("hand", "links", k)) for k in range(links)
        ]
        link = _link(0.04, 0.08 + 0.04 * links)
        flat: dict[Key, Any] = {("hand", "levels"): None}
        options = {"Add a link": {("hand", "links", links): link} | flat}
        if links > 1:
            options["Remove the last link"] = {("hand", "links", links - 1): None} | flat
        rows.append(Pressed(options))
        for index in range(strips):
            rows.append(self._fields.points(f"Strip {index}", ("hand", "strip", index, "path")))
            rows.append(
                self._fields.number(f"Strip {index}: pitch", ("hand", "strip", index, "pitch"), "m")
            )
        edge = (self._document.get(("hand", "links", links - 1)) or link)[:2]
        # The threshold is in newtons without taxels, so it cannot outlive that change.
        unset: dict[Key, Any] = {("hand", "threshold"): None}
        added: dict[Key, Any] = {("hand", "strip", strips): {"path": edge, "pitch": _USUAL_PITCH}}
        options = {"Add a strip": added if self._has_taxels else added | unset}
        if strips:
            removed: dict[Key, Any] = {("hand", "strip", strips - 1): None}
            are_last = strips == 1 and not self._count(("hand", "taxels"))
            options["Remove the last strip"] = removed | unset if are_last else removed
        rows.append(Pressed(options))
        if not self._has_taxels:
            threshold = self._fields.number(
                "Threshold", ("hand", "threshold"), "N", "from the force noise"
            )
            return [*rows, threshold, Note("Without taxels, the wrench tells where it touches.")]
        rows.append(self._fields.number("Skin thickness", ("hand", "skin"), "m", "1"))
        if not isinstance(self._document.get(("hand", "threshold")), list):
            rows.append(self._fields.number("Taxel threshold", ("hand", "threshold"), "", "0.5"))
        return [*rows, Note(self._taxel_count(scene))]

    def _taxel_count(self, scene: PlanarScene | None) -> str:
        own = f"The hand has {len(scene.hand.taxels)} taxels." if scene and scene.hand else ""
        taxels = self._recorded.streams.get(TAXELS)
        return f"{own} The recording has {taxels.values.shape[1]}." if taxels else own

    def _camera(self) -> list[Field]:
        has_camera = self._document.get(("camera",)) is not None
        options: dict[str, Edits] = {
            "none": {("camera",): None},
            "sees the object": {("camera",): _USUAL_CAMERA},
        }
        choice = Chosen("Camera", options, "sees the object" if has_camera else "none")
        noise = self._fields.numbers("Noise", ("camera", "sigma"), _POSE)
        bias = self._fields.numbers("Constant error", ("camera", "bias_sigma"), _POSE)
        return [choice, noise, bias] if has_camera else [choice]

    def _start(self) -> list[Field]:
        seen, known = "where it is first seen", "about here"
        options: dict[str, Edits] = {
            seen: {("prior",): None},
            known: {("prior",): self._usual_prior()},
        }
        if self._document.get(("prior",)) is None:
            return [Chosen("Object starts", options, seen)]
        return [
            Chosen("Object starts", options, known),
            self._fields.numbers("x, y, angle", ("prior", "mean"), _POSE),
            self._fields.numbers("Spread", ("prior", "sigma"), _POSE),
            Note("Drag the dots in the view. A spread is one standard deviation."),
        ]

    def _usual_prior(self) -> dict[str, Any]:
        """Where it was first seen; or else where the pusher is a third of the way on."""
        pushers = [item for name, item in self._recorded.streams.items() if is_pusher(name)]
        mean = self._first_sighting()
        if mean is None:
            mean = (
                np.r_[pushers[0].values[len(pushers[0]) // 3, :2], 0]
                if pushers
                else np.array([0.1, 0, 0])
            )
        return {"mean": tidy(mean.round(4)), "sigma": _USUAL_SPREAD}

    def _usual_hand(self) -> dict[Key, Any]:
        """A flat palm, with as many taxels as were recorded."""
        taxels = self._recorded.streams.get(TAXELS)
        palm = _link(0.0, _USUAL_PITCH * (taxels.values.shape[1] if taxels else 10))
        return {("hand",): {"links": [palm], "strip": [{"path": palm[:2], "pitch": _USUAL_PITCH}]}}

    def _first_sighting(self) -> Floats | None:
        return self._first(CAMERA if CAMERA in self._recorded.streams else TRUTH)

    def _pose_in(self, scene: PlanarScene) -> Floats:
        seen = scene.prior.mean if scene.prior else self._first_sighting()
        return np.zeros(3) if seen is None else seen

    def _pushers(self, scene: PlanarScene) -> dict[str, Floats]:
        """As first recorded; or else beside the object, or with taxels at the origin."""
        beside = self._pose_in(scene)[:2] - [1.5 * scene.outline.radius, 0]
        if scene.hand:
            usual = np.r_[beside, 0] if scene.bare_hand else np.zeros(3)
            return {HAND: usual if (first := self._first(HAND)) is None else first}
        names = [tip_stream(index) for index in range(len(scene.probes))]
        return {
            name: beside + np.array([0, 0.03 * index])
            if (first := self._first(name)) is None
            else first
            for index, name in enumerate(names)
        }


def _probes(first: int, end: int) -> dict[Key, Any]:
    return {("probe", index): _USUAL_PROBE for index in range(first, end)}


def _link(x: float, length: float) -> Any:
    """A bar that faces along x. Its first edge is that face."""
    half, back = length / 2, x - 0.015
    return tidy([[x, -half], [x, half], [back, half], [back, -half]])


def _regular(count: int, radius: float) -> Any:
    angles = 2 * np.pi * np.arange(count) / count
    return tidy(radius * np.c_[np.cos(angles), np.sin(angles)])


def _as_regular(corners: Any) -> bool:
    try:
        return len(corners) > 2 and bool(
            np.allclose(corners, _regular(len(corners), corners[0][0]), atol=2e-6)
        )
    except (TypeError, ValueError, IndexError, KeyError):
        return False


def _labels(scene: PlanarScene, pushers: dict[str, Floats]) -> list[tuple[Floats, str]]:
    if not (hand := scene.hand):
        return [(np.r_[tip, scene.height + 0.045], name) for name, tip in pushers.items()]
    if scene.bare_hand:
        return []
    places = transform(pushers[HAND], hand.taxels.mean(axis=1) + 0.006 * hand.taxel_normals)
    top, stride = max(levels.max() for levels in hand.levels), 1 + len(places) // _MOST_LABELS
    return [(np.r_[place, top], str(k)) for k, place in enumerate(places) if k % stride == 0]
