"""Universal Robots arms, by RTDE. It sends no input recipe, so it cannot disturb the robot."""

import struct
from dataclasses import dataclass

from devices.drivers.interface import FORCE, Driver
from devices.recordings.channels import POSE_COLUMNS, WRENCH_COLUMNS
from devices.wire.decoders import Decoder, Reading, Tally
from devices.wire.links import Link, LinkError, TcpLink, host_and_port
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
_HEADER = struct.Struct(">Hc")
_JOINTS = ("shoulder_pan", "shoulder_lift", "elbow", "wrist_1", "wrist_2", "wrist_3")
_CHANNELS = {
    "actual_TCP_force": ("force", WRENCH_COLUMNS),
    "actual_TCP_pose": ("tool", POSE_COLUMNS),
    "actual_q": ("joints", tuple(f"{name}_joint" for name in _JOINTS)),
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
        readings = []
        for index, output in enumerate(self.outputs[1:]):
            values, (channel, names) = numbers[6 * index : 6 * index + 6], _CHANNELS[output]
            if channel == "tool":
                values[3:] = Rotation.from_rotvec(values[3:]).as_quat().tolist()
            readings.append(Reading(values, clock, channel, names))
        return readings


class UrRtde(Driver):
    name, senses = "ur-rtde", FORCE
    summary = "A Universal Robots arm, read-only: its tool's pose and force, and its joints."
    parameters, usual_address, boot_time = Settings, "HOST", 1.0
    decoder: RtdeDecoder

    def open(self, address: str) -> Link:
        self._link = TcpLink(host_and_port(address, PORT), _REMEDY)
        return self._link

    def start(self, link: Link) -> None:
        known = self._ask_for(list(TYPES))
        if "timestamp" not in known or len(known) < 2:
            raise LinkError("The controller offers neither pose nor force. Update its software.")
        if lacking := [name for name in TYPES if name not in known]:
            self._link.reopen()
            self._ask_for(known)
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
        rate = (
            self.settings.rate
            if major >= _FIRST_E_SERIES
            else min(self.settings.rate, _FASTEST_CB3)
        )
        recipe = (struct.pack(">d", rate) if is_version_2 else b"") + ",".join(outputs).encode()
        types = self._request(OUTPUTS, recipe)[is_version_2:].decode("latin-1").split(",")
        decoder.outputs, decoder.has_recipe_ids = outputs, is_version_2
        return [name for name, kind in zip(outputs, types, strict=False) if kind == TYPES[name]]

    def _request(self, kind: bytes, payload: bytes = b"") -> bytes:
        request = message(kind, payload)
        return self.ask(self._link, request, lambda r: r.startswith(kind), "RTDE's handshake")[1:]
