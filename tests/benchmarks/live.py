"""The window with a 7 kHz Net F/T, a 1 kHz sensor and a tactile array, recording and filtering;
and with a light rig that sends everything at 100 Hz.

The emulators run in a process of their own. PALPATE_SECONDS shortens it.
"""

import gc
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QTimer

from app.sources import RigSource
from app.workspace.session import Session
from devices import read_trial
from devices.live.clock import now
from tests.data import ROOT
from widgets.launch import start_qt
from widgets.window import MainWindow

EMULATE = """
import json, sys, time
from devices.drivers.registry import DRIVERS
from devices.emulators.demo import free_port
from devices.emulators.emulator import Emulator
from devices.emulators.script import Script
from devices.live.rig import device_text
from scenes import load_scene, simulate
push, hand = (Script(simulate(load_scene(name))) for name in ("yu-rect1", "hand-box"))
origin, text = time.monotonic(), 'scene = "yu-rect1"\\n'
devices = (
    ("ati-netft", push, {}, ['name = "force0"']),
    ("optoforce", push, {"stream": "force1"}, ['name = "force1"\\nscale = 0.01']),
    ("flexitac", hand, {}, []),
    ("udp-json", push, {"port": free_port()},
     [f'name = "{n}"\\nchannel = "{n}"' for n in ("tip0", "tip1", "camera", "truth")]),
)
if sys.argv[1] == "light":
    devices[-1][-1].extend(f'name = "{n}"\\nchannel = "{n}"' for n in ("force0", "force1"))
for driver, script, options, streams in devices[-1 if sys.argv[1] == "light" else 0 :]:
    emulator = Emulator(DRIVERS[driver], script, **options).start(origin)
    text += device_text(driver, emulator.endpoint.address, emulator.settings)
    text += "".join(f"[[device.stream]]\\n{keys}\\n" for keys in streams)
print(json.dumps(text), flush=True)
sys.stdin.read()
"""


def megabytes():
    return int(Path("/proc/self/statm").read_text().split()[1]) * 4096 / 1e6


def spin(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def watch(session, path, seconds):
    for track in list(session.lineup.tracks):
        session.lineup.remove(track)
    run, updates, ticks, sizes = session.lineup.add("mpf").run, [], [], []
    run.on_belief = lambda belief: updates.append((belief.t, now()))
    timer = QTimer(interval=25)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    spin(3)
    session.rig.live.record(path)
    timer.start()
    for _ in range(5):
        spin(seconds / 5)
        sizes.append(round(megabytes()))
    timer.stop()
    for connection in session.rig.live.rig.connections:
        print(f"{connection.device.name}: {connection.frames} frames; {connection.tally}")
    print(f"memory after each fifth: {sizes} MB; {run.warnings()[:1]}")
    longest = 1000 * np.diff(ticks).max()
    print(f"window: {len(ticks) / seconds:.0f} frames a second, longest {longest:.0f} ms")
    return np.transpose(updates)


def measure(rig, seconds):
    print(f"-- {rig} rig")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        subprocess.Popen([sys.executable, "-c", EMULATE, rig], cwd=ROOT, **pipes) as child,
        tempfile.TemporaryDirectory() as folder,
    ):
        window, path = MainWindow(session := Session()), Path(folder, "r.mcap")
        window.resize(1366, 768)
        window.show()
        session.loader.open(RigSource("rig", rig=json.loads(child.stdout.readline())))
        while session.loader.loading:
            spin(0.1)
        gc.freeze()
        covered, ready = watch(session, path, seconds)
        window.close()
        times = read_trial(path).streams["force0"].times
    print(f"recorded: {len(times)} force samples, {len(times) / np.ptp(times):.1f} a second")
    times = times[times < covered[-1]]
    waits = 1000 * (ready[covered.searchsorted(times)] - times)
    print(f"to belief: median {np.median(waits):.1f} ms, 99 % {np.quantile(waits, 0.99):.0f} ms")


def main():
    gc.set_threshold(100_000)  # as the program does
    start_qt()
    sys.setswitchinterval(0.0002)
    measure("light", 20)
    measure("fast", float(os.environ.get("PALPATE_SECONDS", 600)))
