"""Tables as labs and their instruments save them."""

import json
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat
from scipy.spatial.transform import Rotation

from devices import read_trial
from devices.recordings.mapping import read_mapping
from devices.streams.sightings import sightings_in
from scenes import InputError
from scenes.planar.streams import SIGHTINGS
from tests.data import ROOT
from tests.lab_files import CASES, assert_is_the_push

ALL = ("tip0", "force0", "camera")


@pytest.fixture(scope="module")
def push():
    return read_trial(CASES / "files/containers/a.npz")


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("hash-header", "a.txt --mapping a.mapping.toml"),
        ("time-column", "a.csv"),
        ("fixed-rate", "a.csv --rate 50"),
        ("split-trial", "a --join"),
        ("split-trial", "a/probe.csv a/wrench.csv a/camera.csv --join"),
        *(("containers", f"a.{kind}") for kind in ("h5", "lvm", "mat", "npz", "parquet", "xlsx")),
    ],
)
def test_the_push_opens_as_it_is(lab, case, words):
    lab.enter(f"files/{case}")
    trial, _ = lab.convert(*words.split())
    assert_is_the_push(trial, *ALL)
    counts = [51, 81, 21] if case == "split-trial" else [101] * 3
    assert [len(trial.streams[name]) for name in ALL] == counts


@pytest.mark.parametrize(
    ("case", "streams"),
    [
        ("mocap-export", ["tip0", "truth"]),
        ("ati-log", ["force0"]),
        ("guess-misses", ["tip0", "force0"]),
    ],
)
def test_an_export_is_guessed_with_its_own_units_and_rate(lab, case, streams):
    lab.enter(f"files/{case}")
    for trial, _ in (lab.convert("a.csv"), lab.guess("a.csv")):
        assert list(trial.with_truth) == streams
        assert_is_the_push(trial, *streams)


def test_an_arm_gets_the_actual_joints_and_not_their_targets():
    joints = read_trial(CASES / "files/guess-misses/a.csv", kind="arm").streams["joints"]
    assert joints.values[0, :2].tolist() == [0.11, -1.19] and joints.names[2] == "elbow_joint"


def rows_of(*columns, mark=","):
    return "".join(mark.join(map(repr, row)) + "\n" for row in np.column_stack(columns).tolist())


def in_space(push):
    camera = push.streams["camera"].values
    turns = Rotation.from_euler("z", camera[:, 2:])
    return (
        np.c_[push.streams["tip0"].values, [0.02] * 101],
        np.c_[camera[:, :2], [0.01] * 101],
        turns,
    )


def test_motive_with_y_up_and_euler_angles(write, push):
    tip, block, turns = in_space(push)
    to_y_up = Rotation.from_euler("x", -90, degrees=True)
    angles = (to_y_up * turns * to_y_up.inv()).as_euler("XYZ", degrees=True)
    header = [
        "Format Version,1.23,Rotation Type,XYZ,Length Units,Centimeters\n",
        ",Type" + ",Rigid Body" * 9,
        ",Name" + ",Probe" * 3 + ",Block" * 6,
        "," + ",Position" * 3 + ",Rotation" * 3 + ",Position" * 3,
        "Frame,Time (Seconds)" + ",X,Y,Z" * 3 + "\n",
    ]
    times = push.streams["tip0"].times
    rows = rows_of(range(101), times, 100 * to_y_up.apply(tip), angles, 100 * to_y_up.apply(block))
    assert_is_the_push(read_trial(write("take.csv", "\n".join(header) + rows)), "tip0", "truth")


def test_vicon_with_helical_angles_and_a_gap(write, push):
    tip, block, turns = in_space(push)
    header = "Objects\n50\n,,Global Angle probe:probe,,,Global Angle block:block,,,,,\n"
    header += "Frame,Sub Frame,TX,TY,TZ,RX,RY,RZ,TX,TY,TZ\n,,mm,mm,mm,deg,deg,deg,mm,mm,mm\n"
    block[40:50] = np.nan
    rows = rows_of(range(1, 102), [0] * 101, 1000 * tip, turns.as_rotvec(True), 1000 * block)
    trial = read_trial(write("v.csv", header + rows.replace(",nan", "") + "\n"))
    assert_is_the_push(trial, "tip0", "truth")
    assert len(trial.truth) == 91


def test_plotjuggler_and_tum_join(lab, write, push):
    tip, block, turns = in_space(push)
    names = [f"/probe/pose/position/{a}" for a in "xyz"] + [f"/ft/wrench/force/{a}" for a in "xy"]
    times = 1.7e9 + push.streams["tip0"].times
    rows = rows_of(times, tip, push.streams["force0"].values)
    write("a/robot.csv", ",".join(["__time", *names]) + "\n" + rows)
    write("a/groundtruth.txt", rows_of(times, block, turns.as_quat(), mark=" "))
    assert_is_the_push(lab.convert("a", "--join")[0], "tip0", "force0", "truth")


