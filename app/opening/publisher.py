"""Sends live beliefs to the robot's own software, as JSON over UDP."""

import json
import socket
from contextlib import suppress

from estimators.beliefs import Belief
from scenes.errors import InputError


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
