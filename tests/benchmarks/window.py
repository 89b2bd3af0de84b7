"""Time until the window shows, and its frame rate, in a fresh process each."""

import json
import os
import subprocess
import sys
import tempfile
import time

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
    from PySide6.QtCore import QTimer

    import main as entry
    from widgets.window import MainWindow

    facts, frames, show = {}, {}, MainWindow.show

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
    entry.main([input])
    for phase, times in frames.items():
        if phase != "loading" and times[-1] - times[0] > 2:
            facts[f"frames/s while {phase}"] = (len(times) - 1) / (times[-1] - times[0])
    print(json.dumps({name: round(value, 1) for name, value in facts.items()}))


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
