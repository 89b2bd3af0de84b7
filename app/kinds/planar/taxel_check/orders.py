"""The ways in which taxels are usually misnumbered."""

from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np

from scenes.arrays import Integers
from scenes.planar.scene import Hand

_MOST_STRIPS = 12  # beyond which pairs of them are not tried
_MOST_SHIFT = 3


def usual_orders(hand: Hand) -> Iterator[tuple[str, Integers]]:
    """Each with its description. Entry i is the column that holds the scene's taxel i."""
    count = len(hand.taxels)
    same, strips = np.arange(count), _strips_of(hand)
    yield "they run in the opposite order", same[::-1]
    for shift in sorted(
        {*range(1, _MOST_SHIFT + 1), *range(count - _MOST_SHIFT, count), count // 2}
    ):
        places = shift if shift <= count // 2 else shift - count
        yield f"their numbers are shifted by {places}", np.roll(same, -shift)
    yield "each strip runs in the opposite order", np.concatenate([s[::-1] for s in strips])
    yield "the strips come in the opposite order", np.concatenate(strips[::-1])
    for strip in strips:
        order = same.copy()
        order[strip] = strip[::-1]
        yield f"taxels {_span(strip)} run in the opposite order", order
    for a, b in combinations(strips if len(strips) <= _MOST_STRIPS else [], 2):
        if len(a) == len(b):
            order = same.copy()
            order[a], order[b] = b, a
            yield f"taxels {_span(a)} are swapped with {_span(b)}", order


def _strips_of(hand: Hand) -> list[Integers]:
    """Runs of numbers that lie on one link."""
    ends = [0, *(np.flatnonzero(np.diff(hand.taxel_links)) + 1), len(hand.taxels)]
    return [np.arange(start, end) for start, end in pairwise(ends)]


def _span(strip: Integers) -> str:
    return f"{strip[0]} to {strip[-1]}"
