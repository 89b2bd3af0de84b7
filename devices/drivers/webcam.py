"""A camera that looks at markers on the table and on the object."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from devices.drivers.camera import CameraDriver
from devices.drivers.interface import POSES
from devices.vision.cameras import CameraMode
from devices.vision.picture import Picture
from devices.vision.settings import WebcamSettings
from devices.wire.decoders import Reading
from devices.wire.links import Link, LinkError
from scenes.errors import InputError
from scenes.parameters import Parameters

if TYPE_CHECKING:
    from devices.vision.capture import Shot

COUNT_CHANNEL = "seen"


def marker_channel(marker: int) -> str:
    return f"marker{marker}"


def lens_from_file(path: Path, address: str, settings: WebcamSettings) -> str:
    """The `lens` setting, for the webcam at that address."""
    from devices.vision.lens_files import read_lens
    from devices.vision.sources import picture_size

    return read_lens(path, lambda: picture_size(address, settings))


class Webcam(CameraDriver):
    name, senses, parameters = "webcam", POSES, WebcamSettings
    summary = "A USB camera, a video or a bag, in which it finds AprilTag or ArUco markers."

    @property
    def unit(self) -> str:
        return "SI"

    @property
    def mode(self) -> CameraMode:
        return CameraMode(self.settings.size, self.settings.rate)

    @property
    def advice(self) -> str:
        return self.tracker.advice if self.picture else ""

    @classmethod
    def named_files(cls, folder: Path, address: str, settings: Any) -> dict[str, Path]:
        lens = {"lens": folder / settings.lens_file} if settings.lens_file else {}
        return super().named_files(folder, address, settings) | lens

    @classmethod
    def located(cls, folder: Path, address: str, settings: Any) -> tuple[str, Parameters]:
        address, _ = super().located(folder, address, settings)
        if settings.lens_file:
            lens = lens_from_file(folder / settings.lens_file, address, settings)
            settings = replace(settings, lens=lens)
        return address, settings

    def start(self, link: Link) -> None:
        from devices.vision.tracker import MarkerTracker

        try:
            lens = self.settings.lens or self._capture.lens()
        except InputError as error:
            raise LinkError(str(error)) from None
        self.tracker = MarkerTracker(replace(self.settings, lens=lens))

    def readings_in(self, shot: "Shot") -> list[Reading]:
        grey, tracker = shot.pixels("gray"), self.tracker
        poses = tracker.poses_in(grey)
        marks = {str(marker): corners for marker, corners in tracker.corners.items()}
        self.picture = Picture(
            grey.shape[1::-1],
            shot.shown,
            marks,
            tracker.view,
            tracker.table_places,
            tracker.picture_fault,
        )
        readings = [
            Reading(pose.tolist(), shot.clock, marker_channel(marker), ("x", "y", "theta"))
            for marker, pose in poses.items()
        ]
        return [*readings, Reading([len(marks)], shot.clock, COUNT_CHANNEL, ("markers",))]
