"""Opens a source on the worker's thread, saying how far it is."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from app.opening.live import Live
from app.opening.warm_up import (
    is_compiled,
    open_warm,
    rehearsal_for,
    warm_up_apart,
)
from app.running.input import Input
from app.running.worker import Cancelled, Job
from app.saving.presets import Preset
from app.saving.workspace_file import Workspace
from app.sources import RepeatableSource, RigSource, Source
from devices.emulators.emulator import Emulator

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
            self.job.is_cancelled = True
        if self.live:
            self.live.close()

    def steps(self, on_samples: Callable[[], None], emulators: list[Emulator]) -> Iterator[None]:
        """The arguments are for a rig."""
        self._announce()
        if isinstance(self.source, RepeatableSource):
            self.result = open_warm(self.source, self._report, self._prepare)
        elif isinstance(self.source, RigSource):
            live = Live(
                self.source,
                lambda s: self._prepare(rehearsal_for(s)),
                on_samples,
                emulators,
                shares_process=False,
            )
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

    def _prepare(self, rehearsal: str) -> None:
        if not is_compiled(rehearsal):
            self.activity = COMPILING
        warm_up_apart(rehearsal, self._report)
        self._announce()
