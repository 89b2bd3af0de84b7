"""A webcam over the table and a camera fingertip, each as an MJPEG stream."""

from typing import Any, Protocol, runtime_checkable

import cv2
import numpy as np

from devices.drivers.fingertips import SIDES
from devices.emulators.publisher import Publisher
from devices.emulators.rendering import Patch, Renderer, Sticker, disc, view_from
from devices.emulators.script import Script
from devices.vision.lens import Lens
from devices.vision.settings import ON_OBJECTS, places_text
from scenes.arrays import Pixels
from scenes.errors import InputError
from scenes.planar.outline import Outline
from scenes.planar.poses import transform
from scenes.planar.scene import Probe
from scenes.samples import CAMERA, SENSORS, TAXELS, TRUTH, tip_stream

_LENS = [960, 540, 800, 800, 482, 267, -0.12, 0.04, 0, 0, 0]
_TILT = 0.4  # radians
_SIDE, _TOP, _PROBE, _HAND = (50, 70, 100), (90, 120, 165), (215, 215, 220), (205, 160, 135)
_GRAIN = 3  # levels


@runtime_checkable
class Tabletop(Protocol):
    """A scene that the webcam can picture: an upright prism, and round probes."""

    @property
    def outline(self) -> Outline: ...

    @property
    def height(self) -> float: ...

    @property
    def probes(self) -> tuple[Probe, ...]: ...


def _part(image: Pixels) -> bytes:
    jpeg = cv2.imencode(
        ".jpg", cv2.cvtColor(image, cv2.COLOR_RGB2BGR), [cv2.IMWRITE_JPEG_QUALITY, 85]
    )[1]
    header = b"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % jpeg.size
    return header + bytes(jpeg) + b"\r\n"


class TableCamera(Publisher):
    """A hand covers the object's marker wherever the input's own camera has no samples."""

    needs, rate, skips_when_late = (TRUTH,), 30.0, True

    def __init__(self, script: Script, settings: Any) -> None:
        super().__init__(script, settings)
        scene: object = script.scene
        if not isinstance(scene, Tabletop):
            raise InputError("A webcam is emulated for a pushed object only. Give such an input.")
        self._scene, path = scene, script.streams[TRUTH].values[:, :2]
        middle = (path.min(axis=0) + path.max(axis=0)) / 2
        reach = np.ptp(path, axis=0) / 2 + self._scene.outline.radius + 1.2 * settings.marker_size
        self._places = dict(
            enumerate(middle + reach * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]))
        )
        self._lens = Lens.of(_LENS)
        distance = max(2.3 * reach[0], 3.4 * reach[1]) + 0.12
        view = view_from(self._lens, middle, distance, _TILT)
        self._renderer = Renderer(view, settings.family, settings.marker_size)
        stickers = [Sticker(k, np.append(place, 0.3 * k), 0) for k, place in self._places.items()]
        self._table = self._renderer.draw(self._renderer.table(), [*stickers])
        grain = np.random.default_rng(0).integers(0, _GRAIN, (7, *self._table.shape), np.uint8)
        self._grains = list(grain)

    @property
    def found_by(self) -> dict[str, object]:
        places, height = places_text(self._places), self._scene.height
        return {"lens": self._lens.text, "places": places, "marker_height": height}

    def frames(self, t: float) -> list[bytes]:
        scene, script = self._scene, self._script
        pose = script.values(TRUTH, t)
        corners = transform(pose, scene.outline.vertices)
        things: list[Patch | Sticker] = [
            Patch(corners, h, _SIDE) for h in np.linspace(0, scene.height, 4)
        ]
        things += [Patch(corners, scene.height, _TOP), Sticker(ON_OBJECTS[0], pose, scene.height)]
        for index, probe in enumerate(scene.probes):
            tip = disc(script.values(tip_stream(index), t), probe.radius)
            things += [Patch(tip, height, _PROBE) for height in np.linspace(0, 0.03, 6)]
        if CAMERA in script.streams and not script.sees(CAMERA, t):
            things.append(
                Patch(disc(pose[:2], 0.75 * self.settings.marker_size), scene.height + 0.01, _HAND)
            )
        image = cv2.GaussianBlur(self._renderer.draw(self._table, things), (3, 3), 0.7)
        return [_part(cv2.add(image, self._grains[round(t * self.rate) % len(self._grains)]))]


class GelCamera(Publisher):
    """Each of the input's taxels that fires presses a dent into its cell of the grid."""

    needs, rate, skips_when_late = (TAXELS, SENSORS), 30.0, True

    def frames(self, t: float) -> list[bytes]:
        columns, rows = self.settings.columns, self.settings.rows
        image = np.full((SIDES[1], SIDES[0], 3), (110, 125, 140), np.uint8)
        pressed = self._script.values(self._stream, t) > 0.5
        pitch = np.divide(SIDES, (columns, rows))
        for taxel in np.flatnonzero(pressed):
            cell = taxel * min(columns * rows, len(pressed)) // len(pressed)
            x, y = ((np.array(divmod(cell, columns)[::-1]) + 0.5) * pitch).astype(int).tolist()
            cv2.circle(image, (x, y), int(0.4 * pitch.min()), (170, 100, 110), -1)
        return [_part(cv2.GaussianBlur(image, (0, 0), 3))]
