"""ROS topics and TF frames, through rosbridge's WebSocket."""

import base64
import json
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from devices.drivers.interface import POSES, Driver
from devices.drivers.live_frames import LiveFrames
from devices.drivers.udp_json import JsonDecoder, is_number
from devices.recordings.channels import POSE_COLUMNS
from devices.wire.decoders import Reading, Tally
from devices.wire.links import Link, WebSocketLink, host_and_port
from scenes.parameters import Parameters, parameter

PORT = 9090
_TF_TYPE = "tf2_msgs/TFMessage"


@dataclass(frozen=True, kw_only=True)
class Settings(Parameters):
    topics: str = parameter(
        "", "Further ones to record, with commas. TOPIC=TYPE waits for it to exist."
    )
    world: str = parameter("", "The TF frame that tf: channels are given in. By default, the root.")


class RosbridgeDecoder(JsonDecoder):
    """A channel is a topic, perhaps with a field as in /skin:cells, or a frame as in tf:tool0."""

    def __init__(
        self, channels: tuple[str, ...], world: str = "", tally: Tally | None = None
    ) -> None:
        super().__init__(tally)
        self._channels = channels
        self._of_frame = {item[3:].lstrip("/"): item for item in channels if item.startswith("tf:")}
        self._tf = LiveFrames(list(self._of_frame), world)

    def _read(self, message: Any) -> list[Reading]:
        if message["op"] == "status" and message.get("level") == "error":
            self.tally.report(str(message.get("msg"))[:200])
        if message["op"] != "publish":
            return []
        if message["topic"] in ("/tf", "/tf_static"):
            return self._frames(message["msg"]["transforms"], message["topic"] == "/tf_static")
        readings = []
        for channel in self._channels:
            topic, _, field = channel.partition(":")
            if topic == message["topic"]:
                content = message["msg"]
                for key in re.findall(r"\w+", field):
                    content = content[int(key) if key.isdigit() else key]
                values, names = _numbers(content)
                if (
                    not values
                    or not all(map(is_number, values))
                    or len(names) not in (0, len(values))
                ):
                    raise ValueError
                readings.append(Reading(values, _stamp(message["msg"]), channel, names))
        return readings

    def _frames(self, links: list[Any], is_static: bool) -> list[Reading]:
        for link in links:
            frames = link["header"]["frame_id"], link["child_frame_id"]
            self._tf.add(*frames, _stamp(link), np.array(_numbers(link)[0], float), is_static)
        return [
            Reading(pose.tolist(), stamp, self._of_frame[frame], POSE_COLUMNS)
            for frame, stamp, pose in self._tf.take()
        ]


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
        return content["position"] or content["velocity"], tuple(map(str, content["name"]))
    for first, second, axes in (
        ("position", "orientation", "xyzw"),
        ("translation", "rotation", "xyzw"),
        ("force", "torque", "xyz"),
    ):
        if second in content:
            values = [content[first][axis] for axis in "xyz"] + [
                content[second][axis] for axis in axes
            ]
            return values, POSE_COLUMNS if len(values) == 7 else (
                "fx",
                "fy",
                "fz",
                "tx",
                "ty",
                "tz",
            )
    for wrapper in ("pose", "transform", "wrench", "point", "vector", "data"):
        if wrapper in content:
            return _numbers(content[wrapper])
    names = tuple(axis for axis in ("x", "y", "z", "theta") if axis in content)
    return [content[axis] for axis in names], names


class Rosbridge(Driver):
    name, summary, senses = "rosbridge", "ROS topics and TF frames, through rosbridge.", POSES
    parameters, usual_address, may_pause = Settings, f"127.0.0.1:{PORT}", True

    @property
    def unit(self) -> str:
        return "SI"

    def open(self, address: str) -> Link:
        return WebSocketLink(host_and_port(address.removeprefix("ws://").rstrip("/"), PORT))

    def start(self, link: Link) -> None:
        types = dict(
            item.partition("=")[::2] for item in re.findall(r"[^,\s]+", self.settings.topics)
        )
        channels = tuple(dict.fromkeys([*filter(None, self.channels), *types]))
        self.decoder = RosbridgeDecoder(channels, self.settings.world, self.tally)
        topics = {
            channel.partition(":")[0]: types.get(channel.partition(":")[0], "")
            for channel in channels
        }
        if topics.pop("tf", None) is not None:
            topics |= {"/tf": _TF_TYPE, "/tf_static": _TF_TYPE}
        for topic, kind in topics.items():
            link.write(
                json.dumps(
                    {"op": "subscribe", "topic": topic} | ({"type": kind} if kind else {})
                ).encode()
            )

    def why_nothing(self) -> str:
        if self.bytes_seen:
            return "Messages arrive, but not with those numbers. Name the field, as in /skin:cells."
        return "Nothing is published. Name the topics in streams, or in the setting topics."
