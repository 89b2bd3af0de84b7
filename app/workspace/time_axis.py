"""The span of time that all plots show."""

import math

from app.workspace.playback import Playback

_SHORTEST = 0.02  # seconds
_LIVE_STEP = 5.0  # seconds by which the axis of a growing trial moves on


class TimeAxis:
    def __init__(self, playback: Playback) -> None:
        self._playback = playback
        self._zoomed: tuple[float, float] | None = None
        self.pointer: float | None = None
        """The time under the mouse."""

    @property
    def is_zoomed(self) -> bool:
        return self._zoomed is not None

    @property
    def span(self) -> tuple[float, float]:
        return self._zoomed or self._whole

    def share_of(self, t: float) -> float:
        start, end = self.span
        return (t - start) / max(end - start, 1e-9)

    def time_at(self, share: float) -> float:
        start, end = self.span
        return start + min(max(share, 0), 1) * (end - start)

    def zoom(self, factor: float, about: float) -> None:
        start, end = self.span
        length = max((end - start) / factor, _SHORTEST)
        self._show(about - self.share_of(about) * length, length)

    def pan(self, share: float) -> None:
        start, end = self.span
        self._show(start + share * (end - start), end - start)

    def reset(self) -> None:
        self._zoomed = None

    def follow(self) -> None:
        """While it plays, a zoomed axis turns the page."""
        playback, (start, end) = self._playback, self.span
        if self._zoomed and playback.is_playing and not start <= playback.cursor <= end:
            self._show(playback.cursor - 0.1 * (end - start), end - start)

    @property
    def _whole(self) -> tuple[float, float]:
        start, end = self._playback.start, self._playback.end
        if not self._playback.waits_at_end:
            return start, end
        first, last = math.floor(start / _LIVE_STEP), math.floor(end / _LIVE_STEP) + 1
        return _LIVE_STEP * first, _LIVE_STEP * last

    def _show(self, start: float, length: float) -> None:
        first, last = self._whole
        start = min(max(start, first), last - length)
        self._zoomed = (start, start + length) if length < last - first - 1e-9 else None
