"""What the commands that draw need of the widgets. main.py hands them one."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from app.opening.compilers import Rehearsal
from app.viewing.charts import Chart
from app.viewing.shots import Shot
from scenes.arrays import Floats


class Artist(Protocol):
    """`theme` is dark or light."""

    rehearsal: Rehearsal
    """Of the kernels that it draws with."""

    def svg_of(self, chart: Chart, theme: str, size: tuple[int, int]) -> bytes: ...

    def write_picture(self, shot: Shot, theme: str, t: float, path: Path) -> None: ...

    def write_film(
        self, shot: Shot, theme: str, times: Floats, rate: int, path: Path
    ) -> Iterator[float]:
        """Yields the share that is done."""
