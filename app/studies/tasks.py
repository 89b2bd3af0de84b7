"""One estimator on one trial: what a worker is sent, and what it answers."""

import hashlib
import json
import logging
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from app.kinds.registry import accuracy_of, replay_of
from app.opening.plugins import load_installed_plugins, load_plugin
from app.running.input import Input
from app.running.run import Run
from app.running.worker import describe
from app.sources import RepeatableSource
from app.studies.parcels import lacks_truth
from estimators.registry import find_estimator
from scenes.errors import InputError
from scenes.messages import Message, as_message
from scenes.parameters import Value

_CURVE_POINTS = 200


@dataclass(frozen=True)
class Contender:
    label: str
    estimator: str
    settings: dict[str, Value]
    """All of its parameters."""
    scene_changes: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Outcome:
    errors: list[float] = field(default_factory=list)
    """The RMSE by each of the scene's measures."""
    success: float = 0.0
    update_ms: float = 0.0
    times: list[float] = field(default_factory=list)
    """Since the first contact."""
    curves: list[list[float]] = field(default_factory=list)
    """Each measure at those times."""
    warnings: list[Message] = field(default_factory=list)
    failure: str = ""


@dataclass(frozen=True, eq=False)
class Task:
    source: RepeatableSource
    parcel: bytes
    contender: Contender
    plugins: Mapping[str, str]
    code: str
    """The sender's `code_fingerprint`."""

    @property
    def key(self) -> str:
        """Equal for tasks with equal outcomes, wherever the files lie."""
        own, options = self.contender, self.source.described() | {"input": "", "scene": ""}
        facts = options, own.estimator, own.settings, own.scene_changes, [*self.plugins.values()]
        text = json.dumps([self.code, *facts], sort_keys=True)
        return hashlib.sha256(text.encode() + self.parcel).hexdigest()[:32]


@cache
def code_fingerprint() -> str:
    """Of all that an outcome depends on, so that a kept one never outlives a change to it."""
    root, digest = Path(__file__).resolve().parents[2], hashlib.sha256()
    for package in ("app", "devices", "estimators", "scenes"):
        for path in sorted(root.glob(f"{package}/**/*.py"), key=Path.as_posix):
            digest.update(path.read_text("utf-8").encode())
    return digest.hexdigest()[:16]


def perform(task: Task) -> Outcome:
    """Never raises: a failure is an outcome too."""
    try:
        if task.code != code_fingerprint():
            raise InputError("The worker has another Palpate than this one. Install the same.")
        load_installed_plugins()
        for path, text in task.plugins.items():
            load_plugin(path, text)
        own = task.contender
        input = _opened(task.parcel, task.source, tuple(own.scene_changes.items()))
        estimator = find_estimator(own.estimator, input.scene)
        return outcome_of(Run(input, estimator, estimator.configure(own.settings)).finish())
    except Exception as failure:
        if not isinstance(failure, InputError):
            logging.getLogger(__name__).exception("A trial failed")
        return Outcome(failure=describe(failure))


@lru_cache(maxsize=2)
def _opened(
    parcel: bytes, source: RepeatableSource, changes: tuple[tuple[str, float], ...]
) -> Input:
    input: Input = pickle.loads(parcel).open(source, dict(changes))
    return input


def outcome_of(run: Run) -> Outcome:
    input, accuracy = run.input, accuracy_of(run)
    if (errors := accuracy.rmse()) is None:
        raise lacks_truth(input.source)
    measures, since = accuracy.measures, replay_of(input).first_contact
    if not np.isfinite([errors[item.key] for item in measures]).all():
        raise InputError(f"{run.estimator.name} gave estimates that are not finite.")
    kept = np.unique(np.linspace(0, run.history.count - 1, _CURVE_POINTS).round().astype(int))
    return Outcome(
        [errors[item.key] for item in measures],
        float(np.nan_to_num(accuracy.success_rate(since))),
        float(np.median(run.history.update_ms)),
        (run.history.times[kept] - since).round(6).tolist(),
        [accuracy.error_curve(item)[1][kept].round(5).tolist() for item in measures],
        [*map(as_message, input.trial.warnings), *run.warnings()],
    )
