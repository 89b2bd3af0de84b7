"""Decides when a live run updates, and with which samples."""

from collections.abc import Iterable
from itertools import islice

import numpy as np

from scenes.messages import Message
from scenes.samples import Samples, Trial

LIVE_LOAD = 0.7  # the most of the time that all estimators together may take
_EAGER_RATE = 1000.0  # hertz
_LATE = 1.0  # seconds behind the newest sample
_FRAME = 0.03  # seconds; nobody sees beliefs that follow each other faster
_COST_GAIN = 0.05  # so the cost is a mean over about twenty updates
_BACKLOG = 3  # beats; more than that is split, as one long step would be inaccurate
_BATCHES_AT_ONCE = 20  # after which the newest samples are looked at again
_CATCH_UP_STRIDE, _SLOWEST_CATCH_UP = 3, 10.0  # times longer steps, but no fewer hertz than this
_NOTICEABLY_SLOWER = 0.8  # of the rate that it would like


class Pacer:
    """Updates as soon as anything is new, with all of that."""

    sketch_interval = 0.0
    """Seconds within which a live belief shares the drawing of the one before."""

    def __init__(self) -> None:
        self.fed_until = -np.inf
        self.load = LIVE_LOAD
        """The share of the time that this run may take."""
        self.is_eager = False
        """It updates as samples arrive, as far as its share allows."""

    def is_due(self, trial: Trial) -> bool:
        return bool(trial.streams) and trial.end > self.fed_until

    def news(self, trial: Trial) -> Iterable[Samples]:
        arrived = trial.later_than(self.fed_until)
        return [Samples(trial.end, arrived)] if arrived else ()

    def note_update(self, t: float, seconds: float) -> None:
        """It took so many `seconds`, and had the samples up to `t`."""
        self.fed_until = t

    def lag(self, trial: Trial) -> float:
        """Seconds behind the newest sample, if that is noticeable."""
        return 0.0

    def complaint(self, trial: Trial) -> Message | None:
        """The rest of a sentence that starts with the estimator's name."""
        return None


class BeatPacer(Pacer):
    """Updates on a fixed beat, so that one late update does not delay all later ones.

    An estimator that cannot keep up is updated less often, with larger batches.
    """

    sketch_interval = _FRAME

    def __init__(self, rate: float) -> None:
        super().__init__()
        self._wanted_rate, self._beat, self._cost = rate, -np.inf, 0.0

    @property
    def _rate(self) -> float:
        return min(
            _EAGER_RATE if self.is_eager else self._wanted_rate, self.load / max(self._cost, 1e-9)
        )

    def is_due(self, trial: Trial) -> bool:
        return super().is_due(trial) and trial.end >= self._beat + 1 / self._rate

    def news(self, trial: Trial) -> Iterable[Samples]:
        rate = min(self._rate, self._wanted_rate)
        if trial.end - self.fed_until <= _BACKLOG / rate:
            return super().news(trial)
        if self.lag(trial):
            rate = min(rate, max(rate / _CATCH_UP_STRIDE, _SLOWEST_CATCH_UP))
        return islice(trial.batches(rate, self.fed_until), _BATCHES_AT_ONCE)

    def note_update(self, t: float, seconds: float) -> None:
        super().note_update(t, seconds)
        period = 1 / self._rate
        self._beat = min(max(self._beat + period, t - period / 2), t)
        self._cost += _COST_GAIN * (seconds - self._cost)

    def lag(self, trial: Trial) -> float:
        lag = trial.end - max(self.fed_until, trial.start)
        return lag if lag > _LATE else 0.0

    def complaint(self, trial: Trial) -> Message | None:
        if lag := self.lag(trial):
            return Message("lagging", f"is {lag:.0f} s behind, and takes longer steps meanwhile")
        if self._rate >= _NOTICEABLY_SLOWER * self._wanted_rate:
            return None
        in_last_second = [len(s) - 1 - s.index_at(trial.end - 1) for s in trial.streams.values()]
        useful_rate = min(self._wanted_rate, max(in_last_second, default=0))
        if self._rate < _NOTICEABLY_SLOWER * useful_rate:
            rounded = float(f"{self._rate:.1g}")
            return Message(
                "slowed", f"falls behind, so it updates about {rounded:g} times a second"
            )
        return None
