"""The cursor on a trial's clock."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from scenes.arrays import Floats

_LIVE_WITHIN = 0.3  # seconds of the newest sample
_REST_BEFORE_LOOP = 1.0  # seconds for which the last instant stays on screen


@dataclass
class Playback:
    start: float = 0.0
    end: float = 0.0
    cursor: float = 0.0
    is_playing: bool = False
    speed: float = 1.0
    loops: bool = True
    waits_at_end: bool = False
    """More is to come, so it neither loops nor stops there."""
    span: tuple[float, float] | None = None
    """The part to loop, if not all."""
    _rested: float = 0.0

    def cover(self, start: float, end: float) -> None:
        self.start, self.end, self.span = start, end, None
        self.seek(start)

    def seek(self, t: float) -> None:
        self.cursor = min(max(t, self.start), self.end)
        self._rested = 0.0

    @property
    def is_live(self) -> bool:
        return self.is_playing and self.cursor >= self.end - _LIVE_WITHIN

    def go_live(self) -> None:
        self.seek(self.end)
        self.is_playing = True

    def mark(self, is_start: bool) -> None:
        """Start or end the looped part at the cursor."""
        first, last = self.span or (self.start, self.end)
        if is_start:
            first, last = self.cursor, last if last > self.cursor else self.end
        else:
            first, last = first if first < self.cursor else self.start, self.cursor
        self.span = (first, last) if first < last else None

    def unmark(self) -> None:
        self.span = None

    def pause_at(self, t: float) -> None:
        self.is_playing = False
        self.seek(t)

    def share_of(self, t: float) -> float:
        return min(max((t - self.start) / max(self.end - self.start, 1e-9), 0.0), 1.0)

    def scrub(self, share: float) -> None:
        """Pause, and go to that share of the trial."""
        self.is_playing = False
        self.seek(self.start + share * (self.end - self.start))

    def skip(self, seconds: float) -> None:
        self.seek(self.cursor + seconds)

    def toggle(self) -> None:
        self.is_playing = not self.is_playing
        if self.is_playing and self.cursor >= self.end:
            self.seek(self.start)

    def advance(self, seconds: float, computed_until: float) -> None:
        """Let wall-clock time pass. The cursor waits for estimators, so nothing is skipped."""
        if not self.is_playing:
            return
        if self.span and not self.span[0] <= self.cursor < self.span[1]:
            self.seek(self.span[0])
        elif self.cursor < self.end:
            self.seek(max(self.cursor, min(self.cursor + seconds * self.speed, computed_until)))
        elif self.waits_at_end:
            return
        elif self.loops:
            self._rested += seconds
            if self._rested >= _REST_BEFORE_LOOP:
                self.seek(self.start)
        else:
            self.is_playing = False

    def step(self, direction: int, update_times: Iterable[Floats]) -> None:
        """Pause, and go to the next (+1) or the previous (-1) update of any run."""
        self.is_playing = False
        nearby: set[float] = set()
        for times in update_times:
            index = int(np.searchsorted(times, self.cursor, side="right"))
            nearby.update(times[max(index - 2, 0) : index + 1].tolist())
        if direction > 0:
            self.seek(min((t for t in nearby if t > self.cursor), default=self.cursor))
        else:
            # The latest update so far is on screen, so back means the one before it.
            earlier = sorted(t for t in nearby if t <= self.cursor)[:-1]
            self.seek(max(earlier, default=self.start))
