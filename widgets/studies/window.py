"""A window of its own, so that the main one stays usable while a study runs."""

from pathlib import Path
from time import monotonic

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QFileDialog, QProgressBar, QTabWidget, QWidget

from app.running.worker import describe
from app.studies.results import EVALUATION, SWEEP, TUNING, Results
from app.studies.results_file import read_results
from app.studies.study import Study
from app.workspace.lineup import Lineup
from app.workspace.loader import Loader
from app.workspace.playback import Playback
from app.workspace.trial_browser import TrialBrowser
from scenes.errors import InputError, MissingSceneError
from widgets.controls import button, label
from widgets.layouts import as_widget, hbox, vbox
from widgets.studies.forms import EvaluateForm, SweepForm, TrialsForm, TuneForm
from widgets.studies.results import ResultsView
from widgets.theme import DARK, Theme

_KINDS = (EVALUATION, SWEEP, TUNING)
_CHOOSE_SCENE = "Or open the folder in the main window, and choose its scene there."
_REDRAW_SHARE = 0.1  # of the time, however large the results grow


class StudyWindow(QWidget):
    def __init__(
        self,
        loader: Loader,
        trials: TrialBrowser,
        lineup: Lineup,
        playback: Playback,
        parent: QWidget,
    ) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("Evaluate, sweep and tune")
        self._lineup, self._playback = lineup, playback
        self._is_new = False
        self.study: Study | None = None
        self._results: dict[str, Results] = {}
        self._theme, self._shown, self._next_redraw = DARK, object(), 0.0
        self.trials = TrialsForm(lineup, trials)
        self.forms = EvaluateForm(lineup), SweepForm(lineup), TuneForm(lineup)
        self.pages = QTabWidget(documentMode=True)
        for form, title in zip(self.forms, ("Evaluate", "Sweep", "Tune"), strict=True):
            self.pages.addTab(form, title)
        self.pages.currentChanged.connect(lambda: self._refresh())
        # This window would cover the main one. Its menu item brings it back as it was.
        self.view = ResultsView(loader, lineup, on_step=self.hide)
        self.start = button("Start", self._start_or_cancel)
        self.start.setObjectName("primary")
        self.status, self._bar = label(role="muted", wraps=True), QProgressBar(textVisible=False)
        self.trouble = label(role="warning", wraps=True)
        self._lay_out()
        self._timer = QTimer(self, interval=200)
        self._timer.timeout.connect(self._refresh)
        self._timer.start()

    def _lay_out(self) -> None:
        self.status.setFixedHeight(2 * self.fontMetrics().height() + 4)
        self.status.setAlignment(Qt.AlignmentFlag.AlignTop)
        buttons = hbox(button("Open results…", self._choose_results), (self.start, 1))
        parts = (self.pages, 1), self.trials, buttons, self._bar, self.status
        side = as_widget(vbox(*parts, margins=(0, 0, 6, 0)))
        side.setFixedWidth(300)
        self.setLayout(hbox(side, (vbox((self.view, 1), self.trouble), 1)))
        self.resize(1080, 640)

    def show_page(self, index: int) -> None:
        self.pages.setCurrentIndex(index)
        for form in self.forms[1:]:
            form.follow_selection()
        self._refresh()
        self.show()
        self.raise_()
        self.activateWindow()

    def rebuild(self, theme: Theme) -> None:
        self._theme = theme
        for form in (self.trials, *self.forms):
            form.rebuild()

    def shut(self) -> None:
        self._timer.stop()
        if self.study:
            self.study.cancel()
            self.study.wait(5)

    def open_results(self, path: Path) -> None:
        try:
            results = read_results(path)
        except InputError as error:
            self.trouble.setText(str(error))
            return
        self._results[results.kind] = results
        self.study = self.study if self.study and self.study.is_running else None
        self.show_page(_KINDS.index(results.kind))

    def _choose_results(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Open results", "", "Results (*.json)")[0]:
            self.open_results(Path(path))

    def _start_or_cancel(self) -> None:
        if self.study and self.study.is_running:
            self.study.cancel()
            return
        try:
            form = self.forms[self.pages.currentIndex()]
            self.study = form.start(self.trials.trials(), self.trials.venue())
            if self._lineup.input and not self._lineup.input.feed:
                self._playback.is_playing = False  # drawing would take the workers' cores
            self._is_new = True
            self._refresh()
        except InputError as error:
            self.trouble.setText(str(error))

    def _refresh(self) -> None:
        # The old results stay on show until the new study has its first.
        if self.study and self._is_new and self.study.results.outcomes:
            self._results[self.study.results.kind], self._is_new = self.study.results, False
        study, results = self.study, self._results.get(_KINDS[self.pages.currentIndex()])
        is_running = bool(study and study.is_running)
        self.start.setText(f"Cancel {study.results.kind}" if study and is_running else "Start")
        if study and not is_running and study.results.kind != _KINDS[self.pages.currentIndex()]:
            study = None
        self._bar.setValue(round(100 * study.progress) if study else 0)
        self.status.setText(_status_of(study) if study else "")
        state = results, results and len(results.outcomes), is_running, self._theme, study
        is_due = (
            not is_running or results is not self.view.results or monotonic() > self._next_redraw
        )
        if state != self._shown and is_due:
            self._shown, started = state, monotonic()
            self.view.show_results(results, self._theme)
            failures = results.failures if results else []
            if study and study.failure:
                failures = [describe(study.failure)]
                if isinstance(study.failure, MissingSceneError):
                    failures.append(_CHOOSE_SCENE)
            if len(failures) > 2:
                failures[2:] = [f"The table by trial has {len(failures) - 2} more."]
            self.trouble.setText("\n".join(failures))
            self._next_redraw = started + (monotonic() - started) / _REDRAW_SHARE


def _status_of(study: Study) -> str:
    runs = f"{len(study.results.outcomes)} of {study.expected} runs"
    if study.is_running:
        left = study.seconds_left
        if left is None:
            return f"{runs}…"
        duration = f"{left:.0f} s" if left < 100 else f"{left / 60:.0f} min"
        return f"{runs}, {duration} left"
    if study.is_cancelled:
        return f"Stopped after {runs}. Press Start to resume."
    kept = f", {study.reused} of them from the cache" if study.reused else ""
    return "" if study.failure else f"Done: {len(study.results.outcomes)} runs{kept}."
