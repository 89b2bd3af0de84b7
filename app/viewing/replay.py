"""What there is to see of a trial at one time, for any kind of scene."""

from abc import ABC, abstractmethod

import numpy as np

from app.running.input import Input
from app.running.run import Run
from app.sources import RigSource
from app.viewing.spans import SETTLING, merged
from devices.live.clock import now
from devices.recordings.health import longest_normal_gap
from scenes.arrays import Flags, Floats
from scenes.samples import Trial

_SPANS_RENEWED = 0.25  # seconds by which a live trial grows before its contacts are found again
_PRESENT = 0.5  # seconds before the newest sample that still count as live
_SHORTEST_CONTACT = 0.03  # seconds; also the shortest break in one


class Replay(ABC):
    """Each kind of scene adds what it shows. An instant depends on its time alone."""

    def __init__(self, input: Input) -> None:
        self.input = input
        self.origin = (
            input.trial.start if input.trial.streams or input.source.is_simulated else now()
        )
        """The time that plots count from. A live trial's own start moves on."""
        self._spans, self._spans_until = np.zeros((0, 2)), -np.inf
        self.occlusions = np.zeros((0, 2))
        """(K, 2) spans without an image."""
        self.has_camera = self.may_add_camera = False

    @property
    def _trial(self) -> Trial:
        return self.input.sensed

    @property
    def contact_spans(self) -> Floats:
        """(K, 2) start and end times."""
        trial = self._trial
        if abs(trial.end - self._spans_until) > _SPANS_RENEWED:
            known = self._spans[self._spans[:, 1] >= trial.start]
            self._spans = self._contact_spans(known, self._spans_until - SETTLING)
            self._spans_until = trial.end
        return self._spans

    @abstractmethod
    def _contact_spans(self, known: Floats, since: float) -> Floats:
        """All of them. Those that are `known` spare it the samples from before `since`."""

    @property
    def first_contact(self) -> float:
        """Without any, the start."""
        return float(self.contact_spans[0, 0]) if len(self.contact_spans) else self._trial.start

    def contact_from(self, t: float, direction: int) -> float | None:
        """When the next (+1) or the previous (-1) contact begins."""
        starts = self.contact_spans[::direction, 0]
        beyond = starts[direction * (starts - t) > 1e-6]
        return float(beyond[0]) if len(beyond) else None

    def clock(self, t: float, runs: list[Run]) -> str:
        start, end = self._trial.start, self.input.end
        if isinstance(self.input.source, RigSource):
            return "live" if end - t < _PRESENT else f"{end - t:.2f} s ago"
        return f"{t - start:.2f} / {end - start:.2f} s"

    @property
    def longest_clock(self) -> str:
        return "0000.00 / 0000.00 s" if self.input.feed else self.clock(self.input.end, [])

    @property
    def length(self) -> str:
        return f"{self._trial.end - self._trial.start:.1f} s"

    @property
    def sandbox_hint(self) -> str:
        return "A sandbox: you drive the simulation."

    def tick_label(self, seconds: float) -> str:
        return f"{seconds:g} s"

    def _held(self, name: str, t: float) -> Floats | None:
        stream = self._trial.streams.get(name)
        return None if stream is None else stream.latest(t)

    def _fresh(self, name: str, t: float) -> Floats | None:
        """None before a stream's first sample, and during a dropout."""
        stream = self._trial.streams.get(name)
        if stream is None or (index := stream.index_at(t)) < 0:
            return None
        return stream.values[index] if t - stream.times[index] <= self._lifetime(name) else None

    def _lifetime(self, name: str) -> float:
        return longest_normal_gap(self._trial.streams[name])

    def truth_at(self, t: float) -> Floats | None:
        truth = self._trial.truth
        return truth.values[max(truth.index_at(t), 0)] if truth else None


def spans_of(times: Floats, is_on: Flags | np.bool_) -> list[tuple[float, float]]:
    """From the first to the last sample of each run, so that a lone glitch has no length."""
    changes = np.flatnonzero(np.diff(np.r_[False, is_on, False])).reshape(-1, 2)
    return list(zip(times[changes[:, 0]].tolist(), times[changes[:, 1] - 1].tolist(), strict=True))


def lasting(known: Floats, found: list[tuple[float, float]]) -> Floats:
    """(K, 2) all those spans, joined across short breaks, and without the brief ones."""
    spans = merged(np.concatenate([known, np.reshape(found, (-1, 2))]), _SHORTEST_CONTACT)
    return np.asarray(spans[spans[:, 1] - spans[:, 0] >= _SHORTEST_CONTACT])
