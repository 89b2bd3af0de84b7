"""Compiles the kernels, or loads them from the cache, before the first real update."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache

from app.kinds.registry import KINDS, kind_of
from app.opening.compilers import Rehearsal, start_compiler
from app.opening.open_input import open_input
from app.running.input import Input
from app.sources import RepeatableSource, Source
from estimators.registry import BUILT_IN, estimators_for
from scenes.errors import InputError
from scenes.kind import Scene
from scenes.progress import Progress, silently
from scenes.scene_file import built_in_scenes, load_scene

_USUAL_SECONDS = 10.0


def rehearsal_for(scene: Scene) -> str:
    """The built-in scene that uses the same kernels."""
    return kind_of(scene).rehearsal(scene)


def all_rehearsals() -> list[Rehearsal]:
    return [_whole(name) for kind in KINDS.values() for name in kind.rehearsals]


def is_compiled(rehearsal: str) -> bool:
    return _whole(rehearsal).is_done


@cache
def warm_up(rehearsal: str) -> None:
    _whole(rehearsal).perform()


def start_compiling_for(source: Source) -> None:
    """Early, where it is plain which kernels that will need."""
    with suppress(InputError):
        if source.location in built_in_scenes():
            _start_compilers(rehearsal_for(load_scene(source.location)))


def warm_up_apart(rehearsal: str, progress: Progress = silently) -> None:
    """With the compiling done by other processes, so that it takes two cores and no GIL."""
    started, is_busy = time.monotonic(), _start_compilers(rehearsal)
    while is_busy():
        progress(min((time.monotonic() - started) / _USUAL_SECONDS, 0.99))
        time.sleep(0.05)
    warm_up(rehearsal)


def open_warm(
    source: RepeatableSource, progress: Progress, prepare: Callable[[str], None]
) -> Input:
    """Open an input, and have `prepare` warm its kernels up as early as they are needed."""
    return open_input(source, progress, lambda scene: prepare(rehearsal_for(scene)))


def _whole(rehearsal: str) -> Rehearsal:
    return Rehearsal(__name__, _rehearse.__name__, rehearsal)


def _start_compilers(rehearsal: str) -> Callable[[], bool]:
    """Returns what says whether they are still at it."""
    first = start_compiler(_whole(rehearsal))
    if first:
        start_compiler(Rehearsal(__name__, _rehearse_ending.__name__, rehearsal))
    return lambda: first is not None and first.is_running()


def _rehearse(rehearsal: str) -> None:
    scene = load_scene(rehearsal)
    kind_of(scene).rehearse(scene, [item for item in estimators_for(scene) if item in BUILT_IN])


def _rehearse_ending(rehearsal: str) -> None:
    scene = load_scene(rehearsal)
    kind_of(scene).rehearse_ending(scene)
