"""Spreads a long search over several updates. It counts and reads no clock, so that runs repeat."""

from collections.abc import Generator
from typing import TypeVar

_Result = TypeVar("_Result")

Work = Generator[int, None, _Result]
"""Pauses after each step, and tells what that has cost, in distances to an obstacle."""


def finished(work: Work[_Result]) -> _Result:
    while True:
        try:
            next(work)
        except StopIteration as end:
            result: _Result = end.value
            return result


def advance(work: Work[None], budget: float) -> bool:
    """Goes on until the budget is spent. Returns whether the work is done."""
    for cost in work:
        budget -= cost
        if budget <= 0:
            return False
    return True
