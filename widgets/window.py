"""The main window: docks and menus round the view, all redrawn from one timer."""

from collections.abc import Callable
from functools import partial
from time import monotonic

from PySide6.QtCore import QCoreApplication, QEvent, Qt, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QIcon, QKeyEvent
from PySide6.QtWidgets import QMainWindow

import resources
from app.kinds.registry import replay_of
from app.opening.live import Live
from app.running.input import Input
from app.saving.settings import window_settings
from app.viewing.replay import Replay
from app.workspace import faults
from app.workspace.session import Session
from widgets import arrangement as docks
from widgets.controls import action_button, agrees, stacked
from widgets.export.dialog import ExportDialog
from widgets.kinds.registry import KINDS
from widgets.looks import looks_of, restore_plots, restore_view
from widgets.main_panels import Panels
from widgets.menus import Menus, WindowCommands
from widgets.studies.window import StudyWindow
from widgets.theme import DARK, THEMES, Theme, apply_theme

_FRAME_MS = 18
_LONGEST_TICK = 0.25  # seconds; a stall does not make playback jump


def _guarded(action: Callable[[], None]) -> None:
    """One part's fault must not stop the others."""
    try:
        action()
    except Exception as error:
        faults.report(error)


class MainWindow(QMainWindow):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.panels = Panels(session, self, lambda: self.theme)
        session.keeper.looks = lambda: looks_of(self.panels.view, self.panels.plots)
        session.loader.may_open = self._may_stop_recording
        self.studies: StudyWindow | None = None
        self._input: Input | None = None
        self._replay: Replay | None = None
        self._revision, self._pins = -1, 0
        self._live: Live | None = None
        self._folder: object = None
        self.setWindowTitle("Palpate")
        self.setWindowIcon(QIcon(str(resources.FOLDER / "icons" / "palpate.svg")))
        self.setAcceptDrops(True)
        # The canvas is never reparented: that would lose its OpenGL context.
        self.setCentralWidget(self.panels.view)
        self.arrangement = docks.Arrangement(self, self.panels.docked())
        self._add_menus()
        self.set_theme(next((t for t in THEMES if t.name == window_settings().get("theme")), DARK))
        self.panels.view.canvas.widget.setFocus()
        self._ticked = monotonic()
        self._timer = QTimer(self, interval=_FRAME_MS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._next_frame)
        self._timer.start()

    def _add_menus(self) -> None:
        self.presenting = QAction("&Presentation", self, checkable=True)
        self.presenting.setShortcut("F11")
        self.presenting.toggled.connect(self._present)
        commands = WindowCommands(
            theme=lambda: self.theme,
            set_theme=self.set_theme,
            reset_looks=self.reset_looks,
            presenting=self.presenting,
            export_view=self.export_view,
            show_studies=self.show_studies,
            reproduce=self._reproduce,
            restore_previous=self.session.keeper.restore_previous,
        )
        self.menus = Menus(self, self.panels, self.arrangement, commands)
        self.record_button = action_button(self.panels.devices.record)
        self.record_button.setObjectName("record")
        self.record_button.setMinimumWidth(96)
        self._corner = stacked(self.record_button)
        self._corner.setContentsMargins(0, 1, 10, 1)
        if self.menuBar().isNativeMenuBar():  # as on macOS, where it shows no corner widget
            self.statusBar().addPermanentWidget(self._corner)
        else:
            self.menuBar().setCornerWidget(self._corner)

    def show_studies(self, page: int) -> None:
        session = self.session
        parts = session.loader, session.trials, session.lineup, session.playback
        self.studies = self.studies or StudyWindow(*parts, self)
        self.studies.rebuild(self.theme)
        self.studies.show_page(page)

    def export_view(self) -> None:
        session, panels = self.session, self.panels
        if session.lineup.input:
            parts = session.lineup, session.playback, session.worker
            ExportDialog(*parts, panels.view, panels.plots, self.theme).show()

    def _reproduce(self) -> None:
        from widgets.dialogs.reproducing import ReproduceDialog  # it is slow to import

        if (input := self.session.lineup.input) and not input.feed:
            self.session.playback.is_playing = False  # drawing would take the workers' cores
        ReproduceDialog(self).open()

    def _may_stop_recording(self) -> bool:
        situation = "A recording is in progress. It ends, and is saved, if you open something else."
        return not self.session.recording.is_on or agrees(self, situation, "End it and open")

    def _present(self, is_on: bool) -> None:
        self.arrangement.present(is_on)
        self.panels.presentation.present(is_on)
        self.panels.view.canvas.widget.setFocus()
        if is_on:
            self.panels.view.gallery.hide()
            self.panels.timeline.commands["loop"].setChecked(True)
            self.session.playback.loops = self.session.playback.is_playing = True

    def reset_looks(self) -> None:
        self.presenting.setChecked(False)
        self.arrangement.reset()
        self._live, self._pins = None, 0
        self.set_theme(DARK)

    def set_theme(self, theme: Theme) -> None:
        self.theme = theme
        apply_theme(theme)
        self._rebuild()

    def _rebuild(self) -> None:
        session, arrangement = self.session, self.arrangement
        self._revision, input = session.lineup.revision, session.lineup.input
        if input and input is not self._input:
            if self._input is None or self._input.scene.kind != input.scene.kind:
                arrangement.share_left_side(KINDS[input.scene.kind].source_share, docks.SENSORS)
            self._input, self._replay = input, replay_of(input)
            self.setWindowTitle(f"{input.source.stem} \N{EN DASH} Palpate")
        if session.rig.live and self._live is None:
            arrangement.reveal(docks.DEVICES)
            arrangement.share_left_side(0.3, docks.DEVICES)
        if session.trials.folder and self._folder is None:
            arrangement.share_left_side(0.7, docks.SENSORS)
        if (pins := sum(track.is_pinned for track in session.lineup.tracks)) > self._pins:
            arrangement.reveal(docks.COMPARE)
        elif self._pins and not pins:
            arrangement.docks[docks.COMPARE].hide()
        self._live, self._folder, self._pins = session.rig.live, session.trials.folder, pins
        looks, session.keeper.looks_to_restore = session.keeper.looks_to_restore or {}, None
        restore_plots(looks, self.panels.plots)
        for part in self.panels.parts:
            _guarded(partial(part.rebuild, self._replay, self.theme))
        restore_view(looks, self.panels.view)
        if self.studies:
            self.studies.rebuild(self.theme)

    def _next_frame(self) -> None:
        self.tick(may_hurry=True)

    def tick(self, *, may_hurry: bool = False) -> None:
        """Lets time pass, and paints. If it `may_hurry`, some readouts wait for a later frame."""
        now = monotonic()
        _guarded(partial(self.session.tick, min(now - self._ticked, _LONGEST_TICK)))
        self._ticked = now
        self.panels.opener.ask_if_needed(self.theme)
        self.panels.set_up.ask_if_needed()
        self.panels.editors.refresh()
        self.panels.saver.refresh()
        if is_new := self._revision != self.session.lineup.revision:
            self._rebuild()
        _guarded(self.session.keeper.keep)
        if self.isMinimized():
            return
        is_hurried = may_hurry and self.session.playback.is_playing and not is_new
        for refresh in self.panels.refreshes(is_hurried=is_hurried):
            _guarded(refresh)
        self._fit_record_button()
        # Paint now, before any other event can delay what has just been read.
        QCoreApplication.sendPostedEvents(self, QEvent.Type.UpdateRequest)

    def _fit_record_button(self) -> None:
        """It names the recording."""
        if self.menuBar().isNativeMenuBar():
            self.statusBar().setVisible(self.panels.devices.record.isChecked())
        elif self._corner.width() != self._corner.sizeHint().width():
            self.menuBar().adjustSize()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.presenting.setChecked(False)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if paths := [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]:
            self.panels.opener.drop(paths)
            event.acceptProposedAction()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        self.arrangement.save(self.theme)
        self.session.keeper.keep(is_due=True)
        if self.studies:
            self.studies.shut()
        self.session.close()
        super().closeEvent(event)
