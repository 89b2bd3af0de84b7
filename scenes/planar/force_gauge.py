"""Decides what a force sensor feels. Every planar estimator and the window ask this one gauge.

It goes sample by sample and looks only backwards, so batches, whole files and live rigs agree.
"""

import math
from typing import Any

import numpy as np

from scenes.arrays import Floats, Integers
from scenes.compiled import inner, kernel
from scenes.samples import Stream
from scenes.wrist.judging import DOUBT, IS_TELLING, IS_TOUCHING, TELLING_LOAD

FREE, UNSURE, LOADED = range(3)
"""The probe feels nothing; only the geometry can tell; it presses on something."""

FORCE_LIFETIME = 0.25
"""Seconds for which a reading stands in for the next."""
FIRM_FORCE = 0.75
"""Newtons that mean contact on a sensor of which nothing is known yet."""

_QUICK, _SLOW = 0.005, 0.05  # seconds of smoothing: to catch a touch, and to see past ringing
_TICK = 0.009  # seconds; readings closer together share their noise through the sensor's filter
_FIRST_TICKS, _NOISE_TICKS, _LOAD_TICKS = 5, 50, 200  # before anything is known; two memories
_MEAN_STEP = math.sqrt(math.pi)  # the mean length of a step between two readings, in sigmas
_LEAST_NOISE = 0.005  # newtons
_SUSPECT = 1.5  # times the noise, at which a step counts at most unless the probe is free
_RELEASE = 0.5  # of the threshold, below which a loaded probe has let go
_DIP = 0.85  # of the load that an untrusted sensor needs, so that its noise does not break a push
_LETTING_GO = 0.04  # seconds; a ringing force dips for less than this
_RINGING = 0.3  # seconds after a push in which a sensor shakes more than its noise
_DRIFT = 0.005  # share by which the resting level follows a free reading, each tick

# A level is the largest of: so many sigmas of noise, so many newtons, and a share of the usual
# load, as a sensor that takes more also rings and drifts more.
_TOUCH = (4.5, 0.1, 0.2)
_SILENCE = (4.0, 0.02, 0.08)
_OFFSET = (2.5, 0.05, 0.2)
_LARGEST_LOAD = FIRM_FORCE / _TOUCH[2]  # so that one hard knock does not deafen the gauge
# Newtons of noise in a reading and in the slow mean. More may be a light push that rings.
_LOUDEST_NOISE, _LOUDEST_HUSH = 0.12, 0.04

_MEMORY = np.dtype(
    [(name, float) for name in ("time", "tick", "noise", "hush", "load", "threshold")]
    + [(name, float) for name in ("loaded_at", "pressed_at")]  # at all, and lastingly
    + [(name, complex) for name in ("quick", "slow", "ticked", "rest")]  # forces, as x + iy
    + [(name, np.int64) for name in ("state", "quiet_ticks", "loaded_ticks", "averaged")]
)


class ForceGauge:
    """One sensor's. Without a `threshold`, that follows the sensor's noise and its usual load."""

    def __init__(self, threshold: float | None) -> None:
        self._given = math.nan if threshold is None else float(threshold)
        self._memory = np.zeros(1, _MEMORY)
        for name in ("time", "loaded_at", "pressed_at"):
            self._memory[name] = -np.inf
        self._memory["threshold"] = threshold or FIRM_FORCE

    @property
    def threshold(self) -> float:
        """Newtons above which the latest reading counted as contact."""
        return float(self._memory["threshold"][0])

    def read(self, forces: Stream, offset: complex = 0j, doubts: Stream | None = None) -> Integers:
        """(N,) the state after each further sample. `offset` is the sensor's, as x + iy.

        `doubts` are the verdicts of the free reading's model on the same samples.
        """
        times, values = np.array(forces.times), np.array(forces.values)
        verdicts = np.array(doubts.values) if doubts else np.tile([0.0, 0, 1, 0], (len(times), 1))
        return _judge(self._memory, times, values, verdicts, offset, self._given)


@inner
def _level(memory: Any, noise: float, rule: tuple[float, float, float]) -> float:
    sigmas, least, share = rule
    return float(max(sigmas * noise, least, share * min(memory.load, _LARGEST_LOAD)))


