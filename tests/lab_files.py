"""The push that the files in cases/files hold, and ways to read one as a user would."""

import shutil

import pytest
from numpy.testing import assert_allclose

from devices import read_trial
from tests.data import ROOT

CASES = ROOT / "tests/cases"
ENDS = {
    "tip0": [[0.3432, 0.0690], [0.3958, 0.0977]],
    "camera": [[0.4, 0.1, 0.5], [0.4395, 0.1216, 0.5]],
}
ENDS["truth"] = ENDS["camera"]


def assert_is_the_push(trial, *names):
    for name in names:
        stream = trial.with_truth[name]
        assert stream.times[-1] - stream.times[0] == pytest.approx(2, abs=1e-5), name
        if name == "force0":
            assert_allclose(stream.values[-1], [-1.755, -0.959], atol=0.021)
        else:
            assert_allclose(stream.values[[0, -1]], ENDS[name], atol=1e-4, err_msg=name)


class Lab:
    """Works in a copy of one folder of cases."""

    def __init__(self, palpate, folder, monkeypatch):
        self.run, self._folder, self._monkeypatch = palpate, folder, monkeypatch
        monkeypatch.chdir(folder)

    def enter(self, case):
        self._monkeypatch.chdir(shutil.copytree(CASES / case, self._folder / case))

    def convert(self, *words, scene="mit-rect1"):
        """The trial, and what was said."""
        out = self._folder / "converted.csv"
        status, _, said = self.run("convert", *words, out, "--force", "--scene", scene)
        assert status == 0, said
        return read_trial(out), said

    def guess(self, *words, scene="mit-rect1"):
        status, _, said = self.run(
            "inspect", *words, "--scene", scene, "--save-mapping", "m.toml", "--force"
        )
        assert status == 0, said
        return self.convert(*words, "--mapping", "m.toml", scene=scene)

    def refusal(self, *words):
        status, _, said = self.run(*words)
        assert status == 2, said
        return said
