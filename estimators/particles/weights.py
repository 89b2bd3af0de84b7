"""Log-weights and resampling."""

from dataclasses import dataclass

import numpy as np

from scenes.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Weights:
    """`shares` (N,) sum to one, and `logs` are their logarithms."""

    logs: Floats
    shares: Floats

    @classmethod
    def uniform(cls, count: int) -> "Weights":
        return cls(np.full(count, -np.log(count)), np.full(count, 1 / count))

    @classmethod
    def from_logs(cls, logs: Floats) -> "Weights":
        """Normalise. NaN counts as zero weight, and all zeros as equal weights."""
        logs = np.where(logs < np.inf, logs, -np.inf)
        peak = logs.max()
        if peak == -np.inf:
            return cls.uniform(len(logs))
        shares = np.exp(logs - peak)
        total = shares.sum()
        return cls(logs - (peak + np.log(total)), shares / total)

    @property
    def effective_size(self) -> float:
        return float(1 / (self.shares @ self.shares))


def low_variance_draw(masses: Floats, count: int, offset: float) -> Integers:
    """`count` ascending indices, by one comb with its first tooth at `offset` in [0, 1)."""
    cumulative = np.cumsum(masses)
    teeth = (offset + np.arange(count)) * (cumulative[-1] / count)
    last = np.searchsorted(cumulative, cumulative[-1])
    return np.asarray(np.searchsorted(cumulative, teeth, side="right").clip(max=last))


def thin(shares: Floats, count: int, offset: float) -> tuple[Integers, Floats]:
    """Keep `count` particles without bias and, where enough have weight, without copies.

    Fearnhead and Clifford (2003): those above a threshold keep their weight, and the rest are
    drawn in proportion to theirs and get the threshold. Returns indices and their weights.
    """
    ascending = np.sort(shares)
    # The threshold if the k heaviest stay, for k = 0 to count - 1.
    thresholds = np.cumsum(ascending)[::-1][:count] / np.arange(count, 0, -1)
    is_enough = ascending[::-1][:count] <= thresholds * (1 + 1e-12)
    threshold = thresholds[is_enough.argmax()]
    if not is_enough.any() or threshold < 1e-200:
        kept = np.argsort(-shares, kind="stable")[:count]
        return kept, shares[kept]
    is_heavy = shares > threshold * (1 + 1e-12)
    heavy = np.flatnonzero(is_heavy)
    light = low_variance_draw(np.where(is_heavy, 0.0, shares), count - len(heavy), offset)
    weights = np.concatenate([shares[heavy], np.full(len(light), threshold)])
    return np.concatenate([heavy, light]), weights
