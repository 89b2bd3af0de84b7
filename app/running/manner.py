"""The two ways in which estimators work: tracking a moving state, or searching for a fixed one."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from app.running.notices import LatestNotices, Notices, TimedNotices
from app.running.pacing import BeatPacer, Pacer
from estimators.beliefs import Belief
from scenes.arrays import Floats
from scenes.samples import CONTACTS, Stream, Trial

LINE, STEPS = "line", "steps"
_SEARCH_SHOWN_FOR = 1.0  # seconds
_STAGES_SHARE = 0.8  # of that time; the result has the rest


class Manner(ABC):
    fresh_for: float
    """Seconds after which a live estimate is history, and is not published."""
    line_style: str
    """Of its curves."""

    @abstractmethod
    def pacer(self, rate: float) -> Pacer: ...

    @abstractmethod
    def notices(self) -> Notices: ...

    def end_of(self, trial: Trial) -> float:
        """Of playback, for the trial as it is sensed."""
        return trial.end

    def stages(self, belief: Belief, trial: Trial) -> list[tuple[float, Belief]]:
        """What to draw of one update, each with its time. The belief itself comes last."""
        return [(belief.t, belief)]

    def scores(self, belief: Belief, truth: Stream | None) -> Mapping[str, float]:
        """Errors that need the whole belief, which a history does not keep."""
        return {}


class Tracking(Manner):
    """Each update carries the last belief on."""

    fresh_for, line_style = 0.5, LINE

    def pacer(self, rate: float) -> Pacer:
        return BeatPacer(rate)

    def notices(self) -> Notices:
        return TimedNotices()


class Searching(Manner):
    """Each touch starts a new search, whose result holds until the next."""

    fresh_for, line_style = 10.5, STEPS

    def __init__(self, instants: Floats | None = None) -> None:
        """Without their `instants`, the touches are the trial's stream of contacts."""
        self._instants = instants

    def pacer(self, rate: float) -> Pacer:
        return Pacer()

    def notices(self) -> Notices:
        return LatestNotices()

    def end_of(self, trial: Trial) -> float:
        """It needs time to show the last search."""
        return float(max([trial.end, *(self._instants_in(trial)[-1:] + _SEARCH_SHOWN_FOR)]))

    def stages(self, belief: Belief, trial: Trial) -> list[tuple[float, Belief]]:
        """Spread over the time before the next search."""
        instants, coarser = self._instants_in(trial), list(belief.stages())
        until_next = instants[instants > belief.t][:1] - belief.t
        pace = float(_STAGES_SHARE * min([_SEARCH_SHOWN_FOR, *until_next])) / max(len(coarser), 1)
        return [(belief.t + index * pace, stage) for index, stage in enumerate([*coarser, belief])]

    def _instants_in(self, trial: Trial) -> Floats:
        if self._instants is not None:
            return self._instants
        return trial.streams[CONTACTS].times if CONTACTS in trial.streams else np.zeros(0)
