"""From a channel to a stream: live, and from a file."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from devices import read_trial
from devices.live.conditioner import Conditioner
from devices.live.rig import device_text, load_rig, parse_rig
from devices.recordings.mapping import read_mapping
from scenes import InputError, Stream, load_scene
from tests.data import ROOT


def conditioner(scene, keys):
    text = f"{device_text('serial-text', 'x', {})}[[device.stream]]\n{keys}"
    return Conditioner(parse_rig(text, Path("rig")).devices[0].streams[0], load_scene(scene), "rig")


def readings(*rows, start=0.0, names=()):
    return Stream(start + np.arange(len(rows)) / 10, np.array(rows, float), names)


def test_a_force_is_tared_scaled_and_turned_by_its_mount_and_carrier():
    force = conditioner(
        "mit-rect1",
        'name = "force0"\ntare = true\nsign = -1\nscale = [1, 2, 1]\n'
        'rotation = [3.141592653589793, 0, 0]\ncarried_by = "serial-text/p"',
    )
    assert force.apply(readings(*[[5, 5, 5, 9]] * 4)) == {}
    assert force.apply(readings([6, 6, 5, 0], start=1)) == {}  # its carrier is not yet known
    quarter = np.array([[7, 7, 7, 0, 0, 0.5**0.5, 0.5**0.5]])
    assert_allclose(
        force.apply(readings([6, 6, 5, 0], start=1), quarter)["force0"].values, [[-2, -1]]
    )


def test_a_live_probe_keeps_its_height_in_the_world():
    tip = conditioner("mit-rect1", 'name = "tip0"\nscale = 0.001\nshift = [0, 0, 0.1]')
    found = tip.apply(readings([10, 20, 5], [10, 20, 60]))
    assert_allclose(found["tip0"].values, [[0.01, 0.02]] * 2)
    assert_allclose(found["tip0_z"].values, [[0.105], [0.16]])


def test_a_missing_value_spoils_neither_a_sample_nor_the_zero():
    force = conditioner("mit-rect1", 'name = "force0"\ntare = true\nrotation = [0, 0, 1]')
    force.apply(readings([1, 1], [np.nan, 1], [1, 1], [1, 1]))
    found = force.apply(readings([1, np.nan], [1, 1], start=1))["force0"]
    assert (found.times.tolist(), found.values.tolist()) == ([1.1], [[0, 0]])
    assert force.apply(readings([np.nan, 1], start=2)) == {}
    cells = conditioner("arm-2dof", 'name = "sensors"\ntare = true\nthreshold = 1\ndrift = 1')
    cells.apply(readings([5], [np.nan], [5], [5]))
    levels = [cells.apply(readings([x], start=1 + i)) for i, x in enumerate((5, np.nan, 5, 7))]
    assert [item and item["sensors"].values.tolist() for item in levels] == [
        [[0]],
        {},
        [[0]],
        [[1]],
    ]


def test_drift_is_tracked_only_out_of_contact():
    force = conditioner("mit-rect1", 'name = "force0"\ndrift = 0.5')
    creep = [
        force.apply(readings([0.01 * step, 0], start=step / 10))["force0"].values[0, 0]
        for step in range(100)
    ]
    load = [
        force.apply(readings([4, 0], start=10 + step / 10))["force0"].values[0, 0]
        for step in range(50)
    ]
    assert max(creep) < 0.07 and min(load) > 3


def test_version_1_of_the_rig_makes_stripes_with_dead_cells_and_hysteresis():
    rig = load_rig(str(ROOT / "tests/formats/rig-v1.toml"))
    skin, robot = rig.devices
    assert (rig.wait, rig.publish, skin.latency, skin.settings.cells) == (
        0.005,
        ("127.0.0.1", 9871),
        0.01,
        5,
    )
    sensors = Conditioner(skin.streams[0], load_scene(rig.scene), "rig")
    found = sensors.apply(readings([0, -12, 0, 0, -99], [0, -6, -9, 0, -99], [-4, 0, -9, 0, -99]))
    assert np.array_equal(
        found["sensors"].values, [[1, 0, np.nan], [1, 0, np.nan], [0, 0, np.nan]], equal_nan=True
    )
    joints = Conditioner(robot.streams[0], load_scene(rig.scene), "rig")
    assert joints.apply(readings([1, 2], names=("Inner2", "other")))["joints"].values[0, 2] == 1


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ('name = "taxels"', "gives 2 taxels, but hand-box has"),
        ('name = "force0"', "has no such sensor"),
        ('name = "taxels"\ncells = [[0], [7]]', "has 2 cells"),
        ('name = "hand"', "names 2 columns"),
        ('name = "taxels"\nthreshhold = 1', "Did you mean 'threshold'"),
    ],
)
def test_a_wiring_that_does_not_fit_says_why(keys, complaint):
    with pytest.raises(InputError, match=complaint):
        conditioner("hand-box", keys).apply(readings([1, 2]))


@pytest.mark.parametrize(
    ("scene", "name", "width", "keys"),
    [
        ("mit-rect1", "force0", 3, 'tare = 0.25\nunit = "lbf"\nsign = -1\nrotation = [0.3, 0, 1]'),
        ("mit-rect1", "force0", 19, 'model = "biotac"\ntare = 0.25\nscale = 0.01\nturn = 2'),
        ("mit-rect1", "tip0", 3, 'unit = "mm"\nup = "y"\norigin = [1, 0, 0]\nturn = 1'),
        ("yu-rect1", "camera", 3, 'angle_unit = "deg"\nturn = 0.5\nshift = [0.1, 0.2]'),
        ("yu-rect1", "camera", 7, "scale = 0.1\nrotation = [0, 0, 1]"),
        ("arm-2dof", "sensors", 3, "cells = [[0, 1, 2]]\ndead = [1]\nthreshold = 0.5"),
    ],
)
def test_the_same_keys_give_the_same_stream_live_and_from_a_file(
    scene, name, width, keys, rng, write
):
    raw = readings(*rng.normal(size=(40, width)))
    raw.values[:4] = raw.values[0]
    if name == "camera":
        raw.values[:] = np.array([1, 1, 0, 0, 0, 0, 1])[:width] + rng.normal(0, 0.01, (40, width))
        raw.values[20:24], raw.values[30:33] = 0, raw.values[29]  # the tag is lost, twice
    keys = f'name = "{name}"\ncolumns = {list(range(width))}\n{keys}'
    live = conditioner(scene, keys)
    arrived = [live.apply(raw[row : row + 1]).get(name) for row in range(len(raw))]
    found = Stream.joined([part for part in arrived if part])

    rows = [",".join(map(repr, row)) for row in np.c_[raw.values, raw.times].tolist()]
    table = write(
        "r.csv", "\n".join([",".join([*(f"c{i}" for i in range(width)), "s"]), *rows, ""])
    )
    top = f'kind = "{load_scene(scene).kind}"\ntime = "s"\n'
    filed = read_trial(table, mapping=write("m.toml", f"{top}[[stream]]\n{keys}")).streams[name]
    assert len(found) == (33 if name == "camera" else 36 if "tare" in keys else 40)
    assert_allclose(filed.times[-len(found) :], found.times)
    assert_allclose(filed.values[-len(found) :], found.values, atol=1e-12)


def test_a_carried_sensors_shift_counts_in_its_carrier_unless_it_names_a_frame():
    quarter = np.array([[0, 0, 0, 0, 0, 0.5**0.5, 0.5**0.5]])
    for key, expected in (("carried_by", [0, 1]), ("frame", [1, 0])):
        tip = conditioner("mit-rect1", f'name = "tip0"\n{key} = "serial-text/p"\nshift = [1, 0, 0]')
        assert_allclose(tip.apply(readings([0, 0]), quarter)["tip0"].values, [expected], atol=1e-12)


def test_version_2_of_the_rig_and_version_3_of_the_mapping_say_the_same(write):
    (device,) = load_rig(str(ROOT / "tests/formats/rig-v2.toml")).devices
    mapping = read_mapping(ROOT / "tests/formats/mapping-v3.toml")
    assert device.streams == mapping.streams == read_mapping(write("m", mapping.as_toml())).streams
    assert mapping.as_toml().startswith("version = 3")
    assert (device.streams[0].origin, device.streams[0].turn) == ((0, 0, 0.1), 0.5)
