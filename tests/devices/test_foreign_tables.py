import json
from datetime import UTC, datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from devices import read_trial
from devices.recordings.health import faults_of
from devices.recordings.mapping import read_mapping
from devices.recordings.sample_table import as_text_cell
from scenes import InputError, Stream, Trial, load_scene, simulate
from tests.data import ROOT

EPOCH = 1_700_000_000


@pytest.fixture(scope="module")
def push():
    return simulate(load_scene("mit-rect1"))


def foreign(push):
    """As a lab might save it: a title, semicolons, other units, and a column of text."""
    columns = (
        1000 * push.truth.times,
        1000 * push.streams["tip0"].values,
        push.streams["force0"].values,
    )
    rows = np.column_stack([*columns, push.truth.values * [1000, 1000, 180 / np.pi]])
    lines = ["Run 7", "Zeit;Probe X;Probe Y;Fx;Fy;Vicon X;Vicon Y;Vicon Yaw;Phase"]
    return "\r\n".join(
        lines + [";".join(map(repr, row)).replace(".", ",") + ";push" for row in rows.tolist()]
    )


def test_a_foreign_table_is_refused_until_it_is_mapped(palpate, write, push, tmp_path):
    path, mapping = write("run.csv", foreign(push) + "\r\n"), tmp_path / "m.toml"
    status, _, message = palpate("run", path, "--scene", "mit-rect1")
    assert status == 2 and "--save-mapping" in message
    status, out, _ = palpate("inspect", path, "--save-mapping", mapping, "--json")
    assert status == 0 and json.loads(out)["duration"] == pytest.approx(push.end)
    mapping.write_text(mapping.read_text().replace('angle_unit = "rad"', 'angle_unit = "deg"'))
    trial = read_trial(path, mapping=mapping)
    for name in ("tip0", "force0"):
        assert_allclose(trial.streams[name].values, push.streams[name].values, atol=1e-12)
    assert_allclose(trial.truth.values, push.truth.values, atol=1e-12)
    assert_allclose(trial.truth.times, push.truth.times, atol=1e-12)
    mapping.rename(tmp_path / "mapping.toml")
    status, _, message = palpate("run", path, "--scene", "mit-rect1")
    assert status == 0 and "mapping.toml" in message


def test_version_1_of_the_mapping_applies_its_steps_in_order(write):
    path = write("t.txt", "sec usec a b f_1 f_2\n10 0 1 2 1 1\n10 500000 3 4 1 1\n11 0 5 6 4 1\n")
    mapping = ROOT / "tests/formats/mapping-v1.toml"
    trial = read_trial(path, mapping=mapping)
    assert_allclose(trial.streams["tip0"].values, [[0.48, 0.01], [0.46, 0.03], [0.44, 0.05]])
    assert trial.streams["force0"].values.tolist() == [[0, 0], [0, 0], [-3, 0]]
    assert trial.streams["force0"].times.tolist() == [10.25, 10.75, 11.25]
    assert read_mapping(write("again.toml", read_mapping(mapping).as_toml())) == read_mapping(
        mapping
    )


@pytest.mark.parametrize("key", ["tare = 1", "sign = -1"])
def test_a_pose_takes_no_tare_or_sign(write, key):
    mapping = f'time = ["s"]\n[[stream]]\nname = "hand"\ncolumns = ["a", "b", "c"]\n{key}'
    with pytest.raises(InputError, match="no tare or sign"):
        read_trial(write("t.csv", "s,a,b,c\n0,1,2,3\n"), mapping=write("m.toml", mapping))


def iso(t, mark="T", zone=""):
    return (
        datetime.fromtimestamp(t, UTC).replace(tzinfo=None).isoformat(mark, "milliseconds") + zone
    )