def test_files_with_our_names_join_unless_their_clocks_are_apart(lab, write, push):
    def save(name, shift=0):
        stream, axes = push.streams[name][:: 2 if name == "camera" else 1], ("x", "y", "theta")
        header = ",".join(["t", *(f"{name}_{a}" for a in axes[: stream.values.shape[1]])])
        write(f"a/{name}.csv", f"{header}\n{rows_of(stream.times + shift, stream.values)}")

    for name in ALL:
        save(name)
    trial, said = lab.convert("a", "--join")
    assert_is_the_push(trial, *ALL)
    assert "warning" not in said
    assert lab.run("run", "a", "--join", "--scene", "mit-rect1", "--estimator", "camera")[0] == 0
    save("force0", 500)
    assert "do not overlap" in lab.refusal("convert", "a", "--join", "b.csv")
    assert lab.guess("a", "--join")[0].streams["force0"].times[0] == 0


@pytest.mark.parametrize("kind", ["npz", "mat", "h5"])
def test_arrays_with_their_own_times_and_shapes(tmp_path, push, kind):
    path, camera = tmp_path / f"a.{kind}", push.streams["camera"][::5]
    arrays = {"time": push.streams["tip0"].times, "tip0": push.streams["tip0"].values.T}
    seen = {"t": camera.times, "camera": camera.values}
    if kind == "npz":
        np.savez(
            path, **arrays, camera_t=camera.times, camera=camera.values, notes=np.array([{}, {}])
        )
    elif kind == "mat":
        savemat(path, {"robot": arrays, "vision": seen, "note": "a push"})
    else:
        with h5py.File(path, "w") as file:
            file.update(arrays | {f"vision/{name}": values for name, values in seen.items()})
    assert_is_the_push(read_trial(path), "tip0", "camera")


def test_python_objects_are_never_loaded(tmp_path):
    class Trap:
        def __reduce__(self):
            return Path.touch, (tmp_path / "sprung",)

    np.savez(tmp_path / "a.npz", t=np.array([Trap(), Trap()]))
    with pytest.raises(InputError, match="never loaded"):
        read_trial(tmp_path / "a.npz")
    assert not (tmp_path / "sprung").exists()


def test_version_2_of_the_mapping_counts_unreadable_rows_in_its_rate(write):
    text = "a b c f_1 f_2\n" + "1 2 3 4 8\n" * 2 + "1 2 x 4 8\n" + "1 2 3 4 8\n" * 3
    mapping = ROOT / "tests/formats/mapping-v2.toml"
    tip, force = read_trial(write("t.txt", text), mapping=mapping).streams.values()
    assert tip.times.tolist() == [0, 0.25, 0.75, 1, 1.25]
    assert [tip.values[0].tolist(), force.values[0].tolist()] == [[0.001, -0.003], [2, 2]]
    assert read_mapping(mapping).as_toml() == mapping.read_text()


@pytest.mark.parametrize("mark", [" ", "\t", ","])
@pytest.mark.parametrize("start", ["# ", "#", "% ", "// ", "#{mark}"])
def test_a_comments_mark_shifts_no_column(write, start, mark):
    text = start.format(mark=mark) + "t tip0_x tip0_y\n0 1 2\n1 3 4\n".replace(" ", mark)
    assert read_trial(write("t.txt", text)).streams["tip0"].values.tolist() == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    "times",
    [
        ("23:59:59.5", "00:00:00.5"),
        ("11:59:59,5 AM", "12:00:00,5 PM"),
        ("2024/03/04 23:59:59", "2024/03/05 00:00:00"),
        ("31.03.2024 23:59:59.25", "01.04.2024 00:00:00.25"),
    ],
)
def test_clock_times_run_on(write, times):
    trial = read_trial(
        write("t.csv", "time;tip0_x;tip0_y\n" + "".join(f"{t};1;2\n" for t in times))
    )
    assert trial.end - trial.start == 1


@pytest.mark.parametrize("names", ["taxel_1,taxel_2", "taxel_00,taxel_01", "Taxel[0],Taxel[1]"])
def test_taxels_may_be_numbered_otherwise(write, names):
    assert read_trial(write("t.csv", f"t,{names}\n0,5,6\n")).streams["taxels"].values.tolist() == [
        [5, 6]
    ]


