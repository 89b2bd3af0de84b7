"""Files whose force holds more than contact, as a user would open them."""

import json

import numpy as np
import pytest

from tests.data import DATA, needs_data


@pytest.mark.parametrize(("case", "file"), [("tool-weight", "a.bag"), ("force-drift", "a1.csv")])
def test_the_box_is_placed(lab, case, file):
    lab.enter(f"files/{case}")
    pose = np.array(json.loads(lab.run("localize", "a.toml", file, "--json")[1])["pose"])
    assert pose[:3, 3] == pytest.approx([0.5, 0.1, 0.03], abs=0.001)


def test_a_drifting_force_is_allowed_for_and_named(lab):
    lab.enter("files/force-drift")
    run, check = (
        json.loads(lab.run(command, "a2.csv", "--scene", "mit-rect1", "--json")[1])
        for command in ("run", "check")
    )
    assert run["rmse"]["position_mm"] < 0.5
    assert [(item["code"], item["subject"]) for item in run["messages"]] == [
        ("zero-drifts", "force0")
    ]
    assert [item["cause"] for item in check["findings"]] == ["force-drift"]


@needs_data
def test_a_heavy_tool_is_learnt_and_named(palpate):
    trial = DATA / "rigs/stock-pushes/heavy-tool/0001.csv"
    run, check = (json.loads(palpate(command, trial, "--json")[1]) for command in ("run", "check"))
    assert run["rmse"]["position_mm"] < 3.5 and run["calibration"]["tool_mass"] > 0.5
    assert [item["cause"] for item in check["findings"]] == ["tool-weight"]


@needs_data
def test_a_force_that_says_little_is_ignored_with_a_word(palpate):
    run = json.loads(palpate("run", DATA / "rigs/stock-pushes/coarse-light/0001.csv", "--json")[1])
    assert run["rmse"]["position_mm"] < 3
    assert "force-says-little" in [item["code"] for item in run["messages"]]
