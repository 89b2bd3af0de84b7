"""The window at 1366x768, with the default estimators on a live rig, from its painted frames.

One rig sends everything at 500 Hz over UDP. The other takes its forces from a 7 kHz Net F/T and a
1 kHz sensor instead, has a tactile array too, and is recorded. PALPATE_SECONDS is each one's time,
and PALPATE_RIGS chooses among udp and 7khz.
"""

import gc
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import psutil
from PySide6.QtCore import QEventLoop, QTimer

from app.sources import RigSource
from app.workspace.session import Session
from devices.live.clock import now
from tests.benchmarks.painted import PaintedFrames, summary
from tests.data import ROOT
from widgets.launch import SWITCH_INTERVAL, start_qt
from widgets.window import MainWindow

LEAST_PARTS, LONGEST_PART = 6, 120  # a run is reported in parts; seconds


def spin(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def watch(window, seconds):
    """Returns (N, 2): when each frame was flushed, and the time that it showed."""
    session, painted, kept = window.session, PaintedFrames(window, now), []
    processes = psutil.Process(), psutil.Process(session.engines.engine.host.pid)
    parts = max(LEAST_PARTS, round(seconds / LONGEST_PART))
    for part in range(parts):
        painted.frames.clear()
        for process in processes:
            process.cpu_percent()
        spin(seconds / parts)
        kept.append(np.array(painted.frames)[:, :2])
        use = [f"{p.memory_info().rss / 1e6:.0f} MB, {p.cpu_percent():.0f} %" for p in processes]
        print(
            f"{part + 1}/{parts}: {summary(painted.frames)}; window {use[0]}; engine {use[1]}",
            flush=True,
        )
    for connection in session.rig.live.rig.connections:
        print(f"{connection.device.name}: {connection.frames} frames; {connection.tally}")
    for track in session.lineup.tracks:
        rate = 1 / np.diff(track.run.history.times[-2000:]).mean()
        took = np.median(track.run.history.update_ms[-2000:])
        complaint = track.run.remarks().complaint or "keeps up"
        print(f"{track.label}: {rate:.0f} updates a second of {took:.2f} ms; {complaint}")
    return np.concatenate(kept)


def delays(sent, done_at, covers):
    """From each datagram to the first of `done_at` whose time in `covers` has reached it."""
    sent = sent[(sent > covers[0]) & (sent < covers[-1])]
    waits = 1000 * (done_at[np.maximum.accumulate(covers).searchsorted(sent)] - sent)
    return f"median {np.median(waits):.1f} ms, 99 % {np.quantile(waits, 0.99):.1f} ms"


def measure(rig, seconds, folder):
    print(f"-- {rig} rig, {seconds:.0f} s")
    command = [sys.executable, "-m", "tests.benchmarks.live_sender", rig, folder / "times.npz"]
    with subprocess.Popen(
        command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as sender:
        window = MainWindow(session := Session())
        window.resize(1366, 768)
        window.show()
        session.loader.open(RigSource("rig", rig=json.loads(sender.stdout.readline())))
        while session.loader.loading:
            spin(0.1)
        gc.freeze()
        if rig == "7khz":
            session.recording.start(folder / "trial.mcap")
        spin(3)
        frames = watch(window, seconds)
        window.close()
    times = np.load(folder / "times.npz")
    sent = times["sent"][(times["sent"] > frames[0, 0]) & (times["sent"] < frames[-1, 1])]
    print(f"datagram to published belief: {delays(sent, *times['heard'].T[::-1])}")
    print(f"datagram to pixels: {delays(sent, *frames.T)}")


def main():
    gc.set_threshold(100_000)  # as the program does
    sys.setswitchinterval(SWITCH_INTERVAL)
    start_qt()
    for rig in os.environ.get("PALPATE_RIGS", "udp 7khz").split():
        with tempfile.TemporaryDirectory() as folder:
            measure(rig, float(os.environ.get("PALPATE_SECONDS", 600)), Path(folder))
