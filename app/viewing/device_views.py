"""What there is to see of a connected device."""

import math
from dataclasses import dataclass

import numpy as np

from devices.drivers.interface import FORCE, TACTILE
from devices.live.connection import STREAMING, Connection
from devices.live.live_rig import LiveRig
from scenes.arrays import Floats

_SECONDS = 5.0
_MOST_LINES = 6
_LEAST_SCALES = {"pressed": 1.0}


@dataclass(frozen=True, eq=False)
class DeviceView:
    shares: Floats
    """(N,) of the way through the last few seconds."""
    values: Floats
    names: tuple[str, ...]
    columns: int
    """Of a heat map; 0 for lines."""
    scale: float
    caption: str
    is_stale: bool


class DeviceWatcher:
    """A heat map's scale only grows, so that one colour keeps meaning one pressure."""

    def __init__(self, rig: LiveRig) -> None:
        self._rig = rig
        self._zeros: dict[str, Floats] = {}
        self._scales: dict[str, float] = {}

    def tare(self) -> None:
        self._rig.tare()
        self._scales.clear()
        for connection in self._rig.connections:
            if connection.driver.senses in (FORCE, TACTILE) and (
                recent := self._recent(connection)
            ):
                self._zeros[connection.device.name] = np.median(recent[2][-10:], axis=0)

    def _recent(self, connection: Connection) -> tuple[str, Floats, Floats, tuple[str, ...]] | None:
        for (device, channel), packets in list(self._rig.watched.items()):
            if device == connection.device.name and (parts := list(packets.copy())):
                times = np.concatenate([part.times for part in parts])
                return (
                    channel,
                    times,
                    np.nan_to_num(np.concatenate([part.values for part in parts])),
                    parts[0].names,
                )
        return None

    def view(self, connection: Connection) -> DeviceView | None:
        if (recent := self._recent(connection)) is None:
            return None
        channel, times, values, names = recent
        driver, name = connection.driver, connection.device.name
        width, columns, (unit, own_columns) = values.shape[1], 0, connection.layout
        if driver.senses == TACTILE:
            self._zeros.setdefault(name, values[0])
        is_shown = times > times[-1] - _SECONDS
        values = values[is_shown] - self._zeros.get(name, 0.0)
        if driver.senses == TACTILE or (width > 12 and not names):
            columns = own_columns or math.ceil(math.sqrt(2 * width))
            scale = self._scales[name] = max(
                self._scales.get(name, _LEAST_SCALES.get(unit, 20.0)),
                float(abs(values).max()),
            )
            caption = f"{width} cells, up to {scale:.3g} {unit}"
        else:
            names = (
                ("Fx", "Fy", "Fz")
                if driver.senses == FORCE
                else names or tuple(map(str, range(width)))
            )
            names = names[:_MOST_LINES]
            values = values[:, : len(names)]
            scale = max(float(abs(values).max()), 1.0 if driver.senses == FORCE else 1e-3)
            caption = f"{channel} ±{scale:.3g} {unit}, {_SECONDS:g} s".strip()
        shares = 1 + (times[is_shown] - times[-1]) / _SECONDS
        return DeviceView(
            shares, values, names, columns, scale, caption, connection.state != STREAMING
        )


def status_of(connection: Connection) -> tuple[str, str, str, str]:
    """Its state or rate, its lag, its losses, and the details."""
    tally, is_streaming = connection.tally, connection.state == STREAMING
    place = f"{connection.device.driver.name} at {connection.device.address}"
    details = f"{place}\n{connection.frames} frames; {tally}"
    if speed := connection.clock_speed:
        details += f"\nIts clock runs at {100 * speed:.0f} % of real time, which is corrected."
    state = f"{connection.rate:.0f} Hz" if is_streaming else connection.state
    lag = f"{1000 * connection.lag:.0f} ms{' !' if speed else ''}" if is_streaming else ""
    return state, lag, str(tally.damaged + tally.missing + tally.faults), details
