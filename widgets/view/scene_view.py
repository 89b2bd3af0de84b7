"""The central widget: the canvas, with its legend, camera buttons and notices on top."""

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from app.running.sandbox import Sandbox
from app.viewing.belief_instant import belief_at
from app.viewing.replay import Replay
from app.workspace.lineup import Lineup
from app.workspace.playback import Playback
from scenes.arrays import Floats
from widgets.controls import action_button
from widgets.gallery import Gallery
from widgets.kinds.registry import KINDS
from widgets.theme import DARK, Theme
from widgets.view.camera_picture import CameraInset
from widgets.view.canvas import Canvas
from widgets.view.legend import Legend, entries_at
from widgets.view.notices import Cards
from widgets.view.painter import Painter

_PICTURE = "the camera's picture"
_STILL = 3e-4  # metres in a frame; less is the sensors' noise
_LEASH = 0.32  # of the view's side: how far from the middle what is steered may go
_FASTEST_SLIDE = 0.2  # of the way to it, in a frame


class SceneView(QWidget):
    def __init__(
        self, lineup: Lineup, playback: Playback, cards: Cards, inset: CameraInset
    ) -> None:
        super().__init__()
        self._lineup, self._playback = lineup, playback
        self._replay: Replay | None = None
        self._theme = DARK
        self.painter: Painter | None = None
        self._drawn: object = None
        self._framed: object = None
        self._is_presenting = False
        self._steered: Floats = np.zeros(3)
        self._buttons: list[QWidget] = []
        self.canvas = Canvas(self._on_resize)
        self.legend = Legend()
        self.cards, self.inset = cards, inset
        self.gallery = Gallery(is_strip=True)
        self.gallery.hide()
        self.top_view = QAction("&Top view", self, checkable=True)
        self.follow = QAction("&Follow the hand", self, checkable=True)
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
        overlay.addWidget(self.inset, alignment=Qt.AlignmentFlag.AlignRight)
        for banner in self.cards.banners:
            overlay.addWidget(banner)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self.canvas.widget, 1)
        layout.addWidget(self.gallery)

    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        self.canvas.set_background(theme.sky)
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
            self.reframe()

    @property
    def hidden(self) -> frozenset[str]:
        return frozenset(name for name, action in self.layers.items() if not action.isChecked())

    def present(self, is_on: bool) -> None:
        self._is_presenting = is_on
        for control in self._buttons:
            control.setVisible(not is_on)

    def reframe(self) -> None:
        if self.painter:
            bounds = self.painter.bounds
            if self.follow.isChecked() and self.painter.close_up is not None:
                bounds = self.painter.close_up
            self.canvas.frame(bounds, None if self.top_view.isChecked() else self.painter.direction)
            self._framed, self._drawn = self.canvas.camera.scale_factor, None

    @property
    def _is_steered(self) -> bool:
        return bool(self._replay and isinstance(self._replay.input.feed, Sandbox))

    def _keep_in_view(self, point: Floats) -> None:
        """The view slides after what the user steers to its edge."""
        seen, (width, height) = self.canvas.viewpoint, self.canvas.size
        point = np.r_[point, 0][:3]
        is_moving, self._steered = not np.allclose(point, self._steered, atol=_STILL), point
        beyond = (
            abs(seen.project(point, (width, height))[:2] / [width, height] - 0.5).max() - _LEASH
        )
        if is_moving and beyond > 0:
            self.canvas.look_at(seen.centre + min(beyond, _FASTEST_SLIDE) * (point - seen.centre))

    def _on_resize(self) -> None:
        if self._framed == self.canvas.camera.scale_factor:  # the user has not zoomed
            self.reframe()

    def refresh(self) -> None:
        self.cards.refresh()
        self.inset.refresh(_PICTURE not in self.hidden, self.canvas.widget.size())
        if not (painter := self.painter):
            return
        t, tracks, theme = self._playback.cursor, self._lineup.visible_tracks, self._theme
        hidden = self.hidden
        zoom = max(self.height() / 420, 1.5) if self._is_presenting else 1.0
        updates = [(track.run, track.run.index_at(t)) for track in tracks]
        painter.towards_eye = self.canvas.viewpoint.towards_eye
        state = (painter, painter.state(t), updates, hidden, self.canvas.pixel, zoom)
        if state == self._drawn:
            return
        self._drawn = state
        beliefs = [(track, belief_at(track.run, t)) for track in tracks]
        if self.follow.isChecked() and (focus := painter.focus(t)) is not None:
            self.canvas.look_at(focus)
        elif self._is_steered and (focus := painter.focus(t)) is not None:
            self._keep_in_view(focus)
        drawn = [(belief, theme.colour(track.colour)) for track, belief in beliefs if belief]
        self.canvas.show(painter.paint(t, drawn, self.canvas.pixel * zoom**0.5, hidden))
        entries = entries_at(t, beliefs, theme) + painter.legend(t, hidden)
        self.legend.set_entries(entries, theme, zoom)
