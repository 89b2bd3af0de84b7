"""Which parameters a study has varied, and how much each of them mattered."""

from collections.abc import Mapping

import numpy as np
from scipy.stats import rankdata

from app.studies.results import Results
from estimators.registry import ESTIMATORS
from scenes.parameters import Value, shown

_LEAST_CANDIDATES = 6


def varied_in(results: Results) -> list[str]:
    settings = [item.settings for item in results.contenders.copy()]
    return [name for name in settings[0] if any(own[name] != settings[0][name] for own in settings)]


def value_text(estimator: str, name: str, value: Value) -> str:
    types = [item.parameters for item in ESTIMATORS if item.name == estimator]
    return shown(
        value, next((s.unit for own in types for s in own.specifications() if s.name == name), "")
    )


def changes_text(estimator: str, before: Mapping[str, Value], after: Mapping[str, Value]) -> str:
    return "; ".join(
        f"{name} from {value_text(estimator, name, before[name])} "
        f"to {value_text(estimator, name, value)}"
        for name, value in after.items()
        if before.get(name, value) != value
    )


def influence_of(results: Results, name: str) -> float:
    """The share of the errors' ranks that a parabola in its ranks explains, beyond chance.

    NaN while there are too few candidates.
    """
    pairs = [
        (item.settings[name], results.summary(k).errors[0])
        for k, item in enumerate(results.contenders.copy())
    ]
    known = [pair for pair in pairs if np.isfinite(pair[1])]
    if len(known) < _LEAST_CANDIDATES:
        return np.nan
    values, errors = (
        rankdata(np.unique(own, return_inverse=True)[1]) for own in zip(*known, strict=True)
    )
    basis = np.vander(values, 3)
    weights, _, rank, _ = np.linalg.lstsq(basis, errors)
    unexplained = np.sum((errors - basis @ weights) ** 2) / (len(errors) - rank)
    return float(max(1 - unexplained / errors.var(ddof=1), 0)) if np.ptp(errors) else 0.0
