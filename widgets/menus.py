"""The main window's menus, and the sheet of their shortcuts."""

from collections.abc import Callable, Iterator
from functools import partial
from html import escape
from itertools import groupby
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QDialog, QHBoxLayout, QLabel, QMenu, QMessageBox

from app.live import rig_source
from app.version import VERSION
from devices.emulators.demo import DEMO_RIG
from scenes.scene_file import built_in_scenes
from widgets.dialogs.noise import NoiseDialog
from widgets.theme import THEMES

if TYPE_CHECKING:
    from widgets.window import MainWindow

_MOUSE = {
    "Drag": "Orbit",
    "Shift+drag": "Pan",
    "Scroll": "Zoom",
    "Right click": "Export a plot",
}
_SANDBOX = {"Drag": "Move the pusher or the object", "Arrows": "Steer", ", and .": "Turn"}


def _add(menu: QMenu, text: str, command: Callable[[], object], key: str = "") -> None:
    menu.addAction(text, lambda: command()).setShortcut(key)


def _family(scene: str) -> str:
    return "arm" if scene in ("wam", "barrett-hand") else scene.partition("-")[0]


def fill_menus(window: "MainWindow") -> None:
    for title, fill in {
        "&File": _file,
        "&Scene": _scene,
        "&Estimators": _estimators,
        "&Devices": _devices,
        "&Playback": lambda menu, _: menu.addActions(list(window.timeline.commands.values())),
        "&View": _view,
        "&Help": _help,
    }.items():
        fill(menu := window.menuBar().addMenu(title), window)
        window.addActions(list(_with_shortcuts(menu)))  # for when the menu bar is hidden


def _with_shortcuts(menu: QMenu) -> Iterator[QAction]:
    return (action for action in menu.actions() if not action.shortcut().isEmpty())


def _file(menu: QMenu, window: "MainWindow") -> None:
    opener, saver = window.opener, window.saver
    _add(menu, "&Open…", opener.choose_file, "Ctrl+O")
    _add(menu, "Open &folder…", opener.choose_folder, "Ctrl+Shift+O")
    _add(menu, "&Join files into one trial…", opener.choose_files_to_join)
    menu.addMenu(window.recent)
    _add(menu, "&Reload", opener.reload, "F5")
    _add(menu, "Map &columns or topics…", opener.remap)
    _add(menu, "&Previous trial", lambda: window.source.trials.move_by(-1), "PgUp")
    _add(menu, "&Next trial", lambda: window.source.trials.move_by(1), "PgDown")
    menu.addSeparator()
    _add(menu, "&Save trial as…", saver.save_trial, "Ctrl+S")
    _add(menu, "Export a &video or picture…", window.export_view, "Ctrl+E")
    menu.addMenu("Export a plo&t").addActions(window.plots.exports)
    _add(menu, "E&xport estimates…", lambda: saver.export_estimates(window.estimators.selected))
    menu.addSeparator()
    _add(menu, "&Quit", window.close, "Ctrl+Q")


def _scene(menu: QMenu, window: "MainWindow") -> None:
    _add(menu, "Ga&llery…", window.show_gallery, "Ctrl+G")
    scenes = menu.addMenu("&Simulate")
    for family, names in groupby(sorted(built_in_scenes(), key=_family), _family):
        submenu = scenes.addMenu(family)
        for name in names:
            _add(submenu, name, partial(window.opener.simulate, name))
    _add(menu, "&Next seed", window.source.seed.stepUp, "N")
    _add(menu, "&Use a scene file or mesh for this recording…", window.opener.choose_scene)
    for actions in (
        [window.cameras.hide_camera, window.cameras.add_camera],
        [window.sandbox.drive, window.sandbox.displace],
        window.touching.commands,
    ):
        menu.addSeparator()
        menu.addActions(actions)


