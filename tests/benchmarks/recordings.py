"""Opening long recordings, each in a process of its own, and seeking in a computed run."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from app.kinds.registry import replay_of
from app.opening.open_input import open_input
from app.running.run import Run
from app.saving.trials import trial_as
from app.sources import source_at
from app.viewing.belief_instant import belief_at
from estimators.registry import find_estimator
from scenes import Stream, Trial, load_scene, simulate
from tests.data import ROOT

OPEN = """
import sys, time
from app.opening.open_input import open_input; from app.sources import source_at
started = time.perf_counter()
open_input(source_at(sys.argv[1], "mit-rect1"))
peak = next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1]
print(f"{time.perf_counter() - started:.1f} s, {int(peak) / 1024:.0f} MB in all")
"""


def long_trial(minutes):
    """A push there and back, over and over, with every stream at 1 kHz."""
    short, rng = simulate(load_scene("mit-rect1")), np.random.default_rng(0)
    times = np.arange(minutes * 60_000) / 1000
    phases = abs((times + short.end) % (2 * short.end) - short.end)

    def stretched(stream):
        values = np.column_stack([np.interp(phases, stream.times, x) for x in stream.values.T])
        return Stream(times, values + rng.normal(0, 1e-6, values.shape))

    streams = {name: stretched(short.streams[name]) for name in ("tip0", "force0")}
    return Trial(streams, stretched(short.truth))


def main():
    with tempfile.TemporaryDirectory() as folder:
        for minutes, suffix in ((10, "csv"), (10, "mcap"), (100, "csv"), (100, "mcap")):
            path = Path(folder, f"{minutes}.{suffix}")
            path.write_bytes(trial_as(path, long_trial(minutes), "planar", None))
            command = [sys.executable, "-c", OPEN, path]
            result = subprocess.check_output(command, cwd=ROOT, text=True).strip()
            print(
                f"{minutes} min, {suffix}, {path.stat().st_size / 1e6:.0f} MB: {result}", flush=True
            )
        input = open_input(source_at(str(Path(folder, "10.mcap")), "mit-rect1"))
    kind = find_estimator("ekf", input.scene)
    run, replay, waits = (
        Run(input, kind, kind.parameters(), keep_sketches=True),
        replay_of(input),
        [],
    )
    for _ in run.steps():
        pass
    for t in np.random.default_rng(0).uniform(1, input.end, 200):
        started = time.perf_counter()
        assert replay.at(t) and belief_at(run, t)
        waits.append(1000 * (time.perf_counter() - started))
    print(f"seeking among {run.history.count} updates: longest {max(waits):.1f} ms, before drawing")
