"""Time until the window shows, and its frame rate, in a fresh process each."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

from tests.data import ROOT


def count_frames(on_frame):
    """Have it called for each new picture that the software renderer puts on the screen."""
    from widgets.view.surfaces import RasterSurface

    paint = RasterSurface.paintEvent

    def paint_and_count(surface, event):
        is_new = surface._is_stale
        paint(surface, event)
        if is_new:
            on_frame()

    RasterSurface.paintEvent = paint_and_count


def watch(launched, input, particles):
    """Open the real window and count the frames that reach the screen in each phase."""
    import main as entry
    from widgets import launch

    def start_and_watch(start=launch.start_qt):
        application = start()
        _watch_window(launched, particles, facts, frames)
        return application

    facts, frames, launch.start_qt, sys.argv[1:] = {}, {}, start_and_watch, [input]
    with suppress(SystemExit):
        entry.run_program()
    for phase, times in frames.items():
        if phase != "loading" and times[-1] - times[0] > 2:
            facts[f"frames/s while {phase}"] = (len(times) - 1) / (times[-1] - times[0])
    print(json.dumps({name: round(value, 1) for name, value in facts.items()}))


def _watch_window(launched, particles, facts, frames):
    from PySide6.QtCore import QTimer

    from widgets.window import MainWindow

    show = MainWindow.show

    def show_and_watch(window):
        session = window.session

        def on_frame():
            facts.setdefault("visible after, s", time.time() - launched)
            phase = (
                "loading"
                if session.loader.loading
                else "computing"
                if session.is_busy
                else "playing"
            )
            frames.setdefault(phase, []).append(time.time())
            if session.lineup.input and "playing after, s" not in facts:
                facts["playing after, s"] = time.time() - launched
                QTimer.singleShot(8000, window.close)
                for track in session.lineup.tracks:
                    if particles and hasattr(track.run.parameters, "particles"):
                        session.lineup.change(track, {"particles": particles})

        count_frames(on_frame)
        show(window)
        window.resize(1920, 1080)

    MainWindow.show = show_and_watch


def switches():
    """From choosing a scene of another kind until it plays, once all is compiled."""
    from app.sources import source_at
    from app.workspace.session import Session
    from tests.benchmarks.live import spin
    from widgets.launch import start_qt
    from widgets.window import MainWindow

    start_qt()
    window = MainWindow(session := Session())
    window.show()
    for name in ("hand-search", "touch-box", "wam", "yu-rect1", "feel-out"):
        started = time.perf_counter()
        session.loader.open(source_at(name), is_showcase=True)
        while session.loader.loading:
            spin(0.01)
        print(f"switching to {name}: {time.perf_counter() - started:.2f} s")
        spin(4)
    window.close()


def measure(title, input, particles=None, **variables):
    code = f"from {__name__} import watch; watch({time.time()}, {input!r}, {particles})"
    environment = {**os.environ, "PALPATE_RENDERER": "software", **variables}
    print(f"{title:34}", end="", flush=True)
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=environment, check=True)


def main():
    from app.opening.warm_up import warm_up

    with tempfile.TemporaryDirectory() as empty:
        measure("first start, demo", "hand-search", NUMBA_CACHE_DIR=empty)
    for rehearsal in ("hand-box", "mit-rect1", "wam"):
        warm_up(rehearsal)
    measure("later start, demo", "hand-search")
    measure("demo, 10,000 particles each", "hand-search", 10_000)
    measure("three estimators at 100 Hz", "yu-rect1")
    measure("an arm", "wam")
    switches()
