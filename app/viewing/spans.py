"""Spans of time, and the samples that lie in them."""

from dataclasses import replace

import numpy as np

from scenes.arrays import Floats
from scenes.samples import Stream, Trial

Span = tuple[float, float]

SETTLING = 2.0
"""Seconds behind the newest sample, within which a slower device may still add its own."""
_SPARE = 2  # rows to each side, so that a line reaches its plot's borders


def rows_round(times: Floats, span: Span) -> slice:
    """Those in the span, and some to spare at each side."""
    first, last = times.searchsorted(span[0]), times.searchsorted(span[1], side="right")
    return slice(max(int(first) - _SPARE, 0), min(int(last) + _SPARE, len(times)))


def trial_round(trial: Trial, span: Span) -> Trial:
    """It shares the trial's memory."""

    def part_of(stream: Stream) -> Stream:
        return stream[rows_round(stream.times, span)].with_period(stream.period)

    streams = {name: part_of(stream) for name, stream in trial.streams.items()}
    return replace(trial, streams=streams, truth=trial.truth and part_of(trial.truth))


def merged(spans: Floats, gap: float) -> Floats:
    """Spans (K, 2) in time order, joined across each break of at most `gap`."""
    if not len(spans):
        return spans
    starts, ends = spans[spans[:, 0].argsort()].T
    ends = np.maximum.accumulate(ends)
    is_break = starts[1:] > ends[:-1] + gap
    return np.column_stack([starts[np.append(True, is_break)], ends[np.append(is_break, True)]])