@pytest.mark.parametrize(
    ("header", "spelt"),
    [
        ("t", iso),
        ("Timestamp", lambda t: iso(t, " ", "Z")),
        ("time", lambda t: iso(t + 7200, "T", "+02:00")),
        ("t_ms", lambda t: round(t * 1000)),
        ("t [µs]", lambda t: round(t * 1e6)),
        ("t", lambda t: round(t * 1e3)),
        ("t", lambda t: round(t * 100) * 10**7),
    ],
)
@pytest.mark.parametrize("mark", [",", " "])
def test_every_spelling_of_time_gives_the_same_seconds(write, header, spelt, mark):
    times = EPOCH + np.arange(5) / 100
    lines = [f"{header}{mark}tip0_x{mark}tip0_y", *(f"{spelt(t)}{mark}0.1{mark}0.2" for t in times)]
    assert_allclose(
        read_trial(write("t.csv", "\n".join(lines))).streams["tip0"].times, times, 0, 1e-6
    )


def test_a_row_of_units_is_obeyed(write):
    trial = read_trial(write("t.csv", "t,tip0_x,tip0_y\nms,mm,[mm]\n10,5,6\n"))
    assert trial.start == 0.01 and trial.streams["tip0"].values.tolist() == [[0.005, 0.006]]


def test_a_number_that_is_cut_short_is_not_read(write):
    text = "t,tip0_x,tip0_y\n" + "".join(f"{i},0.1000,0.2345\n" for i in range(9))
    assert len(read_trial(write("t.csv", text[:-1])).streams["tip0"]) == 9
    trial = read_trial(write("t.csv", text[:-3]))
    assert len(trial.streams["tip0"]) == 8 and "line 10" in trial.warnings[0]


def test_faults_keep_their_line_numbers_in_a_long_file(write):
    lines = ["t,tip0_x,tip0_y,force0_x,force0_y", *(f"{i},1,2,," for i in range(10_000))]
    lines[9000] = "8999,one,2,,"
    trial = read_trial(write("t.csv", "\n".join(lines)))
    assert len(trial.streams["tip0"]) == 9999 and "line 9001" in trial.warnings[0]


def test_scene_free_faults_are_named(push):
    tip, force = push.streams["tip0"], push.streams["force0"]

    def faults(**changes):
        return " ".join(faults_of(Trial({"tip0": tip, "force0": force, **changes}), "planar"))

    assert faults() == ""
    assert "wrong way" in faults(force0=Stream(force.times, -force.values))
    assert "Add about -50 s" in faults(force0=Stream(force.times + 50, force.values))
    assert "force0 is frozen" in faults(force0=Stream(force.times, 0 * force.values))
    assert "tip0 is frozen" in faults(tip0=Stream(tip.times, 0 * tip.values))


def test_a_log_of_yu_and_rodriguez_opens_with_its_own_scene(palpate, write, push, rng):
    tips, forces = push.streams["tip0"].values, push.streams["force0"].values
    is_seen = np.arange(len(tips)) < 40
    log = {
        "pose_input": (rng.normal(push.truth.values, 0.001) * is_seen[:, None]).tolist(),
        "pose_true": push.truth.values.tolist(),
        "has_apriltag": is_seen.tolist(),
        "has_contact": [(np.hypot(*forces.T) > 0.75).tolist(), [False] * len(tips)],
        "pusher": [tips.tolist(), (tips - [0.1, 0]).tolist()],
        "contact_force": [forces.tolist(), rng.normal(0, 0.03, forces.shape).tolist()],
        "shape_id": "rect1",
        "probe_radius": 0.00475,
    }
    path = write("log.json", json.dumps(log))
    trial = read_trial(path)
    assert trial.end == (len(tips) - 1) / 80 and len(trial.streams["camera"]) == 40
    report = json.loads(palpate("run", path, "--json")[1])
    assert report["rmse"]["position_mm"] < 4 and not any("frozen" in w for w in report["warnings"])
    status, _, message = palpate("run", write("log.json", json.dumps(log | {"has_contact": [1]})))
    assert status == 2 and "has_contact" in message


def test_text_in_a_table_is_never_a_formula():
    assert [as_text_cell(text) for text in ("x", "=1+1", ' @a,"b"')] == [
        "x",
        "'=1+1",
        '"\' @a,""b"""',
    ]
