"""Peak memory of the window after both filters have run a 10-minute trial with 10,000 particles."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from tests.benchmarks.suites import circle
from tests.data import ROOT

# Round a circle for 30 m at 5 cm/s.
_PATH = circle(np.linspace(0, 49.3, 2000))
_SCENE = f'base = "hand-box"\n[simulation]\nrate = 10\nspeed = 0.05\npath = {_PATH.tolist()}\n'


def watch(scene):
    import main as entry
    from widgets.window import MainWindow

    tick = MainWindow.tick

    def tick_and_watch(window, **options):
        tick(window, **options)
        session = window.session
        for track in session.lineup.tracks:
            session.lineup.change(track, {"particles": 10_000})
        if session.lineup.tracks and not session.is_busy:
            seeks = []
            for t in np.random.default_rng(0).uniform(0, session.playback.end, 50):
                started = time.perf_counter()
                session.playback.seek(t)
                tick(window)
                window.panels.view.canvas.surface.image()
                seeks.append(1000 * (time.perf_counter() - started))
            updates = [track.run.history.count for track in session.lineup.tracks]
            print(
                f"{session.playback.end:.0f} s, updates {updates}, seek {np.median(seeks):.0f} ms"
            )
            window.close()

    MainWindow.tick = tick_and_watch
    entry.main([scene])
    unit = 1 if sys.platform == "darwin" else 1024
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6:.0f} MB")


def main():
    with tempfile.TemporaryDirectory() as folder:
        scene = Path(folder, "long.toml")
        scene.write_text(_SCENE)
        code = f"from {__name__} import watch; watch({str(scene)!r})"
        subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
