"""A tool's pose, its wrench and joint torques, from every kind of file."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from rosbags import rosbag2
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

from devices import read_trial
from devices.recordings.formats import RecordingFile
from devices.recordings.guess import guess_mapping
from devices.recordings.health import faults_of
from devices.recordings.mapped import mapped
from devices.recordings.mapping import read_mapping
from scenes import InputError
from scenes.errors import ForeignNamesError
from tests.data import ROOT
from tests.lab_files import CASES

TIMES = np.arange(60) / 50
TURNS = Rotation.from_rotvec(np.outer(TIMES, [0.6, 0.3, 0.2])) * Rotation.from_rotvec([np.pi, 0, 0])
PLACES = np.add([0.4, 0.1, 0.2], np.outer(TIMES, [0.05, 0.02, 0]))
POSES = np.c_[PLACES, TURNS.as_quat()]
FORCES = TURNS.inv().apply([0, 0, -9.0])
WRENCHES = np.c_[FORCES, np.cross([0.01, 0, -0.08], FORCES)]
SENSOR_AT, SENSOR_TURN = np.array([0, 0, -0.15]), Rotation.from_euler("z", np.pi / 2)
ABOUT_SENSOR = WRENCHES[:, 3:] - np.cross(SENSOR_AT, FORCES)
IN_SENSOR = np.c_[SENSOR_TURN.inv().apply(FORCES), SENSOR_TURN.inv().apply(ABOUT_SENSOR)]
IN_WORLD = np.c_[TURNS.apply(FORCES), TURNS.apply(WRENCHES[:, 3:])]
IN_WORLD_ABOUT_SENSOR = np.c_[IN_WORLD[:, :3], TURNS.apply(ABOUT_SENSOR)]
TCP = "tcp_x,tcp_y,tcp_z,tcp_qx,tcp_qy,tcp_qz,tcp_qw"
TOOL = TCP.replace("tcp", "tool")
MAPS_TOOL = f'[[stream]]\nname = "tool"\ncolumns = {TCP.split(",")}\n'


@pytest.fixture
def table(write):
    def written(header, *blocks):
        rows = np.column_stack([TIMES, *blocks]).tolist()
        return write("a.csv", "\n".join([f"t,{header}", *(",".join(map(repr, r)) for r in rows)]))

    return written


@pytest.fixture
def read(write):
    def with_mapping(path, text, kind="touch"):
        mapping = write("m.toml", f'kind = "{kind}"\ntime = ["t"]\n{text}')
        return read_trial(path, mapping=mapping).streams

    return with_mapping


def guessed(path, kind, parts=None):
    recording = RecordingFile(path).channels()
    return mapped(recording, guess_mapping(recording, kind, parts)).streams


def assert_is_the_wrist(streams, sensed=6):
    assert_allclose(streams["tool"].values[:, :3], PLACES, atol=1e-9)
    assert (
        Rotation.from_rotvec(np.array(streams["tool"].values[:, 3:])).inv() * TURNS
    ).magnitude().max() < 1e-9
    expected = np.where(np.arange(6) < sensed, WRENCHES, np.nan)
    assert_allclose(streams["wrench"].values, expected, atol=1e-6)


@pytest.mark.parametrize("axes", [[0, 1, 2, 3, 4, 5], [0, 1, 2], [0, 1, 5]])
def test_unsensed_axes_and_torques_survive_our_formats(table, palpate, tmp_path, axes):
    names = np.array(["fx", "fy", "fz", "tx [N·mm]", "ty [Nmm]", "tz [N mm]"])[axes]
    header = ",".join([TOOL, "q_elbow", "tau_elbow [Ncm]", *(f"wrench_{n}" for n in names)])
    path = table(header, POSES, TIMES, 100 * TIMES, (WRENCHES * np.repeat([1, 1e3], 3))[:, axes])
    for name in ("b.mcap", "c.csv"):
        assert palpate("convert", path, tmp_path / name)[0] == 0
        trial = read_trial(path := tmp_path / name)
        expected = np.where(np.isin(range(6), axes), WRENCHES, np.nan)
        assert_allclose(trial.streams["wrench"].values, expected, atol=1e-12)
        assert_allclose(trial.streams["torques"].values[:, 0], TIMES)
        assert trial.streams["torques"].names == ("elbow",) and not faults_of(trial, "arm")


def test_a_row_that_lacks_a_sensed_axis_is_skipped(table):
    forces = FORCES.copy()
    forces[7, 1] = np.nan
    trial = read_trial(table(f"{TOOL},wrench_fx,wrench_fy,wrench_fz", POSES, forces))
    assert len(trial.streams["wrench"]) == 59 and "1 incomplete wrench" in trial.warnings[0]


def test_another_programs_tool_columns_are_not_taken_for_ours(table):
    with pytest.raises(ForeignNamesError, match="no wrench_ columns"):
        read_trial(table(f"{TOOL},fx,fy,fz", POSES, FORCES))
    trial = read_trial(table("tip0_x,tip0_y,tool_x", PLACES))
    assert list(trial.streams) == ["tip0"] and "not used: tool_x" in trial.warnings[0]


def test_version_4_of_the_mapping_mounts_a_sensor_on_pose_columns(table, write):
    in_mm = POSES * [1e3, 1e3, 1e3, 1, 1, 1, 1], IN_SENSOR * np.repeat([1, 1e3], 3)
    path, stored = table(f"{TCP},fx,fy,fz,mx,my,mz", *in_mm), ROOT / "tests/formats/mapping-v4.toml"
    assert_is_the_wrist(read_trial(path, mapping=stored).streams)
    text = read_mapping(stored).as_toml()
    assert text.startswith("version = 4") and read_mapping(write("m", text)) == read_mapping(stored)


@pytest.mark.parametrize(
    ("readings", "keys", "sensed"),
    [
        (IN_SENSOR, f"rotation = [0, 0, {np.pi / 2}]\norigin = [0, 0, -0.15]", 6),
        (IN_SENSOR[:, :3], f"rotation = [0, 0, {np.pi / 2}]\norigin = [0, 0, -0.15]", 3),
        (IN_WORLD, 'frame = "world"', 6),
        (IN_WORLD_ABOUT_SENSOR, 'frame = "world"\norigin = [0, 0, -0.15]', 6),
        (-WRENCHES, 'frame = "tool"\nsign = -1', 6),
    ],
)
def test_a_mapped_wrench_ends_on_the_tool(table, read, readings, keys, sensed):
    names = list("abcdef"[: readings.shape[1]])
    path = table(",".join([TCP, *names]), POSES, readings)
    wrench = f'[[stream]]\nname = "wrench"\ncolumns = {names}\n{keys}\n'
    assert_is_the_wrist(read(path, MAPS_TOOL + wrench), sensed)
    turned = read(path, f"{MAPS_TOOL}turn = 1.0\nshift = [0.1, 0]\n{wrench}")
    assert_allclose(turned["wrench"].values[:, :3], FORCES, atol=1e-6)


def test_a_wrench_in_the_worlds_axes_is_tared_in_the_tools(table, read):
    path = table(f"{TCP},fx,fy,fz", POSES, TURNS.apply([1.0, 2, 3]))
    wrench = '[[stream]]\nname = "wrench"\ncolumns = ["f*"]\nframe = "world"\ntare = true'
    assert_allclose(read(path, MAPS_TOOL + wrench)["wrench"].values[:, :3], 0, atol=1e-9)


@pytest.mark.parametrize("frame", ['"tcp"', '"tcp_*"', str(TCP.split(","))])
def test_a_force_names_pose_columns_as_its_frame(table, read, tmp_path, frame):
    force = f'[[stream]]\nname = "force0"\ncolumns = ["fx", "fy", "fz"]\nframe = {frame}'
    streams = read(table(f"{TCP},fx,fy,fz", POSES, FORCES), force)
    assert_allclose(streams["force0"].values, IN_WORLD[:, :3], atol=1e-9)
    assert read_mapping(tmp_path / "m.toml").as_toml().startswith("version = 4")


def test_a_flat_wrench_is_moved_to_the_hand(table, read):
    path = table("hand_x,hand_y,hand_theta,f_x,f_y,m_z", PLACES, np.tile([1.0, 2, 0.5], (60, 1)))
    assert_allclose(guessed(path, "planar")["wrench"].values[0], [1, 2, *[np.nan] * 3, 0.5])
    hand = '[[stream]]\nname = "hand"\ncolumns = ["hand_*"]\n'
    wrench = '[[stream]]\nname = "wrench"\ncolumns = ["f_x", "f_y", "m_z"]\n'
    hung = read(path, f"{hand}{wrench}rotation = [3.1416, 0, 0]\norigin = [0.1, 0, 0]", "planar")
    assert_allclose(hung["wrench"].values[0], [1, -2, *[np.nan] * 3, -0.7], atol=1e-6)
    in_world = read(path, f'{hand}{wrench}frame = "world"', "planar")["wrench"].values[0]
    assert_allclose(in_world[:3], [*Rotation.from_euler("z", -0.2).apply([1, 2, 0])[:2], np.nan])


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ('frame = "world"', "no pose turns it"),
        ("turn = 1.0", "takes no turn or shift"),
        ('unit = "lbf"', "Give torque_unit"),
        ('names = ["fx", "fy"]', "names do not fit"),
        (f'frame = "wrist"\n{MAPS_TOOL}', "'wrist' is no pose of this table"),
        (f'frame = ["tcp_x", "tcp_y", "tcp_z"]\n{MAPS_TOOL}', "its frame is no pose"),
    ],
)
def test_what_cannot_be_placed_is_refused(table, read, keys, complaint):
    path = table(f"{TCP},w0,w1,w2,w3,w4,w5", POSES, WRENCHES)
    with pytest.raises(InputError, match=complaint):
        read(path, f'[[stream]]\nname = "wrench"\ncolumns = ["w*"]\n{keys}')


def test_a_correction_changes_only_the_axes_that_it_names(table, read):
    path = table(f"{TOOL},wrench_fx,wrench_fy,wrench_fz", POSES, FORCES)
    streams = read(path, '[[correction]]\nname = "wrench"\ncolumns = ["fz"]\nsign = -1\noffset = 2')
    expected = np.c_[FORCES[:, :2], -FORCES[:, 2] - 2, np.full((60, 3), np.nan)]
    assert_allclose(streams["wrench"].values, expected)
    with pytest.raises(InputError, match="no offset or sign"):
        read(path, '[[correction]]\nname = "tool"\nsign = -1')


def test_a_table_is_guessed_as_a_wrist_only_if_the_weight_turns_in_it(table):
    header = f"{TCP},fx,fy,fz,mx,my,mz"
    assert_is_the_wrist(guessed(table(header, POSES, WRENCHES), "touch"))
    assert set(guessed(table(header, POSES, IN_WORLD), "touch")) == {"tip0", "force0"}


@pytest.mark.parametrize("has_offset", [True, False])
def test_a_urs_log_has_torques_only_where_it_places_the_flange(write, has_offset):
    blocks = {"actual_TCP_pose": np.c_[PLACES, TURNS.as_rotvec()]}
    blocks["actual_TCP_force"] = IN_WORLD_ABOUT_SENSOR
    blocks |= {"tcp_offset": np.tile([0, 0, 0.15, 0, 0, 0], (60, 1))} if has_offset else {}
    header = " ".join(["timestamp", *(f"{name}_{k}" for name in blocks for k in range(6))])
    rows = (" ".join(map(repr, row)) for row in np.c_[TIMES, *blocks.values()].tolist())
    path = write("a.csv", "\n".join([header, *rows]))
    assert_is_the_wrist(read_trial(path, kind="touch").streams, 6 if has_offset else 3)


def write_wrist_bag(path, frame, readings):
    store = get_typestore(Stores.ROS2_HUMBLE)

    def make(name, *fields):
        return store.types[
            (name if "/" in name else f"geometry_msgs/{name}").replace("/", "/msg/")
        ](*fields)

    def link(header, child, place, turn):
        pose = make("Transform", make("Vector3", *place), make("Quaternion", *turn))
        return make("tf2_msgs/TFMessage", [make("TransformStamped", header, child, pose)])

    with rosbag2.Writer(path, version=9) as bag:
        connections = {}
        for row, stamp in enumerate(np.rint(1e9 * (TIMES + 5)).astype(int).tolist()):

            def header(frame, stamp=stamp):
                time = make("builtin_interfaces/Time", *divmod(stamp, 10**9))
                return make("std_msgs/Header", time, frame)

            def joints(angle, effort):
                values = np.full(1, angle), np.zeros(0), np.full(1, effort)
                return make("sensor_msgs/JointState", header(""), ["elbow"], *values)

            load = make("Wrench", *(make("Vector3", *part) for part in readings[row].reshape(2, 3)))
            mounts = SENSOR_AT, SENSOR_TURN.as_quat()
            for topic, message in [
                ("/tf_static", link(header("probe_tip"), "ft", *mounts)),
                ("/tf_static", link(header("base"), "table", [1.0, 0, 0], mounts[1])),
                ("/tf", link(header("base"), "probe_tip", POSES[row, :3], POSES[row, 3:])),
                ("/wrench", make("WrenchStamped", header(frame), load)),
                ("/joint_states", joints(0.5, 30.0)),
                ("/external_joint_torques", joints(0.0, 2.0)),
            ]:
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = bag.add_connection(topic, kind, typestore=store)
                bag.write(connections[topic], stamp, store.serialize_cdr(message, kind))
    return path


@pytest.mark.parametrize(
    ("frame", "readings"),
    [
        ("probe_tip", WRENCHES),
        ("ft", IN_SENSOR),
        ("base", IN_WORLD),
        ("table", SENSOR_TURN.inv().apply(IN_WORLD.reshape(-1, 3)).reshape(-1, 6)),
    ],
)
def test_a_bags_wrench_is_moved_from_its_headers_frame(tmp_path, frame, readings):
    trial = read_trial(write_wrist_bag(tmp_path / "bag", frame, readings), kind="touch")
    assert_is_the_wrist(trial.streams)
    assert len(trial.streams) == 2 and not trial.warnings


def test_an_arm_gets_its_sensors_wrench_and_only_external_torques(tmp_path):
    streams = read_trial(write_wrist_bag(tmp_path / "bag", "ft", IN_SENSOR), kind="arm").streams
    assert_allclose(streams["wrench"].values, IN_SENSOR)
    assert (streams["joints"].values[0, 0], streams["torques"].values[0, 0]) == (0.5, 2.0)
    assert streams["torques"].names == ("elbow",) and "tool" not in streams


def test_a_path_is_no_list_of_contacts_and_a_weight_makes_a_wrist():
    weightless, heavy = (CASES / f"files/{case}/a.bag" for case in ("touch-path", "tool-weight"))
    assert set(read_trial(weightless, kind="touch").streams) == {"tip0", "force0"}
    streams = read_trial(heavy, kind="touch").streams
    assert set(streams) == {"tool", "wrench"}
    assert_allclose(streams["wrench"].values[0], [1.192, -0.665, 6.421, *[np.nan] * 3], atol=1e-3)


def test_a_steady_push_is_not_tared_away():
    streams = guessed(CASES / "files/steady-push/a.mcap", "planar", frozenset(["probes"]))
    assert_allclose(streams["force0"].values, np.tile([-2.063, -1.412], (101, 1)), atol=0.04)


def test_a_scene_with_probes_keeps_its_truth_in_the_guess():
    recording = RecordingFile(CASES / "lifted.csv").channels()
    assert guess_mapping(recording, "planar", frozenset(["probes"])).streams[-1].name == "truth"


def test_a_urs_columns_go_by_their_numbers():
    tip = read_trial(CASES / "files/rtde/reversed.csv").streams["tip0"]
    assert tip.values[0, 0] == pytest.approx(0.3432, abs=1e-4)
