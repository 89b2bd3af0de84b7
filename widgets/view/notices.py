"""Cards over the view: work in progress, and why an input did not open."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHBoxLayout, QProgressBar, QVBoxLayout

from app.running.worker import describe
from app.sources import RepeatableSource
from app.workspace.faults import FAULTS
from app.workspace.loader import Loader
from app.workspace.recording import RecordingControl
from app.workspace.rig_slot import RigSlot
from scenes.errors import MissingSceneError, UnitsError
from widgets.controls import button, label


class BusyCard(QFrame):
    def __init__(self, loader: Loader) -> None:
        super().__init__()
        self.setObjectName("card")
        self._loader = loader
        self.text = label()
        self._bar = QProgressBar(textVisible=False)
        self._bar.setMinimumWidth(260)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(16, 12, 16, 14)
        layout.addWidget(self.text)
        layout.addWidget(self._bar)
        self.cancel = button("Cancel", loader.cancel)
        layout.addWidget(self.cancel, alignment=Qt.AlignmentFlag.AlignRight)

    def refresh(self) -> None:
        loading = self._loader.loading
        self.setVisible(loading is not None)
        if loading:
            self.text.setText(f"{loading.activity}…")
            self._bar.setValue(round(100 * loading.progress))


class RefusalCard(QFrame):
    def __init__(self, loader: Loader, choose_scene: Callable[[], None]) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._loader = loader
        self._shown: Exception | None = None
        self.text = label(wraps=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setMinimumWidth(120)
        self.choose = button("Choose scene file…", choose_scene)
        self.convert = button("Use those units", self._convert)
        self.dismiss = button("Dismiss", self._dismiss)
        layout = QHBoxLayout(self)
        layout.addWidget(self.text, 1)
        layout.addWidget(self.choose)
        layout.addWidget(self.convert)
        layout.addWidget(self.dismiss)
        self.hide()

    def _convert(self) -> None:
        source, failure = self._loader.refusal or (None, None)
        if isinstance(source, RepeatableSource) and isinstance(failure, UnitsError):
            self._loader.open(replace(source, units=failure.likely))

    def _dismiss(self) -> None:
        self._loader.refusal = None

    def refresh(self) -> None:
        failure = self._loader.refusal[1] if self._loader.refusal else None
        if failure is not self._shown:
            self._shown = failure
            self.setVisible(failure is not None)
            self.text.setText(describe(failure) if failure else "")
            self.convert.setVisible(isinstance(failure, UnitsError))
            refused, is_missing = (
                self._loader.refused_recording,
                isinstance(failure, MissingSceneError),
            )
            self.choose.setVisible(is_missing or bool(refused and refused.scene))


class TroubleCard(QFrame):
    """What is wrong with the rig now."""

    def __init__(self, rig: RigSlot, recording: RecordingControl) -> None:
        super().__init__()
        self.setObjectName("banner")
        self._rig, self._recording = rig, recording
        self.text = label(wraps=True)
        QHBoxLayout(self).addWidget(self.text)
        self.hide()

    def refresh(self) -> None:
        live, recorder = self._rig.live, self._recording.recorder
        failures = [recorder.failure] if recorder and recorder.failure else []
        complaints = live.rig.complaints if live else failures
        self.text.setText("\n".join(complaints))
        self.setVisible(bool(complaints))


class FaultCard(QFrame):
    """An error that nobody foresaw."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.text = label(wraps=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = QHBoxLayout(self)
        layout.addWidget(self.text, 1)
        layout.addWidget(button("Dismiss", self.hide))
        self.hide()

    def refresh(self) -> None:
        if message := FAULTS.take():
            self.text.setText(message)
            self.show()


class Cards:
    def __init__(
        self,
        loader: Loader,
        rig: RigSlot,
        recording: RecordingControl,
        choose_scene: Callable[[], None],
    ) -> None:
        self.busy = BusyCard(loader)
        self.trouble = TroubleCard(rig, recording)
        self.refusal = RefusalCard(loader, choose_scene)
        self.fault = FaultCard()
        self.banners = self.trouble, self.refusal, self.fault

    def refresh(self) -> None:
        for card in (self.busy, *self.banners):
            card.refresh()
