"""Learns what a force sensor reads while its tool is free, and takes the rest for contact.

It goes sample by sample and looks only backwards, so batches, whole files and live rigs agree.
Nothing tells it when the tool is free. A reading counts as free if the model expects it, or if no
contact could give it: a thing that is touched never drives the tool on, and a fixed one never
gives way.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from scenes.arrays import Floats
from scenes.samples import Stream
from scenes.wrist import zero_filter as filters
from scenes.wrist.judging import (
    FIRST_NOISE,
    LEVER,
    MASS_SIGMA,
    USUAL_ACCELERATION,
    feel,
)
from scenes.wrist.memory import memory_type
from scenes.wrist.motion import MOTION

_ROOM = 8  # channels; with the same room for every sensor, the kernel is compiled once
_WEIGHTLESS_SIGMA, _STATED_SHARE = 0.4, 0.1  # kg; the sigma of a stated mass, as a share of it


@dataclass(frozen=True)
class Sensor:
    scales: tuple[float, ...]
    """What each channel reads for about a newton."""
    deciding: int
    """So many of the first channels decide on contact."""
    may_hold_weight: bool
    """Whether it may not have been zeroed with the tool on."""
    friction: float = 0.0
    """Newtons, at least, by which each channel leaps to and fro as the motion reverses."""
    reach: float = 0.0
    """Metres from the tool's origin within which it is touched."""


FORCE_SENSOR = Sensor((1.0, 1.0, 1.0), 3, may_hold_weight=False)
"""Along the world's axes, at a place whose turning is unknown."""
PLANAR_FORCE_SENSOR = Sensor((1.0, 1.0), 2, may_hold_weight=False)
WRIST_SENSOR = Sensor((1.0, 1.0, 1.0, LEVER, LEVER, LEVER), 3, may_hold_weight=True)


class Felt(NamedTuple):
    """For each of N readings."""

    loads: Floats
    """(N, C) the readings less what the free tool gives."""
    verdicts: Floats
    """(N, 4). DOUBT: the newtons that a load must exceed to be surely contact. IS_TOUCHING: by the
    smoothed readings, and so about 0.05 s late. IS_TELLING: contacts have stood out from the
    sensor's own error, so its silence means that there is none. TELLING_LOAD: the newtons that
    do so."""


class FreeReading:
    """One sensor's. `mass` is the tool's, if stated. `is_fixed` is for all that it may touch."""

    def __init__(self, sensor: Sensor, mass: float | None, *, is_fixed: bool) -> None:
        sensed = len(sensor.scales)
        count = _ROOM * math.ceil(sensed / _ROOM)
        self._motion, self._memory = np.zeros(1, MOTION), np.zeros(1, memory_type(count))
        self._motion["time"] = -np.inf
        own = self._memory[0]
        own["time"] = own["touched_at"] = own["saved_at"] = -np.inf
        own["scales"], own["deciding"] = np.resize(sensor.scales, count), sensor.deciding
        own["reading"], own["began"] = np.nan, np.inf
        own["is_fixed"], own["may_hold_weight"] = is_fixed, sensor.may_hold_weight
        own["noises"], own["strongest"] = FIRST_NOISE * own["scales"], USUAL_ACCELERATION
        own["reach"] = sensor.reach
        own["frictions"] = own["least_frictions"] = (sensor.friction * own["scales"]) ** 2
        own["projection"], own["to_force"] = np.eye(count, 6), np.eye(3, count)
        spread = MASS_SIGMA if mass is None else _STATED_SHARE * (mass + _STATED_SHARE)
        sigmas = np.array([spread, *[LEVER * (mass or MASS_SIGMA)] * 3, _WEIGHTLESS_SIGMA])
        tool = np.array([mass or 0.0, 0, 0, 0, 0]), sigmas
        # The present filters, and two earlier copies to go back to.
        self._banks = filters.new_banks(3, count, np.array(sensor.scales), tool)
        self._no_projections = np.zeros((0, sensed, 6)), np.zeros((0, 3, sensed))
        self.figures = np.zeros(3 + sensed)
        """The mass, its sigma, the error of a free force, and each channel's zero."""

    def read(
        self, poses: Stream | None, readings: Stream | None, projections: Floats | None = None
    ) -> Felt:
        """`poses` are the tool's (M, 6), or its places (M, 2 or 3).

         `readings` (N, C) are NaN where a channel is not sensed.

        Without `projections` (M, C, 6), which take a wrench on the tool to the channels at each
        pose, the channels are that wrench's own axes.
        """
        poses, readings = poses or _NO_POSES, readings or _NO_POSES
        matrices = self._no_projections
        if projections is not None and len(poses):
            matrices = np.array(projections), np.array(np.linalg.pinv(projections[..., :3], 0.02))
        times, places = np.array(poses.times), np.array(poses.values)
        instants, values = np.array(readings.times), np.array(readings.values)
        memories = self._memory, self._motion, self._banks, self.figures
        return Felt(*feel(*memories, times, places, instants, values, *matrices))

    @property
    def seconds_without_pose(self) -> float:
        return 0.0 if self["has_started"] else float(self["tick"] - self["began"])

    @property
    def drift(self) -> float:
        """Newtons by which the zero has moved since it was first known."""
        return float(
            np.linalg.norm(self.figures[3:6] - self["first_zero"][: len(self.figures[3:6])])
        )

    def __getitem__(self, name: str) -> Any:
        """One of the things that it keeps."""
        return self._memory[name][0]


_NO_POSES = Stream(np.zeros(0), np.zeros((0, 6)))
