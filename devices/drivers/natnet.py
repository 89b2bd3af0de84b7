"""OptiTrack's Motive, by NatNet: each rigid body is a channel."""

import select
import socket
import struct
import time
from contextlib import suppress
from dataclasses import dataclass

from devices.drivers import natnet_messages as natnet
from devices.drivers.interface import POSES, Driver
from devices.recordings.channels import POSE_COLUMNS
from devices.wire.decoders import Decoder, Reading, Tally
from devices.wire.links import WAIT, Link, LinkError, host_and_port
from scenes.parameters import Parameters, parameter

PORT = 1510
COUNT_CHANNEL = "tracked"
_GREETING = b"Palpate".ljust(256, b"\0") + bytes([4, 1, 0, 0] * 2)
_KEEP_ALIVE = 1.0  # seconds
_LONGEST_LATENCY = 0.1  # seconds
_LATE_FRAMES = 100  # further back, a frame's number means that a take has started anew
_REMEDY = "In Motive's streaming settings, enable NatNet and choose the interface of this network."


@dataclass(frozen=True, kw_only=True)
class Settings(Parameters):
    up: str = parameter("y", "Motive's up axis. The poses are given with z up.", choices=("y", "z"))


class NatNetLink:
    """The command socket is not connected, as unicast frames may come from another port."""

    def __init__(self, host: str, port: int) -> None:
        try:
            self._server = socket.gethostbyname(host), port
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.connect(self._server)  # sends nothing, but finds the interface
                self._interface: str = probe.getsockname()[0]
            self._sockets = [socket.socket(socket.AF_INET, socket.SOCK_DGRAM)]
            self._sockets[0].bind((self._interface, 0))
        except (OSError, UnicodeError) as error:
            raise LinkError(f"{host} cannot be reached ({error}). Check the address.") from None

    def join(self, group: bytes, port: int) -> None:
        self._sockets.append(member := socket.socket(socket.AF_INET, socket.SOCK_DGRAM))
        try:
            member.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            member.bind(("", port))
            membership = group + socket.inet_aton(self._interface)
            member.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, membership)
        except OSError as error:
            raise LinkError(
                f"Its multicast cannot be joined ({error}). Set Motive to unicast."
            ) from None

    def read(self) -> list[bytes]:
        datagrams: list[bytes] = []
        for _ in range(1000):
            if not (ready := select.select(self._sockets, [], [], 0 if datagrams else WAIT)[0]):
                break
            with suppress(OSError):
                data, sender = ready[0].recvfrom(65535)
                datagrams += [data] if sender[0] == self._server[0] else []
        return datagrams

    def write(self, data: bytes) -> None:
        try:
            self._sockets[0].sendto(data, self._server)
        except OSError as error:
            raise LinkError(f"Motive cannot be reached ({error}). Check the cable.") from None

    def close(self) -> None:
        for own in self._sockets:
            own.close()


class NatNetDecoder(Decoder):
    """Each call takes one datagram. Frames do not state their version; the server's reply does."""

    def __init__(self, up: str = "y", tally: Tally | None = None) -> None:
        super().__init__(tally)
        self.server: natnet.Server | None = None
        self.names: dict[int, str] = {}
        self.needs_names = False
        self.latency = 0.0
        self._is_y_up = up == "y"
        self._number: int | None = None

    def feed(self, data: bytes) -> list[Reading]:
        kind, payload = int.from_bytes(data[:2], "little"), data[4:]
        try:
            if kind == natnet.SERVER:
                self.server = natnet.read_server(payload)
            elif self.server and kind == natnet.MODELS:
                self.names = natnet.read_names(payload, self.server.version)
                self.needs_names = False
            elif self.server and kind == natnet.FRAME:
                return self._readings(natnet.read_frame(payload, self.server.version), self.server)
            self.replies.append(data[:2])
        except (ValueError, IndexError, struct.error):
            self.tally.damaged += 1
        return []

    def _readings(self, frame: natnet.Frame, server: natnet.Server) -> list[Reading]:
        step = 1 if self._number is None else frame.number - self._number
        if -_LATE_FRAMES < step <= 0:
            return []
        self._number = frame.number
        self.tally.missing += step - 1 if 0 < step < _LATE_FRAMES else 0
        self.needs_names |= frame.has_new_models or not frame.bodies.keys() <= self.names.keys()
        latency = frame.latency_ticks / max(server.ticks_per_second, 1)
        self.latency = latency if 0 <= latency < _LONGEST_LATENCY else 0.0
        readings = [
            Reading(self._upright(pose), frame.time, self.names[body], POSE_COLUMNS)
            for body, pose in frame.bodies.items()
            if body in self.names
        ]
        return [*readings, Reading([len(frame.bodies)], frame.time, COUNT_CHANNEL, ("bodies",))]

    def _upright(self, pose: tuple[float, ...]) -> tuple[float, ...]:
        x, y, z, qx, qy, qz, qw = pose
        return (x, -z, y, qx, -qz, qy, qw) if self._is_y_up else pose


class NatNet(Driver):
    name, summary, senses = "natnet", "OptiTrack's Motive: its rigid bodies, by name.", POSES
    parameters, usual_address, boot_time = Settings, "HOST", 1.0
    decoder: NatNetDecoder
    _reminded_at = 0.0

    @property
    def unit(self) -> str:
        return "SI"

    def open(self, address: str) -> Link:
        self._link = NatNetLink(*host_and_port(address, PORT))
        return self._link

    def start(self, link: Link) -> None:
        self.decoder = NatNetDecoder(self.settings.up, self.tally)
        self._request(natnet.datagram(natnet.CONNECT, _GREETING), natnet.SERVER)
        server = self.decoder.server
        if server is None or server.version < (3, 0):
            raise LinkError("It speaks a NatNet before version 3. Use Motive 2 or later.")
        if server.group:
            self._link.join(server.group, server.data_port)
        self._request(natnet.datagram(natnet.ASK_MODELS), natnet.MODELS)

    def read(self, link: Link) -> list[Reading]:
        server = self.decoder.server
        if server and time.monotonic() - self._reminded_at > _KEEP_ALIVE:
            self._reminded_at = time.monotonic()
            if not server.group:
                link.write(natnet.datagram(natnet.KEEP_ALIVE))
            if self.decoder.needs_names:
                link.write(natnet.datagram(natnet.ASK_MODELS))
        readings = super().read(link)
        self.latency = self.decoder.latency
        return readings

    def why_nothing(self) -> str:
        if self.decoder.server:
            return "Motive answers, but no frames come. Set it to unicast, and check the firewall."
        return f"Streaming is off, or on loopback only, until you change that. {_REMEDY}"

    def _request(self, request: bytes, answer: int) -> None:
        self.ask(self._link, request, lambda reply: reply[0] == answer, "NatNet's handshake")
