"""Compiles the kernels, or loads them from the cache, before the first real update."""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from app.inputs import Input, Source, open_input
from estimators.arm.calibrating.smoother import rehearse_smoother
from estimators.registry import BUILT_IN, create_estimator, estimators_for
from scenes.arm.scene import ArmScene
from scenes.compiled import cache_folder
from scenes.progress import Progress
from scenes.samples import Samples
from scenes.scene_file import Scene, load_scene
from scenes.simulation import simulate
from scenes.spatial.field import sample_field
from scenes.spatial.field_builder import build_field
from scenes.touch.scene import TouchScene

_MARKER = ".complete"
_STALE_AFTER = 7 * 86400  # seconds
_USUAL_SECONDS = 20.0


def rehearsal_for(scene: Scene) -> str:
    """The built-in scene that uses the same kernels."""
    if scene.kind != "planar":
        return {"touch": "touch-box", "arm": "arm-2dof"}[scene.kind]
    return "hand-box" if "hand" in scene.parts else "mit-rect1"


def is_compiled(rehearsal: str) -> bool:
    folder = cache_folder()
    return folder is not None and (folder / f"{rehearsal}{_MARKER}").exists()


@cache
def warm_up(rehearsal: str) -> None:
    """Call each kernel with the types of a real run, by running a trial in a few long steps."""
    scene = load_scene(rehearsal)
    if isinstance(scene, ArmScene):  # a cached field would leave the builder's kernels cold
        build_field(scene.environment.obstacles[0], scene.environment.bounds, 0.01, False)
        sample_field(scene.environment.field, np.zeros((1, 3)))
        scene.fingertips(scene.robot.ranges)
        # A few long steps hold no touch that lasts, so the smoother's kernels would stay cold.
        rehearse_smoother(scene)
    trial = simulate(scene)
    for item in filter(BUILT_IN.__contains__, estimators_for(scene)):
        estimator = create_estimator(item.name, scene)
        if isinstance(scene, TouchScene):
            estimator.update(Samples(trial.end, trial.streams))
            scene.mesh.cast(np.ones((1, 6)))
            continue
        for samples in trial.batches(4 / (trial.end - trial.start)):
            estimator.update(samples)
    if folder := cache_folder():
        with suppress(OSError):
            (folder / f"{rehearsal}{_MARKER}").touch()
            _remove_unused_caches(folder.parent)


def open_warm(source: Source, progress: Progress, prepare: Callable[[str], None]) -> Input:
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
    root = Path(__file__).resolve().parent.parent
    command = [sys.executable, "-c", f"from app.warm_up import warm_up; warm_up({rehearsal!r})"]
    started = time.monotonic()
    # Should it fail, compiling in this process follows and reports why.
    with subprocess.Popen(command, cwd=root, stderr=subprocess.DEVNULL) as child:
        try:
            while child.poll() is None:
                progress(min((time.monotonic() - started) / _USUAL_SECONDS, 0.99))
                time.sleep(0.05)
        finally:
            child.kill()
