import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from devices import read_trial
from devices.recordings.trial_csv import write_trial_csv
from scenes import InputError, Stream, Trial, load_scene, simulate
from scenes.planar.kind import PLANAR

CLEAN = """t,tip0_x,tip0_y,force0_x,force0_y,truth_x,truth_y,truth_theta
0,0.1,0.2,,,1,2,3
0.5,,,1.5,-2.5,,,
1,0.3,0.4,0.5,0.25,1.5,2,3
"""
LONG = CLEAN + "".join(f"{t},0.3,0.4,0.5,0.25,1.5,2,3\n" for t in range(2, 20))


def assert_same(found, expected):
    assert found.streams.keys() == expected.streams.keys()
    for a, b in [
        (found.truth, expected.truth),
        *((found.streams[k], v) for k, v in expected.streams.items()),
    ]:
        assert np.array_equal(a.times, b.times)
        assert np.array_equal(a.values, b.values)


def test_an_empty_cell_is_no_sample(write):
    trial = read_trial(write("a.csv", CLEAN))
    assert trial.streams["tip0"].times.tolist() == [0, 1]
    assert trial.streams["force0"].values.tolist() == [[1.5, -2.5], [0.5, 0.25]]
    assert trial.truth.values[1].tolist() == [1.5, 2, 3]
    assert (set(trial.streams), trial.warnings) == ({"tip0", "force0"}, ())


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , ").upper(),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",,,1,", ",NaN,NaN,1,"),
        "Trial 4, Müller\n\n# note\n".encode("cp1252") + CLEAN.replace("\n", "\n\n").encode(),
        "# " + CLEAN,
        CLEAN.replace("\n", ",\n"),
        "\n".join(CLEAN.splitlines()[i] for i in (0, 3, 1, 2)),
        CLEAN + "1.5,0.3,0.",
    ],
)
def test_ways_of_saving_give_the_same_trial(write, content):
    assert_same(read_trial(write("b.csv", content)), read_trial(write("a.csv", CLEAN)))


def test_units_in_the_header_are_converted(write):
    trial = read_trial(
        write("a.csv", "t [ms],hand_x (mm),hand_y [cm],hand_theta [deg]\n500,20,3,90")
    )
    assert_allclose(trial.streams["hand"].values, [[0.02, 0.03, np.pi / 2]])
    assert trial.start == 0.5


def test_taxels_go_by_number_not_by_position(write):
    order = sorted(range(12), key=str)
    text = "t," + ",".join(f"taxel_{i}" for i in order) + "\n0," + ",".join(map(str, order))
    assert read_trial(write("a.csv", text)).streams["taxels"].values.tolist() == [list(range(12))]


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("30,oops,0.4,,,,,", "line 23: tip0_x is 'oops'"),
        ("30,0.3,,,,,,", "incomplete tip0 sample(s), line 23"),
        ("30,inf,0.4,,,,,", "incomplete tip0 sample(s), line 23"),
        (",0.3,0.4,,,,,", "without a time, line 23"),
        ("30,0.3", "line 23: 2 cells"),
    ],
)
def test_skipped_rows_are_reported_with_their_lines(write, row, warning):
    trial = read_trial(write("a.csv", LONG + row))
    assert warning in " ".join(trial.warnings)
    assert_same(trial, read_trial(write("b.csv", LONG)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (b"\x89PNG\0\0\1\2", "not a text file"),
        ("1,2,3,4\n4,5,6,7", "no line names the columns"),
        (CLEAN.splitlines()[0], "no rows"),
        (CLEAN.replace("t,", "when,", 1), "no time column"),
        (CLEAN.replace("tip0_y", "tip0_yy"), "tip0_y is missing.*'tip0_yy'"),
        (CLEAN.replace("tip0_y", "tip0_x"), "two columns"),
        (CLEAN.replace("tip0_y", "tip0_y [N]"), "no unit of length"),
        (CLEAN.replace(".", ","), "line 2.*cells"),
        ("t,taxel_0,taxel_2\n0,1,1", "taxel_1 is missing"),
        ("t,tip0_x,tip0_y\n1.7e16,0,0", r"t \[ns\]"),
        ("t;tip0_x;tip0_y\n0;1,234;0.5", "one decimal mark"),
    ],
)
def test_refusals_name_the_file_and_the_cause(write, content, message):
    with pytest.raises(InputError, match=rf"a\.csv.*{message}"):
        read_trial(write("a.csv", content))


@pytest.mark.parametrize("name", ["hand-box", "mit-hex", "repeated times"])
def test_writing_and_reading_changes_nothing(write, name):
    repeated = Stream(np.array([1.45e9, 1.45e9, 1.46e9]), np.arange(9.0).reshape(3, 3) / 7)
    trial = Trial({"hand": repeated}, repeated) if " " in name else simulate(load_scene(name))
    write_trial_csv(trial, PLANAR, text := io.StringIO())
    assert_same(read_trial(write("a.csv", text.getvalue())), trial)


@given(st.integers(0, len(LONG)), st.binary(max_size=4), st.integers(0, 300))
def test_damage_gives_the_readable_part_or_a_message(tmp_path_factory, at, patch, cut):
    path = tmp_path_factory.mktemp("csv") / "a.csv"
    path.write_bytes(LONG.encode()[:at] + patch + LONG.encode()[at + cut :])
    try:
        assert all(np.isfinite(item.values).all() for item in read_trial(path).streams.values())
    except InputError as error:
        assert "a.csv" in str(error)


def test_spatial_poses_are_projected_to_the_table(write):
    tilted = Rotation.from_euler("ZX", [[2.5, 0.05], [-3.0, -0.05]]).as_quat()
    rows = [
        f"{t},1,2,0.7,{','.join(map(str, sign * q))}"
        for t, sign, q in zip((0, 1), (1, -1), tilted, strict=True)
    ]
    header = "t," + ",".join(f"camera_{axis}" for axis in ("x", "y", "z", "qx", "qy", "qz", "qw"))
    trial = read_trial(write("a.csv", "\n".join([header, *rows])))
    assert_allclose(trial.streams["camera"].values, [[1, 2, 2.5], [1, 2, -3.0]])
    assert trial.warnings == ()
