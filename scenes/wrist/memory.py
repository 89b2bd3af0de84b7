"""What the kernel of `FreeReading` keeps from one reading to the next."""

from functools import cache
from typing import Any

import numpy as np

from scenes.wrist.zero_filter import ZERO


@cache
def memory_type(channels: int) -> np.dtype[Any]:
    times = "time", "began", "tick", "saved_at", "touched_at", "touch_began", "suspect_since"
    figures = (
        "travel",
        "peak",
        "leap",
        "reach",
        "push_error",
        "trusted_error",
        "wandered",
        "mute_travel",
        "strongest",
        "doubt",
        "usual_load",
        "refuted",
    )
    counts = "ticks", "free_ticks", "loaded_ticks", "deciding"
    flags = (
        "was_zeroed",
        "is_touching",
        "is_telling",
        "is_fixed",
        "may_hold_weight",
        "has_started",
    )
    return np.dtype(
        [(name, float) for name in times + figures]
        + [(name, np.int64) for name in counts]
        + [(name, bool) for name in flags]
        + [
            (name, float, channels)
            for name in ("scales", "first_zero", "reading", "noises", "errors", "variances")
        ]
        + [(name, float, channels) for name in ("frictions", "least_frictions")]
        + [(name, float, 3) for name in ("force", "suspect_force")]
        + [
            ("steps", float, 4),
            ("pose", float, 6),
            ("ticked", float, 12),
            ("suspect_place", float, 12),
            ("stages", float, (4, channels)),
            ("own_load", float, (6, ZERO)),
        ]
        + [(name, float, (channels, ZERO)) for name in ("slopes", "first_slopes")]
        + [("projection", float, (channels, 6)), ("to_force", float, (3, channels))]
        + [("moments", float, (7, 7))],  # of 1, gravity along the tool's axes, and the free force
        align=True,
    )
