"""Switches between a scene's own simulation and one that the user steers."""

from collections.abc import Callable
from dataclasses import replace

from app.running.input import Input
from app.running.sandbox import Sandbox
from app.sources import SandboxSource, SimulationSource
from app.workspace.lineup import Lineup
from app.workspace.loader import Loader
from app.workspace.playback import Playback


class SandboxControl:
    def __init__(self, loader: Loader, lineup: Lineup, playback: Playback) -> None:
        self._loader, self._lineup, self._playback = loader, lineup, playback

    def drive(self, is_on: bool) -> None:
        if isinstance(source := self._loader.opened, SimulationSource):
            self._loader.open(source.as_sandbox() if is_on else source.as_staged())

    def displace(self) -> None:
        """Change the truth, and tell no estimator. What cannot move is placed anew."""
        input = self._lineup.input
        if input and isinstance(input.feed, Sandbox):
            input.feed.simulator.displace()
            self._playback.go_live()
        elif input and isinstance(input.source, SandboxSource):
            self._loader.reseed(input.source.seed + 1)

    def note_truth(self, is_shown: bool) -> None:
        """The user has seen a riddle's answer, so hiding it sets a new one."""
        input = self._lineup.input
        if not is_shown and input and isinstance(input.feed, Sandbox) and input.feed.is_riddle:
            self._loader.reseed(input.source.seed + 1)

    def extend(self, grow: Callable[[Input], Input | None]) -> bool:
        """Add samples to a sandbox that waits for the user. False if `grow` gives none."""
        input = self._lineup.input
        if not input or self._loader.loading or not (grown := grow(input)):
            return False
        self._loader.opened = grown.source
        self._lineup.extend(grown)
        self._playback.cover(grown.trial.start, grown.end)
        self._playback.seek(grown.trial.end)
        self._playback.is_playing = True
        return True

    def take_back(self) -> None:
        """Undoes the last `extend`."""
        if isinstance(source := self._loader.opened, SandboxSource) and source.own_touches:
            earlier = replace(source, own_touches=source.own_touches[:-1])
            self._loader.open(earlier, keeps_cursor=True)
