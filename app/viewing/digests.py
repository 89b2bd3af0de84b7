"""Keeps the least and the greatest sample in each bin of time, as a plot's samples arrive.

A redraw then reads only what is new, and draws as much for an hour as for a minute.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace

import numpy as np

from app.viewing.charts import Series
from app.viewing.spans import SETTLING, Span, rows_round
from scenes.arrays import Floats, Integers
from scenes.samples import Stream

Lines = Mapping[Hashable, Series]
"""Each by what tells it from the others."""

MOST_PLAIN_POINTS = 1500
"""A line of no more keeps them all."""
_OVERLAP = 0.5  # seconds that are read again, as a line's breaks depend on what came before


class _Digest(ABC):
    def __init__(self, bins: int) -> None:
        """A span is cut into about so many `bins`."""
        self._bins, self._width = bins, math.inf
        self._start, self._settled = math.inf, -math.inf

    def _advance(self, span: Span, known_until: float) -> float:
        """Returns the time from which samples must be read. What is kept of earlier ones holds."""
        start, end = span
        wanted = max(end - start, 1e-6) / self._bins
        if wanted < self._width / 2 or not self._start <= start <= self._settled:
            self._forget()
            self._width, self._settled = 0.0, -math.inf
        # Powers of two, so that wider bins are made of whole narrower ones.
        self._width = max(self._width, 2.0 ** round(math.log2(wanted)))
        since, self._start = min(self._settled, end), start
        self._settled = min(known_until - SETTLING, end)
        return since

    def _bin_starts(self, times: Floats) -> Integers:
        return np.flatnonzero(np.diff(np.floor(times / self._width), prepend=-np.inf))

    @abstractmethod
    def _forget(self) -> None: ...


class LineDigest(_Digest):
    """Its points are real samples, at their own times."""

    def _forget(self) -> None:
        self._lines: dict[Hashable, Series] = {}

    def lines(self, read: Callable[[Span], Lines], span: Span, known_until: float) -> Lines:
        since = self._advance(span, known_until)
        for key, news in read((max(since - _OVERLAP, span[0]), span[1])).items():
            line = _continued(self._lines[key], news, since) if key in self._lines else news
            line = line.part(rows_round(line.x, span))
            if len(line.x) > (0 if line.is_digested else MOST_PLAIN_POINTS):
                line = replace(line.part(self._peak_rows(line)), is_digested=True)
            self._lines[key] = line
        return self._lines

    def _peak_rows(self, line: Series) -> Integers:
        """Each bin's least and greatest value, and its first NaN, at which the line breaks."""
        starts, rows = self._bin_starts(line.x), np.arange(len(line.x))
        counts = np.diff(starts, append=len(rows))
        is_kept = np.zeros(len(rows) + 1, bool)  # the last place stands for none
        is_kept[[0, -2]] = True
        peaks = (own.reduceat(line.y, starts).repeat(counts) for own in (np.fmin, np.fmax))
        for is_wanted in (*(line.y == peak for peak in peaks), np.isnan(line.y)):
            is_kept[np.minimum.reduceat(np.where(is_wanted, rows, len(rows)), starts)] = True
        return np.flatnonzero(is_kept[:-1])


class CellDigest(_Digest):
    """For a stream of many cells: the most that each has read in each bin."""

    def _forget(self) -> None:
        self._parts: list[Stream] = []

    def peaks(self, stream: Stream, span: Span) -> Stream:
        since = self._advance(span, float(stream.times[-1]))
        kept = [part[: int(part.times.searchsorted(since))] for part in self._parts]
        rows = rows_round(stream.times, (max(since, span[0]), span[1]))
        first = max(rows.start, int(stream.times.searchsorted(since)))
        whole = Stream.joined([*kept, stream[first : rows.stop]])
        whole = whole[rows_round(whole.times, span)]
        # The last sample stays on its own, as it says where the stream ends.
        starts = np.union1d(self._bin_starts(whole.times), [len(whole) - 1])
        self._parts = [
            Stream(whole.times[starts], np.fmax.reduceat(whole.values, starts), stream.names)
        ]
        return self._parts[0]


def _continued(old: Series, new: Series, since: float) -> Series:
    head = old.part(slice(old.x.searchsorted(since)))
    tail = new.part(slice(new.x.searchsorted(since), None))
    margins = [part.margin for part in (head, tail) if part.margin is not None]
    return replace(
        tail,
        x=np.concatenate([head.x, tail.x]),
        y=np.concatenate([head.y, tail.y]),
        margin=np.concatenate(margins) if margins else None,
        is_digested=old.is_digested,
    )
