"""Files of several trials, JSON, pose matrices, ROS 2's echo, and files that are too large."""

import json
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat
from scipy.spatial.transform import Rotation

from app.opening.folder import recordings_in
from app.saving.workspace_file import Workspace, read_workspace, write_workspace
from app.sources import source_at
from devices import read_trial
from scenes import InputError
from scenes.errors import SeveralTrialsError
from tests.lab_files import CASES, assert_is_the_push

T = np.arange(20) / 10
TIP = np.c_[0.3 + T / 50, 0.1 + T / 100]
SEEN = np.c_[TIP + 0.05, T / 4]
OWN = "t,tip0_x,tip0_y"


def assert_is_the_other_push(trial, *names):
    ends = {
        "tip0": [[0.3966, 0.0134], [0.4461, 0.0473]],
        "camera": [[0.45, 0.05, 0.6], [0.4871, 0.0754, 0.6]],
    }
    assert set(trial.streams) == {"force0", *names}
    assert trial.end - trial.start == pytest.approx(2)
    assert_allclose(trial.streams["force0"].values[-1], [-2.063, -1.412], atol=0.03)
    for name in names:
        assert_allclose(trial.streams[name].values[[0, -1]], ends[name], atol=2e-3)


def table(header, *blocks):
    rows = (",".join(map(str, row)) for block in blocks for row in np.column_stack(block))
    return "\n".join([header, *rows, ""])


def workbook(path, sheets):
    book = openpyxl.Workbook()
    for title, (header, *columns) in sheets.items():
        sheet = book.create_sheet(title)
        for row in [header.split(","), *np.column_stack(columns).tolist()]:
            sheet.append(row)
    book.save(path)
    return path


def assert_holds_two(path, names):
    """The second is the first, moved by 1 m."""
    with pytest.raises(SeveralTrialsError) as raised:
        read_trial(path)
    assert raised.value.names == names
    assert [item.episode for item in recordings_in(source_at(str(path)))] == names
    for shift, name in enumerate(names):
        assert_allclose(read_trial(f"{path}#{name}").streams["tip0"].values, TIP + shift)


@pytest.mark.parametrize(
    ("case", "words", "names", "streams"),
    [
        ("episodes", "a.parquet", ["0", "1", "2"], ["tip0", "camera"]),
        ("demo-groups", "a.hdf5 --rate 20", ["demo_0", "demo_1", "demo_2"], None),
    ],
)
def test_a_data_sets_episodes_are_listed_and_open_one_by_one(lab, case, words, names, streams):
    lab.enter(f"files/{case}")
    file, *flags = words.split()
    assert json.loads(lab.run("inspect", file, "--json")[1])["trials"] == names
    assert ", ".join(names) in lab.refusal("convert", file, "b.csv", *flags)
    assert "no trial 7" in lab.refusal("convert", f"{file}#7", "b.csv", *flags)
    trial, _ = lab.guess(f"{file}#{names[0]}", *flags)
    assert len(trial.streams["tip0"]) == (61 if streams else 41)
    if streams:
        assert_is_the_other_push(trial, *streams)
    other, _ = lab.convert(f"{file}#{names[1]}", "--mapping", "m.toml", *flags)
    assert_allclose(
        other.streams["tip0"].values[0] - trial.streams["tip0"].values[0], [0.03, 0.02], atol=1e-3
    )


def test_run_takes_each_trial_and_names_its_result(lab):
    lab.enter("files/arrays")
    words = "run two-trials.xlsx --scene mit-rect1 --estimator camera --json --out out"
    status, printed, _ = lab.run(*words.split())
    inputs = [json.loads(line)["input"] for line in printed.splitlines()]
    assert status == 0 and inputs == ["two-trials.xlsx#Sheet", "two-trials.xlsx#Trial_2"]
    assert Path("out/two-trials-Trial_2.csv").exists()
    assert_is_the_push(read_trial(inputs[1]), "tip0", "force0", "camera")


def test_a_workspace_keeps_its_trial_when_both_are_moved(write, tmp_path):
    path = write("old/a.csv", table(OWN, (T, TIP), (T, TIP + 1)))
    workspace = Workspace(source_at(f"{path}#2"), str(path), [], {})
    write_workspace(workspace, path.with_suffix(".palpate"))
    moved = (tmp_path / "old").rename(tmp_path / "new")
    source = read_workspace(moved / "a.palpate").source
    assert (source.path, source.episode) == (moved / "a.csv", "2")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (table(OWN, (T, TIP), (T, TIP + 1)), ["1", "2"]),
        (table(OWN, (T + 500, TIP), (T, TIP + 1)), ["1", "2"]),
        (table(f"{OWN},trial", (T, TIP, [7] * 20), (T + 2, TIP + 1, [3] * 20)), ["7", "3"]),
        (table(f"{OWN},Episode", (T, TIP, ["a"] * 20), (T + 9, TIP + 1, ["b"] * 20)), ["a", "b"]),
    ],
    ids=["restart", "reboot", "numbered", "named"],
)
def test_a_table_is_divided_by_its_clock_or_its_labels(write, text, names):
    assert_holds_two(write("a#1.csv", text), names)


