"""The kernel of `FreeReading`, which judges each reading and learns from the free ones."""

import math
from typing import Any

import numpy as np

from scenes.arrays import Floats
from scenes.compiled import inner, kernel
from scenes.wrist import zero_filter as filters
from scenes.wrist.motion import LAG, follow_pose, lag_behind, put_own_load
from scenes.wrist.zero_filter import (
    MASS,
    ZERO,
    copy_bank,
    error_over,
    expected,
    learn,
    mass_of,
    take_as_zero,
    wander,
    zero_at,
    zero_of,
)

DOUBT, IS_TOUCHING, IS_TELLING, TELLING_LOAD = range(4)

_TICK = 0.029  # seconds between lessons
_SETTLING = 5 * LAG  # seconds before the first
_NOISE_MEMORY = 5.3 * LAG  # seconds for which the smoothed noise stays much the same
_UNLEARNT = 0.12  # seconds before a contact, at least, whose lessons are taken back
_FRICTION_MEMORY = 1.0  # seconds for which a joint keeps its direction
_LOAD_MEMORY = 0.3  # seconds
_LET_GO = 0.25  # share of the recent peak; the smoothed readings show a release only later
_AFTERMATH = 0.1  # seconds after one that teach nothing
_NOISE_TICKS = 100
FIRST_NOISE, _LEAST_NOISE = 0.05, 0.01  # newtons, after smoothing
_SKEW = 0.015  # seconds by which the clocks of pose and force may differ
USUAL_ACCELERATION = 1.2  # m/s^2, a Universal Robot's default
_PER_RADIAN = 0.2  # metres of travel that a turn counts as
_ANY_OFFSET, _FIRST_RETREAT = 10.0, 0.02  # newtons; metres
_PAUSE, _TARED = 0.15, 0.5  # seconds; newtons
_LIGHT_PUSH = 0.3  # newtons
_FURTHEST_WANDER = 0.15  # metres; an error that varies with the pose is bounded
LONG_WAY = 0.25  # metres without a telling contact, after which a sensor says little
_USUAL_PUSH = 0.1  # metres
_SURE, _TELLING = 4.0, 8.0  # sigmas
_WORSE = 1.3  # times; a sensor that has been telling stays so until its error has grown this much
_MOST_DOUBT = 0.35  # of a telling contact's load
# A load is no contact if it stays within a share of itself for so many seconds and metres of travel
# along it, or for a fixed object against it.
_STEADY, _REFUTING_SECONDS, _REFUTING_TRAVEL = 0.4, 0.15, 0.005
_LEAP, _LEAP_SECONDS = 0.75, 0.15  # newtons that no zero gains in so short a time
_ALONG, _AGAINST = 0.3, -0.8  # cosines; friction leans a force less far back than this

MASS_SIGMA, LEVER = 1.0, 0.1  # kg, and metres to the tool's centre, where nothing is known


@inner
def _put_slopes(own: Any, motion: Any, stage: int) -> None:
    """H, as a change from the first pose, where the sensor is usually zeroed."""
    put_own_load(motion, stage, own.own_load)
    for channel in range(len(own.scales)):
        for j in range(ZERO):
            own.slopes[channel, j] = -own.first_slopes[channel, j]
            for k in range(6):
                own.slopes[channel, j] += own.projection[channel, k] * own.own_load[k, j]


@inner
def _begin(own: Any, motion: Any, banks: Any, t: float, sensed: int) -> None:
    own.has_started, own.began, own.tick = True, t, t
    _put_slopes(own, motion, 0)
    for k in range(12):
        own.ticked[k] = motion.stages[3, k]
    for channel in range(len(own.scales)):
        for j in range(ZERO):
            own.first_slopes[channel, j] = own.slopes[channel, j]
    # A sensor that was not zeroed reads the tool's weight from the start.
    for k in range(len(filters.LEVELS) if own.may_hold_weight else 0):
        for a in range(sensed):
            for b in range(sensed):
                for j in range(ZERO):
                    variance = (2 * MASS_SIGMA * (1.0 if j == MASS else LEVER)) ** 2
                    shared = own.slopes[a, j] * own.slopes[b, j] * variance
                    banks[0].covariances[k, zero_at(a), zero_at(b)] += shared
            if own.is_fixed:  # and perhaps any offset; `_is_first_release` undoes a wrong one
                banks[0].covariances[k, zero_at(a), zero_at(a)] += (
                    _ANY_OFFSET * own.scales[a]
                ) ** 2
    copy_bank(banks[0], banks[1])
    copy_bank(banks[0], banks[2])


