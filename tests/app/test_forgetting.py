from dataclasses import replace

import numpy as np
from numpy.testing import assert_allclose

from app.opening.open_input import open_input
from app.running.run import LIVE_HISTORY, Run
from app.sources import source_at
from estimators.planar.filters import CPF
from scenes import Stream, Trial


def test_an_hour_leaves_ten_minutes_of_history_whose_clouds_still_match():
    times, input = np.arange(0.0, 3600, 5), open_input(source_at("hand-box"))
    streams = {"hand": Stream(times, np.zeros((len(times), 3)))}
    run = Run(
        replace(input, trial=Trial(streams)),
        CPF,
        CPF.configure({"particles": 20}),
        keep_sketches=True,
    )
    for _ in run.steps():
        run.forget_the_distant_past()
    assert LIVE_HISTORY <= np.ptp(run.history.times) < LIVE_HISTORY + 100
    assert run.history.times[-1] == times[-1] and run.sketch(0) is None
    recent = run.sketch(run.index_at(times[-1] - 80)).cloud
    assert_allclose(recent.states, run.latest.particles, atol=1e-3)