def test_streams_one_after_the_other_are_no_trials(write):
    none, header = np.full((20, 2), ""), f"{OWN},force0_x,force0_y,seq"
    trials = [[(T, TIP + n, none, range(20)), (T, none, TIP, range(20))] for n in (0, 1)]
    assert len(read_trial(write("a.csv", table(header, *trials[0]))).streams["force0"]) == 20
    assert_holds_two(write("b.csv", table(header, *trials[0], *trials[1])), ["1", "2"])


@pytest.mark.parametrize(
    "order",
    [
        np.arange(20)[::-1],
        np.roll(np.arange(20), 10),
        np.r_[:5, 10:20, 5:10],
        np.random.default_rng(0).permutation(20),
    ],
)
def test_rows_out_of_order_are_only_sorted(write, order):
    trial = read_trial(write("a.csv", table(OWN, (T[order], TIP[order]))))
    assert_allclose(trial.streams["tip0"].values, TIP)


def test_nothing_mixes_trials_whose_clocks_overlap(write):
    with pytest.raises(InputError, match="starts again"):
        read_trial(f"{write('a.csv', table(OWN, (T, TIP), (T, TIP + 1)))}#all")
    mapping = write("m.toml", 'time = ["odd"]\n[[stream]]\nname = "tip0"\ncolumns = ["a", "b"]')
    with pytest.raises(InputError, match="starts again"):
        read_trial(write("b.csv", table("odd,a,b", (T, TIP), (T, TIP + 1))), mapping=mapping)


def test_joined_files_give_the_same_trial_of_each(lab, write):
    write("a/tip.csv", table(OWN, (T, TIP), (T, TIP + 1)))
    write("a/force.csv", table("t,force0_x,force0_y", (T, -TIP), (T, -TIP - 1)))
    write("a/settings.json", '{"gains": [1, 2, 3]}')
    assert "several trials" in lab.refusal("convert", "a", "--join", "b.csv")
    trial, _ = lab.convert("a#2", "--join")
    assert_allclose([trial.streams["tip0"].values, -trial.streams["force0"].values], [TIP + 1] * 2)


def test_groups_structs_and_lists_are_trials(tmp_path, write):
    trials = [{"t": T, "tip0": TIP + shift} for shift in (0, 1)]
    for names in (["demo_2", "demo_10"], ["fast", "slow"], ["0", "1"]):
        with h5py.File(path := tmp_path / f"{names[0]}.h5", "w") as file:
            for name, trial in zip(names, trials, strict=True):
                file.create_group(name).update(trial)
        assert_holds_two(path, names)
    np.savez(tmp_path / "a.npz", t=T, tip0_trial1=TIP, tip0_trial2=TIP + 1)
    assert_holds_two(tmp_path / "a.npz", ["trial1", "trial2"])
    np.savez(
        tmp_path / "b.npz", t=np.arange(40), tip0=np.r_[TIP, TIP + 1], terminals=np.r_[T, T] > 1.85
    )
    assert_holds_two(tmp_path / "b.npz", ["1", "2"])
    savemat(tmp_path / "a.mat", {"log": trials})
    listed = write("a.json", json.dumps(trials, default=np.ndarray.tolist))
    for path in (tmp_path / "a.mat", listed):
        assert_holds_two(path, ["trial_1", "trial_2"])


def test_sheets_of_one_trial_stay_together(tmp_path, write):
    parts = {"Sheet1": (OWN, T[:10], TIP[:10]), "Sheet2": (OWN, T[10:], TIP[10:])}
    assert_allclose(read_trial(workbook(tmp_path / "a.xlsx", parts)).streams["tip0"].values, TIP)
    mapping = '[[stream]]\nname = "tip0"\ntopic = "{}"\ncolumns = ["x", "y"]'
    for titles in (("block", "probe"), ("Monday", "Tuesday")):
        sheets = {title: ("t,x,y", T, TIP + shift) for shift, title in enumerate(titles)}
        path = workbook(tmp_path / f"{titles[0]}.xlsx", sheets)
        assert len(recordings_in(source_at(str(path)))) == 1 + ("Monday" in titles)
        trial = read_trial(path, mapping=write("m.toml", mapping.format(titles[1])))
        assert_allclose(trial.streams["tip0"].values, TIP + 1)


