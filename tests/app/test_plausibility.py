from dataclasses import replace

import pytest

from app.kinds.planar.plausibility import implausibilities
from scenes import InputError, Stream, load_scene, simulate


def verdict(name, times=1.0, scale=1.0, shift=0.0, glitch=0.0):
    trial = simulate(load_scene("mit-hex"))
    values = (trial.streams[name].values + shift) * scale
    values[30, 0] += glitch
    changed = Stream(trial.streams[name].times * times, values)
    try:
        return " ".join(
            implausibilities(
                "a", replace(trial, streams={**trial.streams, name: changed}), ["tip0"]
            )
        )
    except InputError as error:
        return f"refused: {error}"


@pytest.mark.parametrize(
    ("name", "change", "said"),
    [
        ("camera", {"scale": [1, 1, 57.3]}, "camera_theta [deg]"),
        ("camera", {"scale": [1000, 1000, 1], "shift": [0.3, 0, 0]}, "camera_x [mm]"),
        ("tip0", {"scale": 1000}, "tip0_x [mm]"),
        ("tip0", {"times": 1000}, "t [ms]"),
        ("tip0", {"glitch": 5}, "jumps 5 m at 0.30 s"),
    ],
)
def test_wrong_units_and_glitches_are_named(name, change, said):
    assert said in verdict(name, **change)


def test_sound_data_passes():
    assert verdict("camera", shift=[0, 0, 6.0]) == ""
