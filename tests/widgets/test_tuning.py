from PySide6.QtCore import Qt

from app.saving.presets import named_presets, presets_folder
from tests.widgets.screen import where
from widgets.dialogs.reproducing import ReproduceDialog
from widgets.panels import presets

CONTROL = Qt.KeyboardModifier.ControlModifier


def table_of(tree):
    items = map(tree.topLevelItem, range(tree.topLevelItemCount()))
    return {item.text(0): [item.text(k) for k in range(1, tree.columnCount())] for item in items}


def test_a_pinned_run_stays_while_its_twin_is_changed_and_undone(screen):
    window, session = screen.window, screen.session
    screen.press(Qt.Key.Key_P)
    screen.settle()
    window.panels.estimators.form.editors["slip"].setValue(30)
    screen.settle()
    screen.window.tick()
    rows = table_of(window.panels.comparison)
    assert rows["slip"] == ["30 mm", "1 mm", "1 mm"] and len(rows) == 5
    changed, pinned, _ = (float(cell.split()[0]) for cell in rows["Position RMSE"])
    assert changed > 1.3 * pinned
    screen.seek(6)
    assert len(where(screen.view(), window.theme.colour(session.lineup.tracks[2].colour), 50)) > 20
    screen.press(Qt.Key.Key_Z, CONTROL)
    screen.settle()
    assert window.panels.estimators.form.editors["slip"].value() == 1
    screen.press(Qt.Key.Key_Z, CONTROL | Qt.KeyboardModifier.ShiftModifier)
    assert session.lineup.tracks[0].run.parameters.slip == 0.03


def test_a_named_preset_serves_the_window_and_the_commands(screen, palpate, monkeypatch):
    monkeypatch.setattr(presets, "ask_where", lambda *_: presets_folder() / "few.toml")
    screen.session.lineup.change(screen.session.lineup.tracks[0], {"rate": 1})
    menu = screen.window.panels.estimators.presets
    menu.fill()
    menu.actions()[0].trigger()
    assert list(named_presets()) == ["few"]
    menu.fill()
    menu.actions()[-1].trigger()
    assert (
        screen.session.lineup.tracks[-1].label,
        screen.session.lineup.tracks[-1].run.parameters.rate,
    ) == (
        "few",
        1,
    )
    by_name, by_flag = (
        palpate("run", "hand-box", *words)[1].partition(";")[0]
        for words in (["--preset", "few"], ["--set", "rate=1"])
    )
    assert by_name == by_flag != ""
    assert "few" in palpate("run", "hand-box", "--preset", "fwe")[2]


def studied(screen, page):
    studies = screen.window.studies
    studies.show_page(page)
    screen.click(studies.start)
    screen.qtbot.waitUntil(lambda: studies.status.text().startswith("Done"), timeout=90_000)
    return studies.view


def test_a_study_is_plotted_stepped_through_and_adopted(screen):
    window, session = screen.window, screen.session
    screen.press(Qt.Key.Key_F6)
    window.studies.trials.seeds.setValue(3)
    view = studied(screen, 0)
    assert (
        len(
            where(screen.grab(view.chart), window.theme.colour(session.lineup.tracks[0].colour), 40)
        )
        > 100
    )
    curve = view.chart.chart.series[0]
    assert curve.y[curve.x < -0.2].min() > 3 * curve.y[curve.x > 0.5].max()  # aligned at contact
    view.trials.sortByColumn(2, Qt.SortOrder.DescendingOrder)
    worst = max(view.results.outcomes, key=lambda key: view.results.outcomes[key].errors[0])
    view.trials.itemDoubleClicked.emit(view.trials.topLevelItem(0), 0)
    screen.settle()
    assert session.lineup.input.source.seed == worst[1] and len(session.lineup.tracks) == 2
    session.lineup.change(session.lineup.tracks[0], {"slip": 0.05})
    screen.settle()
    window.studies.forms[2].candidates.setValue(1)
    view = studied(screen, 2)
    assert "not tuned on" in view.verdict.text()
    screen.click(view.adopt)
    assert session.lineup.tracks[0].run.parameters.slip == 0.001
    window.studies.forms[1].names[0].setCurrentText("hand.skin")
    window.studies.forms[1].values[0].setText("2mm")
    view = studied(screen, 1)
    view.settings.setCurrentItem(view.settings.topLevelItem(0))
    screen.click(view.adopt)
    screen.settle()
    assert session.lineup.input.scene.hand.skin == 0.002


def test_the_papers_are_rerun_from_the_window(screen, tmp_path):
    dialog = ReproduceDialog(screen.window)
    dialog.show()
    dialog.paper.setCurrentText("Petrovskaya")
    dialog.out.setText(str(tmp_path))
    for data, expected in ((str(tmp_path), "neither trials/"), ("", "claims reproduce")):
        assert not dialog.view.isEnabled()
        dialog.data.setText(data)
        screen.click(dialog.start)
        screen.qtbot.waitUntil(dialog.start.isEnabled, timeout=120_000)
        assert expected in dialog.log.toPlainText()
    assert dialog.view.isEnabled() and "The boxes" in (tmp_path / "report.html").read_text("utf-8")
