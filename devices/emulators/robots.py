"""A Universal Robots controller, and OptiTrack's Motive."""

import struct
from contextlib import suppress

import numpy as np

from devices.drivers import natnet_messages as natnet
from devices.drivers import ur_rtde as rtde
from devices.emulators.publisher import Publisher
from devices.recordings.cdr import pose_rows
from devices.wire.links import LinkError
from scenes.samples import CAMERA, HAND, JOINTS, TOOL, TRUTH, WRENCH
from scenes.spatial.poses import rotation_of

_TOOL_HEIGHT, _TOOL_LENGTH = 0.01, 0.15  # metres
_DOWNWARDS = np.pi, 0.0, 0.0
_AT_REST = 0.0, -1.57, 1.57, -1.57, -1.57, 0.0
_TICKS = 10_000_000  # in a second


class UrController(Publisher):
    """An e-Series, which gives the load along the base's axes and about the flange.

    Its tool is the input's, or else the hand or the first probe. No payload is set, so the tool's
    weight stays in the load. Its joints move only if the input is an arm's.
    """

    needs = ("tip0", "force0", JOINTS, TOOL, WRENCH)
    is_streaming = False
    _outputs: tuple[str, ...] = ()

    def receive(self, data: bytes) -> bytes:
        with suppress(LinkError, struct.error):
            requests = rtde.split_messages(data)[0]
            return b"".join(rtde.message(kind, self._answer(kind, load)) for kind, load in requests)
        return b""

    def _answer(self, kind: bytes, payload: bytes) -> bytes:
        self.is_streaming = kind == rtde.START
        if kind == rtde.CONTROLLER:
            return struct.pack(">4I", 5, 11, 0, 0)
        if kind != rtde.OUTPUTS:
            return b"\1"
        self.rate = min(max(struct.unpack_from(">d", payload)[0], 1), 500)
        self._outputs = tuple(payload[8:].decode("latin-1").split(","))
        return (
            b"\1"
            + ",".join(rtde.ALL_TYPES.get(name, "NOT_FOUND") for name in self._outputs).encode()
        )

    def frames(self, t: float) -> list[bytes]:
        def now(stream: str, usual: tuple[float, ...]) -> list[float]:
            own = self._script.values(stream, t).tolist() if stream in self._script.streams else []
            return [*own, *usual[len(own) :]][: len(usual)]

        wrench = np.array(now(WRENCH, (0,) * 6))
        pose = np.array([*now("tip0", (0, 0, now("tip0_z", (0,))[0] + _TOOL_HEIGHT)), *_DOWNWARDS])
        if TOOL in self._script.streams:
            pose = self._script.values(TOOL, t)
        elif HAND in self._script.streams:
            x, y, heading = self._script.values(HAND, t)
            pose = np.array([x, y, _TOOL_HEIGHT, 0, 0, heading])
        turn = rotation_of(pose).as_matrix()
        force, torque = wrench.reshape(2, 3) @ turn.T
        force += now("force0", (0, 0, 0)) if WRENCH not in self._script.streams else 0
        values = {
            "timestamp": [t],
            "actual_TCP_pose": pose.tolist(),
            "actual_TCP_force": [*force, *(torque + np.cross(_TOOL_LENGTH * turn[:, 2], force))],
            "actual_q": now(JOINTS, _AT_REST),
            rtde.TCP_OFFSET: [0, 0, _TOOL_LENGTH, 0, 0, 0],
        }
        numbers = [number for name in self._outputs for number in values.get(name, [])]
        return [rtde.message(rtde.DATA, struct.pack(f">B{len(numbers)}d", 1, *numbers))]


class Motive(Publisher):
    """NatNet 3.1 by unicast. The bodies are the object, as truth and as camera, and the hand."""

    needs = (TRUTH, CAMERA, HAND)
    rate, is_streaming = 120.0, False

    @property
    def _bodies(self) -> list[str]:
        return [name for name in self.needs if name in self._script.streams]

    def receive(self, data: bytes) -> bytes:
        if data[0] == natnet.CONNECT:
            self.is_streaming = True
            fields = b"Motive", bytes([2, 2, 0, 0]), bytes([3, 1, 0, 0]), _TICKS, 1511, False, b""
            return natnet.datagram(natnet.SERVER, natnet.SERVER_FIELDS.pack(*fields))
        if data[0] != natnet.ASK_MODELS:
            return b""
        models = [
            struct.pack(f"<i{len(name) + 1}s2i3fi", 1, name.encode(), body, -1, 0, 0, 0, 0)
            for body, name in enumerate(self._bodies)
        ]
        return natnet.datagram(natnet.MODELS, struct.pack("<i", len(models)) + b"".join(models))

    def frames(self, t: float) -> list[bytes]:
        payload = struct.pack("<4i", round(t * self.rate), 0, 0, len(self._bodies))
        for body, name in enumerate(self._bodies):
            x, y, z, qx, qy, qz, qw = pose = pose_rows(self._script.values(name, t)[None])[0]
            own = (x, z, -y, qx, qz, -qy, qw) if self.settings.up == "y" else pose
            payload += natnet.BODY.pack(
                body, *own, 0.0, name != CAMERA or self._script.sees(name, t)
            )
        ticks = [1 + round(t * _TICKS)] * 3
        payload += bytes(16) + natnet.TIMING.pack(0, 0, t, *ticks) + bytes(6)
        return [natnet.datagram(natnet.FRAME, payload)]
