"""Sends beliefs to ROS 1 or 2 through rosbridge, from a thread of its own."""

import json
import threading
from collections import deque
from contextlib import closing, suppress
from typing import Any

import numpy as np

from devices.drivers.rosbridge import PORT
from devices.live.rig import RosTopic
from devices.recordings.cdr import pose_rows
from devices.wire.links import WAIT, LinkError, WebSocketLink
from estimators.beliefs import Belief
from scenes.kind import Scene
from scenes.streams import Role, Shape

_POSE, _JOINTS = "geometry_msgs/PoseWithCovarianceStamped", "sensor_msgs/JointState"
_PLANAR_AXES = (0, 1, 5)  # x, y and the turn about z, among ROS's six
_MOST_WAITING = 8  # beliefs
_RETRY, _SLOW, _LONGEST_CLOSING = 0.5, 1.0, 3.0  # seconds


class RosPublisher:
    """A state that is a pose goes out as one, and any other as named joints."""

    def __init__(self, topic: RosTopic, scene: Scene) -> None:
        self.complaint = ""
        self._topic, self._names = topic, scene.space.names
        self._is_pose = any(
            item.role is Role.TRUTH and item.form.shape is Shape.POSE
            for item in scene.streams.values()
        )
        self._waiting: deque[Belief] = deque(maxlen=_MOST_WAITING)
        self._has_news, self._is_closing = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._serve, name="palpate-ros", daemon=True)
        self._thread.start()

    def send(self, belief: Belief) -> None:
        self._waiting.append(belief)
        self._has_news.set()

    def close(self) -> None:
        self._is_closing.set()
        self._has_news.set()
        self._thread.join(_LONGEST_CLOSING)

    def _serve(self) -> None:
        while not self._is_closing.is_set():
            try:
                link = WebSocketLink(self._topic.address, PORT, "rosbridge_websocket")
                with closing(link):
                    self._publish_on(link)
            except LinkError as error:
                self.complaint = f"No beliefs reach ROS: {error}"
                self._is_closing.wait(_RETRY)
                self._waiting.clear()

    def _publish_on(self, link: WebSocketLink) -> None:
        self._request(link, "advertise", type=_POSE if self._is_pose else _JOINTS)
        self.complaint = ""
        while not self._is_closing.is_set():
            self._has_news.wait(_RETRY)
            self._has_news.clear()
            self._send_waiting(link)
            self._wait_until_read(link)
            self._note_refusals(link)
        self._send_waiting(link)

    def _send_waiting(self, link: WebSocketLink) -> None:
        for belief in [self._waiting.popleft() for _ in range(len(self._waiting))]:
            self._request(link, "publish", msg=self._message_of(belief))

    def _wait_until_read(self, link: WebSocketLink) -> None:
        """Otherwise the sockets would keep thousands of old beliefs for a slow server."""
        receipt, before, waited = link.receipt(), self.complaint, 0.0
        while not (receipt.wait(WAIT) or self._is_closing.is_set()):
            waited += WAIT
            if waited > _SLOW:
                self.complaint = (
                    f"rosbridge at {self._topic.address} does not keep up, so it gets only the "
                    "newest beliefs. Check its load and the network."
                )
        self.complaint = before

    def _note_refusals(self, link: WebSocketLink) -> None:
        for data in link.read(wait=0):
            with suppress(ValueError, KeyError, TypeError):
                answer = json.loads(data)
                if answer["op"] == "status" and answer["level"] == "error":
                    self.complaint = (
                        f"rosbridge refuses {self._topic.name} ({answer['msg'][:200]}). "
                        "Give another topic in the rig."
                    )

    def _request(self, link: WebSocketLink, operation: str, **fields: Any) -> None:
        link.write(json.dumps({"op": operation, "topic": self._topic.name, **fields}).encode())

    def _message_of(self, belief: Belief) -> dict[str, Any]:
        header = {"stamp": _stamp_of(belief.t), "frame_id": self._topic.frame}
        if self._is_pose:
            return {"header": header, "pose": _pose_with_covariance(belief)}
        return {"header": header, "name": self._names, "position": belief.estimate.tolist()}


def _stamp_of(t: float) -> dict[str, int]:
    """With the names of both ROS 2 and ROS 1. Each one's rosbridge picks its own."""
    seconds, nanoseconds = int(t), int(t % 1 * 1e9)
    return {"sec": seconds, "nanosec": nanoseconds, "secs": seconds, "nsecs": nanoseconds}


def _pose_with_covariance(belief: Belief) -> dict[str, Any]:
    """ROS's covariance, like ours, is of the origin's shift and of turns about the fixed axes."""
    row = pose_rows(belief.estimate[None])[0].tolist()
    axes = _PLANAR_AXES if len(belief.estimate) == len(_PLANAR_AXES) else range(6)
    covariance = np.zeros((6, 6))
    covariance[np.ix_(axes, axes)] = belief.covariance
    pose = {
        "position": dict(zip("xyz", row[:3], strict=True)),
        "orientation": dict(zip("xyzw", row[3:], strict=True)),
    }
    return {"pose": pose, "covariance": covariance.ravel().tolist()}
