"""Time until the window shows, and its painted frames at 1366x768, in a fresh process each."""

import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress

from tests.data import ROOT


def watch(launched, input, particles):
    """Open the real window and count the frames that reach the screen in each phase."""
    import main as entry
    from tests.benchmarks.painted import summary
    from widgets import launch

    def start_and_watch(start=launch.start_qt):
        application = start()
        _watch_window(launched, particles, facts, frames)
        return application

    facts, frames, launch.start_qt, sys.argv[1:] = {}, {}, start_and_watch, [input]
    with suppress(SystemExit):
        entry.run_program()
    print(json.dumps({name: round(value, 1) for name, value in facts.items()}))
    for phase, own in frames.items():
        if phase != "loading" and own[-1].flushed_at - own[0].flushed_at > 2:
            print(f"    {phase}: {summary(own)}")


def _watch_window(launched, particles, facts, frames):
    from PySide6.QtCore import QTimer

    from tests.benchmarks.painted import PaintedFrames
    from widgets.window import MainWindow

    show = MainWindow.show

    def show_and_watch(window):
        session = window.session

        def on_frame(frame):
            facts.setdefault("visible after, s", frame.flushed_at - launched)
            phase = (
                "loading"
                if session.loader.loading
                else "computing"
                if session.is_busy
                else "playing"
            )
            frames.setdefault(phase, []).append(frame)
            if session.lineup.input and "playing after, s" not in facts:
                facts["playing after, s"] = time.time() - launched
                QTimer.singleShot(8000, window.close)
                for track in session.lineup.tracks:
                    if particles and hasattr(track.run.parameters, "particles"):
                        session.lineup.change(track, {"particles": particles})

        PaintedFrames(window, on_frame=on_frame)
        show(window)
        window.resize(1366, 768)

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
