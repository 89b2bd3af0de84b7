from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from app.kinds.registry import accuracy_of, measures_of
from app.opening.open_input import open_input
from app.running.run import Run
from app.sources import SandboxSource
from app.viewing.belief_instant import belief_at
from devices import read_trial
from estimators.registry import find_estimator


def errors_after(input, name):
    trial = input.feed.trial()
    estimator = find_estimator(name, input.scene)
    run = Run(replace(input, trial=trial, feed=None), estimator, estimator.parameters())
    return accuracy_of(run.finish()).error_curve(measures_of(input.scene)[0])


def test_the_filter_finds_an_object_again_that_was_moved_in_secret():
    input = open_input(SandboxSource("hand-box"))
    sandbox = input.feed
    sandbox.target = sandbox.target + np.array([1.0, 0, 0])
    sandbox.advance(4)
    assert sandbox.simulator.place(sandbox.simulator.pose + np.array([0.04, 0.05, 0.3]))
    sandbox.advance(3)
    times, errors = errors_after(input, "mpf")
    before, just_after, last = errors[times.searchsorted([3.9, 4.1, 6.9])]
    assert before < 10 and just_after > 40 and last < 10


def test_slipped_joints_move_the_truth_and_not_the_encoders():
    sandbox = open_input(SandboxSource("wam")).feed
    sandbox.simulator.displace()
    sandbox.target = sandbox.simulator.state.copy()
    sandbox.advance(0.1)
    trial = sandbox.trial()
    assert (
        np.ptp(trial.truth.values, axis=0).max()
        > 0.03
        > 0.01
        > np.ptp(trial.streams["joints"].values, axis=0).max()
    )


@pytest.mark.parametrize("scene", ["yu-rect1", "arm-2dof"])
def test_a_sandbox_is_recorded_from_its_start(scene, tmp_path):
    sandbox = open_input(SandboxSource(scene)).feed
    sandbox.target = sandbox.target + 0.1
    sandbox.advance(0.5)
    sandbox.record(tmp_path / "r.mcap", scene)
    sandbox.advance(0.5)
    sandbox.stop_recording()
    saved = read_trial(tmp_path / "r.mcap").with_truth
    for name, stream in sandbox.trial().with_truth.items():
        assert_allclose(saved[name].values, stream.values, atol=1e-9)


def test_a_run_that_lags_says_so_and_catches_up_in_longer_steps():
    input = open_input(SandboxSource("mit-rect1"))
    input.feed.advance(6)
    estimator = find_estimator("ekf", input.scene)
    steps = (run := Run(input, estimator, estimator.parameters())).steps()
    next(steps)
    assert "6 s behind" in run.warnings()[0] and belief_at(run, 6).remark == "6 s behind"
    while run.is_ready():
        next(steps)
    assert run.reached > 5.9 and run.history.count < 400 and not run.lag
