"""Pictures from a USB camera, a video file, or an MJPEG stream at tcp://HOST:PORT."""

import errno
import queue
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from devices.vision.cameras import SYSTEM_INPUT, CameraMode, device_of
from devices.wire.decoders import Tally
from devices.wire.links import WAIT, LinkError
from scenes.arrays import Pixels
from scenes.errors import InputError

STREAM = "tcp://"
_TIMEOUT = 2.0  # seconds
_ASK_AGAIN = 0.002  # seconds, after a camera has said that no picture is ready
_OLDEST = 1.0  # seconds; a stamp that is older on arrival is taken to be of another clock
_MOST_WAITING = 30  # packets
_STILLS = ("mjpeg", "rawvideo", "png")  # of which any frame may be skipped
USUAL_RATE = 30.0
# Packets pile up before the first shot, as OpenCV loads, and before the second, as the first is
# slow to process. Those are no losses.
_STARTING_SHOTS = 2


class Arrival(NamedTuple):
    """With times as in a `Shot`."""

    packet: Any
    clock: float
    taken: float


@dataclass(frozen=True, eq=False)
class Shot:
    frame: av.VideoFrame
    clock: float
    """Seconds on the camera's own clock."""
    converter: VideoReformatter
    taken: float = 0.0
    """Of a live one, by `perf_counter`: its exposure if that is known, or else its arrival."""

    @property
    def size(self) -> tuple[int, int]:
        return self.frame.width, self.frame.height

    def pixels(self, format: str, size: tuple[int, ...] | None = None) -> Pixels:
        """For the thread that took it."""
        width, height = size or self.size
        converted = self.converter.reformat(self.frame, width, height, format, interpolation="AREA")
        return np.ascontiguousarray(converted.to_ndarray(), np.uint8)

    def shown(self, width: int) -> Pixels:
        """In colour, for any thread."""
        width = min(width, self.frame.width) // 4 * 4
        own = replace(self, converter=VideoReformatter())
        return own.pixels("rgb24", (width, width * self.frame.height // self.frame.width))


def shots_in(path: Path) -> Iterator[Shot]:
    """All of a video's, or a photograph, at once."""
    with _open_file(path) as container:
        converter = VideoReformatter()
        try:
            for index, frame in enumerate(container.decode(video=0)):
                yield Shot(frame, frame.time or index / USUAL_RATE, converter)
        except av.FFmpegError:
            raise _no_video(path) from None


class PictureLink(ABC):
    """A link whose own thread takes the packets, so that a slow reader skips but never lags."""

    device = ""
    """A camera's name in the system."""

    def __init__(self, address: str, may_skip: bool) -> None:
        """It starts at once. `may_skip` if a packet can be decoded without those before it."""
        self._address, self._may_skip, self._converter = address, may_skip, VideoReformatter()
        self._packets: queue.Queue[Arrival | None] = queue.Queue()
        self._shots = 0
        self._is_closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="palpate-camera", daemon=True)
        self._thread.start()

    def newest(self, tally: Tally) -> Shot | None:
        """Waits briefly for one. The older ones that it skips count as missing."""
        waiting = []
        with suppress(queue.Empty):
            waiting.append(self._packets.get(timeout=WAIT))
            while True:
                waiting.append(self._packets.get_nowait())
        packets = [item for item in waiting if item]
        if len(packets) < len(waiting):
            raise LinkError(
                f"{self._address} has stopped. Plug it in again; it reconnects by itself."
            )
        if self._shots >= _STARTING_SHOTS:
            tally.missing += max(len(packets) - 1, 0)
        shot = None
        for packet, clock, taken in packets[-1:] if self._may_skip else packets:
            for frame in self._frames_in(packet, tally):
                shot = Shot(frame, clock, self._converter, taken)
        self._shots += shot is not None
        return shot

    def lens(self) -> str:
        """The webcam's setting, if the source knows it."""
        return ""

    def read(self) -> list[bytes]:
        raise LinkError("A camera gives pictures, not bytes.")

    def write(self, data: bytes) -> None:
        raise LinkError("A camera takes no commands.")

    def close(self) -> None:
        self._is_closing.set()
        self._thread.join(_TIMEOUT + 1)

    @abstractmethod
    def _arrivals(self) -> Iterator[Arrival]: ...

    @abstractmethod
    def _frames_in(self, packet: Any, tally: Tally) -> list[av.VideoFrame]:
        """It counts a packet that is damaged."""

    def _serve(self) -> None:
        with suppress(av.FFmpegError, LinkError, InputError):  # as if a file is gone when it loops
            for arrival in self._arrivals():
                if self._is_closing.is_set():
                    break
                if self._packets.qsize() < _MOST_WAITING:
                    self._packets.put(arrival)
        self._packets.put(None)


class Capture(PictureLink):
    """From whatever FFmpeg reads."""

    def __init__(self, address: str, mode: CameraMode) -> None:
        self._address, self._is_file = address, Path(address).is_file()
        is_camera = not (self._is_file or address.startswith(STREAM))
        self.device = device_of(address) if is_camera else ""
        self._container = self._open(mode)
        self._stream: Any = self._container.streams.video[0]
        self._codec = self._stream.codec_context
        self._codec.thread_count = 1
        if mode.least_width and self._codec.name == "mjpeg":
            halvings = int(np.log2(max(self._codec.width / mode.least_width, 1)))
            self._codec.options = {"lowres": str(min(halvings, 3))}
        super().__init__(address, may_skip=self._codec.name in _STILLS)

    def close(self) -> None:
        super().close()
        if not self._thread.is_alive():  # or it is stuck in the system's driver
            self._container.close()

    def _frames_in(self, packet: Any, tally: Tally) -> list[av.VideoFrame]:
        try:
            return list(self._codec.decode(packet))
        except av.FFmpegError:
            tally.damaged += 1
            return []

    def _open(self, mode: CameraMode) -> Any:
        if self._is_file:
            return _open_file(Path(self._address))
        attempts = [{"probesize": "32", "analyzeduration": "0"}]
        if self.device:
            plain = {"video_size": mode.size, "framerate": f"{mode.rate:g}"}
            attempts = [plain | {"input_format": "mjpeg"}, plain]
        place, format = (self.device, SYSTEM_INPUT) if self.device else (self._address, "mpjpeg")
        for options in attempts:
            try:
                return av.open(place, format=format, options=options, timeout=_TIMEOUT)
            except av.FFmpegError as error:
                failure = _why_not_open(place, error)
        raise LinkError(failure)

    def _arrivals(self) -> Iterator[Arrival]:
        return self._played() if self._is_file else self._arriving()

    def _arriving(self) -> Iterator[Arrival]:
        while not self._is_closing.is_set():
            try:
                for packet in self._container.demux(self._stream):
                    if packet.size:
                        yield Arrival(_copy_of(packet), *self._times_of(packet))
                return
            except av.BlockingIOError:  # on macOS, between any two pictures
                self._is_closing.wait(_ASK_AGAIN)

    def _times_of(self, packet: Any) -> tuple[float, float]:
        """Its `clock` and `taken`. A camera stamps its frames; a stream's stamps are made up."""
        arrived = time.perf_counter()
        if not self.device or packet.pts is None:
            return arrived, arrived
        stamp = float(packet.pts * packet.time_base)
        is_on_our_clock = SYSTEM_INPUT == "v4l2" and 0 <= arrived - stamp < _OLDEST
        return stamp, stamp if is_on_our_clock else arrived

    def _played(self) -> Iterator[Arrival]:
        """In real time, and over and over."""
        due, step = time.perf_counter(), 1 / float(self._stream.average_rate or USUAL_RATE)
        while not self._is_closing.wait(step / 2):
            with _open_file(Path(self._address)) as container:
                for packet in (item for item in container.demux(video=0) if item.size):
                    self._is_closing.wait(due - time.perf_counter())
                    yield Arrival(packet, due, due)
                    due += float(packet.duration * packet.time_base) if packet.duration else step


def _copy_of(packet: Any) -> Any:
    """A camera's packet is lent by its driver. To read or free one after closing is a crash."""
    copy: Any = av.Packet(packet.size)  # given bytes instead, it may only point to them
    copy.update(packet)
    return copy


def _open_file(path: Path) -> Any:
    with suppress(av.FFmpegError):
        container = av.open(f"file:{path}")
        if container.streams.video:
            return container
        container.close()
    raise _no_video(path)


def _no_video(path: Path) -> LinkError:
    return LinkError(f"{path} cannot be read as a video or a photograph. Give an MP4, PNG or JPEG.")


def _why_not_open(place: str, error: av.FFmpegError) -> str:
    causes = {
        errno.EBUSY: "is busy. Close the other program that uses it.",
        errno.EACCES: "may not be opened. Allow camera access; on Linux, join the group video.",
        errno.ENOENT: "is not there. Plug the camera in.",
    }
    usual = f"cannot be opened ({error.strerror}). Check the address, the size and the rate."
    return f"{place} {causes.get(error.errno or 0, usual)}"
