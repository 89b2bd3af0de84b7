"""Keeps one device connected, on a thread of its own."""

import logging
import threading
import time
from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from devices.drivers.camera import CameraDriver
from devices.drivers.interface import Driver
from devices.live.clock import ClockFollower, now
from devices.live.rig import Device
from devices.vision.picture import Picture
from devices.wire.decoders import Reading, Tally
from devices.wire.links import Link, LinkError
from scenes.samples import Stream

_log = logging.getLogger(__name__)

OFF, CONNECTING, STREAMING, STALE = "off", "connecting", "streaming", "stale"
_RETRY, _PAUSE = 0.2, 0.0015  # seconds; the pause gathers a fast device's frames
_FAST, _FAST_PAUSE = 800, 0.004  # hertz; the frames of a faster device are cheaper in larger lots
_STALE_AFTER = 0.5  # seconds, or four periods
_MOST_CHANNELS, _MOST_PUBLISHERS = 64, 8
_WRONG_PACE = 0.03


@dataclass(frozen=True, eq=False)
class Packet:
    device: str
    channel: str
    stream: Stream
    received: float
    publisher: int = 0
    """Several may share a channel, each with named values of its own."""


class Connection:
    def __init__(self, device: Device, deliver: Callable[[list[Packet]], None]) -> None:
        self.device, self._deliver = device, deliver
        self.state, self.complaint = OFF, ""
        self.tally = Tally()
        self.frames = 0
        self.driver: Driver = device.driver(device.settings, self.tally)
        self._layouts: dict[str, list[tuple[int, tuple[str, ...]]]] = {}
        self._clocks: dict[tuple[str, int], ClockFollower] = defaultdict(ClockFollower)
        self._latest: dict[str, float] = {}
        self._counts: deque[tuple[float, int]] = deque([(now(), 0)], maxlen=5)
        self._is_stopping = threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def rate(self) -> float:
        """Of its busiest channel, lately."""
        (early, first), (late, last) = self._counts[0], self._counts[-1]
        return (last - first) / (late - early) if self.state == STREAMING and late > early else 0.0

    @property
    def lag(self) -> float:
        """Seconds from the newest reading's time to its arrival."""
        lag = max((clock.lag for clock in list(self._clocks.values())), default=0.0)
        return lag + self.device.latency + self.driver.latency

    @property
    def clock_speed(self) -> float | None:
        """Of the device's clock against real time, if that is clearly wrong."""
        paces = (clock.pace for clock in list(self._clocks.values()))
        return next((1 / pace for pace in paces if abs(pace - 1) > _WRONG_PACE), None)

    @property
    def layout(self) -> tuple[str, int]:
        """The driver's unit and columns, which it may have learnt from the device."""
        return self.driver.unit, self.driver.columns

    @property
    def picture(self) -> Picture | None:
        """A camera's newest."""
        driver = self.driver
        return (
            driver.picture if isinstance(driver, CameraDriver) and self.state == STREAMING else None
        )

    def start(self) -> None:
        self.wait()
        self.state, self.complaint = CONNECTING, ""
        self._is_stopping.clear()
        self._thread = threading.Thread(
            target=self._serve, name=f"palpate-{self.device.name}", daemon=True
        )
        self._thread.start()

    def stop(self) -> None:
        """Returns at once; `wait` until the port is free."""
        self._is_stopping.set()

    def wait(self) -> None:
        if self._thread:
            self.stop()
            self._thread.join()

    def _serve(self) -> None:
        device = self.device
        while not self._is_stopping.is_set():
            driver = device.driver(device.settings, self.tally, device.channels)
            try:
                link = driver.open(device.address)
                try:
                    driver.start(link)
                    self.driver = driver
                    self._listen(driver, link)
                finally:
                    with suppress(LinkError):
                        driver.stop(link)
                    link.close()
            except LinkError as error:
                self._complain(str(error))
            except Exception as error:  # one driver's fault must not end a demo
                _log.exception("The driver %s failed", driver.name)
                self._complain(f"Unexpected error: {error!r}. Please report it.")
            self._is_stopping.wait(_RETRY)
        self.state, self.complaint = OFF, ""

    def _complain(self, complaint: str) -> None:
        self.state, self.complaint = STALE if self.frames else CONNECTING, complaint

    def _listen(self, driver: Driver, link: Link) -> None:
        """Returns when it is worth opening the link anew."""
        heard, patience, faults, readings = now(), driver.boot_time, self.tally.faults, driver.early
        while not self._is_stopping.is_set():
            arrived = now()
            if readings:
                patience = max(_STALE_AFTER, min(4 * (arrived - heard), 10), patience - 0.2)
                self._hand_over(readings, arrived)
                heard, faults, driver.bytes_seen = arrived, self.tally.faults, 0
                self.state, self.complaint = STREAMING, ""
                pause = _FAST_PAUSE if self.rate > _FAST else _PAUSE
                time.sleep(max(arrived + pause - now(), 0))
            elif arrived - heard > patience:
                is_faulty = self.tally.faults > faults
                fault = f"It reports a fault: {self.tally.fault}. Unload it, and check its wiring."
                self._complain(fault if is_faulty else driver.why_nothing())
                if not (driver.may_pause or is_faulty) and arrived - heard > 2 * patience:
                    return
            readings = driver.read(link)

    def _hand_over(self, readings: list[Reading], arrived: float) -> None:
        packets = []
        sorted_out: dict[tuple[str, int], list[Reading]] = defaultdict(list)
        for reading in readings:
            if found := self._publisher_of(reading):
                sorted_out[reading.channel, found[0]].append(found[1])
            else:
                self.tally.report("the number of its values has changed")
        for (channel, publisher), own in sorted_out.items():
            times = self._clocks[channel, publisher].times([item.clock for item in own], arrived)
            times -= self.device.latency + self.driver.latency
            times = np.maximum(times, self._latest.get(channel, -np.inf))
            self._latest[channel] = times[-1]
            stream = Stream(times, np.array([item.values for item in own], float), own[0].names)
            packets.append(Packet(self.device.name, channel, stream, arrived, publisher))
        self._deliver(packets)  # together, so that one update takes a whole frame
        self.frames += max(map(len, sorted_out.values()), default=0)
        if arrived - self._counts[-1][0] > 0.25:
            self._counts.append((arrived, self.frames))

    def _publisher_of(self, reading: Reading) -> tuple[int, Reading] | None:
        """Which of its channel's layouts it has, and the reading in that one's order."""
        if reading.channel not in self._layouts and len(self._layouts) >= _MOST_CHANNELS:
            return None
        layout = len(reading.values), reading.names
        layouts = self._layouts.setdefault(reading.channel, [layout])
        if layout in layouts:
            return layouts.index(layout), reading
        if not reading.names:
            return None
        found = dict(zip(reading.names, reading.values, strict=False))
        for publisher, (_, names) in enumerate(layouts):
            if found.keys() <= set(names):
                values = [found.get(name, np.nan) for name in names]
                return publisher, reading._replace(values=values, names=names)
        if len(layouts) >= _MOST_PUBLISHERS:
            return None
        layouts.append(layout)
        return len(layouts) - 1, reading
