"""Draws for the commands, without a window. Qt must have been started."""

from collections.abc import Iterator
from pathlib import Path

from app.viewing.charts import Chart
from app.viewing.shots import Shot
from scenes.arrays import Floats
from widgets.export.charts import svg_of
from widgets.export.films import write_film, write_picture
from widgets.export.frames import Frames, Look
from widgets.theme import THEMES
from widgets.view import RASTERISER

_THEMES = {theme.name.lower(): theme for theme in THEMES}


class OffscreenArtist:
    rehearsal = RASTERISER

    def svg_of(self, chart: Chart, theme: str, size: tuple[int, int]) -> bytes:
        return svg_of(chart, _THEMES[theme], size)

    def write_picture(self, shot: Shot, theme: str, t: float, path: Path) -> None:
        write_picture(_frames_of(shot, theme), t, path)

    def write_film(
        self, shot: Shot, theme: str, times: Floats, rate: int, path: Path
    ) -> Iterator[float]:
        return write_film(_frames_of(shot, theme), times, rate, path)


def _frames_of(shot: Shot, theme: str) -> Frames:
    return Frames(
        shot.replay,
        shot.tracks,
        Look(shot.size, _THEMES[theme], is_split=shot.is_split),
        shot.curves,
    )
