"""Names propose readings of a foreign file, and its data choose."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from devices import read_trial
from devices.recordings.channels import Channel, Recording
from devices.recordings.formats import RecordingFile
from devices.recordings.guess import guess_of
from devices.recordings.transforms import TransformTree
from tests.data import DATA, ROOT, needs_data
from tests.lab_files import CASES, assert_is_the_push

FILES = CASES / "files"
ENDS = {"tip0": [0.4461, 0.0473], "force0": [-2.063, -1.412], "camera": [0.4871, 0.0754, 0.6]}


def assert_ends_rightly(trial, *names):
    assert trial.with_truth.keys() == set(names)
    for name in names:
        tolerance = {"tip0": 3e-4, "force0": 0.03, "camera": 3e-3}[name]
        assert_allclose(trial.streams[name].values[-1], ENDS[name], atol=tolerance, err_msg=name)


@pytest.mark.parametrize(
    ("case", "streams", "words"),
    [
        ("camera-as-truth/a.mcap", ENDS, "camera from /camera/object_pose"),
        ("w-first/a.npz", ENDS, "It is read with w first"),
        ("y-up/a.mcap", ("tip0", "camera"), "It is read with y up"),
        ("part-frames/a.mcap", ENDS, "frame ft_link"),
        ("franka-state/a1.bag", ENDS, "tip0 from /franka_state"),
        ("franka-state/a2.mcap", ENDS, "tip0 from /franka_robot"),
    ],
)
def test_a_reading_that_is_borne_out_is_taken_and_told(lab, case, streams, words):
    trial, said = lab.convert(FILES / case)
    assert_ends_rightly(trial, *streams)
    assert words in said


@pytest.mark.parametrize(
    ("case", "streams"),
    [
        ("time-twice/a.csv", ["tip0"]),
        ("rotation-vector/a.csv", ENDS),
        ("twice-seen-id/a.mcap", ENDS),
    ],
)
def test_the_saved_guess_is_the_push(lab, case, streams):
    trial = lab.guess(FILES / case)[0]
    assert_ends_rightly(trial, *streams)
    assert trial.end - trial.start == pytest.approx(2, abs=1e-3)


@pytest.mark.parametrize(
    "path",
    sorted([*FILES.glob("export-name/*"), *FILES.glob("motive/*")]),
    ids=lambda path: path.name,
)
def test_neither_a_files_name_nor_a_stray_changes_an_export(path):
    assert_is_the_push(read_trial(path), "tip0", "truth")


def test_numbered_columns_count_by_their_numbers():
    tip = read_trial(FILES / "rtde/reversed.csv").streams["tip0"]
    assert tip.values[0, 0] == pytest.approx(0.3432, abs=1e-4)


def test_the_next_observation_is_no_probe():
    columns = tuple(f"demo_1_{obs}_eef_pos_{i}" for obs in ("next_obs", "obs") for i in range(3))
    table = Channel(columns, np.outer(np.linspace(0.3, 0.4, 41), [1, 1, 0, 1, 1, 0]))
    guess = guess_of(Recording(Path("a.hdf5"), {"": table}, TransformTree(), (), 20), "planar")
    assert [item.columns for item in guess.mapping.streams] == [columns[3:]]


def test_the_command_line_names_the_rivals_and_saves_the_chosen_one(lab):
    path = FILES / "twice-seen-id/a.mcap"
    said = lab.refusal("convert", path, "out.csv", "--scene", "mit-rect1")
    assert "ids 2, 5" in said and "(2) as it is named" in said and "--reading N" in said
    saving = "inspect", path, "--scene", "mit-rect1", "--save-mapping", "m.toml", "--reading"
    assert "no reading 9" in lab.refusal(*saving, "9")
    assert lab.run(*saving, "2")[0] == 0
    camera = lab.convert(path, "--mapping", "m.toml")[0].streams["camera"]
    assert_allclose(camera.values[:, :2], np.tile([0.2, 0.35], (20, 1)), atol=2e-3)


def test_a_mapping_states_a_rotation_vector_and_is_obeyed_however_unlikely(write):
    path, mapping = (
        FILES / "rotation-vector/a.csv",
        ROOT / "tests/formats/mapping-v4-orientation.toml",
    )
    assert_ends_rightly(read_trial(path, mapping=mapping), "camera")
    wrong = write("m.toml", mapping.read_text() + 'up = "y"\n')
    assert read_trial(path, mapping=wrong).streams["camera"].values[-1, 1] == pytest.approx(
        -0.013, abs=1e-3
    )


def test_a_frankas_external_torques_are_reversed_and_named():
    recording = RecordingFile(FILES / "franka-state/a1.bag").channels()
    topic = "/franka_state_controller/franka_states"
    state = recording.channels[topic]
    columns = state.columns + tuple(f"tau_ext_hat_filtered[{index}]" for index in range(7))
    state = replace(state, columns=columns, values=np.c_[state.values, np.ones((101, 7))])
    recording = replace(recording, channels=recording.channels | {topic: state})
    streams = guess_of(recording, "arm").trial(recording).streams
    assert (streams["torques"].values == -1).all() and "sensors" not in streams
    assert streams["torques"].names == tuple(f"panda_joint{number}" for number in range(1, 8))


@needs_data
@pytest.mark.parametrize("name", ["ros/robot_push_many.bag", "hardware/rtde/robot_data.csv"])
def test_real_recordings_are_read_as_they_are_named(name):
    guess = guess_of(RecordingFile(DATA / name).channels(), "planar")
    assert not (guess.doubts or guess.findings or guess.readings[0].changes)
