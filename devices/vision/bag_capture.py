"""A bag's pictures as a camera, with its CameraInfo as the lens."""

import time
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import av
from av.video.reformatter import VideoReformatter

from devices.ros.pictures import PictureTopic, picture_topics, pictures_in
from devices.vision.capture import USUAL_RATE, Arrival, PictureLink, Shot
from devices.vision.lens_files import UnfitLens, lens_in
from devices.vision.ros_images import encoding_of, is_readable, pixels_of
from devices.wire.decoders import Tally
from devices.wire.links import LinkError
from scenes.errors import InputError

# A longer pause is cut short, or the camera would count as lost and start from the beginning.
_LONGEST_PAUSE, _MOST_PERIODS = 0.9, 4  # seconds, or of the step before


class BagCamera:
    """One topic of a bag. It need not be named if the bag has only one camera."""

    def __init__(self, path: Path, topic: str) -> None:
        self._path, self._topic = path, _chosen(path, topic)

    def lens(self) -> str:
        """As the webcam's setting. Empty if the camera was not calibrated."""
        topic = self._topic
        entries = {k.lower(): v for k, v in asdict(topic.info).items()} if topic.info else {}
        if not entries or not entries["k"].any():
            return ""
        try:
            return lens_in(entries, lambda: first_size(self.shots()), topic.is_rectified)
        except UnfitLens as error:
            raise InputError(f"{self._path}, the CameraInfo of {topic.name}: {error}") from None

    def messages(self) -> Iterator[tuple[Any, float]]:
        """Each, or None for a damaged one, with the seconds since the one before."""
        stamp = received = 0.0
        for packed in pictures_in(self._path, self._topic.name):
            message, before = packed.message(), stamp
            stamp = message.header.stamp.sec + message.header.stamp.nanosec / 1e9 if message else 0
            step = stamp - before if 0 < before < stamp else packed.received - received
            yield message, step if received and step > 0 else 1 / USUAL_RATE
            received = packed.received

    def shots(self) -> Iterator[Shot]:
        converter, clock = VideoReformatter(), 0.0
        for message, step in self.messages():
            clock += step
            if frame := _frame_of(message):
                yield Shot(frame, clock, converter)


class BagCapture(PictureLink):
    """It plays in real time, and over and over."""

    def __init__(self, path: Path, topic: str) -> None:
        try:
            self._camera = BagCamera(path, topic)
        except InputError as error:
            raise LinkError(str(error)) from None
        super().__init__(str(path), may_skip=True)

    def lens(self) -> str:
        return self._camera.lens()

    def _arrivals(self) -> Iterator[Arrival]:
        due, pause = time.perf_counter(), _LONGEST_PAUSE
        while not self._is_closing.wait(0.5 / USUAL_RATE):
            for message, step in self._camera.messages():
                pause = min(step, max(_LONGEST_PAUSE, _MOST_PERIODS * pause))
                # Time that went on unpacking is not made up for in a burst.
                due = max(due + pause, time.perf_counter() - _LONGEST_PAUSE)
                self._is_closing.wait(due - time.perf_counter())
                yield Arrival(message, due, due)

    def _frames_in(self, packet: Any, tally: Tally) -> list[av.VideoFrame]:
        frame = _frame_of(packet)
        tally.damaged += frame is None
        return [frame] if frame else []


def first_size(shots: Iterator[Shot]) -> tuple[int, int]:
    for shot in shots:
        return shot.size
    raise InputError("None of the pictures can be read. Copy their file again.")


def _frame_of(message: Any) -> av.VideoFrame | None:
    if (pixels := pixels_of(message)) is None:
        return None
    return av.VideoFrame.from_ndarray(pixels, "gray" if pixels.ndim == 2 else "bgr24")


def _chosen(path: Path, wanted: str) -> PictureTopic:
    topics = picture_topics(path, wanted)
    if not topics:
        raise InputError(
            f"{path}: it has no Image or CompressedImage that can be read. "
            "Give a bag with pictures, or a video."
        )
    named = [own for own in topics if not wanted or own.name.lstrip("/") == wanted.lstrip("/")]
    readable = {own.name: own for own in named if is_readable(own.first)}
    if named and not readable:
        raise InputError(
            f"{path}: {named[0].name} is encoded as '{encoding_of(named[0].first)[:40]}'. "
            "Give a topic with grey or colour pictures: raw, JPEG or PNG."
        )
    copies = {f"{name}/compressed" for name in readable}
    cameras = [own for name, own in readable.items() if name not in copies]
    if len(cameras) != 1:
        lack = "several topics hold pictures" if cameras else f"no topic '{wanted}' holds pictures"
        choices = ", ".join(own.name for own in cameras or topics)
        raise InputError(f"{path}: {lack}. Set topic to one of {choices}.")
    return cameras[0]
