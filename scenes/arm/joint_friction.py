"""Learns the friction that a robot leaves in its external torques, and takes it off.

It leaps when a joint reverses, and a touch would have to exceed that leap. Each leap of the torque
at a change of direction measures it, and the median leaves out those at which a touch began.
"""

import math

import numpy as np

from scenes.arrays import Floats, Integers
from scenes.compiled import kernel
from scenes.samples import Stream

_CREEP = 0.02  # rad/s or m/s, below which a joint hardly slips
_TICK, _SPAN = 0.029, 6  # seconds between looks; looks over which a leap is measured
_CLEAR_CHANGE = 0.7  # of a direction, which runs from -1 to 1
_KEPT = 101  # leaps of each joint
_SMOOTHING = 0.02  # seconds


class JointFriction:
    def __init__(self, joints: int) -> None:
        self.torques = np.zeros(joints)
        """What each joint reads for moving forwards."""
        self._times, self._smoothed = np.full(2, -np.inf), np.zeros(joints)
        self._looks = np.full((_SPAN, 2, joints), np.nan)
        self._leaps, self._counts = np.zeros((joints, _KEPT)), np.zeros(joints, np.int64)

    def removed(self, readings: Stream, states: Floats) -> Stream:
        """`states` (N, D) are the joints at those readings, and NaN until they are known."""
        times, values = np.array(readings.times), np.array(readings.values)
        memory = self._times, self._smoothed, self._looks, self._leaps, self._counts
        _remove(times, np.array(states), values, *memory, self.torques)
        return Stream(readings.times, values, readings.names)


@kernel
def _remove(
    times: Floats,
    states: Floats,
    readings: Floats,
    clocks: Floats,
    smoothed: Floats,
    looks: Floats,
    leaps: Floats,
    counts: Integers,
    frictions: Floats,
) -> None:
    """`clocks` are the times of the last reading and look; `smoothed` each joint's place;
    `looks` its latest directions and torques, the newest last."""
    for row in range(len(times)):
        if math.isnan(states[row, 0]):
            continue
        seconds, is_look = min(times[row] - clocks[0], 1e9), times[row] - clocks[1] >= _TICK
        clocks[0], clocks[1] = times[row], times[row] if is_look else clocks[1]
        for joint in range(len(frictions)):
            speed = (states[row, joint] - smoothed[joint]) / (_SMOOTHING + seconds)
            smoothed[joint] += seconds * speed
            direction, torque = math.tanh(speed / _CREEP), readings[row, joint]
            readings[row, joint] -= frictions[joint] * direction
            if not is_look:
                continue
            change = direction - looks[0, 0, joint]
            leap = torque - looks[0, 1, joint]
            if abs(change) > _CLEAR_CHANGE and not math.isnan(leap):
                leaps[joint, counts[joint] % _KEPT] = leap / change
                counts[joint] += 1
                frictions[joint] = np.median(leaps[joint, : counts[joint]])
            for k in range(_SPAN - 1):
                for part in range(2):
                    looks[k, part, joint] = looks[k + 1, part, joint]
            looks[-1, 0, joint], looks[-1, 1, joint] = direction, torque
