"""Shows one study's results as they come: a chart, two tables, and what to do with them."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from app.saving.presets import Preset
from app.sources import RepeatableSource
from app.studies import views
from app.studies.influence import changes_text
from app.studies.results import TUNING, Results
from app.studies.results_file import write_results
from app.studies.tuning import report_of, verdict_of
from app.viewing.charts import Chart
from app.workspace.lineup import Lineup
from app.workspace.loader import Loader
from widgets.chart_view import ChartView
from widgets.controls import button, chooser, label, warning_on_refusal
from widgets.export.charts import ask_and_save_chart
from widgets.layouts import NO_MARGINS, STRETCH, hbox, vbox
from widgets.panels.presets import save_preset
from widgets.saving import ask_where
from widgets.studies.table import ResultTable
from widgets.theme import DARK, Theme


class ResultsView(QWidget):
    def __init__(self, loader: Loader, lineup: Lineup, on_step: Callable[[], None]) -> None:
        """`on_step` is called once the main window has something new to show."""
        super().__init__()
        self._loader, self._lineup = loader, lineup
        self._on_step, self._theme = on_step, DARK
        self.results: Results | None = None
        self._charts: dict[str, Callable[[], Chart]] = {}
        self.which, self.chart = chooser("What the plot shows"), ChartView()
        self.which.activated.connect(lambda: self._draw())
        self.settings = ResultTable(lambda row: self._adopt())
        self.trials = ResultTable(self._step_through)
        self.settings.itemSelectionChanged.connect(self._enable)
        self.tables = QTabWidget(documentMode=True)
        self.tables.addTab(self.settings, "By setting")
        self.parameters = ResultTable(lambda row: None)
        self.tables.addTab(self.parameters, "By parameter")
        self.tables.addTab(self.trials, "By trial (double-click to step through one)")
        self.adopt = button("Adopt", self._adopt, "Give these parameters to the main window")
        self._as_preset = button("Save preset…", self._save_preset)
        self._savers = [button("Export plot…", self._export), button("Save results…", self._save)]
        self.verdict = label(role="title", wraps=True)
        self.origin, self.difference = label(role="muted", wraps=True), label(wraps=True)
        self._parts = QSplitter(Qt.Orientation.Vertical)
        self._parts.addWidget(self.chart)
        self._parts.addWidget(self.tables)
        self._parts.setSizes([330, 210])
        self._hint = label("Press Start. Results appear as they come.", "muted")
        self._hint.setAlignment(Qt.AlignmentFlag.AlignCenter)
        top = hbox(self.which, STRETCH, *self._savers, self._as_preset, self.adopt)
        lines = self.origin, self.verdict, self.difference
        self.setLayout(vbox(top, *lines, (self._parts, 1), (self._hint, 1), margins=NO_MARGINS))

    def show_results(self, results: Results | None, theme: Theme) -> None:
        self.results, self._theme = results if results and results.measures else None, theme
        results, before = self.results, list(self._charts)
        self._charts = views.charts_of(results, self._colours(results)) if results else {}
        if list(self._charts) != before:
            self.which.clear()
            self.which.addItems(list(self._charts))
        nothing = views.Listing([""], [])
        summary = views.summary_listing(results) if results else nothing
        self.settings.show_listing(summary)
        is_tuning = bool(results and results.kind == TUNING)
        self.tables.setTabVisible(1, is_tuning)
        self.parameters.show_listing(
            views.parameter_listing(results) if results and is_tuning else nothing
        )
        self.trials.show_listing(views.trial_listing(results) if results else nothing)
        self.verdict.setText(verdict_of(results) if results and results.best is not None else "")
        self.origin.setText(f"{views.origin_of(results)}. {summary.note}" if results else "")
        self.verdict.setVisible(bool(self.verdict.text()))
        self._draw()
        self._enable()

    def _colours(self, results: Results) -> list[int] | None:
        """Those of the main window, if its estimators are the contenders."""
        known = {track.label: track.colour for track in self._lineup.tracks}
        labels = [item.label for item in results.contenders]
        return [known[name] for name in labels] if set(labels) <= set(known) else None

    def _draw(self) -> None:
        make = self._charts.get(self.which.currentText())
        if make:
            self.chart.draw(make(), self._theme)
        self._parts.setVisible(bool(make))
        self.which.setVisible(bool(make))
        self._hint.setVisible(not make)

    @property
    def _chosen(self) -> int | None:
        """The selected contender, or else the one that tuning found."""
        row = self.settings.selected
        return row.contender if row else self.results.best if self.results else None

    def _enable(self) -> None:
        for control in (self.which, *self._savers):
            control.setEnabled(self.results is not None)
        for control in (self.adopt, self._as_preset):
            control.setEnabled(self._chosen is not None)
        is_best = self.settings.selected is None and self._chosen is not None
        self.adopt.setText("Adopt the best" if is_best else "Adopt")
        self.difference.setText(self._what_adopting_changes())
        self.difference.setVisible(bool(self.difference.text()))

    def _what_adopting_changes(self) -> str:
        if self._chosen is None:
            return ""
        preset = self._preset(self._chosen)
        if (track := self._lineup.adopter_of(preset)) is None:
            return f"Adopt adds {preset.estimator}."
        changes = changes_text(
            preset.estimator, track.run.parameters.as_settings(), preset.settings
        )
        return f"Adopt changes {changes}." if changes else f"{track.label} has these parameters."

    def _preset(self, contender: int) -> Preset:
        assert self.results is not None
        own = self.results.contenders[contender]
        return Preset(own.estimator, own.settings)

    def _adopt(self) -> None:
        with warning_on_refusal(self, "Not adopted"):
            if self.results and (chosen := self._chosen) is not None and self._lineup.input:
                self._lineup.adopt(self._preset(chosen))
                changes = tuple(self.results.contenders[chosen].scene_changes.items())
                if changes and isinstance(source := self._loader.opened, RepeatableSource):
                    self._loader.open(replace(source, scene_changes=changes), keeps_cursor=True)
                self._on_step()

    def _step_through(self, row: views.Row) -> None:
        if self.results and row.trial is not None:
            changes = self.results.contenders[row.contender].scene_changes
            source = replace(self.results.trials[row.trial], scene_changes=tuple(changes.items()))
            self._loader.open(source, presets=[self._preset(row.contender)])
            self._on_step()

    def _save_preset(self) -> None:
        if (results := self.results) and (chosen := self._chosen) is not None:
            about = {
                "palpate": results.version,
                "trials": [source.described() for source in results.trials],
                "with the scene's": list(results.contenders[chosen].scene_changes.items()),
            }
            is_tuned = results.kind == TUNING and chosen == results.best
            save_preset(self, self._preset(chosen), report_of(results) if is_tuned else about)

    def _export(self) -> None:
        if self.results and self.chart.chart:
            ask_and_save_chart(self, self.results.kind, self.chart.chart, self._theme)

    def _save(self) -> None:
        kinds = {"Results (*.json)": "json"}
        with warning_on_refusal(self, "Not saved"):
            if self.results and (path := ask_where(self, "Save results", self.results.kind, kinds)):
                write_results(self.results, path)
