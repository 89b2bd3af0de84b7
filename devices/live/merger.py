"""Brings streams that arrive at different delays into one order in time."""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from scenes.samples import Stream, age_stream


class Merger:
    """Waits only so long. A later sample is folded in with the earliest time left."""

    def __init__(self, wait: float, aged: Collection[str] = ()) -> None:
        """Beside each stream in `aged` goes one that says by how much it was put off."""
        self._wait, self._aged = wait, aged
        self._held: dict[str, list[Stream]] = defaultdict(list)
        self._released = -np.inf
        self.late = 0

    def add(self, name: str, stream: Stream) -> None:
        taken = stream.times
        if taken[0] <= self._released:
            self.late += int((taken <= self._released).sum())
            stream = Stream(
                stream.times.clip(np.nextafter(self._released, np.inf)), stream.values, stream.names
            )
        self._held[name].append(stream)
        if name in self._aged:
            ages = Stream(stream.times, (stream.times - taken)[:, None])
            self._held[age_stream(name)].append(ages)

    @property
    def next_due(self) -> float:
        """When the earliest sample that is held may be released."""
        firsts = (parts[0].times[0] for parts in self._held.values() if parts)
        return float(min(firsts, default=np.inf) + self._wait)

    def release(self, now: float) -> dict[str, Stream]:
        """Each is later than all that was released before."""
        due = {}
        for name, parts in self._held.items():
            if parts and parts[0].times[0] <= now - self._wait:
                stream = Stream.joined(parts)
                count = stream.index_at(now - self._wait) + 1
                due[name], parts[:] = (
                    stream[:count],
                    [stream[count:]] if count < len(stream) else [],
                )
        self._released = max([self._released, *(stream.times[-1] for stream in due.values())])
        return due
