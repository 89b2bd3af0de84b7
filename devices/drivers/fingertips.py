"""Fingertips with a camera behind a gel: DIGIT and GelSight Mini."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from devices.drivers.camera import CameraDriver
from devices.drivers.interface import TACTILE
from devices.vision.cameras import CameraMode, cameras_present, set_zoom
from devices.vision.picture import Picture
from devices.vision.settings import bag_topic
from devices.wire.decoders import Reading
from devices.wire.links import Link
from scenes.arrays import Pixels
from scenes.parameters import Parameters, parameter, redeclared

if TYPE_CHECKING:
    from devices.vision.capture import Shot

SIDES = 320, 240  # pixels, to which every picture is brought
_MINI_MARGIN = 0.15  # of each side, which shows no gel
_ALL_LIGHTS = 0xFFF  # a DIGIT takes its red, green and blue as the zoom


@dataclass(frozen=True, kw_only=True)
class GelSettings(Parameters):
    width: float = parameter(
        0.0203, "Of the gel along the picture's longer side.", unit="m", limits=(0.001, 0.2)
    )
    threshold: float = parameter(
        15.0, "The change of colour, out of 255, that is contact.", limits=(2, 200)
    )
    drift: float = parameter(
        5.0, "How slowly the tare follows the light; 0 is never.", unit="s", limits=(0, 1e4)
    )
    columns: int = parameter(4, "Of the taxel grid, along the longer side.", limits=(1, 32))
    rows: int = parameter(3, "Of the taxel grid, along the shorter side.", limits=(1, 24))
    topic: str = bag_topic()


@dataclass(frozen=True, kw_only=True)
class DigitSettings(GelSettings):
    width: float = redeclared(GelSettings, "width", 0.016)


class Fingertip(CameraDriver):
    """Its own channel has each taxel's share that is pressed. `point` comes only in contact."""

    senses = TACTILE
    product: ClassVar[str]

    @property
    def unit(self) -> str:
        return "pressed"

    @property
    def columns(self) -> int:
        return int(self.settings.columns)

    @classmethod
    def present(cls) -> list[tuple[str, str]]:
        word = re.compile(rf"{cls.product}(?![a-z])", re.IGNORECASE)  # so not "Digital"
        return [(address, name) for address, name in cameras_present() if word.search(name)]

    def start(self, link: Link) -> None:
        from devices.vision.gel import Gel

        self._gel = Gel(self.settings.threshold, self.settings.drift)

    def tare(self) -> None:
        if self.picture:
            self._gel.tare()

    def gel_in(self, shot: "Shot") -> Pixels:
        """(240, 320, 3). A picture that stands upright is laid on its side."""
        if shot.size[0] < shot.size[1]:
            return np.ascontiguousarray(np.rot90(shot.pixels("rgb24", SIDES[::-1]), -1))
        return shot.pixels("rgb24", SIDES)

    def readings_in(self, shot: "Shot") -> list[Reading]:
        image = self.gel_in(shot)
        touch = self._gel.touch_in(image, shot.clock)
        marks = {"": touch.outline} if touch and touch.point is not None else {}
        self.picture = Picture(SIDES, lambda width: image, marks)
        if touch is None:
            return []
        taxels = touch.taxels(self.settings.columns, self.settings.rows).tolist()
        is_touched = float(touch.point is not None)
        readings = [Reading(taxels, shot.clock), Reading([is_touched], shot.clock, "contact")]
        if touch.point is not None:
            # From the gel's middle, seen from inside: x to the right, y down and z outwards.
            x, y = (touch.point - np.divide(SIDES, 2)) * self.settings.width / SIDES[0]
            readings.append(Reading([x, y, 0.0], shot.clock, "point", ("x", "y", "z")))
        return readings


class Digit(Fingertip):
    name = "digit"
    summary = "A DIGIT fingertip: contact, its point and a taxel grid."
    product = "digit"
    parameters = DigitSettings

    @property
    def mode(self) -> CameraMode:
        return CameraMode("320x240", 30)  # at 640 by 480 its frames glitch

    def start(self, link: Link) -> None:
        super().start(link)
        set_zoom(self._capture.device, _ALL_LIGHTS)


class GelSightMini(Fingertip):
    name, summary, product = "gelsight-mini", "A GelSight Mini, read as a DIGIT is.", "gelsight"
    parameters = GelSettings

    @property
    def mode(self) -> CameraMode:
        return CameraMode("3280x2464", 25, least_width=SIDES[0])

    def gel_in(self, shot: "Shot") -> Pixels:
        """A picture of the vendor's size has been cut already."""
        if max(shot.size) <= SIDES[0]:
            return super().gel_in(shot)
        left, top = (round(side * _MINI_MARGIN / (1 - 2 * _MINI_MARGIN)) for side in SIDES)
        whole = shot.pixels("rgb24", (SIDES[0] + 2 * left, SIDES[1] + 2 * top))
        return np.ascontiguousarray(whole[top:-top, left:-left])
