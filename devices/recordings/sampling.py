"""Thins a recording, so that trying a reading of it takes no longer however long it is."""

from dataclasses import replace

import numpy as np

from devices.recordings.channels import Channel, Recording
from scenes.arrays import Integers

_END_ROWS, _SPREAD_ROWS = 60, 600


def sample_of(recording: Recording) -> Recording:
    """Of a bounded size: each channel's first and last rows, and rows from all over it."""
    channels = {topic: _thinned(channel) for topic, channel in recording.channels.items()}
    return replace(recording, channels=channels)


def _thinned(channel: Channel) -> Channel:
    count = len(channel.values)
    if count <= 2 * _END_ROWS + _SPREAD_ROWS:
        return channel
    rows = _spread(count)
    # A slow sensor fills few rows of a table that it shares with a fast one.
    is_sparse = np.isfinite(channel.values[rows]).mean(axis=0) < 0.5
    known = np.isfinite(channel.values[:, is_sparse])
    for column in {column.tobytes(): column for column in known.T}.values():
        own = np.flatnonzero(column)
        rows = np.union1d(rows, own[_spread(len(own))])
    ordinals = np.arange(count) if channel.ordinals is None else channel.ordinals
    per_row = {name: getattr(channel, name) for name in ("times", "received", "frames", "as_sent")}
    kept = {name: values[rows] for name, values in per_row.items() if values is not None}
    return replace(channel, values=channel.values[rows], ordinals=ordinals[rows], **kept)


def _spread(count: int) -> Integers:
    spread = np.linspace(0, count - 1, min(count, _SPREAD_ROWS)).astype(np.int64)
    first = np.arange(min(count, _END_ROWS))
    return np.unique(np.r_[first, spread, count - 1 - first])
