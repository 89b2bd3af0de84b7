"""What all experiments share: their size, their data, and the workers that run them."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from app.kinds.registry import kind_of
from app.opening.warm_up import open_warm, rehearsal_for, warm_up
from app.running.input import Input
from app.running.run import Run
from app.sources import RepeatableSource, SimulationSource, source_at
from app.studies.workers import LocalWorkers
from estimators.registry import find_estimator
from scenes.arrays import Floats
from scenes.errors import InputError
from scenes.kind import Scene
from scenes.kinds import simulate
from scenes.parameters import Value
from scenes.progress import silently

Variant = tuple[str, Mapping[str, Value]]
"""An estimator and its settings."""

FIRST_SEED = 5000  # beyond those on which any default was chosen


@dataclass(frozen=True)
class Lab:
    workers: LocalWorkers
    is_quick: bool
    data: Path | None

    def seeds(self, full: int, quick: int) -> range:
        return range(FIRST_SEED, FIRST_SEED + (quick if self.is_quick else full))

    def recordings(self, suite: str) -> list[RepeatableSource]:
        """Empty without data, and a sixth of them if quick."""
        paths = sorted(self.data.glob(f"trials/{suite}/*/*.csv")) if self.data else []
        stride = min(6, len(paths) // 3 + 1) if self.is_quick else 1
        return [source_at(str(path)) for path in paths[::stride]]

    def each(self, function: Callable[..., Any], trials: Iterable[Any], *more: Any) -> list[Any]:
        """`function(trial, *more)` for each trial, in the workers."""
        pool = ThreadPoolExecutor(self.workers.count)
        try:
            return list(pool.map(lambda trial: self.workers.call(function, trial, *more), trials))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def table(self, function: Callable[..., Any], trials: Iterable[Any], *more: Any) -> Floats:
        """The same as one array, with the trials along its last axis."""
        return np.moveaxis(np.array(self.each(function, trials, *more), float), 0, -1)


def checked_data(folder: Path) -> Path:
    if not ((folder / "trials").is_dir() or (folder / "mit" / "condition.csv").is_file()):
        raise InputError(
            f"{folder}: it has neither trials/ nor mit/. Give the data set's top folder."
        )
    return folder.resolve()


def opened(source: RepeatableSource) -> Input:
    return open_warm(source, silently, warm_up)


def staged(scene: Scene, seed: int) -> Input:
    warm_up(rehearsal_for(scene))
    source = SimulationSource(scene.name, seed=seed)
    return Input(source, scene, simulate(scene, seed), kind_of(scene).manner(scene))


def run_on(input: Input, variant: Variant, watch: Callable[[Any], None] | None = None) -> Run:
    """`watch` sees each belief."""
    estimator = find_estimator(variant[0], input.scene)
    run = Run(input, estimator, estimator.configure(variant[1]))
    run.on_belief = watch or run.on_belief
    return run.finish()
