"""A bag's Image and CompressedImage topics, each with the CameraInfo that belongs to it."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from devices.ros.bags import batches_in, files_of
from devices.ros.compression import with_messages_unpacked
from devices.ros.definitions import standard_types
from devices.ros.messages import COMPRESSED_IMAGE, IMAGE, Connection, Damaged
from scenes.errors import InputError
from scenes.progress import silently

_CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
_LARGEST_PICTURE = 2**26  # bytes
_SURVEYED = 2**28  # bytes of pictures, within which every camera has shown itself


class Packed(NamedTuple):
    """A message that is not decoded yet."""

    connection: Connection
    data: bytes
    received: float
    """In seconds."""

    def message(self) -> Any:
        """As rosbags gives it. None if it is damaged."""
        with suppress(Exception):  # rosbags has many kinds
            if self.connection.encoding == "ros1":
                return _ros1_types().deserialize_ros1(self.data, self.connection.type)
            return standard_types().deserialize_cdr(self.data, self.connection.type)
        return None


@dataclass(frozen=True, eq=False)
class PictureTopic:
    name: str
    first: Any
    """Its first sound message."""
    info: Any
    """Its camera's first CameraInfo, or None."""

    @property
    def is_rectified(self) -> bool:
        """Only its name tells, by image_proc's convention."""
        return bool({"rect", "rectified"} & set(re.split("[/_]", self.name)))


def picture_topics(path: Path, wanted: str = "") -> list[PictureTopic]:
    """A long bag is searched only until it has shown the `wanted` one, or any."""
    try:
        versions = tuple(file.stat().st_mtime_ns for file in files_of(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    return _surveyed(path.resolve(), wanted, versions)


def pictures_in(path: Path, topic: str) -> Iterator[Packed]:
    return _messages(path, lambda own: own.topic == topic and own.type in (IMAGE, COMPRESSED_IMAGE))


@lru_cache(maxsize=2)  # a device that is refused is tried again and again
def _surveyed(path: Path, wanted: str, versions: tuple[int, ...]) -> list[PictureTopic]:
    pictures: dict[str, Any] = {}
    infos: dict[str, Any] = {}
    searched = 0
    for packed in _messages(path, lambda own: own.type in (IMAGE, COMPRESSED_IMAGE, _CAMERA_INFO)):
        firsts = infos if packed.connection.type == _CAMERA_INFO else pictures
        if packed.connection.topic not in firsts and (message := packed.message()):
            firsts[packed.connection.topic] = message
        searched += len(packed.data)
        if searched > _SURVEYED and (wanted in pictures or not wanted):
            break
    return [
        PictureTopic(name, pictures[name], _info_of(name, pictures, infos))
        for name in sorted(pictures)
    ]


def _info_of(topic: str, pictures: dict[str, Any], infos: dict[str, Any]) -> Any:
    """The one beside the topic, as ROS places it, or else the only one in the same frame."""
    namespace, slash, _ = topic.removesuffix("/compressed").rpartition("/")
    if beside := infos.get(f"{namespace}{slash}camera_info"):
        return beside
    frame = pictures[topic].header.frame_id
    alike = [info for info in infos.values() if info.header.frame_id == frame]
    return alike[0] if len(alike) == 1 and (frame or len(pictures) == 1) else None


def _messages(path: Path, is_wanted: Callable[[Connection], bool]) -> Iterator[Packed]:
    """A file that breaks off is read as far as it goes."""
    # The parts of a bag are numbered without leading zeros.
    for file in sorted(files_of(path), key=lambda file: (len(file.name), file.name)):
        has_begun = False
        try:
            for batch in batches_in(file, silently, [], _LARGEST_PICTURE):
                has_begun = True
                if is_wanted(batch.connection):
                    own = with_messages_unpacked(batch, _LARGEST_PICTURE)
                    for start, size, at in zip(own.starts, own.sizes, own.received, strict=True):
                        data = own.data[start : start + size].tobytes()
                        yield Packed(own.connection, data, int(at) / 1e9)
        except (Damaged, OSError) as error:
            if not has_begun:
                cause = error.strerror if isinstance(error, OSError) else error
                raise InputError(f"{file}: cannot be read ({cause}). Copy it again.") from None


@cache
def _ros1_types() -> Any:
    from rosbags.typesys import Stores, get_typestore

    return get_typestore(Stores.ROS1_NOETIC)