def test_the_guess_takes_no_quaternion_for_a_place_and_no_frame_for_a_time(lab, write, push):
    tip, _, turns = in_space(push)
    header = "frame,tool_x,tool_y,tool_z,tool_w,pos_x,pos_y\n"
    write("a.csv", header + rows_of(range(101), turns.as_quat(), tip[:, :2]))
    assert lab.run("inspect", "a.csv", "--save-mapping", "m.toml")[0] == 0
    assert "--rate" in lab.refusal("convert", "a.csv", "b.csv", "--mapping", "m.toml")
    assert_is_the_push(lab.guess("a.csv", "--rate", "50")[0], "tip0")


@pytest.mark.parametrize(
    ("name", "warning"),
    [
        ("camera-down", "upside down"),
        ("camera-zeros", "all zeros"),
        ("camera-held", "repeat the last"),
    ],
)
def test_a_trackers_habits_are_named_and_do_no_harm(lab, name, warning):
    lab.enter("mistakes")
    report = json.loads(lab.run("run", f"{name}.csv", "--json")[1])
    assert warning in " ".join(report["warnings"])
    assert report["rmse"]["position_mm"] < 4 and report["rmse"]["angle_deg"] < 4


def test_an_object_may_rest_at_the_origin():
    poses = np.c_[np.linspace(-1, 1, 40).clip(0) * 0.05, np.zeros((40, 2))]
    assert sightings_in(SIGHTINGS, poses)[0].all()


def test_coarse_and_unset_times_are_named(lab, write):
    lab.enter("mistakes")
    assert "share one time" in lab.run("inspect", "whole-seconds.csv")[1]
    assert_allclose(
        np.diff(lab.convert("whole-seconds.csv", "--rate", "50")[0].truth.times), 0.02, atol=1e-6
    )
    trial = read_trial(write("t.csv", "t,tip0_x,tip0_y\n0,1,2\n1700000000,1,2\n1700000001,1,2\n"))
    assert trial.end - trial.start == 1 and "time is zero" in trial.warnings[0]


def test_typed_touches_keep_their_last_line_and_name_a_spreadsheets_error():
    assert len(read_trial(CASES / "mistakes/typed.csv").streams["contacts"]) == 6
    assert "line 3" in read_trial(CASES / "mistakes/error-cell.csv").warnings[0]


@pytest.mark.parametrize(
    "words",
    [
        "probe-files a.stl a1.txt --units contacts=mm",
        "probe-files a.stl a2.csv --units contacts=mm",
        "probe-files a.stl a3.xyz",
        "obj-relative a.obj a.csv",
        "stl-length a.stl a.csv",
    ],
)
def test_probe_points_and_meshes_give_the_pose(lab, words):
    case, mesh, contacts, *flags = words.split()
    lab.enter(f"files/{case}")
    pose = np.array(json.loads(lab.run("localize", mesh, contacts, *flags, "--json")[1])["pose"])
    assert_allclose(pose[:3, 3], [0.3, -0.1, 0.05], atol=0.002)
    assert_allclose(Rotation.from_matrix(pose[:3, :3]).as_rotvec(), [0, 0, 0.4], atol=0.03)
    width = read_trial(contacts, kind="touch").streams["contacts"].values.shape[1]
    assert width == (3 if contacts == "a1.txt" else 6)


def test_what_a_spreadsheet_adds_is_never_read_as_a_sample(write):
    trial = read_trial(write("a.csv", "Point,X,Y,Z\nP1,1,2,3\nP2,4,5,6\nTotal,5,7,9\n"))
    assert len(trial.streams["contacts"]) == 2 and "Total" in trial.warnings[0]
    log = (CASES / "files/ati-log/a.csv").read_text().replace(",14347,", ",14.347,")
    with pytest.raises(InputError, match="not whole counts"):
        read_trial(write("a.csv", log))


def test_sparse_remarks_and_a_mark_at_each_rows_end_cost_no_row(write):
    mapping = write("m.toml", 'time = ["s"]\n[[stream]]\nname = "tip0"\ncolumns = ["a", "b"]')
    for text in ("s,a,b,note\n0,1,2,\n1,3,4,slips\n", "s\ta\tb\n0\t1\t2\t\n1\t3\t4\t\n"):
        assert len(read_trial(write("a.csv", text), mapping=mapping).streams["tip0"]) == 2


def test_our_names_with_a_slip_are_never_run_on_a_guess(lab, write):
    write("a.csv", "t,tip0_x,tip0_y,force0_x,force0y\n0,1,2,3,4\n1,1,2,3,4\n")
    assert "force0_y is missing" in lab.refusal("convert", "a.csv", "b.csv")
    lab.enter("files/fixed-rate")
    assert lab.run("inspect", "a.csv", "--save-mapping", "m.toml")[0] == 0
    Path("m.toml").write_text("rate = 50\n" + Path("m.toml").read_text())
    assert_is_the_push(lab.convert("a.csv", "--mapping", "m.toml")[0], *ALL)
