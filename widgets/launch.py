"""Starts Qt and opens the window, or says what the machine lacks."""

import gc
import os
import signal
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING

from app.commands.artist import Artist
from app.opening.compilers import start_compiler
from app.opening.warm_up import all_rehearsals
from app.saving.presets import Preset
from app.sources import Source
from app.workspace.faults import FAULTS
from app.workspace.session import Session
from scenes.errors import InputError
from widgets.view import RASTERISER

if TYPE_CHECKING:
    from PySide6.QtCore import QObject
    from PySide6.QtWidgets import QApplication

SWITCH_INTERVAL = 0.0005
"""Seconds. Drawing often gives up the GIL, and must not wait 5 ms for it while a file is read."""
_GLANCE_MS = 500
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
    application = QApplication(
        ["palpate", "-platform", "offscreen"] if is_offscreen else ["palpate"]
    )
    application.setApplicationName("Palpate")
    application.setStyle("Fusion")
    return application


def start_artist() -> Artist:
    start_qt(has_screen=False)
    from widgets.export.artist import OffscreenArtist

    return OffscreenArtist()


def launch(source: Source, preset: Preset | None = None, *, shows_gallery: bool = False) -> int:
    _require_display()
    start_compiler(RASTERISER)
    session = Session()  # its engine starts while Qt is imported
    application = start_qt()
    from PySide6.QtCore import QTimer

    from widgets.window import MainWindow

    sys.setswitchinterval(SWITCH_INTERVAL)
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
    _when_loaded(session, window, _compile_the_rest)
    return application.exec()


def _when_loaded(session: Session, parent: "QObject", action: Callable[[], None]) -> None:
    from PySide6.QtCore import QTimer

    if session.loader.loading:
        QTimer.singleShot(_GLANCE_MS, parent, lambda: _when_loaded(session, parent, action))
    else:
        action()


def _compile_the_rest() -> None:
    gc.freeze()  # or each full collection would go through all that the imports have made
    start_compiler(*all_rehearsals(), is_urgent=False)


def _require_display() -> None:
    """Qt would abort the process."""
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform.startswith("linux") and not any(os.environ.get(name) for name in variables):
        raise InputError(f"There is no display to open the window on. {_HEADLESS}")
