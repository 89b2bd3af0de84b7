"""What an experiment found, and the rules that give its verdicts."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.stats import binomtest

from app.studies.results import mean_with_margin
from app.viewing.charts import Chart
from scenes.arrays import Flags, Floats

HOLDS, FAILS, UNDECIDED = "reproduces", "does not reproduce", "undecided"
SIMULATED, MUJOCO, REAL = "our simulator", "MuJoCo simulation", "real data"
RULES = (
    "A claim reproduces if our whole 95 % interval lies on its side, and does not reproduce if it "
    "lies wholly on the other. Otherwise it is undecided. Comparisons are paired by trial. "
    "A success rate reproduces if it is as high and as certain as the paper's."
)


@dataclass(frozen=True)
class Claim:
    text: str
    paper: str
    ours: str
    verdict: str


@dataclass(frozen=True)
class Finding:
    title: str
    origin: str
    """Of its trials."""
    method: str
    claims: list[Claim]
    charts: list[Chart] = field(default_factory=list)
    table: Sequence[Sequence[str]] = ()
    """The header, then the rows."""


def stated(samples: Floats, unit: str = "") -> str:
    """The mean, with half of its 95 % interval."""
    mean, margin = map(float, mean_with_margin(samples))
    digits = int(np.clip(2 - np.floor(np.log10(abs(mean) or 1)), 0, 4)) if np.isfinite(mean) else 0
    spread = f" ± {margin:.{digits}f}" if np.isfinite(margin) else ""
    return f"{mean:.{digits}f}{spread} {unit}".rstrip()


def _is_negative(samples: Floats) -> str:
    mean, margin = mean_with_margin(samples)
    return HOLDS if mean + margin < 0 else FAILS if mean - margin >= 0 else UNDECIDED


def lower(text: str, paper: str, first: Floats, second: Floats, unit: str) -> Claim:
    ours = f"{stated(first)} against {stated(second, unit)}"
    return Claim(text, paper, ours, _is_negative(first - second))


def alike(text: str, paper: str, first: Floats, second: Floats, unit: str) -> Claim:
    """Within a tenth of each other."""
    mean, margin = mean_with_margin(first - second)
    gap, limit = abs(mean), 0.1 * np.nanmean(second)
    verdict = HOLDS if gap + margin <= limit else FAILS if gap - margin > limit else UNDECIDED
    ours = f"{stated(first)} against {stated(second, unit)}"
    return Claim(f"{text}, within a tenth", paper, ours, verdict)


def at_most(text: str, limit: float, samples: Floats, unit: str) -> Claim:
    return Claim(text, f"{limit:g} {unit}", stated(samples, unit), _is_negative(samples - limit))


def as_often(text: str, paper: tuple[int, int], successes: Flags) -> Claim:
    """It holds if we do as well, as surely as the paper; it fails if we surely do worse."""
    count, total, share = int(successes.sum()), len(successes), paper[0] / paper[1]
    low, high = binomtest(count, total).proportion_ci()
    own_low = binomtest(*paper).proportion_ci().low
    holds = low >= share or (count / total >= share and low >= own_low - 1e-9)
    ours = f"{count} of {total} ({100 * low:.1f} to {100 * high:.1f} %)"
    verdict = HOLDS if holds else FAILS if high < own_low else UNDECIDED
    return Claim(text, "{} of {}".format(*paper), ours, verdict)
