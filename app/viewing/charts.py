"""Plots as data. The window, SVG files and CSV files all show these."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scenes.arrays import Floats


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    colour: int
    x: Floats
    y: Floats
    margin: Floats | None = None
    """Half of the 95 % interval."""
    style: str = "line"
    """Or steps, marked (a line with points), or points."""


@dataclass(frozen=True, eq=False)
class Scale:
    title: str
    is_logarithmic: bool = False
    names: tuple[str, ...] = ()
    """Of the places 0, 1, ..., if the values are no numbers or form a grid."""
    limits: tuple[float, float] | None = None
    wording: Callable[[float], str] | None = None
    """Of its ticks."""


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
    about: Mapping[str, Any] = field(default_factory=dict)
