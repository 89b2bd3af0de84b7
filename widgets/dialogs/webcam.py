"""Sets a webcam up in three steps: the markers, the lens, and the alignment to the robot."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFileDialog, QWidget

from app.opening.live import Live
from app.saving.safe_writing import write_unless_other
from app.workspace.loader import Loader
from app.workspace.webcam_set_up import WebcamSetUp
from devices.vision.calibration import LEAST_VIEWS
from devices.vision.lens_files import LENS_SUFFIXES
from devices.vision.settings import ON_THE_TABLE
from devices.vision.sheets import sheets_as_pdf
from scenes.errors import InputError
from widgets.controls import agrees, label, plain_button
from widgets.dialogs.rig import RigDialog
from widgets.layouts import NO_MARGINS, STRETCH, as_widget, hbox, vbox
from widgets.panels.parameters import ParameterForm
from widgets.saving import ask_where
from widgets.view.camera_picture import CameraPicture

_REFRESH_MS = 100
_OF_THE_MARKERS = ("family", "marker_size", "marker_height")
_STEPS = {
    "1. Markers": "Tape markers 0 to 3 flat on the table, round the work area. Stick marker 4 on "
    "the object, over its outline's origin.",
    "2. Lens": "Hold the printed board still for a moment in each corner of the picture and in "
    "its middle, tilted in several ways. Or load a calibration from ROS or OpenCV.",
    "3. Robot": "For the extrinsic calibration, set the probe on the middle of a table marker, and "
    "click its number. Two markers are needed, and four are best.",
}


class WebcamDialog(RigDialog):
    def __init__(self, loader: Loader, live: Live, parent: QWidget) -> None:
        self.set_up = set_up = WebcamSetUp(live)
        super().__init__(loader, live, "Set up the webcam", parent)
        self.picture, self.result_text = CameraPicture(), label(wraps=True)
        self.form = ParameterForm(
            set_up.device.settings, frozenset(), set_up.changes.__setitem__, _OF_THE_MARKERS
        )
        self.print_button = plain_button(
            "Save the sheets to print…", partial(self._try, self._print)
        )
        self.calibrate = plain_button("", partial(self._try, set_up.calibrate))
        self.lens_button = plain_button("Load a lens file…", partial(self._try, self._load_lens))
        self.fault = label(role="warning", wraps=True)
        self.touch_buttons = [
            plain_button(str(k), partial(self._try, partial(set_up.touch, k))) for k in ON_THE_TABLE
        ]
        self.apply_button = plain_button("Apply", lambda: self._apply(set_up.draft().text))
        self.apply_button.setObjectName("primary")
        self._lay_out()
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._refresh)
        self._timer.start()

    def _lay_out(self) -> None:
        touches = as_widget(hbox(*self.touch_buttons, margins=NO_MARGINS))
        controls = (self.form, self.print_button), (self.calibrate, self.lens_button), (touches,)
        steps: list[QWidget] = []
        for (title, text), own in zip(_STEPS.items(), controls, strict=True):
            steps += label(title, "group"), label(text, "muted", wraps=True), *own
        side = as_widget(vbox(*steps, self.result_text, self.complaint, STRETCH))
        side.setFixedWidth(340)
        middle = hbox(side, (vbox((self.picture, 1), self.fault), 1))
        self.setLayout(vbox((middle, 1), self._buttons(self.apply_button)))
        self.resize(1100, 640)

    def reject(self) -> None:
        if not self.set_up.changes or agrees(self, "The set-up is not applied yet.", "Discard it"):
            super().reject()

    def _refresh(self) -> None:
        self.set_up.look_for_the_board()
        self.picture.show_picture(self.set_up.connection.picture)
        self.fault.setText(self.set_up.connection.complaint or self.set_up.picture_fault)
        views = len(self.set_up.calibration.views)
        self.calibrate.setText(f"Calibrate from {views} view{'' if views == 1 else 's'}")
        self.calibrate.setEnabled(views >= LEAST_VIEWS)
        self.apply_button.setEnabled(bool(self.set_up.changes))

    def _try(self, step: Callable[[], str]) -> None:
        self.complaint.clear()
        try:
            self.result_text.setText(step())
        except InputError as error:
            self.complaint.setText(str(error))

    def _load_lens(self) -> str:
        kinds = f"Lens files ({' '.join(f'*{suffix}' for suffix in LENS_SUFFIXES)});;All files (*)"
        path = QFileDialog.getOpenFileName(self, "Load a lens file", "", kinds)[0]
        return self.set_up.load_lens(Path(path)) if path else ""

    def _print(self) -> str:
        if not (path := ask_where(self, "Save the sheets", "markers", {"PDF (*.pdf)": "pdf"})):
            return ""
        write_unless_other(path, sheets_as_pdf(self.set_up.settings), True)
        return f"Print {path.name} at 100 %, and measure the bar on it."