@inner
def _compare(own: Any, motion: Any, bank: Any) -> float:
    """The smoothed reading's squared error in sigmas, as a share of what would mean contact."""
    _put_slopes(own, motion, 3)
    unseen = abs(mass_of(bank, 1.0)[0]) * (motion.noise + motion.unsettled * _SKEW / LAG)
    squares = count = variances = 0.0
    for channel in range(len(own.scales)):
        own.errors[channel] = 0.0
        if math.isnan(own.reading[channel]):
            continue
        free, variance = expected(bank, channel, own.slopes[channel])
        own.variances[channel] = own.noises[channel] ** 2 + (unseen * own.scales[channel]) ** 2
        variance += own.frictions[channel]
        own.errors[channel] = own.stages[3, channel] - free
        if channel < own.deciding:
            squares += own.errors[channel] ** 2 / (variance + own.variances[channel])
            variances += (variance + own.noises[channel] ** 2) / own.scales[channel] ** 2
            count += 1
    own.doubt = math.sqrt(variances / max(count, 1))
    for i in range(3):
        own.force[i] = 0.0
        for k in range(3):
            for channel in range(len(own.scales)):
                along = own.to_force[k, channel] * own.errors[channel]
                own.force[i] += motion.stages[3, 3 + 3 * i + k] * along
    return float(squares / (count + 2 * _SURE + _SURE * math.sqrt(count)))


@inner
def _load(own: Any) -> float:
    """Newtons of smoothed force that the model does not expect."""
    return math.sqrt(own.force[0] ** 2 + own.force[1] ** 2 + own.force[2] ** 2)


@inner
def _is_refuted(own: Any, motion: Any, t: float) -> bool:
    """Whether the load has lasted through a motion that no contact would allow."""
    size = travel = work = change = 0.0
    for k in range(3):
        step = motion.stages[3, k] - own.suspect_place[k]
        size, travel, work = size + own.force[k] ** 2, travel + step**2, work + step * own.force[k]
        change += (own.force[k] - own.suspect_force[k]) ** 2
    size, travel = math.sqrt(size), math.sqrt(travel)
    is_steady = math.sqrt(change) < _STEADY * size
    if is_steady and (travel < _REFUTING_TRAVEL or t - own.suspect_since < _REFUTING_SECONDS):
        if travel < _REFUTING_TRAVEL / 10:
            own.suspect_since = t
        return False
    own.suspect_since, turn = t, 0.0
    for k in range(12):
        turn += (motion.stages[3, k] - own.suspect_place[k]) ** 2 / 2 if k >= 3 else 0.0
        own.suspect_place[k] = motion.stages[3, k]
    for k in range(3):
        own.suspect_force[k] = own.force[k]
    # A tool that rolls about the place where it touches moves its origin by up to this.
    rolled = own.reach * math.sqrt(turn)
    cosine = math.copysign(max(abs(work) - size * rolled, 0.0), work) / (size * travel + 1e-12)
    # A fixed object is seldom being slid along from the very first reading.
    is_unyielding = own.is_fixed and (cosine < _AGAINST or not own.free_ticks)
    if is_steady and cosine < 0:
        own.leap = 0.0
    # A load that leapt up, and has only ever gone with the motion, is a push with the wrong sign.
    is_reversed = not own.is_fixed and own.leap > _LEAP and size > own.leap / 2
    return bool(is_steady and not is_reversed and (cosine > _ALONG or is_unyielding))


