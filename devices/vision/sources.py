"""Tells a bag from the other sources of pictures."""

from collections.abc import Iterator
from pathlib import Path

from devices.ros.bags import is_bag
from devices.vision.bag_capture import BagCamera, BagCapture, first_size
from devices.vision.cameras import CameraMode
from devices.vision.capture import Capture, PictureLink, Shot, shots_in
from devices.vision.settings import WebcamSettings
from devices.wire.links import LinkError
from scenes.errors import InputError


def open_pictures(address: str, mode: CameraMode, topic: str) -> PictureLink:
    return BagCapture(Path(address), topic) if is_bag(Path(address)) else Capture(address, mode)


def stored_shots(path: Path, topic: str) -> Iterator[Shot]:
    """All of a bag's, a video's or a photograph's, at once."""
    try:
        yield from BagCamera(path, topic).shots() if is_bag(path) else shots_in(path)
    except LinkError as error:
        raise InputError(str(error)) from None


def picture_size(address: str, settings: WebcamSettings) -> tuple[int, int]:
    """A file's own, or that which a camera is asked for. No camera is opened."""
    if Path(address).is_file() or is_bag(Path(address)):
        return first_size(stored_shots(Path(address), settings.topic))
    width, height = settings.size.split("x")
    return int(width), int(height)
