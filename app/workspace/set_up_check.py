"""Checks what is open, on a thread of its own, so that a live rig is still tracked meanwhile."""

import itertools
from dataclasses import replace

from app.checking.checks import SetUp, set_ups_of, snapshot_of
from app.checking.corrected_files import write_corrected
from app.mistakes import Checkup
from app.opening.folder import Folder
from app.running.input import Input
from app.running.worker import Cancelled, Worker
from app.saving.settings import settings_folder
from app.sources import RepeatableSource, Source


class SetUpCheck:
    def __init__(self, input: Input, folder: Folder | None) -> None:
        """With a `folder`, all of its trials that share the input's scene are checked together."""
        self.progress = 0.0
        self.result: tuple[SetUp, Checkup] | None = None
        self._input, self._folder = replace(input), folder  # a feed's trial as it is now
        self._worker = Worker()
        self._is_cancelled = False
        self.job = self._worker.soon(self._check)

    def close(self) -> None:
        self._is_cancelled = True
        self._worker.close()

    def apply(self) -> Source:
        """Writes the corrected files into a new folder, and returns what to open."""
        assert self.result is not None
        set_up, checkup = self.result
        source = self._input.source
        place = source.path.resolve().parent if source.path.exists() else settings_folder()
        names = (
            f"corrected-{number}" if number > 1 else "corrected" for number in itertools.count(1)
        )
        folder = next(place / name for name in names if not (place / name).exists())
        return write_corrected(set_up, checkup.mistakes, folder)

    def _check(self) -> None:
        source = self._input.source
        if isinstance(source, RepeatableSource) and not source.keeps_growing:
            others = self._folder.sources() if self._folder else []
            sources = [source, *(other for other in others if other.location != source.location)]
            set_up = set_ups_of(sources, lambda scene: None, lambda share: self._report(0))[0]
        else:
            set_up = snapshot_of(self._input)
        self.result = set_up, set_up.check(self._report)

    def _report(self, share: float) -> None:
        if self._is_cancelled:
            raise Cancelled
        self.progress = share
