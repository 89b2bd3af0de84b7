"""The main window's menus."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMainWindow, QMenu, QMessageBox

from app.version import VERSION
from devices.emulators.demo import PROBE_DEMO_RIG, WEBCAM_DEMO_RIG
from scenes.scene_file import built_in_scenes
from widgets.arrangement import Arrangement
from widgets.key_sheet import KeySheet, with_shortcuts
from widgets.main_panels import Panels
from widgets.theme import THEMES, Theme

_FAMILIES = {"wam": "arm", "barrett-hand": "arm"}  # of scenes whose name does not start with it


@dataclass(frozen=True)
class WindowCommands:
    """Those that concern the whole window, and no single panel."""

    theme: Callable[[], Theme]
    set_theme: Callable[[Theme], None]
    reset_looks: Callable[[], None]
    presenting: QAction
    export_view: Callable[[], None]
    show_studies: Callable[[int], None]
    reproduce: Callable[[], None]
    restore_previous: Callable[[], None]


def _add(menu: QMenu, text: str, command: Callable[[], object], key: str = "") -> None:
    menu.addAction(text, lambda: command()).setShortcut(key)


def _family(scene: str) -> str:
    return _FAMILIES.get(scene, scene.partition("-")[0])


class Menus:
    def __init__(
        self,
        window: QMainWindow,
        panels: Panels,
        arrangement: Arrangement,
        commands: WindowCommands,
    ) -> None:
        self._window, self._panels = window, panels
        self._arrangement, self._commands = arrangement, commands
        self.recent = QMenu("Open r&ecent", window)
        self.recent.aboutToShow.connect(lambda: panels.opener.list_recent(self.recent))
        for title, fill in {
            "&File": self._file,
            "&Scene": self._scene,
            "&Estimators": self._estimators,
            "&Devices": self._devices,
            "&Playback": self._playback,
            "&View": self._view,
            "&Help": self._help,
        }.items():
            fill(menu := window.menuBar().addMenu(title))
            window.addActions(list(with_shortcuts(menu)))  # for when the menu bar is hidden

    def _file(self, menu: QMenu) -> None:
        opener, saver = self._panels.opener, self._panels.saver
        _add(menu, "&Open…", opener.choose_file, "Ctrl+O")
        _add(menu, "Open &folder…", opener.choose_folder, "Ctrl+Shift+O")
        _add(menu, "&Join files into one trial…", opener.choose_files_to_join)
        menu.addMenu(self.recent)
        _add(menu, "Go on with the &last workspace", self._commands.restore_previous)
        _add(menu, "&Reload", opener.reload, "F5")
        _add(menu, "Map &columns or topics…", opener.remap)
        _add(menu, "&Previous trial", lambda: self._panels.source.trials.move_by(-1), "PgUp")
        _add(menu, "&Next trial", lambda: self._panels.source.trials.move_by(1), "PgDown")
        menu.addSeparator()
        _add(menu, "Save the &workspace as…", saver.save_workspace, "Ctrl+Shift+S")
        _add(menu, "&Save trial as…", saver.save_trial, "Ctrl+S")
        _add(menu, "Export a &video or picture…", self._commands.export_view, "Ctrl+E")
        plots = menu.addMenu("Export a plo&t")
        plots.aboutToShow.connect(partial(self._panels.plots.list_exports, plots))
        _add(
            menu,
            "E&xport estimates…",
            lambda: saver.export_estimates(self._panels.estimators.selected),
        )
        menu.addSeparator()
        _add(menu, "&Quit", self._window.close, "Ctrl+Q")

    def _scene(self, menu: QMenu) -> None:
        set_up = self._panels.set_up
        _add(menu, "Ne&w…", set_up.new_scene, "Ctrl+N")
        _add(menu, "&Edit…", set_up.edit_scene, "F2")
        _add(menu, "Chec&k the set-up…", set_up.check, "F9")
        menu.addSeparator()
        _add(menu, "Ga&llery…", self._panels.show_gallery, "Ctrl+G")
        scenes = menu.addMenu("&Simulate")
        for family, names in groupby(sorted(built_in_scenes(), key=_family), _family):
            submenu = scenes.addMenu(family)
            for name in names:
                _add(submenu, name, partial(self._panels.opener.simulate, name))
        _add(menu, "&Next seed", self._panels.source.seed.stepUp, "N")
        _add(
            menu, "&Use a scene file or mesh for this recording…", self._panels.opener.choose_scene
        )
        for actions in (
            [self._panels.cameras.hide_camera, self._panels.cameras.add_camera],
            [self._panels.sandbox.drive, self._panels.sandbox.displace],
            *(controls.scene_commands for controls in self._panels.controls.values()),
        ):
            menu.addSeparator()
            menu.addActions(actions)

    def _estimators(self, menu: QMenu) -> None:
        panel = self._panels.estimators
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
            _add(menu, title, partial(self._commands.show_studies, index), key)
        for controls in self._panels.controls.values():
            menu.addActions(controls.estimator_commands)
        _add(menu, "Rerun the papers' e&xperiments…", self._commands.reproduce)

    def _devices(self, menu: QMenu) -> None:
        panel = self._panels.devices
        _add(menu, "Start the de&mo rig", self._panels.opener.start_demo_rig)
        _add(
            menu,
            "Start the demo with a &webcam",
            partial(self._panels.opener.start_demo_rig, WEBCAM_DEMO_RIG),
        )
        _add(
            menu,
            "Start the demo of a &probing arm",
            partial(self._panels.opener.start_demo_rig, PROBE_DEMO_RIG),
        )
        _add(menu, "&Open a rig…", self._panels.opener.choose_rig)
        menu.addActions([panel.add, panel.edit, panel.webcam])
        menu.addSeparator()
        menu.addActions([panel.tare, panel.record, panel.stop])

    def _playback(self, menu: QMenu) -> None:
        menu.addActions(list(self._panels.timeline.commands.values()))
        _add(menu, "Next step of this &update", self._panels.next_step, "U")

    def _view(self, menu: QMenu) -> None:
        view, themes = self._panels.view, QActionGroup(self._window)
        for action, key in (
            (view.top_view, "T"),
            (view.follow, "F"),
            (view.side_by_side, "S"),
            (view.reset, "Ctrl+R"),
        ):
            action.setShortcut(key)
            menu.addAction(action)
        menu.addAction(self._commands.presenting)
        menu.addSeparator()
        menu.addActions(list(view.layers.values()))
        menu.addSeparator()
        for theme in THEMES:
            action = menu.addAction(
                f"&{theme.name} theme", partial(self._commands.set_theme, theme)
            )
            action.setCheckable(True)
            menu.aboutToShow.connect(
                lambda a=action, own=theme: a.setChecked(self._commands.theme() is own)
            )
            themes.addAction(action)
        menu.addSeparator()
        menu.addActions([dock.toggleViewAction() for dock in self._arrangement.docks.values()])
        _add(menu, "Reset layout and theme", self._commands.reset_looks)

    def _help(self, menu: QMenu) -> None:
        about = f"<b>Palpate {VERSION}</b> shows where an object is from what a robot feels."
        _add(
            menu,
            "&Keys and mouse",
            lambda: KeySheet(self._window, self._commands.theme()).show(),
            "F1",
        )
        _add(
            menu, "&About Palpate", lambda: QMessageBox.about(self._window, "About Palpate", about)
        )
