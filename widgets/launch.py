"""Starts Qt and opens the window, or says what the machine lacks."""

import os
import signal
import sys

from app.inputs import Source
from app.session import Session
from scenes.errors import InputError

_HEADLESS = "Without a window, use: palpate run INPUT"
_SIZE = (1366, 768)


def launch(source: Source) -> int:
    _require_display()
    try:
        from PySide6.QtCore import QSize
        from PySide6.QtGui import QOpenGLContext
        from PySide6.QtWidgets import QApplication
    except ImportError as error:
        raise InputError(f"Qt cannot load: {error}. Install that library. {_HEADLESS}") from None
    application = QApplication(["palpate"])
    application.setApplicationName("Palpate")
    application.setStyle("Fusion")
    if not QOpenGLContext().create():
        raise InputError(
            "The window needs OpenGL 2.1, which this display lacks. Install your graphics driver, "
            f"or Mesa (on Debian: libgl1 and libgl1-mesa-dri). {_HEADLESS}"
        )
    from widgets.window import MainWindow

    # Every OpenGL call gives up the GIL; it must not wait 5 ms to get it back from the worker.
    sys.setswitchinterval(0.0002)
    session = Session()
    window = MainWindow(session)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    room = application.primaryScreen().availableSize()
    window.resize((room * 0.8).expandedTo(QSize(*_SIZE)).boundedTo(room))
    window.show()
    session.open(source)
    return application.exec()


def _require_display() -> None:
    """Qt would abort the process."""
    variables = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if sys.platform.startswith("linux") and not any(os.environ.get(name) for name in variables):
        raise InputError(f"There is no display to open the window on. {_HEADLESS}")
