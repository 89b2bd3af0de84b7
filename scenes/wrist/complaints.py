"""What the user should hear about a force sensor, from what has been learnt of it."""

import math
from collections.abc import Iterator

import numpy as np

from scenes.arrays import Floats
from scenes.messages import Message, fault, note
from scenes.wrist.free_reading import FreeReading
from scenes.wrist.judging import LONG_WAY

DRIFTS, SAYS_LITTLE, WRONG_FRAME = "zero-drifts", "force-says-little", "wrench-frame"

_NOTABLE = 0.75  # newtons by which a zero has moved
_PATIENCE = 1.0  # seconds of readings without a pose
_LOUD = 0.1  # newtons of error
_LEAST_TILT = 0.8  # m/s^2, the spread of gravity along the tool's axes
_LEAST_WEIGHT, _MISFIT = 0.5, 0.3  # newtons of change that tilting explains; share of its square


def complaints_about(name: str, model: FreeReading, *, is_fixed: bool) -> Iterator[Message]:
    """Clauses, as an estimator's notices are."""
    if model.seconds_without_pose > _PATIENCE:
        text = f"there is no pose for {name}, so it is not used; give the stream tool as well"
        yield fault("wrench-without-pose", text, name)
    elif _contradicts_gravity(model["moments"]):
        text = (
            f"the tool's weight in {name} does not point down as the tool tilts; {name} must be "
            "the load on the tool, along the tool's axes, so check its sign and its rotation"
        )
        yield fault(WRONG_FRAME, text, name)
    elif model["refuted"] > _NOTABLE:
        cause = "the tool's weight, if the wrist turns; then give tool and wrench instead"
        cause = "a change of the tool's weight" if model["may_hold_weight"] else cause
        text = (
            f"where nothing could be touching, {name} read {model['refuted']:.1f} N and was zeroed"
            f"; the cause may be a drifting zero, or {cause}"
        )
        yield Message("zero-moved", text, subject=name)
    elif not is_fixed and model["mute_travel"] > LONG_WAY and model["push_error"] > _LOUD:
        text = (
            f"no push stands out from the error of {name}, so it is ignored and tracking rests "
            "on the pusher's path"
        )
        yield Message(SAYS_LITTLE, text, subject=name)
    elif model.drift > _NOTABLE and not model["was_zeroed"]:
        text = f"the zero of {name} has drifted by {model.drift:.1f} N, which is allowed for"
        yield note(DRIFTS, text, name)


def _contradicts_gravity(moments: Floats) -> bool:
    """Whether the free force follows gravity, but not as a positive mass would.

    `moments` (7, 7) are the sums of products of 1, gravity along the tool's axes, and the force.
    """
    count = moments[0, 0]
    if (
        not count
        or np.trace(moments[1:4, 1:4]) - (moments[0, 1:4] ** 2).sum() / count
        < count * _LEAST_TILT**2
    ):
        return False
    means = moments[0, 1:] / count
    covariance = moments[1:, 1:] / count - np.outer(means, means)
    gravity, shared = covariance[:3, :3], covariance[:3, 3:]
    by_any_frame = np.trace(shared.T @ np.linalg.pinv(gravity, 0.01) @ shared)
    by_a_mass = max(np.trace(shared), 0.0) ** 2 / np.trace(gravity)
    misfit = by_any_frame - by_a_mass
    return bool(misfit > _MISFIT * by_any_frame and math.sqrt(max(misfit, 0)) > _LEAST_WEIGHT)
