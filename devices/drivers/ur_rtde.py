"""Universal Robots arms, by RTDE. It sends no input recipe, so it cannot disturb the robot."""

import struct
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from devices.drivers.interface import FORCE, Driver
from devices.recordings.channels import POSE_COLUMNS, WRENCH_COLUMNS
from devices.recordings.makers.rtde import JOINTS, flange_in_tool
from devices.wire.decoders import Decoder, Reading, Tally
from devices.wire.links import Link, LinkError, TcpLink, host_and_port
from scenes.arrays import Floats
from scenes.parameters import Parameters, parameter
from scenes.slow_imports import Rotation

PORT = 30004
PROTOCOL, CONTROLLER, OUTPUTS, START, PAUSE, DATA, TEXT = b"V", b"v", b"O", b"S", b"P", b"U", b"M"
TYPES = {
    "timestamp": "DOUBLE",
    "actual_TCP_force": "VECTOR6D",
    "actual_TCP_pose": "VECTOR6D",
    "actual_q": "VECTOR6D",
}
TCP_OFFSET = "tcp_offset"
ALL_TYPES = TYPES | {TCP_OFFSET: "VECTOR6D"}
"""An e-Series gives its torque about the flange, so it is asked where the tool is on that."""
_HEADER = struct.Struct(">Hc")
_CHANNELS = {
    "actual_TCP_force": ("force", WRENCH_COLUMNS),
    "actual_TCP_pose": ("tool", POSE_COLUMNS),
    "actual_q": ("joints", JOINTS),
}
_FIRST_E_SERIES, _FASTEST_CB3 = 5, 125.0  # the controller's major version; hertz
_REMEDY = "Check that the robot is on, and that RTDE is enabled among its services."


@dataclass(frozen=True, kw_only=True)
class Settings(Parameters):
    rate: float = parameter(250.0, "A CB3 gives at most 125.", unit="Hz", limits=(1, 500))


def message(kind: bytes, payload: bytes = b"") -> bytes:
    return _HEADER.pack(_HEADER.size + len(payload), kind) + payload


def split_messages(data: bytes) -> tuple[list[tuple[bytes, bytes]], bytes]:
    """Each whole one's kind and payload, and what remains."""
    found, place = [], 0
    while len(data) - place >= _HEADER.size:
        size, kind = _HEADER.unpack_from(data, place)
        if size < _HEADER.size or not kind.isalpha():
            raise LinkError(
                f"What it sends is not RTDE. Check the address; RTDE is on port {PORT}."
            )
        if len(data) - place < size:
            break
        found.append((kind, data[place + _HEADER.size : place + size]))
        place += size
    return found, data[place:]


class RtdeDecoder(Decoder):
    def __init__(self, tally: Tally | None = None) -> None:
        super().__init__(tally)
        self.outputs: list[str] = []
        self.has_recipe_ids = True
        self.is_about_flange = False

    def feed(self, data: bytes) -> list[Reading]:
        messages, self._buffer = split_messages(self._buffer + data)
        readings = []
        for kind, payload in messages:
            if kind == DATA:
                readings += self._sample(payload[self.has_recipe_ids :])
            elif kind != TEXT:
                self.replies.append(kind + payload)
        return readings

    def _sample(self, payload: bytes) -> list[Reading]:
        count = 1 + 6 * (len(self.outputs) - 1)
        if len(payload) != 8 * count:
            self.tally.damaged += 1
            return []
        clock, *numbers = struct.unpack(f">{count}d", payload)
        given = {name: numbers[6 * k : 6 * k + 6] for k, name in enumerate(self.outputs[1:])}
        offset, wrenches = given.pop(TCP_OFFSET, None), []
        if pose := given.get("actual_TCP_pose"):
            turn = Rotation.from_rotvec(pose[3:])
            pose[3:] = turn.as_quat().tolist()
            if load := given.get("actual_TCP_force"):
                wrench = self._on_tool(load, turn, offset)
                wrenches.append(Reading(wrench, clock, "wrench", WRENCH_COLUMNS))
        return [Reading(given[name], clock, *_CHANNELS[name]) for name in given] + wrenches

    def _on_tool(
        self, load: list[float], turn: Rotation, offset: list[float] | None
    ) -> list[float]:
        """About the tool centre point and along its axes, from a load along the base's."""
        force, torque = np.reshape(load, (2, 3)) @ turn.as_matrix()
        if self.is_about_flange:
            torque = torque + (_lever(tuple(offset)) @ force if offset else np.nan)
        return [*force.tolist(), *torque.tolist()]


@lru_cache(maxsize=1)
def _lever(tcp_offset: tuple[float, ...]) -> Floats:
    """(3, 3) from a force at the flange to its torque about the tool centre point."""
    return np.cross(flange_in_tool(np.array(tcp_offset)), np.eye(3)).T


class UrRtde(Driver):
    name, senses = "ur-rtde", FORCE
    summary = "A Universal Robots arm, read-only: its tool's pose and wrench, and its joints."
    parameters, usual_address, boot_time = Settings, "HOST", 1.0
    decoder: RtdeDecoder

    def open(self, address: str) -> Link:
        self._link = TcpLink(host_and_port(address, PORT), _REMEDY)
        return self._link

    def start(self, link: Link) -> None:
        known = self._ask_for(list(ALL_TYPES))
        if "timestamp" not in known or _CHANNELS.keys().isdisjoint(known):
            raise LinkError("The controller offers neither pose nor force. Update its software.")
        if lacking := [name for name in self.decoder.outputs if name not in known]:
            self._link.reopen()
            self._ask_for(known)
        if lacking := [name for name in lacking if name in TYPES or "wrench" in self.channels]:
            self.decoder.advice = f"The controller has no {' or '.join(lacking)}."
        if self._request(START) != b"\1":
            raise LinkError("The controller refuses to stream. Wait until it has booted.")

    def stop(self, link: Link) -> None:
        link.write(message(PAUSE))

    def why_nothing(self) -> str:
        return f"It sends no samples. {_REMEDY}"

    def _ask_for(self, outputs: list[str]) -> list[str]:
        """Returns those that the controller knows."""
        self.decoder = decoder = RtdeDecoder(self.tally)
        is_version_2 = self._request(PROTOCOL, struct.pack(">H", 2)) == b"\1"
        major = int.from_bytes(self._request(CONTROLLER)[:4])
        rate, decoder.is_about_flange = self.settings.rate, major >= _FIRST_E_SERIES
        if major < _FIRST_E_SERIES:
            rate, outputs = min(rate, _FASTEST_CB3), [name for name in outputs if name in TYPES]
        recipe = (struct.pack(">d", rate) if is_version_2 else b"") + ",".join(outputs).encode()
        types = self._request(OUTPUTS, recipe)[is_version_2:].decode("latin-1").split(",")
        decoder.outputs, decoder.has_recipe_ids = outputs, is_version_2
        return [name for name, kind in zip(outputs, types, strict=False) if kind == ALL_TYPES[name]]

    def _request(self, kind: bytes, payload: bytes = b"") -> bytes:
        request = message(kind, payload)
        return self.ask(self._link, request, lambda r: r.startswith(kind), "RTDE's handshake")[1:]
