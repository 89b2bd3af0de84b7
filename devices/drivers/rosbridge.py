"""ROS topics and TF frames, through rosbridge's WebSocket."""

import base64
import json
import math
import re
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from devices.drivers.interface import POSES, Driver
from devices.drivers.live_frames import LiveFrames
from devices.drivers.udp_json import JsonDecoder, is_number
from devices.recordings.channels import POSE_COLUMNS, WRENCH_COLUMNS
from devices.wire.decoders import Reading, Tally
from devices.wire.links import Link, WebSocketLink
from scenes.parameters import Parameters, parameter

PORT = 9090
_RETRY = 1.0  # seconds
_RENEW = 3.0  # seconds, in which a subscription has had time to find its publishers
_EFFORT = "effort"
_TF_TYPE = "tf2_msgs/TFMessage"


@dataclass(frozen=True, kw_only=True)
class Settings(Parameters):
    topics: str = parameter(
        "", "Further ones to record, with commas. TOPIC=TYPE also names the type."
    )
    world: str = parameter("", "The TF frame that tf: channels are given in. By default, the root.")


class RosbridgeDecoder(JsonDecoder):
    """A channel is a topic, perhaps with a field as in /skin:cells, or a frame as in tf:tool0."""

    def __init__(
        self, channels: tuple[str, ...], world: str = "", tally: Tally | None = None
    ) -> None:
        super().__init__(tally)
        self._channels = channels
        self.heard: set[str] = set()
        self._of_frame = {item[3:].lstrip("/"): item for item in channels if item.startswith("tf:")}
        self._tf = LiveFrames(list(self._of_frame), world)

    def _read(self, message: Any) -> list[Reading]:
        if message["op"] == "status" and message.get("level") == "error":
            self.tally.report(str(message.get("msg"))[:200])
        if message["op"] != "publish":
            return []
        self.heard.add(topic := message["topic"])
        if topic in ("/tf", "/tf_static"):
            return self._frames(message["msg"]["transforms"], topic == "/tf_static")
        readings = []
        for channel in (item for item in self._channels if item.partition(":")[0] == topic):
            try:
                readings.append(_reading_of(channel, message["msg"]))
            except (ValueError, TypeError, KeyError, IndexError):
                self.tally.damaged += 1
        return readings

    def _frames(self, links: list[Any], is_static: bool) -> list[Reading]:
        for link in links:
            frames = link["header"]["frame_id"], link["child_frame_id"]
            self._tf.add(*frames, _stamp(link), np.array(_numbers(link)[0], float), is_static)
        return [
            Reading(pose.tolist(), stamp, self._of_frame[frame], POSE_COLUMNS)
            for frame, stamp, pose in self._tf.take()
        ]


def _names_efforts(channel: str) -> bool:
    return channel.endswith((f":{_EFFORT}", f".{_EFFORT}"))


def _reading_of(channel: str, message: Any) -> Reading:
    owner = content = message
    for key in re.findall(r"\w+", channel.partition(":")[2]):
        is_bare_array = not isinstance(content, dict) or "data" in content
        if not (key == _EFFORT and is_bare_array):
            owner, content = content, content[int(key) if key.isdigit() else key]
    values, names = _numbers(content)
    if _names_efforts(channel) and not names:
        names = tuple(map(str, owner.get("name", ()))) if isinstance(owner, dict) else ()
    known = [value for value in values if value is not None]  # rosbridge sends NaN as null
    if not known or not all(map(is_number, known)) or len(names) not in (0, len(values)):
        raise ValueError
    values = [math.nan if value is None else value for value in values]
    return Reading(values, _stamp(message), channel, names)


def _stamp(message: Any) -> float | None:
    stamp = message.get("header", {}).get("stamp", {})
    seconds = (
        stamp.get("sec", stamp.get("secs", 0)) + stamp.get("nanosec", stamp.get("nsecs", 0)) / 1e9
    )
    return float(seconds) if is_number(seconds) and seconds else None


