"""Compiles the kernels, or loads them from the cache, before the first real update."""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from app.kinds.registry import kind_of
from app.opening.open_input import open_input
from app.running.input import Input
from app.sources import RepeatableSource
from estimators.registry import BUILT_IN, estimators_for
from scenes.compiled import cache_folder
from scenes.progress import Progress, silently
from scenes.scene_file import Scene, load_scene

_MARKER = ".complete"
_STALE_AFTER = 7 * 86400  # seconds
_USUAL_SECONDS = 20.0


def rehearsal_for(scene: Scene) -> str:
    """The built-in scene that uses the same kernels."""
    return kind_of(scene).rehearsal(scene)


def is_compiled(rehearsal: str) -> bool:
    folder = cache_folder()
    return folder is not None and (folder / f"{rehearsal}{_MARKER}").exists()


@cache
def warm_up(rehearsal: str) -> None:
    scene = load_scene(rehearsal)
    kind_of(scene).rehearse(scene, [item for item in estimators_for(scene) if item in BUILT_IN])
    if folder := cache_folder():
        with suppress(OSError):
            (folder / f"{rehearsal}{_MARKER}").touch()
            _remove_unused_caches(folder.parent)


def warm_up_apart(rehearsal: str, progress: Progress = silently) -> None:
    """For the window's worker."""
    if not is_compiled(rehearsal):
        compile_in_another_process(rehearsal, progress)
    warm_up(rehearsal)


def open_warm(
    source: RepeatableSource, progress: Progress, prepare: Callable[[str], None]
) -> Input:
    """Open an input, and have `prepare` warm its kernels up as early as they are needed."""
    return open_input(source, progress, lambda scene: prepare(rehearsal_for(scene)))


def _remove_unused_caches(parent: Path) -> None:
    for folder in parent.iterdir():
        uses = [marker.stat().st_mtime for marker in folder.glob(f"*{_MARKER}")]
        if uses and time.time() - max(uses) > _STALE_AFTER:
            shutil.rmtree(folder)


def compile_in_another_process(rehearsal: str, progress: Progress) -> None:
    """Fill the cache. In a thread, the compiler would hold the GIL and the window would stutter."""
    if cache_folder() is None:
        return
    root = Path(__file__).resolve().parents[2]
    command = [sys.executable, "-c", f"from {__name__} import warm_up; warm_up({rehearsal!r})"]
    started = time.monotonic()
    # Should it fail, compiling in this process follows and reports why.
    with subprocess.Popen(command, cwd=root, stderr=subprocess.DEVNULL) as child:
        try:
            while child.poll() is None:
                progress(min((time.monotonic() - started) / _USUAL_SECONDS, 0.99))
                time.sleep(0.05)
        finally:
            child.kill()
