"""Opens a source on the worker's thread, saying how far it is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from app.engine.client import Engine
from app.engine.distant_rig import DistantRig
from app.opening.live import Live, scene_of_rig
from app.opening.warm_up import (
    is_compiled,
    open_warm,
    rehearsal_for,
    warm_up,
    warm_up_apart,
)
from app.running.input import Input
from app.running.worker import Cancelled, Job
from app.saving.presets import Preset
from app.saving.workspace_file import Workspace
from app.sources import RepeatableSource, RigSource, Source
from devices.live.live_rig import Zeros
from scenes.consent import given_consent
from scenes.scene_file import load_scene

COMPILING = "Compiling kernels (first start only)"
_FIRST_SAMPLES = 1.5  # seconds for which a rig's are awaited


@dataclass(eq=False)
class Loading:
    source: Source
    keeps_cursor: bool
    presets: Sequence[Preset] = ()
    """To run on it, besides the estimators in the list."""
    workspace: Workspace | None = None
    is_showcase: bool = False
    """Whether the estimators of its gallery card take the place of the present ones."""
    activity: str = "Starting"
    progress: float = 0.0
    result: Input | None = None
    live: Live | None = None
    job: Job | None = None

    def cancel(self) -> None:
        if self.job:
            self.job.cancel()
        if self.live:
            self.live.close()

    def steps(self, engine: Engine, zeros: Zeros) -> Iterator[None]:
        """`zeros` are the tares of the rig that was running."""
        self._announce()
        prepare = partial(self._prepare, engine)
        if isinstance(self.source, RepeatableSource):
            self.result = open_warm(self.source, self._report, prepare)
        elif isinstance(self.source, RigSource):
            if scene := scene_of_rig(self.source):
                prepare(rehearsal_for(load_scene(scene)))
            engine.tell("adopt_consent", given_consent())
            key = engine.key_for()
            source = engine.ask("open_rig", key, self.source, zeros, Path.cwd())
            live = Live(source, make_rig=partial(DistantRig, engine, key))
            try:
                live.start(_FIRST_SAMPLES, self._report)
                self._report(1.0)
            except BaseException:
                live.close()
                raise
            self.live, self.result = live, live.input
        yield

    def _announce(self) -> None:
        self.activity = f"{self.source.activity} {self.source.stem[:40]}"

    def _report(self, share: float) -> None:
        if self.job and self.job.is_cancelled:
            raise Cancelled
        self.progress = share

    def _prepare(self, engine: Engine, rehearsal: str) -> None:
        if not is_compiled(rehearsal):
            self.activity = COMPILING
            warm_up_apart(rehearsal, self._report)
        engine.tell("warm_up", rehearsal)  # meanwhile, on the other core
        warm_up(rehearsal)
        self._announce()
