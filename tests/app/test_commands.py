import json
import os
import runpy
import subprocess
import sys
from argparse import ArgumentParser
from importlib import import_module

import numpy as np
import pytest

from app.saving.safe_writing import replacing
from main import _COMMANDS
from tests.data import DATA, ROOT, SHARED, needs_data

FEW = ("--set", "particles=100")
PROBE_SCENE = 'kind = "planar"\n[object]\nbox = [0.09, 0.09]\n[[probe]]\nradius = 0.005\n'
PUSH = "t,tip0_x,tip0_y,force0_x,force0_y\n0,-0.1,0,0,0\n1,-0.09,0,0,0\n"


def test_two_files_can_be_written_to_one_folder_at_once(tmp_path):
    with replacing(tmp_path / "a") as first, replacing(tmp_path / "b") as second:
        first.write("one")
        second.write("two")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "one", "b": "two"}


@pytest.mark.parametrize("name", _COMMANDS)
def test_each_argument_has_help_and_the_example_parses(name):
    command, parser = import_module(_COMMANDS[name][0]), ArgumentParser(allow_abbrev=False)
    command.configure(parser)
    assert all(action.help for action in parser._actions) and parser.format_help()
    parser.parse_intermixed_args(command.__doc__.split(f"Example: palpate {name}")[1].split())


def test_json_has_one_object_per_input_and_nothing_else(palpate):
    status, out, _ = palpate("run", "hand-box", "--json", "hand-bottle", *FEW)
    first, second = map(json.loads, out.splitlines())
    assert (status, first["input"], second["input"]) == (0, "hand-box", "hand-bottle")
    keys = ["input", "estimator", "updates", "update_ms", "warnings", "messages", "rmse"]
    assert list(first) == keys
    assert (first["estimator"], first["updates"]) == ("mpf", 100)
    assert (
        0 < first["update_ms"]["median"] <= first["update_ms"]["p99"] <= first["update_ms"]["max"]
    )
    assert list(first["rmse"]) == ["position_mm", "angle_deg"]


def test_a_run_is_the_same_from_a_file_or_a_name_alone_or_in_a_batch(palpate, tmp_path):
    trial, common = tmp_path / "hand-box.csv", ("--seed", 3, *FEW)
    assert palpate("simulate", "hand-box", "--seed", 3, "--out", trial)[0] == 0
    palpate("run", trial, "--scene", "hand-box", "--out", tmp_path / "a", *common)
    palpate("run", "hand-bottle", "hand-box", "--out", tmp_path / "b", *common)
    alone, batched = ((tmp_path / folder / "hand-box.csv").read_text() for folder in "ab")
    assert alone.startswith("t,x,y,theta,")
    assert alone == batched