@inner
def _follow_noise(own: Any) -> None:
    """From the difference of two stages, which for white noise is 0.46 of the last one's sigma."""
    own.ticks += 1
    for channel in range(len(own.scales)):
        heard = abs(own.stages[2, channel] - own.stages[3, channel]) / 0.46
        heard = min(heard, 3 * own.noises[channel])  # a bump is no noise
        own.noises[channel] += (heard - own.noises[channel]) / min(own.ticks + 3, _NOISE_TICKS)
        own.noises[channel] = max(own.noises[channel], _LEAST_NOISE * own.scales[channel])


@inner
def _move_on(own: Any, motion: Any, banks: Any, t: float) -> None:
    squares = 0.0
    for k in range(12):
        step, own.ticked[k] = motion.stages[3, k] - own.ticked[k], motion.stages[3, k]
        if k < 3:
            own.steps[1 + k] = step
        squares += step**2 if k < 3 else (_PER_RADIAN * step) ** 2 / 2
    own.steps[0], travel = t - own.tick, math.sqrt(squares)
    own.mute_travel = 0.0 if own.is_telling else own.mute_travel + travel
    own.wandered, own.travel = own.wandered + travel, own.travel + travel
    for k in range(1, 4 if own.wandered > _FURTHEST_WANDER else 0):
        own.steps[k] = travel = 0.0
    if own.is_touching and own.is_telling and _SURE * own.doubt > _MOST_DOUBT * own.usual_load:
        return  # or a contact that lasts, as round a contour, would be doubted away
    for bank in banks:
        wander(bank, own.scales, own.steps, travel, own.is_touching)


@inner
def _may_be_pushing(own: Any, size: float) -> bool:
    """Whether an unexpected force opposes the motion. A push and an acceleration begin alike."""
    work = travel = 0.0
    for k in range(3):
        work, travel = work + own.force[k] * own.steps[1 + k], travel + own.steps[1 + k] ** 2
    error = math.sqrt(own.noises[0] ** 2 + own.frictions[0])
    is_notable = size > max(_SURE * error / own.scales[0], _LIGHT_PUSH)
    return bool(is_notable and work < -_ALONG * size * math.sqrt(travel))


@inner
def _follow_friction(own: Any, channel: int, seconds: float) -> float:
    """From a free reading. Returns the variance that friction adds to its lesson."""
    if not own.least_frictions[channel]:
        return 0.0
    share = 0.5 if own.is_touching else 1 / _NOISE_TICKS  # a refuted load shows it to be too low
    change = share * (own.errors[channel] ** 2 - own.frictions[channel])
    own.frictions[channel] = max(own.frictions[channel] + change, own.least_frictions[channel])
    return float(own.frictions[channel] * max(_FRICTION_MEMORY / seconds, 1.0))


@inner
def _take_lesson(own: Any, banks: Any, t: float) -> None:
    if t - own.saved_at > _UNLEARNT:
        own.saved_at = t
        copy_bank(banks[1], banks[2])
        copy_bank(banks[0], banks[1])
    own.free_ticks, own.wandered = own.free_ticks + 1, 0.0
    repeats = max(_NOISE_MEMORY / (t - own.tick), 1.0)
    for channel in range(len(own.scales)):
        if not math.isnan(own.reading[channel]):
            noise = repeats * own.variances[channel] + _follow_friction(own, channel, t - own.tick)
            learn(banks[0], channel, own.slopes[channel], own.stages[3, channel], noise)
    # Without its first lesson, it would take the next touch for a zero that was never set.
    if own.free_ticks == 1 and own.may_hold_weight:
        copy_bank(banks[0], banks[1])
        copy_bank(banks[0], banks[2])
    for channel in range(len(own.scales) if own.free_ticks == 1 else 0):
        own.first_zero[channel] = zero_of(banks[0], channel)
    for i in range(7):
        for j in range(7):
            own.moments[i, j] += _sample(own, i) * _sample(own, j)


@inner
def _sample(own: Any, k: int) -> float:
    if k == 0:
        return 1.0
    if k < 4:
        return float(own.own_load[k - 1, MASS])
    return float(own.stages[3, k - 4])


