import json

import numpy as np
import pytest

from app.kinds.planar.noise import NoiseFit
from app.opening.open_input import open_input
from app.saving.presets import Preset, read_preset
from app.sources import source_at
from tests.data import ROOT


def test_the_fit_finds_the_simulators_noise_and_its_preset_runs(palpate, tmp_path):
    preset = tmp_path / "noise.toml"
    status, out, _ = palpate("noise", "mit-hex", "mit-rect1", "mit-ellip1", "--out", preset)
    fitted = read_preset(preset).settings
    assert (status, len(out.splitlines())) == (0, 5)
    assert (fitted["vision_sigma"], fitted["vision_angle_sigma"]) == pytest.approx(
        (0.003, 0.035), rel=0.25
    )
    assert fitted["contact_sigma"] < 0.0003
    report = json.loads(
        palpate("run", "mit-hex", "--preset", preset, "--set", "window=20", "--json")[1]
    )
    assert report["estimator"] == "yu"
    assert report["rmse"]["position_mm"] < 8


def test_gaussian_noise_lies_on_the_qq_line():
    fit = NoiseFit()
    list(fit.take(open_input(source_at("yu-rect1"))))
    vision = fit.costs()["vision"]
    assert np.corrcoef(*vision.quantiles(0))[0, 1] > 0.995
    _, shares, expected = vision.histogram(0)
    assert abs(shares - expected).max() < 0.03


def test_a_version_1_preset_opens_whole():
    settings = {"window": 30, "contact_sigma": 0.0005, "motion": False, "solver": "banded"}
    assert read_preset(ROOT / "tests/formats/preset-v1.toml") == Preset("yu", settings)


def test_the_batch_path_is_a_separate_and_better_output(palpate, tmp_path):
    words = "run", "lambert-curve", "--estimator", "lambert-qs", "--json", "--out"
    report = json.loads(palpate(*words, tmp_path / "a", "--set", "batch=true")[1])
    palpate(*words, tmp_path / "b")
    assert report["smoothed_rmse"]["position_mm"] < 0.7 * report["rmse"]["position_mm"]
    assert (tmp_path / "a/lambert-curve.csv").read_text() == (
        tmp_path / "b/lambert-curve.csv"
    ).read_text()
    assert (
        len((tmp_path / "a/lambert-curve.smoothed.csv").read_text().splitlines())
        == report["updates"] + 1
    )
