"""Composes an exported frame: the view with its legend, and the plots below."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from app.running.tracks import Track
from app.saving.provenance import provenance_of
from app.viewing.belief_instant import belief_at
from app.viewing.curves import Curve, time_chart
from app.viewing.replay import Replay
from widgets.chart_view import ChartView, draw_cursor
from widgets.export.raster import rasterise
from widgets.kinds.registry import KINDS
from widgets.theme import Theme
from widgets.view.legend import draw_legend, entries_at
from widgets.view.viewpoint import Viewpoint

_PLAIN_SIZE = 1100, 620  # pixels, at which text has its size on screen
_PLOT_SHARE, _TITLE = 0.27, 24


@dataclass(frozen=True)
class Look:
    size: tuple[int, int]
    theme: Theme
    viewpoint: Viewpoint | None = None
    """None frames the whole scene."""
    hidden: frozenset[str] = frozenset()
    follows: bool = False
    has_legend: bool = True


class Frames:
    """Make it on the GUI thread. Any one thread may then draw."""

    def __init__(
        self, replay: Replay, tracks: list[Track], look: Look, curves: Sequence[Curve] = ()
    ) -> None:
        self._replay, self._tracks, self.look = replay, list(map(replace, tracks)), look
        self.start, self.end = replay.input.trial.start, replay.input.end
        self.about = provenance_of(replay.input.source, [track.run for track in tracks])
        self._painter = painter = KINDS[replay.input.scene.kind].painter(replay, look.theme)
        width, height = look.size
        self._zoom = zoom = max(min(np.divide(look.size, _PLAIN_SIZE)), 0.6)
        self._view_size = width, round(height * (1 - _PLOT_SHARE * bool(curves)))
        self._viewpoint = look.viewpoint or Viewpoint.framing(
            painter.bounds, painter.direction, self._view_size
        )
        painter.towards_eye = self._viewpoint.towards_eye
        self._plots, view = [], ChartView(is_bare=True)
        for curve in curves:
            room = width / zoom / len(curves), (height - self._view_size[1]) / zoom - _TITLE
            view.draw(time_chart(curve, replay, tracks), look.theme)
            image = view.as_image(QSize(*map(int, room)), zoom)
            self._plots.append((curve.title, image, view.area))

    def draw(self, t: float) -> QImage:
        look, theme, painter, viewpoint = self.look, self.look.theme, self._painter, self._viewpoint
        if look.follows and (focus := painter.focus(t)) is not None:
            viewpoint = replace(viewpoint, centre=np.r_[focus, 0][:3])
        beliefs = [(track, belief_at(track.run, t)) for track in self._tracks]
        drawn = [(belief, theme.colour(track.colour)) for track, belief in beliefs if belief]
        picture = painter.paint(
            t, drawn, viewpoint.pixel(self._view_size) * self._zoom, look.hidden
        )
        image = QImage(*look.size, QImage.Format.Format_RGB32)
        image.fill(QColor(theme.panel))
        with QPainter(image) as pen:
            pen.drawImage(0, 0, rasterise(picture, viewpoint, self._view_size, theme.sky))
            pen.scale(self._zoom, self._zoom)
            self._draw_plots(pen, t)
            if look.has_legend:
                corner = QRectF(0, 10, look.size[0] / self._zoom - 12, 30)
                clock = self._replay.clock(t, [track.run for track in self._tracks])
                pen.setPen(QColor(theme.text))
                pen.drawText(corner, Qt.AlignmentFlag.AlignRight, clock)
                pen.translate(10, 10)
                entries = entries_at(t, beliefs, theme) + painter.legend(t, look.hidden)
                draw_legend(pen, entries, theme)
        return image

    def _draw_plots(self, pen: QPainter, t: float) -> None:
        share = min((t - self.start) / max(self.end - self.start, 1e-9), 1)
        for index, (title, image, area) in enumerate(self._plots):
            left = index * self.look.size[0] / len(self._plots)
            corner = QPointF(left, self._view_size[1]) / self._zoom + QPointF(0, _TITLE)
            pen.drawImage(corner, image)
            draw_cursor(pen, area.translated(corner), share, self.look.theme)
            pen.drawText(corner + QPointF(area.left(), -4), title)