@pytest.mark.parametrize(
    ("scene", "name"),
    [
        ("hand-box", "mpf"),
        *(("mit-hex", name) for name in ("mpf", "yu", "lambert-qs", "calibrating")),
    ],
)
def test_estimates_use_neither_the_truth_nor_the_future(palpate, write, tmp_path, scene, name):
    palpate("simulate", scene, "--out", tmp_path / "whole.csv")
    lines = (tmp_path / "whole.csv").read_text().splitlines()
    cut = write(
        "cut.csv", "\n".join(line.rsplit(",", 3)[0] for line in lines[: len(lines) * 2 // 3])
    )
    out = palpate(
        "run",
        tmp_path / "whole.csv",
        cut,
        "--scene",
        scene,
        "--out",
        tmp_path / "o",
        "--json",
        f"--estimator={name}",
    )[1]
    assert (tmp_path / "o/whole.csv").read_text().startswith((tmp_path / "o/cut.csv").read_text())
    assert json.loads(out.splitlines()[1])["rmse"] is None


def test_list_describes_every_parameter(palpate):
    listed = json.loads(palpate("list", "--json")[1])
    assert {"hand-box", "stripes-box", "mit-tri3"} <= {scene["name"] for scene in listed["scenes"]}
    for estimator in listed["estimators"]:
        for item in estimator["parameters"]:
            assert item["help"]
            assert item["range"] or item["choices"] or isinstance(item["default"], bool)
    assert "mixing=0.1" in palpate("list")[1]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run hand-bx", "Did you mean 'hand-box'"),
        ("run absent.csv", "absent.csv: no such file"),
        ("run hand-box --estimator mfp", "no estimator 'mfp'"),
        ("run hand-box --set particles=0", "from 10 to"),
        ("run hand-box --set particles", "NAME=VALUE"),
        ("run hand-box --seed -1", "whole number"),
        ("run hand-box --scene stripes-box", "38 taxels, but stripes-box has 39"),
        ("run push.csv", "(--scene S)"),
        ("run push.csv --scene hand-box", "no hand samples"),
        ("run push.csv --scene probe.toml", "Add [prior]"),
        ("run far.csv --scene probe.toml", "tip0_x [mm]"),
        ("run shape=butter_a=0.json", "'butter' does not follow from dimensions"),
        ("run push.csv --scene mit-hex --out .", "other data than estimates"),
        ("run push.csv other/push.csv --out o", "both be written"),
        ("run hand-box --out push.csv", "cannot be written"),
        ("simulate hand-box --out push.csv", "--force"),
        ("simulate hand-box --out trial.xyz", ".csv"),
        ("run hand-box --estimator yu", "needs a scene with probes"),
        ("noise hand-box", "probes and truth"),
        ("noise mit-hex --out push.csv", "--force"),
        ("run mit-hex --preset probe.toml", "not a known key"),
        ("rnu hand-box", "Did you mean 'run'"),
    ],
)
def test_bad_input_gets_one_message_and_loses_nothing(palpate, write, monkeypatch, words, message):
    monkeypatch.chdir(write("probe.toml", PROBE_SCENE).parent)
    recording = write("push.csv", PUSH)
    write("far.csv", PUSH.replace("-0.09", "50"))
    write("shape=butter_a=0.json", '{"tip_pose": [[0, 0, 0, 0]]}')
    status, out, err = palpate(*words.split())
    assert (status, out, len(err.splitlines())) == (2, "", 1)
    assert message in err
    assert recording.read_text() == PUSH


def test_one_bad_input_does_not_stop_the_others(palpate):
    status, out, err = palpate("run", "absent.csv", "hand-box", "--json", *FEW)
    assert (status, json.loads(out)["input"]) == (2, "hand-box")
    assert "absent.csv" in err


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_window_says_so():
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    done = subprocess.run(
        [sys.executable, ROOT / "main.py"], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "no display" in done.stderr


@needs_data
@pytest.mark.parametrize("folder", ["taxel-hand/box", "mit-occluded/hex"])
def test_the_reported_error_is_the_scorers(palpate, tmp_path, folder):
    trials = sorted((DATA / "trials" / folder).glob("*.csv"))[:3]
    out = palpate("run", *trials, "--out", tmp_path, "--json")[1]
    scorer = runpy.run_path(str(SHARED / "score.py"))
    for trial, line in zip(trials, out.splitlines(), strict=True):
        poses = scorer["read_poses"](trial, "truth_"), scorer["read_poses"](tmp_path / trial.name)
        assert list(json.loads(line)["rmse"].values()) == pytest.approx(
            scorer["trial_rmse"](*poses)
        )
        assert json.loads(line)["rmse"]["position_mm"] < 10


@needs_data
def test_a_real_push_runs_by_its_name_alone(palpate, tmp_path):
    path = next(DATA.glob("mit/plywood/rect1/*i=0.000_s=0.100_t=0.000.json"))
    report = json.loads(palpate("run", path, "--out", tmp_path, "--json")[1])
    assert report["rmse"]["position_mm"] < 10
    assert "seed 0" in report["warnings"][-1]
    times = np.loadtxt(tmp_path / f"{path.stem}.csv", delimiter=",", skiprows=1)[:, 0]
    assert times[0] == pytest.approx(json.loads(path.read_text())["tip_pose"][0][0], abs=0.02)


@needs_data
def test_an_unknown_outline_is_written_as_the_scorer_reads_it(palpate, write, tmp_path):
    suite = DATA / "trials/contour/square"
    rows = (suite / "01.csv").read_text().splitlines(keepends=True)
    trial = write("trial/01.csv", "".join(rows[: len(rows) // 2]))
    write("trial/scene.toml", (suite / "scene.toml").read_text())
    assert palpate("run", trial, "--scene", suite / "unknown.toml", "--out", tmp_path)[0] == 0
    scorer = runpy.run_path(str(SHARED / "score.py"))
    assert scorer["outline_error"](trial, tmp_path / "01.csv") < 1.5
