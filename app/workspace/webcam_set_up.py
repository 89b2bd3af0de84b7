"""Calibrates a running webcam's lens, and aligns it to the robot."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from app.opening.live import Live
from app.workspace.rig_draft import RigDraft
from devices.drivers.webcam import Webcam, lens_from_file
from devices.live.clock import now
from devices.live.connection import Connection
from devices.live.rig import Device, Rig
from devices.vision.calibration import LensCalibration, distance_between
from devices.vision.picture import Picture
from devices.vision.settings import WebcamSettings, places_text
from devices.vision.table import similarity
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.parameters import Value
from scenes.samples import tip_stream

_STILL = 1.5  # pixels between two looks
_REST, _TREMBLE = 0.3, 0.0005  # seconds for which the probe must stay within so many metres
_LEAST_APART, _WORST_TOUCH = 0.03, 0.004  # metres


def webcam_of(rig: Rig) -> Device:
    for device in rig.devices:
        if device.driver is Webcam:
            return device
    raise InputError(f"{rig.path}: it has no webcam. Add a device with that driver first.")


def fitted_lens(calibration: LensCalibration) -> tuple[str, str]:
    """The webcam's `lens` setting, and a sentence on how well it fits."""
    lens, misfit = calibration.lens()
    return lens.text, f"The lens fits {len(calibration.views)} views to {misfit:.2f} pixels."


def lens_taken(lens: str, path: Path) -> str:
    width, height, *_ = lens.split()
    return f"The lens is taken from {path.name}, for pictures of {width}x{height}."


class WebcamSetUp:
    def __init__(self, live: Live) -> None:
        self._live, self.device = live, webcam_of(live.rig.rig)
        self.connection: Connection = next(
            c for c in live.rig.connections if c.device is self.device
        )
        self.calibration = LensCalibration()
        self.touches: dict[int, Floats] = {}
        self.changes: dict[str, Value] = {}
        self._looked_at: Picture | None = None

    @property
    def settings(self) -> WebcamSettings:
        return WebcamSettings().changed(self.device.settings.as_settings() | self.changes)

    @property
    def picture_fault(self) -> str:
        return picture.fault if (picture := self.connection.picture) else ""

    def load_lens(self, path: Path) -> str:
        self.changes["lens"] = lens = lens_from_file(path, self.device.address, self.settings)
        return lens_taken(lens, path)

    def look_for_the_board(self) -> bool:
        """Whether the newest picture gave a view. A board in motion is blurred and skewed."""
        picture, before = self.connection.picture, self._looked_at
        if picture is None or picture is before:
            return False
        self._looked_at = picture
        corners = _by_number(picture)
        is_still = before and distance_between(corners, _by_number(before)) < _STILL
        return bool(is_still and self.calibration.offer(corners, picture.size))

    def calibrate(self) -> str:
        self.changes["lens"], verdict = fitted_lens(self.calibration)
        return verdict

    def touch(self, marker: int) -> str:
        """The probe stands on that marker's middle."""
        tips = self._live.rig.trial().streams.get(tip_stream(0))
        recent = tips[tips.index_at(now() - _REST) + 1 :].values[:, :2] if tips else np.zeros(0)
        if not len(recent):
            raise InputError("The rig gives no tip0 just now. Bind the robot's tool to it first.")
        if np.ptp(recent, axis=0).max() > _TREMBLE:
            raise InputError("The probe is moving. Let it rest on the marker's middle.")
        place = np.mean(recent, axis=0)
        others = [other for number, other in self.touches.items() if number != marker]
        if any(np.linalg.norm(place - other) < _LEAST_APART for other in others):
            raise InputError(f"The probe is still on another marker. Move it to marker {marker}.")
        self.touches[marker] = place
        if len(self.touches) < 2:
            return f"Marker {marker} is noted. Touch at least one more."
        self.changes["places"] = places_text(self.touches)
        return f"{len(self.touches)} markers are noted. {self._agreement()}"

    def draft(self) -> RigDraft:
        """An alignment takes the place of any turn and shift of the camera's streams."""
        source = self._live.source
        draft = RigDraft(source.rig, source.path).with_settings(self.device.name, self.changes)
        for own in self.device.streams if "places" in self.changes else ():
            draft = draft.with_binding(
                own.name, replace(draft.bindings()[own.name], turn=0.0, shift=())
            )
        return draft

    def _agreement(self) -> str:
        seen = picture.places if (picture := self.connection.picture) else {}
        shared = [marker for marker in self.touches if marker in seen]
        if len(shared) < 3:
            return "A third would check them."
        miss = similarity(
            *(np.array([own[k] for k in shared]) for own in (seen, self.touches))
        ).miss
        doubt = " That is poor: check each number, and touch them again."
        verdict = f"The camera agrees with the robot to {1000 * miss:.1f} mm."
        return verdict + doubt if miss > _WORST_TOUCH else verdict


def _by_number(picture: Picture) -> Mapping[int, Floats]:
    return {int(label): corners for label, corners in picture.marks.items()}
