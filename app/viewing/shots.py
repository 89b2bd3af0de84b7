"""What an exported picture or film shows, and when."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.running.tracks import Track
from app.viewing.curves import Curve
from app.viewing.replay import Replay
from scenes.arrays import Floats
from scenes.errors import InputError

SIDES = 160, 4096  # pixels
FRAME_RATES = 1, 50  # frames per second; viewers slow a faster GIF down
CHART_SIZE = 720, 400
_MOST_FRAMES = 200_000


@dataclass(frozen=True)
class Shot:
    replay: Replay
    tracks: list[Track]
    curves: Sequence[Curve]
    size: tuple[int, int]
    is_split: bool = False


def usual_size(ending: str) -> tuple[int, int]:
    return (800, 450) if ending.endswith("gif") else (1280, 720)


def frame_times(start: float, end: float, rate: int, speed: float) -> Floats:
    """At a fixed step. The last is the end itself."""
    count = int(np.ceil((end - start) * rate / speed - 1e-9)) + 1
    if count > _MOST_FRAMES:
        raise InputError(f"That is {count} frames. Choose a shorter part, or a higher speed.")
    return np.minimum(start + np.arange(count) * speed / rate, end)
