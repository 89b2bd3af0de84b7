"""Streams as standard ROS 2 messages, encoded many at once."""

import struct
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scenes.arrays import Floats, Integers
from scenes.slow_imports import Rotation
from scenes.spaces import wrap
from scenes.spatial.poses import pose_from, rotation_of
from scenes.streams import WORLD, Shape, StreamType

POSE, POINT, WRENCH = (f"geometry_msgs/msg/{name}Stamped" for name in ("Pose", "Point", "Wrench"))
UNCERTAIN_POSE = "geometry_msgs/msg/PoseWithCovarianceStamped"
JOINT_STATE, NUMBERS = "sensor_msgs/msg/JointState", "std_msgs/msg/Float64MultiArray"
TEXT = "std_msgs/msg/String"
_COUNTS = {POINT: 3, WRENCH: 6}
_FIELDS = {"joint speed": 1, "torque": 2}
_START = b"\0\1\0\0"  # little-endian CDR


@dataclass(frozen=True)
class Form:
    """How one stream is stored."""

    type: str
    width: int
    names: tuple[str, ...] = ()
    field: int = 0
    """Of a joint state: which of position, velocity and effort it fills."""
    frame: str = WORLD

    @classmethod
    def of(cls, declared: StreamType | None, width: int, names: tuple[str, ...] = ()) -> "Form":
        if names:
            return cls(
                JOINT_STATE, width, names, _FIELDS.get(declared.quantity, 0) if declared else 0
            )
        if declared is None or declared.form.shape in (Shape.LIST, Shape.CONTACT):
            return cls(NUMBERS, width)
        if declared.form.shape is Shape.POSE:
            return cls(POSE, width)
        return cls(WRENCH if declared.quantity == "force" else POINT, width, frame=declared.frame)

    def filled(self, values: Floats) -> Floats:
        """All the numbers of each point or wrench."""
        whole = np.zeros((len(values), _COUNTS[self.type]))
        whole[:, : self.width] = values
        return whole

    def encode(self, stamps: Integers, values: Floats) -> NDArray[np.uint8]:
        """A message in each row. An uncertain pose has 7 `values`, and 36 of covariance."""
        front, back = _text(bytes(4 + 8), self.frame), b""
        if self.type == POSE:
            values = pose_rows(values)
        elif self.type in (POINT, WRENCH):
            values = self.filled(values)
        elif self.type == JOINT_STATE:
            front = _count(front, len(self.names))
            for name in self.names:
                front = _text(front, name)
            for _ in range(self.field):
                front = _count(front, 0)
            front, back = _count(front, self.width), bytes(4 * (2 - self.field))
        elif self.type == NUMBERS:
            front = _count(bytes(4 + 8), self.width)
        front += bytes(-(len(front) - 4) % 8)
        template = _START + front[4:] + bytes(8 * values.shape[1]) + back
        rows = np.tile(np.frombuffer(template, np.uint8), (len(values), 1))
        rows[:, len(front) : len(template) - len(back)] = np.ascontiguousarray(values, "<f8").view(
            np.uint8
        )
        if self.type != NUMBERS:
            rows[:, 4:12] = np.column_stack(np.divmod(stamps, 10**9)).astype("<u4").view(np.uint8)
        return rows

    def decode(self, numbers: Floats) -> Floats:
        """From all the numbers of each message."""
        if self.type != POSE:
            if self.type in (JOINT_STATE, NUMBERS):
                return numbers[:, -self.width :]
            return numbers[:, -_COUNTS[self.type] :][:, : self.width]
        poses = numbers[:, -7:]
        if self.width == 3:
            return np.asarray(np.c_[poses[:, :2], wrap(2 * np.arctan2(poses[:, 5], poses[:, 6]))])
        return pose_from(poses[:, :3], Rotation.from_quat(poses[:, 3:]))


def pose_rows(states: Floats) -> Floats:
    """(N, 7) positions and quaternions, from planar (N, 3) or spatial (N, 6) poses."""
    if states.shape[1] == 6:
        return np.asarray(np.c_[states[:, :3], rotation_of(states).as_quat()])
    halves = wrap(states[:, 2]) / 2
    return np.asarray(
        np.c_[states[:, :2], np.zeros((len(states), 3)), np.sin(halves), np.cos(halves)]
    )


def encode_text(text: str) -> bytes:
    return _text(_START, text)


def _count(message: bytes, count: int) -> bytes:
    return message + bytes(-len(message) % 4) + struct.pack("<I", count)


def _text(message: bytes, text: str) -> bytes:
    data = text.encode(errors="replace") + b"\0"
    return _count(message, len(data)) + data
