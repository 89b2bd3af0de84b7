"""The one rig that may be running."""

from collections.abc import Callable

from app.opening.live import Live
from app.sources import RigSource
from app.workspace.unsaved import keep_rig
from devices.emulators.emulator import Emulator
from estimators.beliefs import Belief


class RigSlot:
    def __init__(self, tell: Callable[[str | None], None]) -> None:
        self._tell = tell
        self.live: Live | None = None

    def stop(self, *, is_revised: bool = False) -> None:
        """A recording is finished first, and a rig that is in no file is kept in one."""
        if self.live:
            self.live.close()
            if not is_revised:
                self._tell(keep_rig(self.live.source))
        self.live = None

    def make_way_for(self, source: RigSource) -> list[Emulator]:
        """The new rig may need the same ports. Returns a demo's emulators, if it takes them on."""
        emulators: list[Emulator] = []
        if self.live and any(item.endpoint.address in source.rig for item in self.live.emulators):
            emulators, self.live.emulators = self.live.emulators, []
        self.stop(is_revised=bool(self.live and self.live.source.location == source.location))
        return emulators

    def publish(self, estimator: str, belief: Belief) -> None:
        if live := self.live:
            live.publish(estimator, belief)
