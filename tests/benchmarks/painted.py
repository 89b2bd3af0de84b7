"""Notes the frames in which the view really changed on the screen, as our own renderer draws it."""

import time
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QImage


class Frame(NamedTuple):
    flushed_at: float
    """By the watcher's clock, when Qt had handed its pixels to the window system."""
    cursor: float
    """The time on the trial's clock that it showed."""
    cpu: float
    """Seconds that the window's thread had used by then."""


class PaintedFrames(QObject):
    """Appends to `frames` for as long as the window lives. Clear that list to start anew."""

    def __init__(self, window, clock=time.time, on_frame=lambda frame: None):
        super().__init__(window)
        self.frames: list[Frame] = []
        self._window, self._clock, self._on_frame = window, clock, on_frame
        self._canvas, self._shown = window.panels.view.canvas, QImage()
        self._was_painted = False
        window.installEventFilter(self)
        self._canvas.surface.installEventFilter(self)

    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint and watched is not self._window:
            self._was_painted = True
        if event.type() != QEvent.Type.UpdateRequest or watched is not self._window:
            return False
        self._was_painted = False
        watched.event(event)  # paints all that is due, and flushes it
        frame = Frame(self._clock(), watched.session.playback.cursor, time.thread_time())
        if self._was_painted and (image := self._canvas.surface.image()) != self._shown:
            self._shown = image
            self.frames.append(frame)
            self._on_frame(frame)
        return True


def summary(frames):
    """Of two or more frames that follow each other."""
    flushed_at, _, cpu = np.transpose(frames)
    rate, pause = (len(frames) - 1) / np.ptp(flushed_at), 1000 * np.diff(flushed_at).max()
    usual, worst = 1000 * np.quantile(np.diff(cpu), [0.5, 0.99])
    return (
        f"{rate:.0f} frames a second, longest pause {pause:.0f} ms; "
        f"CPU for a frame: median {usual:.1f} ms, 99 % {worst:.1f} ms"
    )
