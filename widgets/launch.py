"""Starts Qt and opens the window, or says what the machine lacks."""

import os
import signal
import sys
from typing import TYPE_CHECKING

from app.commands.artist import Artist
from app.saving.presets import Preset
from app.sources import Source
from app.workspace.faults import FAULTS
from app.workspace.session import Session
from scenes.errors import InputError

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_HEADLESS = "Without a window, use: palpate run INPUT"


def start_qt(*, has_screen: bool = True) -> "QApplication":
    try:
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise InputError(f"Qt cannot load: {error}. Install that library. {_HEADLESS}") from None
    if isinstance(running := QApplication.instance(), QApplication):
        return running
    # Elsewhere the offscreen platform has no fonts, and there is always a screen.
    is_offscreen = not has_screen and sys.platform.startswith("linux")
    application = QApplication(["palpate", *["-platform", "offscreen"] * is_offscreen])
    application.setApplicationName("Palpate")
    application.setStyle("Fusion")
    return application


def start_artist() -> Artist:
    start_qt(has_screen=False)
    from widgets.export.artist import OffscreenArtist

    return OffscreenArtist()


def launch(source: Source, preset: Preset | None = None, *, shows_gallery: bool = False) -> int:
    _require_display()
    application = start_qt()
    from PySide6.QtCore import QTimer

    from widgets.window import MainWindow

    # Every OpenGL call gives up the GIL; it must not wait 5 ms to get it back from the worker.
    sys.setswitchinterval(0.0002)
    session = Session()
    window = MainWindow(session)
    FAULTS.install()
    # Later: the handler may run in the middle of a paint, where closing would crash Qt.
    signal.signal(signal.SIGINT, lambda *_: QTimer.singleShot(0, window.close))
    window.arrangement.restore()
    window.panels.view.gallery.setVisible(shows_gallery)
    if shows_gallery:
        window.panels.view.cards.offer.offer()
    window.show()
    session.loader.open(source, presets=[preset] if preset else [], is_showcase=source.is_simulated)
    return application.exec()


def _require_display() -> None:
    """Qt would abort the process."""
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform.startswith("linux") and not any(os.environ.get(name) for name in variables):
        raise InputError(f"There is no display to open the window on. {_HEADLESS}")
