"""What breaks a simulated push: the pusher is lifted, or someone shoves the object."""

from dataclasses import dataclass

import numpy as np

from scenes.arrays import Flags, Floats
from scenes.planar.scene import PlanarScene, Simulation
from scenes.planar.streams import is_pusher
from scenes.samples import Stream, height_stream

_SHOVE_SECONDS = 0.2
_CLEARANCE = 0.03  # metres above the object's top


@dataclass(frozen=True, eq=False)
class Interruptions:
    is_lifted: Flags
    """(N,) at each sample."""
    shoves: Floats
    """(N, 3) the change of pose since the sample before."""

    @classmethod
    def none(cls, count: int) -> "Interruptions":
        return cls(np.zeros(count, bool), np.zeros((count, 3)))

    @classmethod
    def of(cls, staging: Simulation, count: int, first: int = 0) -> "Interruptions":
        """For `count` samples, from the trial's `first`."""
        times = np.arange(first - 1, first + count) / staging.rate
        done = ((times[:, None] - staging.shoves[:, 0]) / _SHOVE_SECONDS).clip(0, 1)
        is_lifted = Stream(times[1:], times[1:, None]).during(staging.lifts)
        return cls(is_lifted, np.diff(done, axis=0) @ staging.shoves[:, 1:])


def as_logged(
    scene: PlanarScene, times: Floats, readings: dict[str, Floats], events: Interruptions
) -> dict[str, Stream]:
    """The pusher's readings, with as much of its flights as the lab logs."""
    log, is_lifted = scene.simulation.lifted_log, events.is_lifted
    if log == "height" and is_lifted.any():
        heights = np.where(is_lifted, scene.height + _CLEARANCE, scene.height / 2)[:, None]
        readings = readings | {height_stream(name): heights for name in filter(is_pusher, readings)}
    kept = ~is_lifted if log == "nothing" and not is_lifted.all() else slice(None)
    return {name: Stream.in_time_order(times[kept], item[kept]) for name, item in readings.items()}
