"""Time until the window shows, and its frame rate, in a fresh process each."""

import json
import os
import subprocess
import sys
import tempfile
import time

from tests.data import ROOT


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
                    if hasattr(track.run.parameters, "particles"):
                        session.lineup.change(track, {"particles": particles})

        window.panels.view.canvas.widget.frameSwapped.connect(on_frame)
        show(window)

    MainWindow.show = show_and_watch
    entry.main([input])
    for phase, times in frames.items():
        if phase != "loading" and times[-1] - times[0] > 2:
            facts[f"frames/s while {phase}"] = (len(times) - 1) / (times[-1] - times[0])
    print(json.dumps({name: round(value, 1) for name, value in facts.items()}))


def measure(title, input, particles, **variables):
    code = f"from {__name__} import watch; watch({time.time()}, {input!r}, {particles})"
    environment = {**os.environ, "LIBGL_ALWAYS_SOFTWARE": "1", **variables}
    print(f"{title:34}", end="", flush=True)
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, env=environment, check=True)


def main():
    from app.opening.warm_up import warm_up

    with tempfile.TemporaryDirectory() as empty:
        measure("first start, demo", "hand-box", 500, NUMBA_CACHE_DIR=empty)
    warm_up("hand-box")
    warm_up("mit-rect1")
    measure("later start, demo", "hand-box", 500)
    measure("demo, 10,000 particles each", "hand-box", 10_000)
    measure("calibrating and mpf at 100 Hz", "yu-rect1", 500)
