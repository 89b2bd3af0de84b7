"""The central widget: the canvas, with its legend, camera buttons and notices on top."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QPainter
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from app.running.sandbox import Sandbox
from app.running.tracks import Track
from app.viewing.belief_instant import belief_at
from app.viewing.replay import Replay
from app.workspace.lineup import Lineup
from app.workspace.playback import Playback
from app.workspace.update_steps import UpdateSteps
from scenes.arrays import Floats
from widgets.controls import action_button, label
from widgets.gallery import Gallery
from widgets.kinds.registry import KINDS
from widgets.theme import DARK, Theme
from widgets.view.camera_picture import CameraInset
from widgets.view.canvas import Canvas
from widgets.view.compass import Compass
from widgets.view.legend import Legend, draw_pane_titles, entries_at
from widgets.view.notices import Cards
from widgets.view.overlay import Overlay
from widgets.view.painter import Painter, Shown, coloured, pictures_of

_PICTURE = "the camera's picture"
_STILL = 3e-4  # metres in a frame; less is the sensors' noise
_LEASH = 0.32  # of the view's side: how far from the middle what is steered may go
_FASTEST_SLIDE = 0.2  # of the way to it, in a frame


class SceneView(QWidget):
    def __init__(
        self,
        lineup: Lineup,
        playback: Playback,
        steps: UpdateSteps,
        cards: Cards,
        inset: CameraInset,
    ) -> None:
        super().__init__()
        self._lineup, self._playback, self._steps = lineup, playback, steps
        self._replay: Replay | None = None
        self._theme = DARK
        self.painter: Painter | None = None
        self._drawn: object = None
        self._unnamed: tuple[Painter, float, Shown] | None = None  # by the legend
        self._framed: object = None
        self._is_presenting = False
        self._steered: Floats = np.zeros(3)
        self._buttons: list[QWidget] = []
        self.canvas = Canvas(self._on_resize)
        self.legend, self._compass = Legend(), Compass()
        self._titles: list[tuple[str, str]] = []
        self._overlay = Overlay(self._paint_titles, self.canvas.widget)
        self.step_caption = label(wraps=True)
        self.step_caption.setObjectName("card")
        self.step_caption.setMargin(8)
        self.step_caption.hide()
        self.cards, self.inset = cards, inset
        self.gallery = Gallery(is_strip=True)
        self.gallery.hide()
        self.top_view = QAction("&Top view", self, checkable=True)
        self.follow = QAction("&Follow the action", self, checkable=True)
        self.side_by_side = QAction("Estimators &side by side", self, checkable=True)
        self.reset = QAction("&Reset view", self)
        names = dict.fromkeys(name for kind in KINDS.values() for name in kind.painter.layers)
        names[_PICTURE] = None
        self.layers = {
            name: QAction(f"Show {name}", self, checkable=True, checked=True) for name in names
        }
        self.layers["truth"].setShortcut("H")
        for action in (self.top_view, self.follow, self.reset):
            action.triggered.connect(self.reframe)
        self._lay_out()

    def _lay_out(self) -> None:
        self.setMinimumSize(360, 220)
        top = QHBoxLayout()
        top.addWidget(self.legend, alignment=Qt.AlignmentFlag.AlignTop)
        top.addStretch()
        for action, text in (
            (self.side_by_side, "Split"),
            (self.top_view, "Top"),
            (self.follow, "Follow"),
            (self.reset, "Reset"),
        ):
            action.setIconText(text)
            self._buttons.append(action_button(action))
            top.addWidget(self._buttons[-1], alignment=Qt.AlignmentFlag.AlignTop)
        overlay = QVBoxLayout(self.canvas.widget)
        overlay.addLayout(top)
        overlay.addStretch()
        overlay.addWidget(self.cards.busy, alignment=Qt.AlignmentFlag.AlignCenter)
        overlay.addStretch()
        foot = QHBoxLayout()
        foot.addWidget(self._compass, alignment=Qt.AlignmentFlag.AlignBottom)
        foot.addStretch()
        foot.addWidget(self.inset)
        overlay.addLayout(foot)
        for banner in (self.step_caption, *self.cards.banners):
            overlay.addWidget(banner)
        layout = self.rows = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.canvas.widget, 1)
        layout.addWidget(self.gallery)

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        self.canvas.set_background(theme.sky)
        self._unnamed = None
        self.inset.theme = theme
        if replay is None or (replay is self._replay and theme is self._theme):
            self._drawn = None
            return
        # More samples of the same scene leave the camera where the user put it.
        is_new = self._replay is None or replay.input.scene is not self._replay.input.scene
        self._replay, self._theme = replay, theme
        self.painter = painter = KINDS[replay.input.scene.kind].painter(replay, theme)
        self.follow.setEnabled(painter.close_up is not None)
        for name, action in self.layers.items():
            action.setVisible(name in (*painter.layers, _PICTURE))
        if is_new:
            self.follow.setChecked(painter.prefers_following)
            self.reframe()

    @property
    def hidden(self) -> frozenset[str]:
        return frozenset(name for name, action in self.layers.items() if not action.isChecked())

    def present(self, is_on: bool) -> None:
        self._is_presenting = self.cards.warning.is_muted = is_on
        for control in self._buttons:
            control.setVisible(not is_on)

    def reframe(self) -> None:
        if self.painter:
            bounds = self.painter.framed(self.follow.isChecked())
            self.canvas.frame(bounds, None if self.top_view.isChecked() else self.painter.direction)
            self._framed, self._drawn = self.canvas.viewpoint.span, None

    @property
    def _is_steered(self) -> bool:
        return bool(self._replay and isinstance(self._replay.input.feed, Sandbox))

    def _keep_in_view(self, point: Floats) -> None:
        """The view slides along when the user steers something towards its edge."""
        seen, (width, height) = self.canvas.viewpoint, self.canvas.size
        point = np.r_[point, 0][:3]
        is_moving, self._steered = not np.allclose(point, self._steered, atol=_STILL), point
        beyond = (
            abs(seen.project(point, (width, height))[:2] / [width, height] - 0.5).max() - _LEASH
        )
        if is_moving and beyond > 0:
            self.canvas.look_at(seen.centre + min(beyond, _FASTEST_SLIDE) * (point - seen.centre))

    def _on_resize(self) -> None:
        self._overlay.setGeometry(self.canvas.widget.rect())
        if self._framed == self.canvas.viewpoint.span:  # the user has not zoomed
            self.reframe()

    @property
    def _zoom(self) -> float:
        return max(self.height() / 620, 1.3) if self._is_presenting else 1.0

    def refresh(self) -> None:
        self.inset.refresh(_PICTURE not in self.hidden, self.canvas.widget.size())
        self.step_caption.setText(caption := self._steps.caption)
        self.step_caption.setVisible(bool(caption))
        if not (painter := self.painter):
            return
        t, tracks, canvas = self._playback.cursor, self._lineup.visible_tracks, self.canvas
        panes = max(len(tracks), 1) if self.side_by_side.isChecked() and not caption else 1
        if panes != canvas.panes:
            canvas.panes = panes
            self._on_resize()
        updates = [(track.run, track.run.index_at(t)) for track in tracks]
        seen = canvas.viewpoint.elevation, canvas.viewpoint.azimuth, canvas.pixel, self._zoom, panes
        state = painter, painter.state(t), updates, self.hidden, seen, caption
        if state != self._drawn:
            self._drawn = state
            self._move_camera(painter, t)
            self._draw(painter, t, tracks)

    def _move_camera(self, painter: Painter, t: float) -> None:
        if self.follow.isChecked() and (focus := painter.focus(t)) is not None:
            self.canvas.look_at(focus)
        elif self._is_steered and (focus := painter.focus(t)) is not None:
            self._keep_in_view(focus)

    def _draw(self, painter: Painter, t: float, tracks: list[Track]) -> None:
        theme, canvas, hidden, step = self._theme, self.canvas, self.hidden, self._steps.shown()
        beliefs: Shown = [step] if step else [(track, belief_at(track.run, t)) for track in tracks]
        painter.axes, is_split = canvas.viewpoint.axes, canvas.panes > 1
        canvas.show(
            *pictures_of(
                painter, t, beliefs, theme, canvas.pixel * self._zoom**0.5, hidden, is_split
            )
        )
        self._overlay.setVisible(is_split)
        self._compass.point(painter.axes, canvas.pixel, theme)
        self._unnamed = painter, t, beliefs

    def refresh_legend(self) -> None:
        """For what was drawn last."""
        if self._unnamed is None:
            return
        (painter, t, beliefs), self._unnamed, theme = self._unnamed, None, self._theme
        entries = entries_at(t, beliefs, theme, self._is_presenting)
        self._titles = [(entry.name, entry.colour) for entry in entries if self.canvas.panes > 1]
        self._overlay.update()
        entries += painter.legend(t, coloured(beliefs, theme), self.hidden)
        self.legend.set_entries(entries, theme, self._zoom)

    def _paint_titles(self, painter: QPainter) -> None:
        draw_pane_titles(
            painter, self._titles, (self._overlay.width(), self._overlay.height()), self._zoom
        )
