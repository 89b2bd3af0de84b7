"""Plots as data. The window, SVG files and CSV files all show these."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from scenes.arrays import Flags, Floats, Integers

TIE = "\N{ALMOST EQUAL TO} "
"""Marks a result that lies within noise of the best."""


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    colour: int | str
    """A place in the palette, or a role such as truth."""
    x: Floats
    y: Floats
    margin: Floats | None = None
    """Half of the 95 % interval."""
    style: str = "line"
    """Or steps, marked (a line with points), or points."""
    is_tied: Flags | None = None
    """Which points lie within noise of the best."""
    is_digested: bool = False
    """Whether its points are only the peaks of many more."""

    def part(self, rows: slice | Flags | Integers) -> "Series":
        """Of one that has no ties."""
        margin = None if self.margin is None else self.margin[rows]
        return replace(self, x=self.x[rows], y=self.y[rows], margin=margin)


@dataclass(frozen=True, eq=False)
class Scale:
    title: str
    is_logarithmic: bool = False
    names: tuple[str, ...] = ()
    """Of the places 0, 1, ..., if the values are no numbers or form a grid."""
    limits: tuple[float, float] | None = None
    wording: Callable[[float], str] | None = None
    """Of its ticks."""
    holds_zero: bool = True
    """As a scale of errors does, which are never below it."""


@dataclass(frozen=True, eq=False)
class Strip:
    """Many readings over the whole of x."""

    levels: Floats
    """(columns, readings) from 0 to 1."""
    names: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Chart:
    x: Scale
    y: Scale
    series: list[Series] = field(default_factory=list)
    shaded: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """(K, 2) spans of x."""
    cells: Floats | None = None
    """A heat map's values, by place on x and then on y."""
    cell_title: str = ""
    tied_cells: Flags | None = None
    strip: Strip | None = None
    about: Mapping[str, Any] = field(default_factory=dict)
