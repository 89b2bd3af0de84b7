"""Catches numbers in the wrong unit, which no header shows."""

import numpy as np

from scenes.errors import InputError
from scenes.messages import Message
from scenes.samples import CAMERA, HAND, Stream, Trial
from scenes.spaces import wrap

_WIDEST_WORKSPACE = 10.0  # metres
_FURTHEST_OBJECT = 5.0  # metres from the pusher
_SLOWEST_PUSH, _FASTEST_PUSH = 0.005, 10.0  # metres per second


def implausibilities(where: str, trial: Trial, pushers: list[str]) -> list[Message]:
    """Raises for what cannot be right, and returns warnings for what is merely unlikely."""
    poses = {name: trial.streams[name] for name in (HAND, CAMERA) if name in trial.streams}
    poses |= {"truth": trial.truth} if trial.truth else {}
    warnings = []
    for name in pushers:
        low, high = np.quantile(trial.streams[name].values[:, :2], [0.01, 0.99], axis=0)
        if (reach := (high - low).max()) > _WIDEST_WORKSPACE:
            raise _wrong_unit(where, f"{name} ranges over {reach:.4g} m", f"{name}_x [mm]")
        warnings += _odd_speeds(name, trial.streams[name], trial.start, reach)
    pusher = np.median(trial.streams[pushers[0]].values[:, :2], axis=0)
    for name, stream in poses.items():
        distance = np.linalg.norm(np.median(stream.values[:, :2], axis=0) - pusher)
        if distance > _FURTHEST_OBJECT:
            cause = f"{name} lies {distance:.4g} m from {pushers[0]}"
            raise _wrong_unit(where, cause, f"{name}_x [mm]")
        angles = stream.values[:, 2]
        # Radians may wind up beyond a turn, but they start within one and change smoothly.
        if (
            abs(angles).max() > 6.3
            and len(angles) > 2
            and np.median(abs(wrap(np.diff(angles)))) > 0.7
        ):
            raise _wrong_unit(where, f"{name}_theta jumps about", f"{name}_theta [deg]")
        if abs(angles[0]) > 6.3 or (name != HAND and np.ptp(angles) > 13):
            text = (
                f"{name}_theta reaches {abs(angles).max():.4g}, and is read as radians. "
                f"If it is degrees, name the column {name}_theta [deg]."
            )
            warnings.append(Message("angle-unit", text, subject=name))
    return warnings


def _wrong_unit(where: str, cause: str, example: str) -> InputError:
    remedy = f"Give metres and radians, or name the unit in the header, as in {example}."
    return InputError(f"{where}: {cause}. {remedy}")


def _odd_speeds(name: str, stream: Stream, start: float, reach: float) -> list[Message]:
    steps = np.linalg.norm(np.diff(stream.values[:, :2], axis=0), axis=1)
    is_jump = (steps > 0.05) & (steps > _FASTEST_PUSH * np.diff(stream.times))
    if is_jump.any():
        first = is_jump.argmax()
        t = float(stream.times[first + 1])
        text = f"{name} jumps {steps[first]:.3g} m at {t - start:.2f} s."
        return [Message("jump", f"{text} Remove that row if it is a glitch.", subject=name, t=t)]
    duration = stream.times[-1] - stream.times[0]
    if reach > 0.005 and stream.period >= 1 and steps.sum() < _SLOWEST_PUSH * duration:
        text = (
            f"{name} has a sample every {stream.period:.3g} s. If t is not seconds, write t [ms]."
        )
        return [Message("slow-samples", text, subject=name)]
    return []
