"""Sends live beliefs to the robot's own software: as JSON over UDP, and to ROS."""

import json
import socket
from contextlib import suppress

from app.opening.ros_publisher import RosPublisher
from devices.live.rig import Rig
from estimators.beliefs import Belief
from scenes.errors import InputError
from scenes.kind import Scene


class Publisher:
    def __init__(self, place: tuple[str, int], rig: str) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        try:
            self._socket.connect(place)
        except (OSError, UnicodeError) as error:
            self.close()
            raise InputError(f"{rig}: publish cannot be used ({error}). Check it.") from None

    def send(self, estimator: str, names: tuple[str, ...], belief: Belief) -> None:
        message = {
            "t": belief.t,
            "estimator": estimator,
            "estimate": dict(zip(names, belief.estimate.tolist(), strict=True)),
            "covariance": belief.covariance.ravel().tolist(),
        }
        with suppress(OSError):  # nobody need be listening
            self._socket.send(json.dumps(message).encode())

    def close(self) -> None:
        self._socket.close()


class RigPublisher:
    """To every place that a rig names. Sending never waits."""

    def __init__(self, rig: Rig, scene: Scene) -> None:
        self._names = scene.space.names
        self._udp = Publisher(rig.publish, str(rig.path)) if rig.publish else None
        self._ros = RosPublisher(rig.ros, scene) if rig.ros else None

    @property
    def complaint(self) -> str:
        """Why beliefs do not arrive, as far as that can be known; empty if all is well."""
        return self._ros.complaint if self._ros else ""

    def send(self, estimator: str, belief: Belief) -> None:
        if self._udp:
            self._udp.send(estimator, self._names, belief)
        if self._ros:
            self._ros.send(belief)

    def close(self) -> None:
        if self._udp:
            self._udp.close()
        if self._ros:
            self._ros.close()


def publisher_for(rig: Rig, scene: Scene) -> RigPublisher | None:
    """None if the rig publishes nothing. It starts to connect at once."""
    return RigPublisher(rig, scene) if rig.publish or rig.ros else None
