import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from app.opening.open_input import open_input
from app.sources import source_at
from devices import read_trial
from tests import mistakes as put
from tests.benchmarks.checks import checked


def causes(lab, *words):
    status, printed, said = lab.run("check", *words, "--json")
    assert status == 0, said
    return [item["cause"] for item in json.loads(printed)["findings"]]


@pytest.mark.parametrize(
    ("words", "allowed"),
    [
        ("clean.csv", []),
        ("hand-clean.csv --scene hand-box", []),
        ("force-30.csv", ["force-frame"]),
        ("force-180.csv", ["force-sign"]),
        ("camera-turned.csv", ["camera-frame"]),
        ("camera-shifted.csv", ["camera-frame", "outline-origin"]),
        ("taxel-stuck.csv --scene hand-box", ["taxel-stuck"]),
    ],
)
def test_one_mistake_gives_one_finding(lab, words, allowed):
    lab.enter("mistakes")
    found = causes(lab, *words.split())
    assert len(found) == bool(allowed) and set(found) <= set(allowed)


@pytest.mark.parametrize(
    ("trial", "scene", "most_mm"),
    [
        ("clean.csv", "corner.toml", 2.5),
        ("force-90.csv", "scene.toml", 2.5),
        ("taxel-stuck.csv", "hand-box", 2.0),
    ],
)
def test_the_corrected_files_track_and_need_no_more_correcting(lab, trial, scene, most_mm):
    lab.enter("mistakes")
    assert lab.run("convert", trial, "own.mcap", "--scene", scene)[0] == 0
    before = {path: path.read_bytes() for path in Path().glob("*.*")}
    assert causes(lab, "own.mcap", "--scene", scene, "--out", "out")
    corrected = "--scene", "out/scene.toml", "--mapping", "out/mapping.toml"
    for input in (trial, "own.mcap"):
        assert (
            json.loads(lab.run("run", input, *corrected, "--json")[1])["rmse"]["position_mm"]
            < most_mm
        )
    assert causes(lab, trial, *corrected) == []
    assert before == {path: path.read_bytes() for path in before}
    assert "scene.toml" in lab.refusal("check", trial, "--scene", scene, "--out", ".")


def test_what_cannot_be_told_is_said(lab):
    lab.enter("mistakes")
    assert "cannot tell this from camera-frame" in " ".join(
        lab.run("check", "clean.csv", "--scene", "corner.toml")[1].split()
    )
    assert "symmetric" in lab.run("check", "taxels-reversed.csv", "--scene", "hand-box")[1]


def test_a_lost_run_points_to_the_check_and_blames_no_good_sensor(lab):
    lab.enter("mistakes")
    said = " ".join(
        json.loads(lab.run("run", "clean.csv", "--scene", "corner.toml", "--json")[1])["warnings"]
    )
    assert "palpate check" in said and "offset" not in said


@pytest.mark.parametrize(
    ("scene", "cause", "change", "detail"),
    [
        ("yu-rect1", "force-offset", put.offset_force, (1.0, -0.8)),
        ("yu-rect1", "camera-delay", put.delay_camera, 0.3),
        ("yu-rect1", "outline-size", put.scale_outline, 1.2),
        ("wam", "sensor-stuck", put.stick_sensor, 1),
    ],
)
def test_mistakes_in_simulations_are_named(scene, cause, change, detail):
    input = open_input(source_at(scene))
    scene, trial = change(input.scene, input.trial, detail)
    found, _ = checked([replace(input, scene=scene, trial=trial)])
    assert [item.cause for item in found] == [cause]


def test_corrections_apply_in_turn_to_any_file(lab):
    lab.enter("mistakes")
    Path("m.toml").write_text(
        'version = 3\nkind = "planar"\n[[correction]]\nname = "force0"\noffset = [1, 0]\n'
        '[[correction]]\nname = "force0"\nturn = 1.5707963\n'
        '[[correction]]\nname = "camera"\nclock_offset = -0.25\n'
    )
    plain, corrected = (read_trial("clean.csv", mapping=m).streams for m in (None, "m.toml"))
    x, y = plain["force0"].values.T
    assert corrected["force0"].values == pytest.approx(np.c_[-y, x - 1], abs=1e-6)
    assert corrected["camera"].times == pytest.approx(plain["camera"].times - 0.25)
