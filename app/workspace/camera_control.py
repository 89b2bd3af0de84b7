"""Covers the camera, or adds a simulated one."""

from dataclasses import replace

import numpy as np

from app.running.input import Feed
from app.sources import RepeatableSource, SimulatedCamera
from app.workspace.lineup import Lineup
from app.workspace.loader import Loader
from app.workspace.playback import Playback


class CameraControl:
    def __init__(self, loader: Loader, lineup: Lineup, playback: Playback) -> None:
        self._loader, self._lineup, self._playback = loader, lineup, playback

    def hide(self, is_hidden: bool) -> None:
        """Cover or uncover it from the cursor on. What came before stays as it was."""
        if feed := self._feed:
            feed.hide_camera(is_hidden)
        elif source := self._source:
            t = self._just_after_cursor
            spans = [(start, min(end, t)) for start, end in source.camera_hidden if start < t]
            if is_hidden:
                spans.append((t, np.inf))
            self._loader.open(replace(source, camera_hidden=tuple(spans)), keeps_cursor=True)

    @property
    def is_hidden(self) -> bool:
        if feed := self._feed:
            return feed.hides_camera
        spans = self._source.camera_hidden if self._source else ()
        return any(start <= self._just_after_cursor < end for start, end in spans)

    @property
    def added(self) -> SimulatedCamera | None:
        return self._source.added_camera if self._source else None

    def add(self, camera: SimulatedCamera | None) -> None:
        if source := self._source:
            self._loader.open(replace(source, added_camera=camera), keeps_cursor=True)

    @property
    def _feed(self) -> Feed | None:
        return self._lineup.input.feed if self._lineup.input else None

    @property
    def _source(self) -> RepeatableSource | None:
        loading = self._loader.loading
        source = loading.source if loading else self._loader.opened
        return source if isinstance(source, RepeatableSource) else None

    @property
    def _just_after_cursor(self) -> float:
        return float(np.nextafter(self._playback.cursor, np.inf))
