import os
import sys

import pytest

from app.sources import source_at
from app.workspace.session import Session
from tests.widgets.screen import Screen
from widgets.window import MainWindow


@pytest.fixture(scope="session")
def display():
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        pytest.skip("needs a display with OpenGL; scripts/test provides one")


@pytest.fixture(scope="session")
def style(display, qapp):
    qapp.setStyle("Fusion")


@pytest.fixture
def screen(style, qtbot, caplog):
    """The real window, showing the demo, paused and fully computed."""
    window = MainWindow(Session(is_engine_apart=False))
    qtbot.addWidget(window)
    window.resize(1366, 768)
    with qtbot.waitActive(window):
        window.show()
        window.activateWindow()
    screen = Screen(window, qtbot)
    window.session.loader.open(source_at("hand-box"))
    screen.settle()
    screen.seek(0)
    yield screen
    # vispy only logs its drawing errors.
    assert not [record.message for record in caplog.get_records("call") if record.levelno >= 30]
