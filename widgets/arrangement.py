"""Where the docks are: at first, as the user left them, and out of the way for a talk."""

from functools import partial

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer
from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget

from app.saving.settings import remember_window, window_settings
from widgets.theme import Theme

_LEFT, _RIGHT = Qt.DockWidgetArea.LeftDockWidgetArea, Qt.DockWidgetArea.RightDockWidgetArea
_BOTTOM = Qt.DockWidgetArea.BottomDockWidgetArea
SOURCE, SENSORS, DEVICES, ESTIMATORS = "Source", "Sensors", "Devices", "Estimators"
PLOTS, COMPARE = "Plots and timeline", "Compare"
_AREAS = {
    SOURCE: _LEFT,
    SENSORS: _LEFT,
    DEVICES: _LEFT,
    ESTIMATORS: _RIGHT,
    PLOTS: _BOTTOM,
    COMPARE: _BOTTOM,
}
_SMALLEST = QSize(1366, 768)
_TITLE_BAR = 40  # pixels
_LAYOUT_VERSION = 1


class Arrangement:
    def __init__(self, window: QMainWindow, contents: dict[str, QWidget]) -> None:
        self._window, self.docks = window, dict[str, QDockWidget]()
        self._before_talk: dict[str, QByteArray] | None = None
        self._state = Qt.WindowState.WindowNoState
        self._is_users_own = False
        for title, content in contents.items():
            dock = self.docks[title] = QDockWidget(title, window)
            dock.setObjectName(title)
            dock.setWidget(content)
            dock.setFeatures(dock.features() & ~QDockWidget.DockWidgetFeature.DockWidgetFloatable)
        self.docks[PLOTS].setTitleBarWidget(QWidget())
        self.reset()

    def reset(self) -> None:
        window, docks = self._window, self.docks
        for title, dock in docks.items():
            window.addDockWidget(_AREAS[title], dock)
        window.tabifyDockWidget(docks[SENSORS], docks[DEVICES])
        for title, dock in docks.items():
            dock.setVisible(title not in (DEVICES, COMPARE))
        self._resize({SOURCE: 244, ESTIMATORS: 290}, Qt.Orientation.Horizontal)
        self._resize({SOURCE: 270, SENSORS: 210, PLOTS: 215}, Qt.Orientation.Vertical)

    def restore(self) -> None:
        saved, window = window_settings(), self._window
        geometry, state = (
            QByteArray.fromBase64(saved.get(key, "").encode()) for key in ("geometry", "layout")
        )
        if not window.restoreGeometry(geometry):
            room = window.screen().availableSize()
            window.resize((room * 0.8).expandedTo(_SMALLEST).boundedTo(room))
            if window.height() > room.height() - _TITLE_BAR:
                window.setWindowState(Qt.WindowState.WindowMaximized)
        self._is_users_own = window.restoreState(state, _LAYOUT_VERSION)
        for title in (DEVICES, COMPARE):  # they appear when there is something to show
            self.docks[title].hide()

    def _snapshot(self) -> dict[str, QByteArray]:
        window = self._window
        return {"geometry": window.saveGeometry(), "layout": window.saveState(_LAYOUT_VERSION)}

    def save(self, theme: Theme) -> None:
        saved = self._before_talk or self._snapshot()
        remember_window(
            theme=theme.name,
            **{key: bytes(data.toBase64().data()).decode() for key, data in saved.items()},
        )

    def reveal(self, title: str) -> None:
        if self._before_talk is None:
            self.docks[title].show()
            self.docks[title].raise_()
            if title == COMPARE:
                self._resize(
                    {PLOTS: self._window.width() - 400, COMPARE: 400}, Qt.Orientation.Horizontal
                )

    def share_left_side(self, source_share: float, other: str) -> None:
        """For what has just been opened; but the first input leaves a restored layout alone."""
        if not self._is_users_own:
            height = self._window.height() - 240
            sizes = {
                SOURCE: round(source_share * height),
                other: round((1 - source_share) * height),
            }
            QTimer.singleShot(
                0, self._window, partial(self._resize, sizes, Qt.Orientation.Vertical)
            )
        self._is_users_own = False

    def _resize(self, sizes: dict[str, int], way: Qt.Orientation) -> None:
        self._window.resizeDocks([self.docks[title] for title in sizes], list(sizes.values()), way)

    def present(self, is_on: bool) -> None:
        window = self._window
        window.menuBar().setVisible(not is_on)
        if is_on and self._before_talk is None:
            self._before_talk, self._state = self._snapshot(), window.windowState()
            for dock in self.docks.values():
                dock.hide()
            window.showFullScreen()
        elif not is_on and self._before_talk:
            window.setWindowState(self._state)
            window.restoreState(self._before_talk["layout"], _LAYOUT_VERSION)
            self._before_talk = None
