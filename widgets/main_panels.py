"""Makes the main window's panels, and gives each the parts of the session that it uses."""

from collections.abc import Callable
from itertools import count
from typing import Protocol

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from app.viewing.replay import Replay
from app.workspace.session import Session
from widgets import arrangement as docks
from widgets.controls import stacked
from widgets.editor.starting import EditorStarter
from widgets.gallery import Gallery
from widgets.kinds.registry import KINDS
from widgets.opening import Opener
from widgets.panels.cameras import CameraControls
from widgets.panels.comparison import ComparisonTable
from widgets.panels.devices import DevicePanel
from widgets.panels.estimators import EstimatorPanel
from widgets.panels.sandbox import SandboxActions
from widgets.panels.sensors import SensorPanel
from widgets.panels.source import SourcePanel
from widgets.plots import Plots
from widgets.presentation import Presentation
from widgets.saving import Saver
from widgets.set_up import SetUpCommands
from widgets.theme import Theme
from widgets.timeline import Timeline
from widgets.view.camera_picture import CameraInset
from widgets.view.notices import (
    BusyCard,
    Cards,
    FaultCard,
    NewsCard,
    OfferCard,
    RefusalCard,
    TroubleCard,
    WarningCard,
)
from widgets.view.scene_view import SceneView


class Part(Protocol):
    def rebuild(self, replay: Replay | None, theme: Theme) -> None:
        """The input, the estimators or the theme have changed."""

    def refresh(self) -> None:
        """Called for each frame or, if it is a readout, for some."""


class Panels:
    def __init__(self, session: Session, window: QWidget, theme: Callable[[], Theme]) -> None:
        loader, lineup, playback = session.loader, session.lineup, session.playback
        self._window, self.next_step = window, session.steps.advance
        self.editors = EditorStarter(session.worker, theme)
        self.opener = Opener(loader, self.editors, window)
        self.set_up = SetUpCommands(
            loader, lineup, session.trials, session.news, self.editors, window
        )
        self.saver = Saver(lineup, session.worker, session.keeper, window)
        cards = Cards(
            BusyCard(loader),
            OfferCard(session.keeper),
            NewsCard(session.news),
            TroubleCard(session),
            RefusalCard(loader, self.opener.choose_scene, self.set_up.new_scene),
            FaultCard(),
            WarningCard(lineup),
        )
        self.view = SceneView(
            lineup, playback, session.steps, cards, CameraInset(session.rig, lineup)
        )
        self.source = SourcePanel(
            loader, lineup, session.trials, self.show_gallery, self.opener.choose_file
        )
        self.sensors = SensorPanel(lineup, playback)
        self.estimators = EstimatorPanel(lineup, playback)
        self.cameras = CameraControls(session.camera)
        self.sandbox = SandboxActions(session.sandbox)
        self.view.layers["truth"].triggered.connect(session.sandbox.note_truth)
        self.controls = {
            name: kind.controls(session, self.view.canvas, self.sandbox)
            for name, kind in KINDS.items()
        }
        self.devices = DevicePanel(loader, session.rig, session.recording, self.editors)
        self.comparison = ComparisonTable(lineup)
        self.plots = Plots(lineup, playback)
        self.presentation = Presentation(self.view, self.plots, lineup, playback)
        self.timeline = Timeline(lineup, playback)
        self.view.gallery.chosen.connect(self.opener.simulate)
        self.view.gallery.expanded.connect(self.show_gallery)
        self._turns = count()

    @property
    def parts(self) -> list[Part]:
        left: list[Part] = [self.source, self.sensors, self.cameras, self.sandbox, self.devices]
        below: list[Part] = [self.comparison, self.plots, self.timeline, self.presentation]
        return [self.view, *left, *self.controls.values(), self.estimators, *below]

    def refreshes(self, *, is_hurried: bool) -> list[Callable[[], None]]:
        """Those of one frame. In a hurry, the readouts take turns: nobody reads digits faster."""
        slow: list[Part] = [self.source, self.estimators, self.comparison]
        readouts = [part.refresh for part in slow]
        readouts += [self.view.refresh_legend, self.view.cards.refresh, self.timeline.refresh_marks]
        due = [readouts[next(self._turns) % len(readouts)]] if is_hurried else readouts
        return [*(part.refresh for part in self.parts if part not in slow), *due]

    def docked(self) -> dict[str, QWidget]:
        """By the docks' titles."""
        return {
            docks.SOURCE: self.source,
            docks.SENSORS: stacked(self.sensors, self.cameras, *self.controls.values()),
            docks.DEVICES: self.devices,
            docks.ESTIMATORS: self.estimators,
            docks.PLOTS: stacked(self.plots, self.timeline),
            docks.COMPARE: self.comparison,
        }

    def show_gallery(self) -> None:
        gallery = Gallery(is_strip=False)
        gallery.setParent(self._window, Qt.WindowType.Dialog)
        gallery.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        gallery.setWindowTitle("Built-in scenes")
        gallery.addAction("Close", "Escape", gallery.close)
        gallery.chosen.connect(self.opener.simulate)
        gallery.chosen.connect(gallery.close)
        gallery.show()
