"""Compiles the kernels, or loads them from the cache, before the first real update."""

import shutil
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path

from estimators.registry import create_estimator, estimators_for
from scenes.compiled import cache_folder
from scenes.planar.simulator import simulate
from scenes.progress import Progress
from scenes.scene_file import load_scene

_REHEARSALS = ("hand-box", "mit-rect1")
_MARKER = "complete"
_STALE_AFTER = 7 * 86400  # seconds
_USUAL_SECONDS = 30.0


def is_compiled() -> bool:
    folder = cache_folder()
    return folder is not None and (folder / _MARKER).exists()


@cache
def warm_up() -> None:
    """Call each kernel with the types of a real run, by running the end of a short trial."""
    for name in _REHEARSALS:
        scene = load_scene(name)
        trial = simulate(scene)
        for item in estimators_for(scene):
            estimator = create_estimator(item.name, scene)
            for samples in islice(trial.batches(4 / (trial.end - trial.start)), 6):
                estimator.update(samples)
    if folder := cache_folder():
        with suppress(OSError):
            (folder / _MARKER).touch()
            _remove_unused_caches(folder.parent)


def _remove_unused_caches(parent: Path) -> None:
    for marker in parent.glob(f"*/{_MARKER}"):
        if time.time() - marker.stat().st_mtime > _STALE_AFTER:
            shutil.rmtree(marker.parent)


def compile_in_another_process(progress: Progress) -> None:
    """Fill the cache. In a thread, the compiler would hold the GIL and the window would stutter."""
    if cache_folder() is None:
        return
    root = Path(__file__).resolve().parent.parent
    command = [sys.executable, "-c", "from app.warm_up import warm_up; warm_up()"]
    started = time.monotonic()
    # Should it fail, compiling in this process follows and reports why.
    with subprocess.Popen(command, cwd=root, stderr=subprocess.DEVNULL) as child:
        try:
            while child.poll() is None:
                progress(min((time.monotonic() - started) / _USUAL_SECONDS, 0.99))
                time.sleep(0.05)
        finally:
            child.kill()
