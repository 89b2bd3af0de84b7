"""A camera that looks at markers on the table and on the object."""

from typing import TYPE_CHECKING

from devices.drivers.camera import CameraDriver
from devices.drivers.interface import POSES
from devices.vision.cameras import CameraMode
from devices.vision.picture import Picture
from devices.vision.settings import WebcamSettings
from devices.wire.decoders import Reading
from devices.wire.links import Link

if TYPE_CHECKING:
    from devices.vision.capture import Shot

COUNT_CHANNEL = "seen"


def marker_channel(marker: int) -> str:
    return f"marker{marker}"


class Webcam(CameraDriver):
    name, senses, parameters = "webcam", POSES, WebcamSettings
    summary = "A USB camera or a video file, which finds AprilTag or ArUco markers on the table."

    @property
    def unit(self) -> str:
        return "SI"

    @property
    def mode(self) -> CameraMode:
        return CameraMode(self.settings.size, self.settings.rate)

    @property
    def advice(self) -> str:
        return self.tracker.advice if self.picture else ""

    def start(self, link: Link) -> None:
        from devices.vision.tracker import MarkerTracker

        self.tracker = MarkerTracker(self.settings)

    def readings_in(self, shot: "Shot") -> list[Reading]:
        grey, tracker = shot.pixels("gray"), self.tracker
        poses = tracker.poses_in(grey)
        marks = {str(marker): corners for marker, corners in tracker.corners.items()}
        self.picture = Picture(
            grey.shape[1::-1], shot.shown, marks, tracker.view, tracker.table_places
        )
        readings = [
            Reading(pose.tolist(), shot.clock, marker_channel(marker), ("x", "y", "theta"))
            for marker, pose in poses.items()
        ]
        return [*readings, Reading([len(marks)], shot.clock, COUNT_CHANNEL, ("markers",))]