@pytest.mark.parametrize(
    "file", ["json-npy/a1.jsonl", "json-npy/a2.json", "json-npy/a3.npy", "pose-matrix/a.npz"]
)
def test_the_push_opens_as_it_is(file):
    trial = read_trial(CASES / "files" / file)
    assert_is_the_other_push(trial, "tip0", "camera")
    assert len(trial.streams["camera"]) == 101


def records(names, *columns):
    return [dict(zip(names.split(","), row, strict=True)) for row in np.column_stack(columns)]


FLAT = f"{OWN},camera_x,camera_y,camera_theta"
LAYOUTS = {
    "arrays": {"t": T, "tip0": TIP, "camera": SEEN, "note": "a push"},
    "units": {"t": T, "tip0": 1000 * TIP, "camera": SEEN, "units": {"tip0": "mm"}},
    "wrapped": {"meta": {"by": "me"}, "samples": records(FLAT, T, TIP, SEEN)},
    "streams": {"tip0": records("t,x,y", T, TIP), "camera": records("t,x,y,theta", T, SEEN)},
    "values": {"tip0": {"times": T, "values": TIP}, "camera": {"times": T, "values": SEEN}},
    "timed rows": {"tip0": np.c_[T, TIP], "camera": np.c_[T, SEEN]},
    "split": {"columns": FLAT.split(","), "data": np.c_[T, TIP, SEEN]},
    "by index": dict(enumerate(records(FLAT, T, TIP, SEEN))),
    "by column": {
        name: dict(enumerate(column))
        for name, column in zip(FLAT.split(","), np.c_[T, TIP, SEEN].T, strict=True)
    },
    "sparse": [
        {"time": f"2024-03-04T10:00:{t:04.1f}Z", name: row}
        for name, rows in {"tip0": TIP, "camera": SEEN}.items()
        for t, row in zip(T, rows, strict=True)
    ],
    "messages": [
        {"t": t, "topic": name, "value": row}
        for t, *rows in zip(T, TIP, SEEN, strict=True)
        for name, row in zip(("/tip0", "/camera"), rows, strict=True)
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_json_as_programs_lay_it_out(write, layout):
    trial = read_trial(write("a.json", json.dumps(LAYOUTS[layout], default=np.ndarray.tolist)))
    for name, values in {"tip0": TIP, "camera": SEEN}.items():
        assert_allclose(trial.streams[name].values, values)
        assert_allclose(trial.streams[name].times - trial.start, T, atol=1e-6)


def test_a_line_of_json_that_is_cut_off_is_named(write):
    trial = read_trial(write("a.json", "\n".join(map(json.dumps, records(OWN, T, TIP)))[:-9]))
    assert len(trial.streams["tip0"]) == 19 and "line 20" in trial.warnings[0]


def test_a_plain_npy_holds_touches_and_never_objects(tmp_path):
    np.save(tmp_path / "a.npy", SEEN)
    assert_allclose(read_trial(tmp_path / "a.npy").streams["contacts"].values, SEEN)
    np.save(tmp_path / "b.npy", np.array([{"t": T}, {}]))
    with pytest.raises(InputError, match="never loaded"):
        read_trial(tmp_path / "b.npy")


@pytest.mark.parametrize(
    "arrange",
    [
        lambda poses: poses,
        lambda poses: poses.transpose(1, 2, 0),
        lambda poses: poses.transpose(0, 2, 1),
        lambda poses: poses[:, :3],
        lambda poses: poses.reshape(-1, 16),
        lambda poses: poses.transpose(0, 2, 1).reshape(-1, 16),
    ],
)
@pytest.mark.parametrize("count", [4, 20])
def test_pose_matrices_in_any_order(tmp_path, arrange, count):
    poses = np.tile(np.eye(4), (20, 1, 1))
    poses[:, :3, :3] = Rotation.from_euler("z", SEEN[:, 2:]).as_matrix()
    poses[:, :2, 3], poses[2] = SEEN[:, :2], np.nan
    savemat(tmp_path / "a.mat", {"t": T[:count], "camera": arrange(poses[:count])})
    seen = read_trial(tmp_path / "a.mat").streams["camera"]
    assert_allclose(seen.values, np.delete(SEEN[:count], 2, axis=0), atol=1e-12)


def test_a_skin_of_four_by_four_is_no_pose(tmp_path):
    cells = np.random.default_rng(0).random((20, 4, 4))
    np.savez(tmp_path / "a.npz", t=T, taxels=cells)
    assert_allclose(read_trial(tmp_path / "a.npz").streams["taxels"].values, cells.reshape(20, 16))


def test_ros_2_echoes_join(lab):
    lab.enter("files/echo-csv")
    wrench = Path("a/wrench.csv")
    wrench.write_text("WARNING: topic [/ft] does not appear to be published\n" + wrench.read_text())
    assert_is_the_other_push(lab.guess("a", "--join")[0], "tip0")


@pytest.mark.parametrize(("old", "new"), [("\n", ",\n"), (",", ";"), (",", ", ")])
def test_an_echo_survives_a_spreadsheet(write, old, new):
    text = (CASES / "files/echo-csv/a/wrench.csv").read_text()
    assert_is_the_other_push(read_trial(write("a.csv", text.replace(old, new))))


def test_an_echo_names_its_joints_and_mixes_no_frames(write):
    stamps = [[5] * 10, np.arange(10) * 10**8, ["base"] * 10]
    text = table("", (*stamps, [["shoulder", "elbow"]] * 10, TIP[:10], [["0", "0", ""]] * 10))
    joints = read_trial(write("a.csv", text[1:]), kind="arm").streams["joints"]
    assert joints.names == ("shoulder", "elbow")
    assert_allclose(joints.values, TIP[:10])
    text = table("", (*stamps, ["tool", "tag"] * 5, SEEN[:10], [[0, 0, 0, 1]] * 10))
    with pytest.raises(InputError, match="others about tag"):
        read_trial(write("b.csv", text[1:]))


def test_an_arrays_units_hold_beside_its_labels(tmp_path):
    force = read_trial(CASES / "files/arrays/lbf.h5").streams["force0"]
    assert_allclose(force.values[-1], [-1.76, -0.96], atol=0.02)
    for units, times in ((["ms", "mm", "mm"], 1000 * T), ("mm", T)):
        with h5py.File(tmp_path / "a.h5", "w") as file:
            file["log"] = np.c_[times, 1000 * TIP]
            file["log"].attrs.update(columns=OWN.split(","), units=units)
        tip = read_trial(tmp_path / "a.h5").streams["tip0"]
        assert_allclose(np.c_[tip.times, tip.values], np.c_[T, TIP])


def test_dates_that_count_days_become_seconds(write):
    excel = write("a.csv", table(OWN, (45355.5 + T / 86400, TIP)))
    for path, duration in ((CASES / "files/arrays/datenum.mat", 2), (excel, 1.9)):
        trial = read_trial(path)
        assert trial.start == pytest.approx(1709553600, abs=1e-3)
        assert trial.end - trial.start == pytest.approx(duration, abs=1e-4)
    assert read_trial(write("b.csv", table(OWN, (45355.5 + T / 100, TIP)))).start == 45355.5


def test_an_ati_log_runs_on_over_a_new_request_and_names_quoted_faults(write):
    force = read_trial(CASES / "files/ati/restart.csv").streams["force0"]
    assert_allclose(force.times, np.arange(101) / 50)
    warnings = read_trial(CASES / "files/ati/quoted-fault.csv").warnings
    assert any(item.code == "sensor-fault" and "9 row" in item for item in warnings)
    text = (CASES / "files/ati-log/a.csv").read_text()
    with pytest.raises(SeveralTrialsError):
        read_trial(write("twice.csv", text + text[text.index("0x") :]))


def test_small_files_that_would_grow_huge_are_refused(tmp_path, write):
    zeros = np.zeros((31_000_000, 1), "u1")
    savemat(tmp_path / "a.mat", {"data": {"t": zeros}}, do_compression=True)
    with zipfile.ZipFile(tmp_path / "a.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("t.npy", zeros.tobytes())
    for name in ("t", "tip_pose"):
        with h5py.File(tmp_path / f"{name}.h5", "w") as file:
            file.create_dataset(name, (10**7, 4), float)
    causes = dict.fromkeys(tmp_path.glob("*.*"), "times its size")
    causes[CASES / "files/limits/corner.xlsx"] = "XFD1048576"
    causes[write("a.csv", "1," * 20_000)] = "16,384 columns"
    causes[write("a.json", json.dumps([{f"k{n}": 1} for n in range(9000)]))] = "times its size"
    causes[write("b.json", "[" * 10**5)] = "nested too deeply"
    for path, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            read_trial(path)
