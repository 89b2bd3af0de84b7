"""Mirrored pictures, and spare copies of a marker."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from devices import read_trial
from devices.emulators.rendering import Renderer, Sticker, view_from
from devices.vision.markers import MarkerFinder
from devices.vision.settings import FAMILIES, WebcamSettings
from devices.vision.tracker import MarkerTracker
from tests import filming
from tests.filming import PLACES, SMALL_LENS

LENS = "lens=640 480 560 560 319.5 239.5 0 0 0 0 0"
TABLE = [Sticker(k, np.r_[at, 0], 0) for k, at in PLACES.items()]


def on_object(x, marker=4):
    return Sticker(marker, np.array([x, 0.02, 0.5]), 0.02)


def picture(stickers, family="tag36h11"):
    renderer = Renderer(view_from(SMALL_LENS, np.array([0.4, 0]), 0.72, 0.3, 0.1), family, 0.05)
    return np.ascontiguousarray(renderer.draw(renderer.table(), stickers)[..., 1])


def flipped(grey, axis=1):
    return np.ascontiguousarray(np.flip(grey, axis))


def tracker_of(family="tag36h11"):
    return MarkerTracker(WebcamSettings(lens=SMALL_LENS.text, family=family))


@pytest.mark.parametrize(
    ("case", "video", "family", "said"),
    [
        ("mirrored", "a1.mp4", "aruco-original", "is mirrored"),
        ("mirrored", "a2.mp4", "tag36h11", "is mirrored"),
        ("marker-twice", "a.mp4", "tag36h11", "Marker 4 is seen twice"),
    ],
)
def test_a_recording_names_the_fault_and_has_no_false_marker(lab, case, video, family, said):
    lab.enter(f"files/{case}")
    settings = "--set", LENS, "--set", f"family={family}"
    status, _, told = lab.run(
        "record", f"webcam:{video}", *settings, "--duration", 0.4, "--out", "v.mcap"
    )
    assert status == 0 and said in told and "Uncover" not in told and "Add more" not in told
    assert list(read_trial("v.mcap").raw) == ["raw/webcam/seen"]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("table", "axis"), [(TABLE, 0), (TABLE[:1], 1)])
def test_a_mirror_is_noticed_in_every_family_and_forgotten(family, table, axis):
    grey, tracker = picture([*table, on_object(0.4)], family), tracker_of(family)
    assert not tracker.poses_in(flipped(grey, axis)) and not tracker.corners
    assert "mirrored" in tracker.advice
    assert list(tracker.poses_in(grey)) == [4] and "mirrored" not in tracker.advice


def test_a_mirrored_marker_that_comes_late_is_never_given():
    tracker = tracker_of("aruco-original")
    for stickers in (TABLE[:1], [on_object(0.4)], [TABLE[0], on_object(0.4)]):
        assert not tracker.poses_in(flipped(picture(stickers, "aruco-original")))
    assert "mirrored" in tracker.advice


def test_an_object_whose_mirror_image_is_in_use_stays_while_the_table_is_covered():
    tracker = tracker_of("aruco-original")
    for table in (TABLE, TABLE[:1], []):
        assert list(tracker.poses_in(picture([*table, on_object(0.4, 64)], "aruco-original"))) == [
            64
        ]


def test_the_usual_picture_is_not_searched_for_a_mirror(monkeypatch):
    monkeypatch.delattr(MarkerFinder, "numbers_in")
    assert list(tracker_of().poses_in(picture([*TABLE[:2], on_object(0.4)]))) == [4]


def test_a_mirrored_board_is_named(lab, rng, tmp_path):
    filming.write_video(tmp_path / "b.avi", map(flipped, filming.board_views(SMALL_LENS, 1, rng)))
    assert "mirrored" in lab.refusal("camera", "lens", "webcam:b.avi", "b.avi", "--out", "r.toml")


def test_the_spare_is_not_taken_for_a_marker_that_is_covered():
    tracker, real, spare = tracker_of(), on_object(0.35), on_object(0.5)
    for _ in range(3):
        assert not tracker.poses_in(picture([*TABLE, real, spare]))
    assert "Marker 4 is seen twice" in tracker.advice
    assert not tracker.poses_in(picture([*TABLE, spare]))
    assert "may be the spare" in tracker.advice
    for x in (0.37, 0.35):
        pose = tracker.poses_in(picture([*TABLE, on_object(x)]))[4]
        assert_allclose(pose[:2], [x - 0.2, 0.17], atol=0.003)
        assert not tracker.advice
    assert not tracker.poses_in(picture([*TABLE, spare]))


def test_a_copy_in_one_picture_is_forgotten():
    tracker = tracker_of()
    tracker.poses_in(picture([*TABLE, on_object(0.35), on_object(0.5)]))
    assert list(tracker.poses_in(picture([*TABLE, on_object(0.35)]))) == [4]


def test_a_spare_of_a_table_marker_does_not_move_the_world():
    tracker, spare = tracker_of(), Sticker(0, np.array([0.5, 0, 1]), 0)
    rest = [*TABLE[1:], on_object(0.35)]
    pose = tracker.poses_in(picture([TABLE[0], *rest]))[4]
    for stickers, count in (([TABLE[0], spare], 3), ([spare], 6)):
        grey = picture([*stickers, *rest])
        for _ in range(count):
            assert_allclose(tracker.poses_in(grey)[4], pose, atol=0.001)
        assert ("Marker 0 is seen twice" in tracker.advice) == (len(stickers) == 2)
