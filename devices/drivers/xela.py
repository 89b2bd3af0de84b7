"""XELA's uSkin, through the websocket of the vendor's server."""

import math
from contextlib import suppress
from typing import Any

from devices.drivers.interface import TACTILE, Driver
from devices.drivers.udp_json import JsonDecoder, is_number
from devices.wire.decoders import Reading
from devices.wire.links import Link, LinkError, WebSocketLink
from scenes.parameters import Parameters

PORT = 5000
_IF_IT_RUNS = "If it runs, give its computer's network address: it may not listen on 127.0.0.1."


class XelaDecoder(JsonDecoder):
    """Sensor N gives x, y and z of each taxel: counts on the channel N, and forces on N/force."""

    def _read(self, message: Any) -> list[Reading]:
        readings = []
        for key, sensor in message.items():
            if not key.isdigit():
                continue
            counts, clock = [int(word, 16) for word in sensor["data"].split(",")], _clock(sensor)
            if len(counts) != 3 * int(sensor.get("taxels", len(counts) // 3)):
                raise ValueError
            readings.append(Reading(counts, clock, key))
            forces = sensor.get("calibrated") or []
            if len(forces) == len(counts) and all(map(is_number, forces)):
                readings.append(Reading(forces, clock, f"{key}/force"))
        return readings


def _clock(sensor: Any) -> float | None:
    with suppress(KeyError, TypeError, ValueError):
        if math.isfinite(seconds := float(sensor["time"])):
            return seconds
    return None


class Xela(Driver):
    name, summary, senses = "xela", "XELA uSkin, through the vendor's server.", TACTILE
    parameters, usual_address, may_pause = Parameters, f"127.0.0.1:{PORT}", True

    @property
    def columns(self) -> int:
        return 12

    def open(self, address: str) -> Link:
        try:
            return WebSocketLink(address, PORT, "xela_server")
        except LinkError as error:
            raise LinkError(f"{error} {_IF_IT_RUNS}") from None

    def start(self, link: Link) -> None:
        self.decoder = XelaDecoder(self.tally)

    def why_nothing(self) -> str:
        return "The server sends no sensor's data. Check its configuration and the CAN adapter."