@inner
def _zero_here(own: Any, banks: Any) -> None:
    for channel in range(len(own.scales)):
        if not math.isnan(own.reading[channel]):
            take_as_zero(banks[0], channel, own.slopes[channel], own.stages[3, channel])
    for earlier in range(1, len(banks)):
        copy_bank(banks[0], banks[earlier])


@inner
def _is_first_release(own: Any) -> bool:
    """Whether the first reading is fading as the tool sets out, and so was a contact."""
    first = error = shared = 0.0
    for channel in range(own.deciding if own.travel < _FIRST_RETREAT else 0):
        zero, change = own.first_zero[channel], own.errors[channel]
        weight = own.scales[channel] ** -2
        first, error = first + weight * zero**2, error + weight * change**2
        shared += weight * zero * change
    return bool(first > 1 and shared < _AGAINST * math.sqrt(first * error))


@inner
def _tick(own: Any, motion: Any, banks: Any, t: float) -> None:
    _move_on(own, motion, banks, t)
    size = _load(own)
    if own.free_ticks and t - own.touch_began < _LEAP_SECONDS:
        own.leap = size
    is_refuted = own.is_touching and _is_refuted(own, motion, t)
    if is_refuted or (t - own.touched_at > _AFTERMATH and not _may_be_pushing(own, size)):
        if not (is_refuted or motion.is_accelerating):
            _follow_noise(own)
        _take_lesson(own, banks, t)  # from a refuted load, how much the zero wanders
    if is_refuted:
        _zero_here(own, banks)
        own.is_touching, own.touched_at, own.usual_load = False, -math.inf, 0.0
        own.loaded_ticks, own.refuted, own.trusted_error = 0, max(own.refuted, size), 0.0
    gain = min((t - own.tick) / _LOAD_MEMORY, 1.0)
    own.peak = max(size, own.peak * (1 - gain))
    if own.is_touching:
        if size > own.peak / 2:  # not while it lets go
            own.loaded_ticks += 1
            own.usual_load += (size - own.usual_load) * max(gain, 1 / (own.loaded_ticks + 1))
    else:
        own.suspect_force[0] = math.inf
    own.push_error = math.hypot(own.noises[0] / own.scales[0], error_over(banks[0], _USUAL_PUSH))
    if own.usual_load > _TELLING * own.push_error:
        own.trusted_error = _WORSE * own.push_error
    own.is_telling = own.push_error < own.trusted_error
    size = 0.0
    for k in range(3):
        size += motion.acceleration[k] ** 2
    own.strongest, own.tick = max(own.strongest, math.sqrt(size)), t


@inner
def _judge(own: Any, motion: Any, banks: Any, t: float) -> None:
    seconds, own.time = t - own.time, t
    is_settling, size = t - own.began < _SETTLING, 0.0
    for channel in range(len(own.scales)):
        if math.isnan(own.reading[channel]):
            continue
        if is_settling and seconds < _SETTLING:  # a first idea of the noise, were it white
            step = abs(own.reading[channel] - own.stages[0, channel])
            heard = max(
                step * math.sqrt(seconds / _NOISE_MEMORY), _LEAST_NOISE * own.scales[channel]
            )
            own.noises[channel] += (heard - own.noises[channel]) * seconds / (t - own.began + LAG)
        own.stages[0, channel] = own.reading[channel]
        size += (own.reading[channel] / own.scales[channel]) ** 2
    # At the start, shorter lags forget the first reading's noise sooner.
    lag_behind(own.stages, 1e9 if seconds > _PAUSE else seconds * (4 if is_settling else 1))
    load_before = _load(own)
    excess = _compare(own, motion, banks[0])
    if is_settling:
        return
    is_tared = seconds > _PAUSE and math.sqrt(size) < _TARED  # a live rig pauses for that
    if excess > 0.5 and (is_tared or _is_first_release(own)):
        _zero_here(own, banks)
        own.was_zeroed, excess = True, 0.0
    if excess > 1 and not own.is_touching:  # the touch began before it showed
        copy_bank(banks[2], banks[0])
        copy_bank(banks[2], banks[1])
        own.touch_began, own.leap = t, 0.0
    # A hard stop makes the model unsure just as a touch builds up, and must not end that.
    is_building = own.is_fixed and own.is_touching and excess > 0 and _load(own) > load_before
    own.is_touching = is_building or excess > (0.5 if own.is_touching else 1.0)
    if own.is_touching:
        own.touched_at = t
    if t - own.tick >= _TICK:
        _tick(own, motion, banks, t)


