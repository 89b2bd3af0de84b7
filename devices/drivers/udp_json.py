"""Poses, joints and other numbers as JSON datagrams. docs/devices.md gives the schema."""

import json
import math
from typing import Any

from devices.drivers.interface import POSES, Driver
from devices.recordings.channels import POSE_COLUMNS
from devices.wire.decoders import Decoder, Reading
from devices.wire.links import Link, UdpLink, host_and_port
from scenes.parameters import Parameters

PORT = 9870
_FORMS = (POSE_COLUMNS, ("x", "y", "theta"), ("x", "y", "z"), ("x", "y"))


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e30 and math.isfinite(value)


class JsonDecoder(Decoder):
    """Each call takes one datagram."""

    def feed(self, data: bytes) -> list[Reading]:
        try:
            content = json.loads(data)
            return [
                item
                for message in (content if isinstance(content, list) else [content])
                for item in self._read(message)
            ]
        except (ValueError, TypeError, AttributeError, KeyError, IndexError, RecursionError):
            self.tally.damaged += 1
            self.tally.skipped_bytes += len(data)
            return []

    def _read(self, message: Any) -> list[Reading]:
        clock, readings = message.get("t"), []
        if clock is not None and not is_number(clock):
            raise ValueError
        for channel, entry in message.items():
            names: tuple[str, ...] = ()
            if channel == "t" or not isinstance(entry, dict | list):
                continue
            if isinstance(entry, dict):
                names = next(
                    (form for form in _FORMS if set(form) == set(entry)), tuple(sorted(entry))
                )
                entry = [entry[name] for name in names]
            if not entry or not all(map(is_number, entry)):
                raise ValueError
            readings.append(Reading(entry, clock, channel, names))
        return readings


class UdpJson(Driver):
    name, summary, senses = "udp-json", "Poses and joints as JSON datagrams.", POSES
    parameters, usual_address, may_pause = Parameters, f"127.0.0.1:{PORT}", True

    @property
    def unit(self) -> str:
        return "SI"

    def open(self, address: str) -> Link:
        return UdpLink(host_and_port(address, PORT), listens=True)

    def start(self, link: Link) -> None:
        self.decoder = JsonDecoder(self.tally)

    def why_nothing(self) -> str:
        if self.bytes_seen:
            return 'Datagrams arrive, but not as {"tip0": {"x": 0.1, "y": 0.2}}. Check the sender.'
        return "Nothing arrives. Start the sender. For one on another machine, listen on 0.0.0.0."
