"""Composes an exported frame: the view with its legend, and the plots below."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from app.running.tracks import Track
from app.saving.provenance import provenance_of
from app.viewing.belief_instant import belief_at
from app.viewing.curves import Curve
from app.viewing.replay import Replay
from app.viewing.time_charts import TimeCharts
from widgets.chart_view import ChartView, draw_cursor
from widgets.kinds.registry import KINDS
from widgets.theme import Theme
from widgets.view.compass import COMPASS_SIZE, draw_compass
from widgets.view.display import Display, panes_in
from widgets.view.legend import draw_legend, draw_pane_titles, entries_at
from widgets.view.painter import Shown, coloured, pictures_of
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
    follows: bool | None = None
    """None leaves it to the scene."""
    has_legend: bool = True
    is_split: bool = False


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
        self._pane = panes_in(self._view_size, len(tracks) if look.is_split else 1)[0]
        self._follows = painter.prefers_following if look.follows is None else look.follows
        self._viewpoint = look.viewpoint or Viewpoint.framing(
            painter.framed(self._follows), painter.direction, self._pane
        )
        painter.axes = self._viewpoint.axes
        self._plots, view = [], ChartView(is_bare=True)
        for curve in curves:
            room = width / zoom / len(curves), (height - self._view_size[1]) / zoom - _TITLE
            view.draw(TimeCharts(curve, replay).chart(tracks), look.theme)
            image = view.as_image(QSize(*map(int, room)), zoom)
            self._plots.append((curve.title, image, view.area))

    def draw(self, t: float) -> QImage:
        look, theme, painter, viewpoint = self.look, self.look.theme, self._painter, self._viewpoint
        if self._follows and (focus := painter.focus(t)) is not None:
            viewpoint = replace(viewpoint, centre=np.r_[focus, 0][:3])
        beliefs = [(track, belief_at(track.run, t)) for track in self._tracks]
        pixel = viewpoint.pixel(self._pane) * self._zoom
        pictures = pictures_of(painter, t, beliefs, theme, pixel, look.hidden, look.is_split)
        image = QImage(*look.size, QImage.Format.Format_RGB32)
        image.fill(QColor(theme.panel))
        with QPainter(image) as pen:
            Display(pictures, viewpoint, theme.sky).draw(pen, self._view_size)
            pen.scale(self._zoom, self._zoom)
            self._draw_plots(pen, t)
            if look.has_legend:
                self._annotate(pen, t, beliefs, pixel)
        return image

    def _annotate(self, pen: QPainter, t: float, beliefs: Shown, pixel: float) -> None:
        look, theme = self.look, self.look.theme
        width, height = (round(side / self._zoom) for side in self._view_size)
        clock = self._replay.clock(t, [track.run for track in self._tracks])
        pen.setPen(QColor(theme.text))
        pen.drawText(QRectF(0, 10, width - 12, 30), Qt.AlignmentFlag.AlignRight, clock)
        entries = entries_at(t, beliefs, theme, is_plain=True)
        pen.save()
        pen.translate(10, 10)
        draw_legend(
            pen, entries + self._painter.legend(t, coloured(beliefs, theme), look.hidden), theme
        )
        pen.translate(0, height - COMPASS_SIZE.height() - 14)
        draw_compass(pen, self._painter.axes, pixel, theme)
        pen.restore()
        if look.is_split:
            draw_pane_titles(
                pen, [(entry.name, entry.colour) for entry in entries], (width, height), 1.0
            )

    def _draw_plots(self, pen: QPainter, t: float) -> None:
        share = min((t - self.start) / max(self.end - self.start, 1e-9), 1)
        for index, (title, image, area) in enumerate(self._plots):
            left = index * self.look.size[0] / len(self._plots)
            corner = QPointF(left, self._view_size[1]) / self._zoom + QPointF(0, _TITLE)
            pen.drawImage(corner, image)
            draw_cursor(pen, area.translated(corner), share, self.look.theme)
            pen.drawText(corner + QPointF(area.left(), -4), title)
