"""Shows what a check of the set-up finds, and applies its corrections."""

from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QCheckBox, QDialog, QProgressBar, QWidget

from app.checking.checks import SetUp
from app.mistakes import Checkup
from app.opening.folder import Folder
from app.running.input import Input
from app.running.worker import describe
from app.workspace.loader import Loader
from app.workspace.news import News
from app.workspace.set_up_check import SetUpCheck
from widgets.controls import label, plain_button, scrolling, warning_on_refusal
from widgets.layouts import NO_MARGINS, STRETCH, as_widget, hbox, vbox


class CheckDialog(QDialog):
    def __init__(
        self, loader: Loader, news: News, input: Input, folder: Folder | None, parent: QWidget
    ) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setWindowTitle("Check the set-up")
        self._loader, self._input, self._folder = loader, input, folder
        self._news = news
        self.whole_folder = QCheckBox("All trials of this scene in the folder")
        self.whole_folder.toggled.connect(self._start)
        self.verdict, self.findings = label(role="title", wraps=True), label(wraps=True)
        self.findings.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.limits, self._bar = label(role="muted", wraps=True), QProgressBar(textVisible=False)
        self.again = plain_button("Check again", self._start)
        self.apply = plain_button(
            "Apply", self._apply, "Write corrected copies of the files, and open those"
        )
        self.apply.setObjectName("primary")
        self._lay_out()
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._refresh)
        self._check: SetUpCheck | None = None
        self.finished.connect(self._stop)
        self._start()

    def _lay_out(self) -> None:
        lines = self.verdict, self.findings, self.limits
        page = as_widget(vbox(*lines, STRETCH, margins=NO_MARGINS, spacing=10))
        close = plain_button("Close", self.reject)
        buttons = hbox(self.whole_folder, STRETCH, self.again, close, self.apply)
        self.setLayout(vbox((scrolling(page), 1), self._bar, buttons))
        self.whole_folder.setVisible(self._folder is not None)
        self.again.setVisible(self._input.feed is not None)
        self.resize(620, 300)

    def _start(self) -> None:
        self._stop()
        self._check = SetUpCheck(
            self._input, self._folder if self.whole_folder.isChecked() else None
        )
        self._show("Checking for each known mistake…")
        self._timer.start()

    def _stop(self) -> None:
        self._timer.stop()
        if self._check:
            self._check.close()

    def _show(self, verdict: str, findings: str = "", limits: str = "") -> None:
        self.verdict.setText(verdict)
        self.findings.setText(findings)
        self.findings.setVisible(bool(findings))
        self.limits.setText(limits)
        self.apply.setEnabled(False)

    def _refresh(self) -> None:
        assert self._check is not None
        job, result = self._check.job, self._check.result
        self._bar.setValue(100 if job.is_done else round(100 * self._check.progress))
        if not job.is_done:
            return
        self._timer.stop()
        if job.failure:
            self._show("The check could not be made.", describe(job.failure))
        elif result:
            self._show_result(*result)

    def _show_result(self, set_up: SetUp, checkup: Checkup) -> None:
        count = len(checkup.mistakes)
        seconds = sum(i.trial.end - i.trial.start for i in set_up.inputs)
        verdict = {0: "No mistake was found", 1: "One mistake was found"}.get(
            count, f"{count} mistakes were found"
        )
        tried = [f"These causes were tried: {', '.join(checkup.tried)}."] if checkup.tried else []
        self._show(
            f"{verdict} in {seconds:.0f} s of data." if tried else "Nothing could be checked.",
            "\n\n".join(item.message for item in checkup.mistakes),
            " ".join([*tried, *checkup.limits]),
        )
        self.apply.setEnabled(any(item.can_be_corrected for item in checkup.mistakes))

    def _apply(self) -> None:
        assert self._check is not None
        with warning_on_refusal(self, "Not corrected"):
            corrected = self._check.apply()
            folder = Path(corrected.scene or corrected.location).parent
            self._loader.open(corrected, keeps_cursor=True)
            self._news.tell(f"The corrected files are in {folder}. Your originals are unchanged.")
            self.accept()
