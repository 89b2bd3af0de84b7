"""The one rig that may be running."""

from app.opening.live import Live
from app.sources import RigSource
from devices.emulators.emulator import Emulator
from estimators.beliefs import Belief


class RigSlot:
    def __init__(self) -> None:
        self.live: Live | None = None

    def stop(self) -> None:
        """A recording is finished first. What it showed stays on screen."""
        if self.live:
            self.live.close()
        self.live = None

    def make_way_for(self, source: RigSource) -> list[Emulator]:
        """The new rig may need the same ports. Returns a demo's emulators, if it takes them on."""
        emulators: list[Emulator] = []
        if self.live and source.rig and source.location == self.live.source.location:
            emulators, self.live.emulators = self.live.emulators, []
        self.stop()
        return emulators

    def publish(self, estimator: str, belief: Belief) -> None:
        if live := self.live:
            live.publish(estimator, belief)