@inner
def _put_verdicts(own: Any, motion: Any, bank: Any, load: Floats, verdicts: Floats) -> None:
    size = 0.0
    for i in range(3):
        force = 0.0
        for channel in range(len(load)):
            force += 0.0 if math.isnan(load[channel]) else own.to_force[i, channel] * load[channel]
        size += force**2
    is_touching = own.is_touching and math.sqrt(size) > _LET_GO * own.peak
    # Unless the smoothed readings agree, a load may be a change of acceleration. A touch of a
    # fixed object waits for them anyway, whereas a push is followed at once.
    mass, sigma = mass_of(bank, 1.0)
    heaviest = abs(mass) if own.is_fixed else 2 * abs(mass) + sigma
    inertia = abs(mass) * motion.unsettled if is_touching else heaviest * own.strongest
    verdicts[DOUBT], verdicts[IS_TOUCHING] = _SURE * own.doubt + inertia, is_touching
    verdicts[IS_TELLING], verdicts[TELLING_LOAD] = own.is_telling, _TELLING * own.push_error
    if own.mute_travel > LONG_WAY:  # so that it is not believed again by chance
        verdicts[TELLING_LOAD] *= 2


@inner
def _take_pose(
    own: Any, motion: Any, t: float, pose: Floats, row: int, projections: Floats, to_forces: Floats
) -> None:
    for k in range(len(pose)):
        own.pose[k] = pose[k]
    follow_pose(motion, t, own.pose)
    for channel in range(projections.shape[1] if len(projections) else 0):
        for k in range(6):
            own.projection[channel, k] = projections[row, channel, k]
        for k in range(3):
            own.to_force[k, channel] = to_forces[row, k, channel]


@kernel
def feel(
    memories: Any,
    motions: Any,
    banks: Any,
    figures: Floats,
    pose_times: Floats,
    poses: Floats,
    times: Floats,
    readings: Floats,
    projections: Floats,
    to_forces: Floats,
) -> tuple[Floats, Floats]:
    own, motion, bank, row = memories[0], motions[0], banks[0], 0
    loads, verdicts = readings.copy(), np.zeros((len(times), 4))
    for k in range(len(times) + 1):
        while row < len(poses) and (k == len(times) or pose_times[row] <= times[k]):
            _take_pose(own, motion, pose_times[row], poses[row], row, projections, to_forces)
            row += 1
        if k == len(times):
            break
        if motion.time == -math.inf:
            own.began, own.tick = min(own.began, times[k]), times[k]
            verdicts[k, DOUBT] = math.inf
            continue
        if not own.has_started:
            _begin(own, motion, banks, times[k], readings.shape[1])
        for channel in range(readings.shape[1]):
            own.reading[channel] = readings[k, channel]
        _judge(own, motion, banks, times[k])
        _put_slopes(own, motion, 0)
        for channel in range(readings.shape[1]):
            loads[k, channel] -= expected(bank, channel, own.slopes[channel])[0]
        _put_verdicts(own, motion, bank, loads[k], verdicts[k])
    # Of its weight and its inertia, the one that is more surely there.
    weight, inertia = mass_of(bank, 0.0), mass_of(bank, 1.0)
    is_heavier = weight[0] - _SURE * weight[1] > inertia[0] - _SURE * inertia[1]
    figures[0], figures[1] = weight if is_heavier else inertia
    figures[2] = own.doubt
    for channel in range(len(figures) - 3):
        figures[3 + channel] = zero_of(bank, channel)
    return loads, verdicts