@inner
def _smooth(memory: Any, t: float, force: complex) -> None:
    seconds = max(t - memory.time, 0.0)
    memory.averaged += 1
    memory.quick += (force - memory.quick) * -math.expm1(-seconds / _QUICK)
    memory.slow += (force - memory.slow) * max(-math.expm1(-seconds / _SLOW), 1 / memory.averaged)
    if memory.time == -math.inf:
        memory.tick, memory.ticked = t, force
    memory.time = t


@inner
def _is_loaded(memory: Any, offset: complex, given: float) -> bool:
    """A gentle force must last, and stand out from the resting level as well as from zero."""
    size = abs(memory.quick - offset)
    slack = _RELEASE if memory.state == LOADED else 1.0
    if not math.isnan(given):
        return bool(size > slack * given)
    is_known = memory.quiet_ticks >= _FIRST_TICKS
    memory.threshold = _level(memory, memory.noise, _TOUCH) if is_known else FIRM_FORCE
    if size > slack * max(memory.threshold, FIRM_FORCE):
        return True
    lasting = min(abs(memory.slow - offset), abs(memory.slow - memory.rest))
    return bool(min(size, abs(memory.quick - memory.rest), lasting) > slack * memory.threshold)


@inner
def _is_free(memory: Any, offset: complex) -> bool:
    if memory.time - memory.loaded_at < _LETTING_GO:
        return False
    silence = _level(memory, memory.hush, _SILENCE)
    # A first reading well above the noise may be an offset, or a light push that is under way.
    is_offset = abs(memory.rest - offset) < _level(
        memory, min(memory.noise, _LOUDEST_NOISE), _OFFSET
    )
    is_resting = is_offset and abs(memory.slow - memory.rest) < silence
    return bool(is_resting or abs(memory.slow - offset) < silence)


@inner
def _learn(memory: Any, offset: complex) -> None:
    """The noise and the resting level while unloaded, and otherwise the usual load."""
    step = abs(memory.quick - memory.ticked) / _MEAN_STEP
    gain = -math.expm1(-(memory.time - memory.tick) / _SLOW)
    memory.tick, memory.ticked = memory.time, memory.quick
    if memory.state == LOADED:
        memory.loaded_ticks += 1
        size = abs(memory.quick - offset)
        memory.load += (size - memory.load) / min(memory.loaded_ticks, _LOAD_TICKS)
        if abs(memory.slow - offset) > memory.threshold:
            memory.pressed_at = memory.time
        return
    if memory.time - memory.pressed_at < _RINGING:
        return
    memory.quiet_ticks += 1
    if memory.quiet_ticks > _FIRST_TICKS:  # a bump is no noise, nor is a light push
        step = min(
            step, (3 if memory.state == FREE else _SUSPECT) * max(memory.noise, _LEAST_NOISE)
        )
    memory.noise += (step - memory.noise) / min(memory.quiet_ticks, _NOISE_TICKS)
    memory.hush = min(memory.noise * math.sqrt(gain / (2 - gain)), _LOUDEST_HUSH)
    if memory.quiet_ticks <= _FIRST_TICKS:
        memory.rest = memory.slow
    elif memory.state == FREE:
        memory.rest += _DRIFT * (memory.slow - memory.rest)
    elif abs(memory.slow - offset) < abs(memory.rest - offset):
        memory.rest = memory.slow


@kernel
def _judge(
    memories: Any, times: Floats, forces: Floats, verdicts: Floats, offset: complex, given: float
) -> Integers:
    memory, states = memories[0], np.empty(len(times), np.int64)
    for k in range(len(times)):
        _smooth(memory, times[k], complex(forces[k, 0], forces[k, 1]))
        # By giving a threshold, the user vouches for the sensor.
        is_telling = bool(verdicts[k, IS_TELLING]) or not math.isnan(given)
        is_pushing = memory.state == LOADED and verdicts[k, IS_TOUCHING]
        doubt = verdicts[k, DOUBT] * (_RELEASE if is_pushing else 1.0)
        if not is_telling:
            doubt = max(doubt, verdicts[k, TELLING_LOAD] * (_DIP if is_pushing else 1.0))
        if _is_loaded(memory, offset, given) and abs(memory.quick - offset) > doubt:
            memory.state, memory.loaded_at = LOADED, times[k]
        else:
            if memory.state == LOADED:  # the load that has gone must not linger in the mean
                memory.slow, memory.averaged = memory.quick, 1
            memory.state = FREE if is_telling and _is_free(memory, offset) else UNSURE
        if times[k] - memory.tick >= _TICK:
            _learn(memory, offset)
        states[k] = memory.state
    return states
