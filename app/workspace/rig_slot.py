"""The one rig that may be running."""

from collections.abc import Callable

from app.opening.live import Live
from app.sources import RigSource
from app.workspace.engine_slot import EngineSlot
from app.workspace.unsaved import keep_rig
from devices.live.live_rig import Zeros


class RigSlot:
    def __init__(self, engines: EngineSlot, tell: Callable[[str | None], None]) -> None:
        self._engines, self._tell = engines, tell
        self.live: Live | None = None

    def stop(self) -> None:
        """A recording is finished first, and a rig that is in no file is kept in one."""
        if self.live:
            self._end(self.live, is_revised=False)
            self._engines.engine.tell("stop_emulators")

    def make_way_for(self, source: RigSource) -> Zeros:
        """The new rig may need the same ports. Returns the tares, which it may take on."""
        if (live := self.live) is None:
            return {}
        self._end(live, is_revised=live.source.location == source.location)
        return live.rig.zeros

    def _end(self, live: Live, *, is_revised: bool) -> None:
        live.close()
        self.live = None
        if not is_revised:
            self._tell(keep_rig(live.source))
