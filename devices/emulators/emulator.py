"""Runs a firmware on an endpoint in real time, with faults on demand."""

import threading
import time
from dataclasses import dataclass

import numpy as np

from devices.drivers.ati_netft import NetFt
from devices.drivers.interface import FORCE, Driver, Firmware
from devices.emulators import endpoints
from devices.emulators.publisher import Publisher
from devices.emulators.script import Script
from devices.emulators.twins import endpoint_for, firmware_for
from scenes.errors import InputError
from scenes.parameters import Parameters, parameter

_BEAT = 0.001  # seconds


@dataclass(frozen=True, kw_only=True)
class Faults(Parameters):
    corrupt: float = parameter(0.0, "Share of frames with a wrong byte.", limits=(0, 1))
    garbage: float = parameter(0.0, "Share of frames after which junk follows.", limits=(0, 1))
    drop: float = parameter(0.0, "Share of frames that are never sent.", limits=(0, 1))
    unplug_every: float = parameter(0.0, "0 is never.", unit="s", limits=(0, 1e6))
    unplug_for: float = parameter(1.0, "How long.", unit="s", limits=(0, 1e6))


class Emulator:
    def __init__(
        self,
        driver: type[Driver],
        script: Script,
        *,
        settings: Parameters | None = None,
        stream: str = "",
        rate: float | None = None,
        faults: Faults | None = None,
        port: int | None = None,
    ) -> None:
        """A serial device is on a socket if a `port` is given. udp-json sends to that port."""
        self._driver, self._script, self._rate = driver, script, rate
        self._settings, self._faults = settings or driver.parameters(), faults or Faults()
        self._stream = stream or script.usual_stream(driver.senses)
        is_fed = self._stream in script.streams and (
            driver.senses != FORCE or self._stream in script.measuring("force")
        )
        if driver.firmware and not is_fed:
            raise InputError(
                f"{driver.name} has nothing to sense in that input. Give another, or --stream."
            )
        self._firmware, self._rng = self._boot(), np.random.default_rng(0)
        try:
            self.endpoint = endpoint_for(driver, port)
        except OSError as error:
            raise InputError(
                f"Port {port} cannot be used ({error.strerror}). Choose another."
            ) from None
        self.settings = self._firmware.found_by if isinstance(self._firmware, Publisher) else {}
        """The settings that a driver needs in order to find it."""
        if driver is NetFt and isinstance(self.endpoint, endpoints.Datagrams):
            self.settings["http_port"] = self.endpoint.http_port
        self.unplugged = 0
        self._is_stopping = threading.Event()
        self._thread: threading.Thread | None = None

    def _boot(self) -> Firmware:
        return firmware_for(self._driver, self._script, self._settings)

    def start(self, origin: float | None = None) -> "Emulator":
        """Emulators with one `origin`, on the monotonic clock, play in step."""
        origin = time.monotonic() if origin is None else origin
        self._thread = threading.Thread(
            target=self._serve, args=(origin,), name="palpate-emulator", daemon=True
        )
        self._thread.start()
        return self

    def close(self) -> None:
        self._is_stopping.set()
        if self._thread:
            self._thread.join()
        self.endpoint.close()

    def _serve(self, origin: float) -> None:
        due = plugged = time.monotonic() - origin
        while not self._is_stopping.wait(max(_BEAT, min(due - time.monotonic() + origin, 0.005))):
            t, firmware = time.monotonic() - origin, self._firmware
            if 0 < self._faults.unplug_every < t - plugged:
                self._replug()
                due = plugged = time.monotonic() - origin
                continue
            while data := self.endpoint.receive():
                if answer := firmware.receive(data):
                    self.endpoint.send([answer])
            firmware.rate, frames = self._rate or firmware.rate, []
            if firmware.skips_when_late:
                due = max(due, t - 0.5 / firmware.rate)
            while due <= t:
                frames += self._frames(due) if firmware.is_streaming else []
                due += 1 / firmware.rate
            if frames:
                self.endpoint.send(frames)

    def _replug(self) -> None:
        self.endpoint.send([self._junk()])
        self.endpoint.unplug()
        self._is_stopping.wait(self._faults.unplug_for)
        self._firmware, self.unplugged = self._boot(), self.unplugged + 1
        self.endpoint.plug()
        self.endpoint.send([self._junk()])

    def _junk(self) -> bytes:
        return self._rng.bytes(int(self._rng.integers(1, 36)))

    def _frames(self, t: float) -> list[bytes]:
        firmware, faults, sent = self._firmware, self._faults, []
        if isinstance(firmware, Publisher):
            frames = firmware.frames(t)
        else:
            frames = [
                firmware.frame(
                    self._script.values(self._stream, t) if self._stream else np.zeros(0), t
                )
            ]
        if not (faults.corrupt or faults.garbage or faults.drop):
            return frames
        for frame in map(bytearray, frames):
            if self._rng.random() < faults.corrupt:
                frame[self._rng.integers(len(frame))] ^= 1 << int(self._rng.integers(8))
            if self._rng.random() >= faults.drop:
                sent.append(bytes(frame))
            if self._rng.random() < faults.garbage:
                sent.append(self._junk())
        return sent
