"""Fills the kernels' cache from other processes. In a thread, the compiler would hold the GIL."""

import atexit
import gc
import multiprocessing
import os
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from scenes.kernel_cache import cache_folder, digest_of, folder_to_read

_ROOT = Path(__file__).resolve().parents[2]
_WITH_KERNELS = "scenes/**/*.py", "estimators/**/*.py", "widgets/view/*.py"
_UNUSED_AFTER = 60 * 86400  # seconds
_LOWEST_PRIORITY = 19


class Rehearsal(NamedTuple):
    """A call that compiles some kernels, named so that another process can make it."""

    module: str
    function: str
    argument: str = ""

    @property
    def is_done(self) -> bool:
        return self._marker.exists()

    def perform(self) -> None:
        was_done = self.is_done
        getattr(import_module(self.module), self.function)(*filter(None, [self.argument]))
        with suppress(OSError):
            if folder := cache_folder():
                self._marker.touch()
                if not was_done:
                    _remove_unused(folder)

    @property
    def _marker(self) -> Path:
        return folder_to_read() / f"{'-'.join(self)}-{_digest_of_sources()}.done"


class Compiler:
    """A process that performs rehearsals in turn. It ends with this one at the latest."""

    def __init__(self, rehearsals: list[tuple[str, ...]], is_urgent: bool) -> None:
        self.is_running: Callable[[], bool]
        if _may_fork():  # which spares it a second of importing
            fork = multiprocessing.get_context("fork").Process(
                target=_perform, args=(rehearsals, is_urgent), daemon=True
            )
            fork.start()
            self.is_running = fork.is_alive
            return
        code = f"from {__name__} import _perform; _perform({rehearsals}, {is_urgent})"
        priority = 0 if is_urgent else getattr(subprocess, "IDLE_PRIORITY_CLASS", 0)
        child = subprocess.Popen([sys.executable, "-c", code], cwd=_ROOT, creationflags=priority)
        atexit.register(child.kill)
        self.is_running = lambda: child.poll() is None


_STARTED: dict[tuple[Rehearsal, ...], Compiler] = {}


def start_compiler(*rehearsals: Rehearsal, is_urgent: bool = True) -> Compiler | None:
    """For those that are not done, unless one is at them already."""
    due = tuple(item for item in rehearsals if not item.is_done)
    if not due or cache_folder() is None:
        return None
    if due not in _STARTED or not _STARTED[due].is_running():
        _STARTED[due] = Compiler([tuple(item) for item in due], is_urgent)
    return _STARTED[due]


def _may_fork() -> bool:
    is_plain = threading.active_count() == 1 and "PySide6" not in sys.modules
    return sys.platform == "linux" and is_plain and not multiprocessing.parent_process()


def _perform(rehearsals: list[tuple[str, ...]], is_urgent: bool) -> None:
    """Should it fail, whoever needs the kernels compiles them, and reports why."""
    gc.disable()  # the compiler frees little, and this process is short
    if not is_urgent and hasattr(os, "nice"):
        os.nice(_LOWEST_PRIORITY)
    try:
        for item in rehearsals:
            Rehearsal(*item).perform()
    finally:
        os._exit(0)  # without taking the compiler apart


@cache
def _digest_of_sources() -> str:
    paths = sorted(path for pattern in _WITH_KERNELS for path in _ROOT.glob(pattern))
    sources = (path.read_bytes() for path in paths)
    return digest_of(b"".join(text for text in sources if b"@kernel" in text or b"@inner" in text))


def _remove_unused(folder: Path) -> None:
    """Its files, and the folders of other compilers, which nothing has touched for long."""

    def is_unused(path: Path) -> bool:
        return time.time() - path.stat().st_mtime > _UNUSED_AFTER

    for path in filter(is_unused, folder.iterdir()):
        path.unlink()
    for other in folder.parent.iterdir():
        if other.is_dir() and is_unused(other) and all(map(is_unused, other.iterdir())):
            shutil.rmtree(other)
