import csv
import json
from dataclasses import replace

import h5py
import numpy as np
import pytest

from app.kinds.planar.health import checked
from app.opening.open_input import open_input
from app.sources import source_at
from devices import read_trial
from scenes import InputError, Stream, load_scene, simulate
from tests.data import DATA, needs_data

PUSH = {
    "tip_pose": [[10.0, 1, 2, 9], [10.1, 3, 4, 9]],
    "ft_wrench": [[10.05, -3, 1, 9]],
    "object_pose": [[10.02, 5, 6, -3.1], [10.01, 7, 8, 3.1]],
}


def warnings_with(name, change, truth=True):
    scene = load_scene("mit-rect1")
    trial = simulate(scene)
    streams = {**trial.streams, name: change(trial.streams[name])}
    return checked(replace(trial, streams=streams, truth=trial.truth if truth else None), scene)


def test_json_and_hdf5_give_sorted_streams_on_the_files_clock(write, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({name: np.array(rows) for name, rows in PUSH.items()})
    for path in (write("a.json", json.dumps(PUSH)), tmp_path / "a.h5"):
        trial = read_trial(path)
        assert trial.streams["tip0"].values.tolist() == [[1, 2], [3, 4]]
        assert trial.streams["force0"].values.tolist() == [[-3, 1]]
        assert trial.truth.times.tolist() == [10.01, 10.02]
        assert trial.truth.values[0].tolist() == [7, 8, 3.1]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.json", json.dumps(PUSH)[:40], "line 1.*cut off"),
        ("a.json", '{"ft_wrench": [[1, 2, 3, 4]]}', "no tip_pose"),
        ("a.json", '{"tip_pose": [[1, 2, 3]]}', "four numbers"),
        ("a.json", '{"tip_pose": []}', "no samples"),
        ("a.h5", "text", "not a readable HDF5"),
    ],
)
def test_refusals(write, name, content, message):
    with pytest.raises(InputError, match=message):
        read_trial(write(name, content))


def test_a_sound_trial_with_an_occluded_camera_has_no_warning():
    assert warnings_with("force0", lambda force: force).warnings == ()


def test_a_frozen_force_is_reported_and_withheld():
    spikes = np.where(np.arange(504) % 100 == 7, -20.0, 0.3)
    trial = warnings_with("force0", lambda force: Stream(force.times, np.c_[spikes, spikes]))
    assert "frozen at (0.30, 0.30)" in trial.warnings[0]
    assert "force0" not in trial.streams


def test_an_offset_is_reported_with_its_size():
    trial = warnings_with(
        "force0", lambda force: Stream(force.times, force.values + np.array([1, -2]))
    )
    assert np.allclose(
        json.loads("[" + trial.warnings[0].split("(")[1].split(")")[0] + "]"), [1, -2], atol=0.05
    )


def test_a_dropout_is_reported_with_its_time():
    kept = np.r_[:101, 140:504]
    trial = warnings_with("tip0", lambda tip: Stream(tip.times[kept], tip.values[kept]))
    assert trial.warnings == ("tip0 has 1 dropout; the longest lasts 0.40 s, from 1.00 s.",)


@needs_data
def test_every_real_file_opens_and_its_known_fault_is_named():
    butter = str(DATA / "trials/mit-occluded/butter/scene.toml")
    for row in csv.DictReader((DATA / "mit/condition.csv").read_text().splitlines()):
        source = source_at(
            str(DATA / "mit" / row["file"]), butter if "butter" in row["file"] else None
        )
        said = " ".join(open_input(source).trial.warnings)
        assert "starts from the first true pose" in said
        assert ("frozen" in said) == (row["condition"] == "force-frozen"), row
        if row["condition"] in ("clean", "force-offset"):
            assert ("offset" in said) == (row["condition"] == "force-offset"), row
