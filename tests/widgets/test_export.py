import csv
import json
import subprocess
import sys
from xml.etree import ElementTree

import av
import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

from app.saving.chart_files import write_chart_csv
from app.sources import source_at
from app.viewing.charts import Chart, Scale, Series
from tests.data import ROOT
from tests.widgets.screen import pixels_of, where
from widgets.export import dialog
from widgets.export.frames import Frames, Look
from widgets.theme import DARK


@pytest.mark.parametrize("scene", ["hand-box", "wam"])
def test_an_exported_view_matches_the_window(screen, scene):
    screen.session.loader.open(source_at(scene))
    screen.settle()
    screen.seek(5)
    shown, window = screen.view(), screen.window
    look = Look(shown.shape[1::-1], DARK, window.panels.view.canvas.viewpoint, has_legend=False)
    frames = Frames(window._replay, screen.session.lineup.visible_tracks, look)
    drawn = pixels_of(frames.draw(screen.session.playback.cursor))
    assert (abs(drawn - shown).max(axis=-1) > 60).mean() < 0.005
    assert_allclose(*(where(each, DARK.robot, 40).mean(axis=0) for each in (drawn, shown)), atol=3)


def test_a_video_needs_no_display_and_carries_what_made_it(tmp_path, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    words = "export hand-box --seed 2 --set particles=99 --size 320x180 --fps 10 --end 1 --out"
    subprocess.run(
        [sys.executable, "main.py", *words.split(), tmp_path / "v.mp4"], cwd=ROOT, check=True
    )
    with av.open(tmp_path / "v.mp4") as film:
        about, frames = json.loads(film.metadata["comment"]), list(film.decode(video=0))
    assert (len(frames), frames[-1].time, frames[0].width) == (11, 1.0, 320)
    assert (about["seed"], about["estimators"][0]["parameters"]["particles"]) == (2, 99)


def test_plots_are_saved_as_drawings_and_tables_and_replace_nothing(qt, palpate, tmp_path):
    for name in ("p.svg", "p.csv"):
        assert palpate("export", "hand-box", "--plot", "angle", "--out", tmp_path / name)[0] == 0
    drawing = ElementTree.parse(tmp_path / "p.svg").getroot()
    assert json.loads(drawing.find("{*}desc").text)["input"] == "hand-box"
    curves = [*drawing.findall(".//{*}path"), *drawing.findall(".//{*}polyline")]
    assert curves and all(item.get("vector-effect") != "non-scaling-stroke" for item in curves)
    assert "Angle error, °" in "".join(drawing.itertext())
    rows = list(csv.reader((tmp_path / "p.csv").read_text("utf-8").splitlines()))
    assert len(rows) == 101 and float(rows[1][2]) > 5 > float(rows[-1][2])
    for words in (
        ["p.csv"],
        ["p.avi"],
        ["b.csv", "--plot", "angle", "--plot", "position"],
        ["a.mp4", "--size", "321x180"],
        ["a.png", "--at", 99],
    ):
        assert palpate("export", "hand-box", "--out", tmp_path / words[0], *words[1:])[0] == 2
    assert {path.name for path in tmp_path.iterdir()} == {"p.svg", "p.csv", "p.csv.about.json"}


def test_a_label_stays_text_in_a_table(tmp_path):
    series = Series("=1+1", 0, np.zeros(1), -np.ones(1))
    write_chart_csv(Chart(Scale("x"), Scale("y"), [series]), tmp_path / "c.csv")
    assert (tmp_path / "c.csv").read_text().splitlines()[1] == "'=1+1,0.0,-1.0"


def test_the_dialog_exports_the_looped_part(screen, tmp_path, monkeypatch):
    monkeypatch.setattr(dialog, "ask_where", lambda *_: tmp_path / "a.gif")
    screen.session.playback.span = 3.5, 4.0
    screen.window.export_view()
    form = screen.window.findChild(dialog.ExportDialog)
    form.format.setCurrentIndex(1)
    form.rate.setValue(10)
    screen.click(form.start)
    screen.qtbot.waitUntil(lambda: form.status.text().startswith("Wrote"), timeout=30_000)
    with Image.open(tmp_path / "a.gif") as film:
        assert (film.n_frames, film.size, film.info["duration"]) == (6, (800, 450), 100)
