"""What a study has found: an outcome for each contender and trial."""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import stdtrit

from app.sources import RepeatableSource
from app.studies.tasks import Contender, Outcome
from app.version import VERSION
from app.viewing.measures import Measure
from scenes.arrays import Floats
from scenes.messages import Message
from scenes.parameters import Value, shown

EVALUATION, SWEEP, TUNING = "evaluation", "sweep", "tuning"


@dataclass(frozen=True)
class Axis:
    """A parameter of the estimator or, with a dot in its name, a number of the scene."""

    name: str
    values: list[Value]
    unit: str = ""
    """SI, as are the values."""

    @property
    def is_of_scene(self) -> bool:
        return "." in self.name

    def shown(self, value: Value) -> str:
        return shown(value, self.unit)


@dataclass(frozen=True)
class Summary:
    """One contender over some trials."""

    errors: Floats
    margins: Floats
    """Half of each mean's 95 % interval."""
    success: float
    update_ms: float
    count: int
    failed: int


def mean_with_margin(samples: Floats) -> tuple[Floats, Floats]:
    """Along the first axis, leaving out NaN. The margin is half of Student's 95 % interval."""
    counts = np.isfinite(samples).sum(axis=0)
    means = np.nansum(samples, axis=0) / np.where(counts > 0, counts, np.nan)
    freedom = np.where(counts > 1, counts - 1, np.nan)
    variances = np.nansum((samples - means) ** 2, axis=0) / freedom
    return means, stdtrit(freedom, 0.975) * np.sqrt(variances / (freedom + 1))


@dataclass(eq=False)
class Results:
    """It grows while another thread reads it."""

    kind: str
    trials: list[RepeatableSource]
    contenders: list[Contender] = field(default_factory=list)
    measures: tuple[Measure, ...] = ()
    outcomes: dict[tuple[int, int], Outcome] = field(default_factory=dict)
    """By contender and trial."""
    axes: list[Axis] = field(default_factory=list)
    """A sweep's. Its contenders run through the last one fastest."""
    held_out: list[int] = field(default_factory=list)
    """The trials that tuning did not see."""
    best: int | None = None
    """The contender that tuning chose. The first is where it started."""
    seed: int = 0
    version: str = VERSION
    rechecked: list[int] = field(default_factory=list)
    """The trials again with fresh seeds, on which tuning's leaders met the start."""

    @property
    def seen(self) -> list[int]:
        unseen = {*self.held_out, *self.rechecked}
        return [index for index in range(len(self.trials)) if index not in unseen]

    def errors_of(self, contender: int, trials: list[int], measure: int = 0) -> Floats:
        """NaN where it has failed, or has not run."""
        found = [self.outcomes.get((contender, trial)) for trial in trials]
        return np.array(
            [item.errors[measure] if item and not item.failure else np.nan for item in found]
        )

    def of(self, contender: int, trials: list[int] | None = None) -> list[Outcome]:
        """Those that have finished, by default among the `seen` trials."""
        keys = [(contender, trial) for trial in (self.seen if trials is None else trials)]
        return [self.outcomes[key] for key in keys if key in self.outcomes]

    def summary(self, contender: int, trials: list[int] | None = None) -> Summary:
        finished = self.of(contender, trials)
        good = [item for item in finished if not item.failure]
        rows = np.array([[*item.errors, item.success, item.update_ms] for item in good])
        means, margins = mean_with_margin(rows.reshape(-1, len(self.measures) + 2))
        success, update_ms = means[-2:].tolist()
        failed = len(finished) - len(good)
        return Summary(means[:-2], margins[:-2], success, update_ms, len(good), failed)

    def name_of(self, trial: int) -> str:
        source = self.trials[trial]
        is_repeated = sum(other.location == source.location for other in self.trials) > 1
        return f"{source.stem}, seed {source.seed}" if is_repeated else source.stem

    @property
    def warnings(self) -> list[Message]:
        """Those that a trial gave under every setting, so that they concern its data."""
        by_trial: dict[int, list[list[Message]]] = {}
        for (_, trial), outcome in sorted(self.outcomes.copy().items()):
            if not outcome.failure:
                by_trial.setdefault(trial, []).append(outcome.warnings)
        found = (
            warning.about(self.trials[trial].location)
            for trial, (first, *others) in by_trial.items()
            if trial not in self.rechecked
            for warning in first
            if all(warning in other for other in others)
        )
        return list(dict.fromkeys(found))

    @property
    def failures(self) -> list[str]:
        """Each distinct one once, with its first trial."""
        places: dict[str, list[tuple[int, int]]] = {}
        for key, outcome in sorted(self.outcomes.copy().items()):
            if outcome.failure:
                places.setdefault(outcome.failure, []).append(key)
        return [
            f"{self.contenders[contender].label} on {self.name_of(trial)}"
            + (f", and {len(others)} more" if others else "")
            + f": {failure}"
            for failure, ((contender, trial), *others) in places.items()
        ]
