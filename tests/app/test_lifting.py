"""A lifted probe, from each kind of file and from a live device to the estimate and the view."""

import json
from dataclasses import replace

import numpy as np
import pytest

from app.kinds.registry import replay_of
from app.opening.open_input import open_input
from app.sources import source_at
from devices import read_trial
from devices.recordings.trial_csv import write_trial_csv
from scenes import InputError, Stream, load_scene, simulate
from scenes.planar.kind import PLANAR
from tests.data import DATA, ROOT, needs_data

LIFTED = ROOT / "tests/cases/lifted.csv"
SCENE = LIFTED.with_name("scene.toml")


def report(palpate, *words):
    status, out, err = palpate("run", *words, "--scene", SCENE, "--json")
    assert status == 0, err
    return json.loads(out)


def saved(path, trial):
    with path.open("w") as file:
        write_trial_csv(trial, PLANAR, file)
    return path


@pytest.mark.parametrize("name", ["calibrating", "mpf", "yu", "lambert-qs"])
def test_the_lifted_case(palpate, name):
    result = report(palpate, LIFTED, "--estimator", name)
    assert result["rmse"]["position_mm"] < 3.5
    assert any("tip0_z" in warning for warning in result["warnings"])


@pytest.mark.parametrize("suffix", [".csv", ".mcap"])
def test_heights_survive_conversion(palpate, tmp_path, suffix):
    assert palpate("convert", LIFTED, tmp_path / f"copy{suffix}")[0] == 0
    before, after = (read_trial(p).streams["tip0_z"] for p in (LIFTED, tmp_path / f"copy{suffix}"))
    assert np.array_equal(before.values, after.values)
    assert before.values.max() == 0.065


def test_a_mapped_table_keeps_its_height(palpate, write):
    header, rows = LIFTED.read_text().split("\n", 1)
    table = write("lab.csv", header.replace("tip0_", "tool_") + "\n" + rows)
    streams = {"tip0": "tool_x tool_y tool_z", "camera": "camera_x camera_y camera_theta"}
    streams["truth"] = "truth_x truth_y truth_theta"
    text = 'time = ["t"]\n' + "".join(
        f'[[stream]]\nname = "{name}"\ncolumns = {json.dumps(columns.split())}\n'
        for name, columns in streams.items()
    )
    assert report(palpate, table, "--mapping", write("m.toml", text))["rmse"]["position_mm"] < 3.5


def test_a_recording_may_begin_in_the_air_over_a_table_of_any_height(palpate, tmp_path):
    scene = load_scene(SCENE)
    staging = replace(
        scene.simulation,
        path=np.array([[0.47, 0.006], [0.335, 0.006], [0.42, 0.006]]),
        lifts=np.array([[0, 2.6]]),
        has_force_sensor=False,
    )
    trial = simulate(replace(scene, simulation=staging))
    heights = trial.streams["tip0_z"]
    trial.streams["tip0_z"] = Stream(heights.times, heights.values + 0.73)
    assert report(palpate, saved(tmp_path / "air.csv", trial))["rmse"]["position_mm"] < 3.5


def test_the_scene_may_say_where_the_probe_is_clear(write):
    text = SCENE.read_text().replace("radius = 0.00475", "radius = 0.00475\nclear_above = 0.1")
    input = open_input(source_at(str(LIFTED), str(write("tall.toml", text))))
    assert not any("tip0_z" in warning for warning in input.trial.warnings)
    assert input.scene.probes[0].clear_above == 0.1


@pytest.mark.parametrize("logged", ["height", "flat", "nothing"])
def test_the_view_shows_the_probe_lifted_and_shades_only_the_push(tmp_path, logged):
    trial = read_trial(LIFTED)
    if logged != "height":
        is_down = trial.streams.pop("tip0_z").values[:, 0] < 0.01
        for name in ("tip0", "force0") if logged == "nothing" else ():
            stream = trial.streams[name]
            trial.streams[name] = Stream(stream.times[is_down], stream.values[is_down])
    replay = replay_of(open_input(source_at(str(saved(tmp_path / "t.csv", trial)), str(SCENE))))
    pushing, flying = (replay.at(t).probes[0] for t in (1.0, 2.4))
    assert (pushing.is_loaded, pushing.is_lifted) == (True, False)
    assert (flying.is_loaded, flying.is_lifted) == (False, True)
    assert 0.44 < flying.centre[0] < 0.5
    last = 1.95 if logged == "nothing" else 1.72  # the last reading stands in until it is stale
    assert replay.contact_spans == pytest.approx(np.array([[0.32, last]]), abs=0.05)
    is_named = any("leaps across 1 gap" in warning for warning in replay.input.trial.warnings)
    assert is_named == (logged == "nothing")


def test_the_simulator_refuses_to_land_on_the_object():
    scene = load_scene(SCENE)
    with pytest.raises(InputError, match="comes down on top"):
        simulate(replace(scene, simulation=replace(scene.simulation, lifts=np.array([[0, 1.2]]))))


@needs_data
def test_a_real_chain_of_pokes_stays_on_the_object(palpate):
    result = json.loads(
        palpate("run", DATA / "trials/cmu-chain/metal-triangle/00.csv", "--json")[1]
    )
    assert result["rmse"]["position_mm"] < 4
    assert not any("lost" in warning for warning in result["warnings"])
