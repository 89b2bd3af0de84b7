"""The central widget: the canvas, with its legend, camera buttons and notices on top."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from app.instants import BeliefInstant, PlanarReplay, belief_at
from app.metrics import MEASURES, errors_at
from app.session import Session, Track
from widgets.controls import action_button
from widgets.theme import Theme
from widgets.view.canvas import Canvas
from widgets.view.legend import Entry, Legend
from widgets.view.notices import BusyCard, RefusalCard
from widgets.view.planar import PlanarPainter

LAYERS = ("truth", "camera", "particles", "trails", "forces")


class SceneView(QWidget):
    def __init__(self, session: Session, choose_scene: Callable[[], None]) -> None:
        super().__init__()
        self._session = session
        self._replay: PlanarReplay | None = None
        self._painter: PlanarPainter | None = None
        self._drawn: object = None
        self._framed: object = None
        self.canvas = Canvas()
        self.legend = Legend()
        self.busy = BusyCard(session)
        self.refusal = RefusalCard(session, choose_scene)
        self.top_view = QAction("&Top view", self, checkable=True)
        self.follow = QAction("&Follow the hand", self, checkable=True)
        self.reset = QAction("&Reset view", self)
        self.layers = {
            name: QAction(f"Show {name}", self, checkable=True, checked=True) for name in LAYERS
        }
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
            top.addWidget(action_button(action), alignment=Qt.AlignmentFlag.AlignTop)
        overlay = QVBoxLayout(self.canvas.widget)
        overlay.addLayout(top)
        overlay.addStretch()
        overlay.addWidget(self.busy, alignment=Qt.AlignmentFlag.AlignCenter)
        overlay.addStretch()
        overlay.addWidget(self.refusal)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.canvas.widget)

    def rebuild(self, replay: PlanarReplay | None, theme: Theme) -> None:
        is_new = replay is not self._replay
        self._replay, self._theme = replay, theme
        self.canvas.set_background(theme.sky)
        self._painter = PlanarPainter(replay, theme) if replay else None
        if is_new:
            self.reframe()

    def reframe(self) -> None:
        if self._painter:
            bounds = self._painter.bounds
            if self.follow.isChecked():
                bounds = self._painter.close_up
            self.canvas.frame(bounds, overhead=self.top_view.isChecked())
            self._framed, self._drawn = self.canvas.camera.scale_factor, None

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self._framed == self.canvas.camera.scale_factor:  # the user has not zoomed
            self.reframe()

    def refresh(self) -> None:
        self.busy.refresh()
        self.refusal.refresh()
        if not (self._replay and self._painter):
            return
        t, tracks, theme = self._session.playback.cursor, self._session.visible_tracks, self._theme
        hidden = frozenset(name for name, action in self.layers.items() if not action.isChecked())
        updates = [(track.run, track.run.index_at(t)) for track in tracks]
        state = (self._painter, t, updates, hidden, self.canvas.pixel)
        if state == self._drawn:
            return
        self._drawn = state
        world = self._replay.at(t)
        beliefs = [(track, belief_at(track.run, t)) for track in tracks]
        if self.follow.isChecked() and (focus := self._painter.focus(world)) is not None:
            self.canvas.look_at(focus)
        drawn = [(belief, theme.colour(track.colour)) for track, belief in beliefs if belief]
        self.canvas.show(self._painter.paint(world, drawn, self.canvas.pixel, hidden))
        entries = [self._entry(track, belief) for track, belief in beliefs]
        if world.truth is not None and "truth" not in hidden:
            entries.append(Entry(theme.truth, "true pose"))
        if self._replay.has_camera and "camera" not in hidden:
            state_text = "occluded" if world.camera is None else ""
            entries.append(Entry(theme.muted, self._replay.camera_name, state_text))
        entries.append(
            Entry(theme.contact, "force on probe" if world.probes else "taxel in contact")
        )
        self.legend.set_entries(entries, theme)

    def _entry(self, track: Track, belief: BeliefInstant | None) -> Entry:
        run, value = track.run, "…"
        if belief:
            measures = MEASURES[run.input.scene.kind]
            errors = errors_at(run, self._session.playback.cursor)
            value = "   ".join(
                item.format(error) for item, error in zip(measures, errors, strict=True)
            )
            value = value if run.input.trial.truth else f"± {value}"
        name = f"{track.label} (refuted)" if belief and belief.is_refuted else track.label
        return Entry(self._theme.colour(track.colour), name, value)
