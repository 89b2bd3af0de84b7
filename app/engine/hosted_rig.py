"""A rig in the engine, and what of it is sent to the window."""

from collections.abc import Callable, Mapping

import numpy as np

from app.engine.reports import DeviceStatus, RigReport, RigStatus
from app.opening.live import Live
from app.opening.publisher import publisher_for
from devices.live.clock import now
from devices.live.running_rig import RunningRig
from devices.recordings.recorder import RecorderStatus
from devices.vision.picture import Picture
from estimators.beliefs import Belief
from scenes.kinds import any_stream
from scenes.samples import Event, Stream
from scenes.streams import CONTACT

_STATUS_EVERY = 0.04  # seconds
_BIN = 0.005  # seconds; the window has no use for more than one sample in each


class HostedRig:
    def __init__(self, live: Live) -> None:
        assert isinstance(live.rig, RunningRig)
        self.live, self.rig = live, live.rig
        self._publisher = publisher_for(live.rig.rig, live.input.scene) if live.input else None
        self._sent_until = self._status_at = -np.inf
        self._events: tuple[Event, ...] = ()
        self._pictures: dict[str, Picture | None] = {}
        self._binners: dict[str, Callable[[Stream], Stream] | None] = {}

    def close(self) -> None:
        self.live.close()
        if self._publisher:
            self._publisher.close()

    def publish(self, label: str, belief: Belief) -> None:
        input = self.live.input
        if self._publisher and input and now() - belief.t < input.manner.fresh_for:
            self._publisher.send(label, belief)

    @property
    def complaints(self) -> list[str]:
        unpublished = self._publisher.complaint if self._publisher else ""
        return [*self.rig.complaints, *filter(None, [unpublished])]

    def report(self) -> RigReport | None:
        news = self.rig.trial().later_than(self._sent_until, with_truth=True)
        self._sent_until = max([self._sent_until, *(item.times[-1] for item in news.values())])
        status = self._status() if now() - self._status_at > _STATUS_EVERY else None
        return RigReport(self._binned(news), status) if news or status else None

    def _binned(self, news: Mapping[str, Stream]) -> dict[str, Stream]:
        for name in news.keys() - self._binners.keys():
            self._binners[name] = self._binner_for(name)
        return {name: bins(item) for name, item in news.items() if (bins := self._binners[name])}

    def _binner_for(self, name: str) -> Callable[[Stream], Stream] | None:
        declared = any_stream(name, self.live.input.scene.kind if self.live.input else None)
        if declared is None:
            return None
        if not declared.is_placed or declared.form is CONTACT:  # each row may tell something else
            return lambda stream: stream
        return _means if declared.quantity == "force" else _newest

    def _status(self) -> RigStatus:
        self._status_at, rig, devices = now(), self.rig, []
        for connection in rig.connections:
            name, picture = connection.device.name, connection.picture
            is_new, self._pictures[name] = picture is not self._pictures.get(name), picture
            devices.append(DeviceStatus.of(connection, picture if is_new else None))
        events, own = rig.trial().events, rig.recorder
        has_event, self._events = events[-1:] != self._events[-1:], events
        return RigStatus(
            devices,
            self.complaints,
            RecorderStatus(own.path, own.samples, own.failure) if own else None,
            {key: recent[-1] for key, recent in list(rig.watched.items()) if recent},
            events if has_event else None,
            rig.zeros,
        )


def _bin_ends(stream: Stream) -> list[int]:
    """The row after each bin's last. A batch that is hardly longer than a bin is one."""
    count = len(stream)
    bins = min(max(int((stream.times[-1] - stream.times[0]) / _BIN), 1), count)
    return [count * (index + 1) // bins for index in range(bins)]


def _newest(stream: Stream) -> Stream:
    rows = [end - 1 for end in _bin_ends(stream)]
    return Stream(stream.times[rows], stream.values[rows])


def _means(stream: Stream) -> Stream:
    ends = np.array(_bin_ends(stream))
    counts = np.diff(ends, prepend=0)
    sums = np.add.reduceat(stream.values, ends - counts)
    return Stream(stream.times[ends - 1], sums / counts[:, None])
