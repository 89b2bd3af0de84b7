"""Errors that nobody foresaw: each goes to a log file and is shown once, and work goes on."""

import logging
import sys
import threading
from collections import deque
from contextlib import suppress
from pathlib import Path
from time import strftime

from app.saving.settings import settings_folder
from app.version import VERSION

_LARGEST_LOG = 2**20  # bytes


def log_path() -> Path:
    return settings_folder() / "palpate.log"


class _Faults(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self._seen: set[object] = set()
        self._unshown: deque[str] = deque()

    def install(self) -> None:
        logging.getLogger().addHandler(self)
        sys.excepthook = lambda kind, error, trace: report(error)
        threading.excepthook = lambda arguments: report(arguments.exc_value)

    def emit(self, record: logging.LogRecord) -> None:
        error = record.exc_info[1] if record.exc_info else None
        details, path = self.format(record), log_path()
        place = details.rpartition("\n")[0] or details  # a fault in drawing recurs in each frame
        if place in self._seen:
            return
        self._seen.add(place)
        print(details, file=sys.stderr)
        where = "The details went to the terminal."
        with suppress(OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            if path.exists() and path.stat().st_size > _LARGEST_LOG:
                path.replace(path.with_suffix(".old.log"))
            with path.open("a", encoding="utf-8") as file:
                file.write(f"{strftime('%Y-%m-%d %H:%M:%S')} Palpate {VERSION}: {details}\n\n")
            where = f"Please report it, with {path}."
        what = (repr(error) if error else record.getMessage())[:200]
        self._unshown.append(f"Unexpected error: {what}. Any recording goes on. {where}")

    def take(self) -> str | None:
        return self._unshown.popleft() if self._unshown else None


FAULTS = _Faults()


def report(error: BaseException | None) -> None:
    logging.getLogger(__name__).error("Unexpected error", exc_info=error)
