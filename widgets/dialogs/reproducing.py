"""Runs `palpate reproduce` in a process of its own, and opens its report."""

import sys
from pathlib import Path

from PySide6.QtCore import QProcess, QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from app.papers.report import PAPERS
from widgets.controls import button, chooser, label
from widgets.layouts import STRETCH, hbox


class ReproduceDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Rerun the papers' experiments")
        self.paper = chooser("The paper whose experiments are run")
        self.paper.addItem("All five", "")
        for name in PAPERS:
            self.paper.addItem(name.title(), name)
        self.quick = QCheckBox("Quick: few trials, in about a minute")
        self.quick.setChecked(True)
        self.data = QLineEdit(placeholderText="Optional: a folder that holds trials/ and mit/")
        self.out = QLineEdit(str(Path.cwd() / "report"))
        self.log = QPlainTextEdit(
            readOnly=True, placeholderText="Findings are listed as they come."
        )
        self.start, self.view = button("Start", self._start), button("Open the report", self._view)
        self._close, self._report = button("Close", self.reject), Path()
        self._process = QProcess(self)
        self._process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        self._process.readyRead.connect(self._read)
        self._process.stateChanged.connect(self._enable)
        self._lay_out()
        self._enable()

    def _lay_out(self) -> None:
        form = QFormLayout(self)
        form.addRow(label("Paper"), self.paper)
        form.addRow(label(), self.quick)
        for title, field in (("Recordings", self.data), ("Report folder", self.out)):
            form.addRow(label(title), hbox(field, self._browser_for(field)))
        self.start.setDefault(True)
        self.log.setMinimumSize(520, 200)
        form.addRow(self.log)
        form.addRow(hbox(self.view, STRETCH, self._close, self.start))

    def _browser_for(self, field: QLineEdit) -> QWidget:
        def choose() -> None:
            field.setText(QFileDialog.getExistingDirectory(self, "", field.text()) or field.text())

        return button("Choose…", choose)

    def _start(self) -> None:
        out, data = (field.text().strip() for field in (self.out, self.data))
        self._report = Path(out).expanduser().absolute() / "report.html"
        words = ["reproduce", "--out", str(self._report.parent)]
        words += [self.paper.currentData()] if self.paper.currentData() else []
        words += ["--quick"] if self.quick.isChecked() else []
        words += ["--data", str(Path(data).expanduser())] if data else []
        self.log.clear()
        main = Path(__file__).resolve().parents[2] / "main.py"
        self._process.start(sys.executable, ["-u", str(main), *words])

    def _read(self) -> None:
        while self._process.canReadLine():
            line = bytes(self._process.readLine().data())
            self.log.appendPlainText(line.decode(errors="replace").rstrip())

    def _enable(self) -> None:
        is_idle = self._process.state() == QProcess.ProcessState.NotRunning
        self.start.setEnabled(is_idle)
        self.view.setEnabled(is_idle and self._report.is_file())
        self._close.setText("Close" if is_idle else "Cancel")

    def _view(self) -> None:
        QDesktopServices.openUrl(QUrl.fromLocalFile(self._report))

    def reject(self) -> None:
        self._process.kill()  # its workers end with it, and finished papers stay in the report
        self._process.waitForFinished()
        super().reject()
