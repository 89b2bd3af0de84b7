"""The webcam on rendered video and real photographs, and the fingertips on real stills."""

import tempfile
import time
from pathlib import Path

import numpy as np

from app.commands.camera import _lens_from
from devices.vision.capture import shots_in
from devices.vision.settings import WebcamSettings, places_text
from devices.vision.tracker import MarkerTracker
from scenes.spaces import PLANAR_POSE
from tests import filming


def track(folder, lens, family, blur, rng):
    images, poses, covers = zip(
        *filming.pushes(filming.HD_LENS, 120, rng, family, blur), strict=True
    )
    path = filming.write_video(folder / "push.avi", images)
    touched = {k: at + rng.normal(0, 0.0003, 2) for k, at in filming.PLACES.items()}
    settings = WebcamSettings(
        family=family, lens=lens, places=places_text(touched), marker_height=filming.HEIGHT
    )
    tracker, started = MarkerTracker(settings), time.process_time()
    found = [tracker.poses_in(shot.pixels("gray")).get(4) for shot in shots_in(path)]
    load = (time.process_time() - started) / (len(images) / 30)
    errors = np.array(
        [PLANAR_POSE.difference(a, b) for a, b in zip(found, poses, strict=True) if a is not None]
    )
    distances, turns = 1000 * np.hypot(*errors[:, :2].T), np.degrees(abs(errors[:, 2]))
    is_found, covers = np.array([item is not None for item in found]), np.array(covers)
    shares = [
        f"{is_found[covers == cover].sum()} of {(covers == cover).sum()}" for cover in (0, 0.5, 1)
    ]
    print(
        f"{family}, blur {blur}: {np.median(distances):.2f} mm (worst {distances.max():.2f}), "
        f"{np.median(turns):.2f} deg ({turns.max():.2f}); clear, partly covered, hidden: {shares}; "
        f"{load:.2f} cores at 30 Hz {tracker.advice}"
    )


def main():
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as name:
        board = filming.write_video(
            Path(name, "board.avi"), filming.board_views(filming.HD_LENS, 9, rng)
        )
        lens = _lens_from([board], "", WebcamSettings())
        for family, blur in (("tag36h11", 1.0), ("tag36h11", 1.8), ("aruco-4x4", 1.0)):
            track(Path(name), lens, family, blur, rng)
    errors = filming.photographed_angle_errors()
    print("photographs, deg:", {k: round(float(errors[k]), 1) for k in sorted(errors)})
    print("ball presses, mm:", filming.ball_errors_mm().round(2))
    for folder in ("digit", "gelsight-ball", "gelsight-mini"):
        print(f"{folder}: {filming.false_contacts(folder, rng, 900)} false contacts in 900 frames")
