"""Bounds the work of one expansion, so that a small file cannot take minutes or gigabytes."""

import time
from collections.abc import Iterator

CHARACTERS_PER_STEP = 10
_MOST_STEPS = 1_500_000  # four times what the PR2's description takes
_MOST_SECONDS = 10.0  # of this thread's own time, for steps that cost far more than they count
_STEPS_PER_LOOK = 1000  # at the clock
_LARGEST_VALUE = 200_000  # items and characters
_LONGEST_INTEGER = 1024  # bits


class ExcessError(Exception):
    """Its text completes "its macros ..."."""


class Budget:
    """A step is about a microsecond's work."""

    def __init__(self) -> None:
        self.spent, self._next_look = 0.0, 0.0
        self._deadline = time.thread_time() + _MOST_SECONDS

    def spend(self, steps: float) -> None:
        self.spent += steps
        if self.spent < self._next_look:
            return
        self._next_look = self.spent + _STEPS_PER_LOOK
        if self.spent > _MOST_STEPS or time.thread_time() > self._deadline:
            raise ExcessError("expand to far more than any robot needs")

    def weigh(self, value: object) -> int:
        """Pays for going through it, and returns its size. A shared part counts each time."""
        size, waiting = 0, [value]
        while waiting:
            item, parts = waiting.pop(), 0
            if isinstance(item, str | bytes):
                size += len(item)
                self.spend(len(item) / CHARACTERS_PER_STEP)
            elif isinstance(item, int):
                require_short(item.bit_length())
            else:
                before = len(waiting)
                waiting.extend(_parts_of(item))
                parts = len(waiting) - before
                self.spend(parts)
            size += parts
            require_small(size)
        return size


def require_small(size: float) -> None:
    if size > _LARGEST_VALUE:
        raise ExcessError(f"make a text or a list of over {_LARGEST_VALUE:,} parts")


def require_short(bits: float) -> None:
    if bits > _LONGEST_INTEGER:
        raise ExcessError("make a number of over 300 digits")


def _parts_of(item: object) -> Iterator[object]:
    if isinstance(item, dict):
        yield from dict.keys(item)
        yield from dict.values(item)
    elif isinstance(item, list):
        yield from list.__iter__(item)  # xacro's own lists would copy each part
    elif isinstance(item, tuple | set | frozenset | range):
        yield from item
    elif isinstance(item, slice):
        yield from (item.start, item.stop, item.step)