def _numbers(content: Any) -> tuple[list[Any], tuple[str, ...]]:
    if isinstance(content, str):  # an array of bytes
        return list(base64.b64decode(content, validate=True)), ()
    if not isinstance(content, dict):
        return (content if isinstance(content, list) else [content]), ()
    if "name" in content:
        values = content.get("position") or content.get("velocity") or content[_EFFORT]
        return values, tuple(map(str, content["name"]))
    for first, second, axes in (
        ("position", "orientation", "xyzw"),
        ("translation", "rotation", "xyzw"),
        ("force", "torque", "xyz"),
    ):
        if second in content:
            values = [content[first][axis] for axis in "xyz"]
            values += [content[second][axis] for axis in axes]
            return values, POSE_COLUMNS if len(values) == 7 else WRENCH_COLUMNS
    for wrapper in ("pose", "transform", "wrench", "point", "vector", "data"):
        if wrapper in content:
            return _numbers(content[wrapper])
    names = tuple(axis for axis in ("x", "y", "z", "theta") if axis in content)
    return [content[axis] for axis in names], names


class Rosbridge(Driver):
    name, summary, senses = "rosbridge", "ROS topics and TF frames, through rosbridge.", POSES
    parameters, usual_address, may_pause = Settings, f"127.0.0.1:{PORT}", True
    decoder: RosbridgeDecoder

    @property
    def unit(self) -> str:
        return "SI"

    @classmethod
    def channel_for(cls, named: str, quantity: str) -> str:
        """A joint state's torques are its efforts. A bare array stands for its own."""
        if quantity != "torque" or _names_efforts(named):
            return named
        return f"{named}.{_EFFORT}" if ":" in named else f"{named}:{_EFFORT}"

    def open(self, address: str) -> Link:
        return WebSocketLink(address, PORT, "rosbridge_websocket")

    def start(self, link: Link) -> None:
        types = dict(
            item.partition("=")[::2] for item in re.findall(r"[^,\s]+", self.settings.topics)
        )
        topics = dict.fromkeys((item.partition(":")[0] for item in self.channels if item), "")
        further = [name for name in types if name not in topics]
        channels = tuple(dict.fromkeys([*filter(None, self.channels), *further]))
        self.decoder = RosbridgeDecoder(channels, self.settings.world, self.tally)
        self._topics = topics | {name.partition(":")[0]: kind for name, kind in types.items()}
        if self._topics.pop("tf", None) is not None:
            self._topics |= {"/tf": _TF_TYPE, "/tf_static": _TF_TYPE}
        self._subscribe(link, self._topics)
        self._renewed_at = time.monotonic()

    def read(self, link: Link) -> list[Reading]:
        if time.monotonic() - self._renewed_at > _RENEW:
            self._renew(link)
        elif time.monotonic() - self._subscribed_at > _RETRY:
            # The server silently ignores a subscription to a topic whose type it cannot know yet.
            self._subscribe(link, {topic: "" for topic, kind in self._unheard.items() if not kind})
        return super().read(link)

    @property
    def _unheard(self) -> dict[str, str]:
        heard = self.decoder.heard
        return {topic: kind for topic, kind in self._topics.items() if topic not in heard}

    def _renew(self, link: Link) -> None:
        """On ROS 2 a subscription suits the publishers of its moment, and may miss later ones."""
        self._renewed_at = time.monotonic()
        for topic in self._unheard:
            link.write(json.dumps({"op": "unsubscribe", "topic": topic}).encode())
        self._subscribe(link, self._unheard)

    def _subscribe(self, link: Link, types: dict[str, str]) -> None:
        self._subscribed_at = time.monotonic()
        for topic, kind in types.items():
            request = {"op": "subscribe", "topic": topic} | ({"type": kind} if kind else {})
            link.write(json.dumps(request).encode())

    def why_nothing(self) -> str:
        if self.bytes_seen:
            return "Messages arrive, but not with those numbers. Name the field, as in /skin:cells."
        return "Nothing is published. Name the topics in streams, or in the setting topics."
