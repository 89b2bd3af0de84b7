"""Follows the encoders, the commands and the contact sensors."""

from collections import deque

import numpy as np

from scenes.arm.scene import ArmScene
from scenes.arrays import Floats
from scenes.samples import COMMANDS, JOINTS, SENSORS, Samples


class Readings:
    """With a `latency`, motion is held back by that long, to line up with the contacts."""

    def __init__(self, scene: ArmScene, latency: float = 0.0) -> None:
        self._scene, self._latency = scene, latency
        size = len(scene.space.names)
        self.encoders = np.full(size, np.nan)
        self.start: Floats | None = None
        """The first full set of encoder readings; NaN where there is no encoder."""
        self.contacts = np.full(len(scene.sensors), np.nan)
        """1 or 0 for each sensor that has just been read, else NaN."""
        self.streaks = np.zeros(len(scene.sensors), np.int64)
        """For how many readings in a row each sensor has fired."""
        self.seconds = 0.0
        self.motion = np.zeros(size)
        """Since the previous update."""
        self.lead = np.zeros(size)
        """What has been held back."""
        self._travel: deque[tuple[float, Floats]] = deque()
        self._delayed = np.zeros(size)
        self._command: Floats | None = None

    @property
    def unwrapped(self) -> Floats:
        """The encoders as they were when the latest contacts were felt, counting whole turns."""
        assert self.start is not None
        return self.start + self._delayed

    def observe(self, samples: Samples) -> None:
        scene, before = self._scene, self.encoders
        names = scene.space.names
        if (newest := samples.newest_of(JOINTS, names)) is not None:
            self.encoders = np.where(np.isnan(newest) | ~scene.has_encoder, before, newest)
        if (command := samples.newest_of(COMMANDS, names)) is not None:
            self._command = np.where(
                np.isnan(command), 0 if self._command is None else self._command, command
            )
        levels = samples.newest_of(SENSORS, scene.sensors)
        levels = np.full(len(scene.sensors), np.nan) if levels is None else levels
        self.contacts = np.where(np.isnan(levels) | scene.is_blind, np.nan, levels > 0.5)
        self.streaks = np.where(self.contacts == 0, 0, self.streaks + (self.contacts == 1))
        if self.start is None:
            if np.isfinite(self.encoders[scene.has_encoder]).all():
                self.start = self.encoders
                self._travel.append((samples.t, self._delayed))
            return
        self.seconds = samples.t - self._travel[-1][0]
        self._travel.append((samples.t, self._travel[-1][1] + self._step(before)))
        delayed = self._travel_at(samples.t - self._latency)
        self.motion, self.lead = delayed - self._delayed, self._travel[-1][1] - delayed
        self._delayed = delayed

    def _step(self, before: Floats) -> Floats:
        """Without an encoder, a joint follows its command, or failing that its clutch."""
        measured = self._scene.space.difference(self.encoders, before)
        guessed = np.zeros(len(before)) if self._command is None else self._command * self.seconds
        for clutch in self._scene.clutches:
            if self._command is None:
                guessed[clutch.outer] = clutch.ratio * np.nan_to_num(measured[clutch.inner])
            elif not guessed[clutch.outer]:
                guessed[clutch.outer] = clutch.ratio * guessed[clutch.inner]
        return np.where(self._scene.has_encoder, measured, guessed)

    def _travel_at(self, t: float) -> Floats:
        travel = self._travel
        while len(travel) > 1 and travel[1][0] <= t:
            travel.popleft()
        if len(travel) == 1 or t <= travel[0][0]:
            return travel[0][1]
        (early, first), (late, second) = travel[0], travel[1]
        return first + (t - early) / (late - early) * (second - first)