def _estimators(menu: QMenu, window: "MainWindow") -> None:
    panel = window.estimators
    menu.addMenu(panel.add_menu)
    _add(menu, "Re&move selected", panel.remove_selected)
    menu.addAction(panel.pin)
    menu.addSeparator()
    menu.addActions([panel.undo, panel.redo])
    _add(menu, "Reset its parameters", panel.reset_selected)
    menu.addMenu(panel.presets)
    menu.addSeparator()
    for index, (title, key) in enumerate(
        {"&Evaluate…": "F6", "S&weep…": "F7", "&Tune…": "F8"}.items()
    ):
        _add(menu, title, partial(window.show_studies, index), key)
    _add(
        menu,
        "Fit &noise to trials…",
        lambda: NoiseDialog(window.session, window.theme, window).show(),
    )
    _add(menu, "Rerun the papers' e&xperiments…", partial(_reproduce, window))


def _reproduce(window: "MainWindow") -> None:
    from widgets.dialogs.reproducing import ReproduceDialog  # the experiments are slow to import

    if window.session.input and not window.session.input.feed:
        window.session.playback.is_playing = False  # drawing would take the workers' cores
    ReproduceDialog(window).open()


def _devices(menu: QMenu, window: "MainWindow") -> None:
    panel = window.devices
    _add(menu, "Start the de&mo rig", lambda: window.session.open(rig_source(DEMO_RIG)))
    _add(menu, "&Open a rig…", window.opener.choose_rig)
    menu.addActions([panel.add, panel.edit])
    menu.addSeparator()
    menu.addActions([panel.tare, panel.record, panel.stop])


def _view(menu: QMenu, window: "MainWindow") -> None:
    view, themes = window.view, QActionGroup(window)
    for action, key in ((view.top_view, "T"), (view.follow, "F"), (view.reset, "Ctrl+R")):
        action.setShortcut(key)
        menu.addAction(action)
    menu.addAction(window.presenting)
    menu.addSeparator()
    menu.addActions(list(view.layers.values()))
    menu.addSeparator()
    for theme in THEMES:
        action = menu.addAction(f"&{theme.name} theme", partial(window.set_theme, theme))
        action.setCheckable(True)
        menu.aboutToShow.connect(lambda a=action, own=theme: a.setChecked(window.theme is own))
        themes.addAction(action)
    menu.addSeparator()
    menu.addActions([dock.toggleViewAction() for dock in window.arrangement.docks.values()])
    _add(menu, "Reset layout and theme", window.reset_looks)


def _help(menu: QMenu, window: "MainWindow") -> None:
    about = f"<b>Palpate {VERSION}</b> shows where an object is from what a robot feels."
    _add(menu, "&Keys and mouse", lambda: KeySheet(window).show(), "F1")
    _add(menu, "&About Palpate", lambda: QMessageBox.about(window, "About Palpate", about))


class KeySheet(QDialog):
    """Made from the menus, so that it is never out of date."""

    def __init__(self, window: "MainWindow") -> None:
        super().__init__(window)
        self.setWindowTitle("Keys and mouse")
        sections, native = {}, QKeySequence.SequenceFormat.NativeText
        for menu in window.menuBar().findChildren(QMenu):
            keys = {
                a.shortcut().toString(native): a.text().rstrip("…") for a in _with_shortcuts(menu)
            }
            if keys:
                sections[menu.title()] = keys
        sections |= {"Mouse": _MOUSE, "Planar sandbox": _SANDBOX}
        columns, lines, count = ["", "", ""], 0, sum(len(keys) + 2 for keys in sections.values())
        for title, keys in sections.items():
            rows = [f"<td><b>{escape(key)}</b></td><td>{text}</td>" for key, text in keys.items()]
            rows = [
                f'<td colspan=2 style="color: {window.theme.muted}">{title}</td>',
                *rows,
                "<td/>",
            ]
            html = "".join(f"<tr>{row}</tr>" for row in rows).replace("&", "")
            columns[3 * (lines + len(keys) // 2) // count] += html
            lines += len(keys) + 2
        layout = QHBoxLayout(self)
        for html in columns:
            layout.addWidget(
                QLabel(f"<table cellspacing=5>{html}</table>", alignment=Qt.AlignmentFlag.AlignTop)
            )
