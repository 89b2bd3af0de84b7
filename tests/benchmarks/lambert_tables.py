"""Lambert's Tables I and II: batch smoothing of the clean MIT files with added noise."""

import csv
from dataclasses import replace

import numpy as np

from app.inputs import Source, open_input
from app.warm_up import warm_up
from estimators import create_estimator
from scenes import Stream, Trial
from scenes.planar.boundary import point_gaps
from scenes.planar.scene import Camera
from scenes.planar.simulator import bimodal_noise
from scenes.spaces import PLANAR_POSE, wrap
from tests.data import DATA

POSITION, ANGLE, FORCE = 0.005, 0.5, 0.5  # the standard deviations of section IV


def at_100_hz(input):
    """Times, and the true pose, probe centre, contact point and force."""
    trial = input.trial
    times = np.arange(
        max(trial.start, trial.truth.times[0]), min(trial.end, trial.truth.times[-1]), 0.01
    )
    poses = trial.truth.interpolate(times, PLANAR_POSE, np.inf)
    tips, forces = (
        np.column_stack([np.interp(times, stream.times, axis) for axis in stream.values.T])
        for stream in (trial.streams["tip0"], trial.streams["force0"])
    )
    shape = input.scene.outline.boundary
    gaps = np.array(
        [
            point_gaps(shape, pose[None], tip[None])[0, 0]
            for pose, tip in zip(poses, tips, strict=True)
        ]
    )
    return times, poses, tips, tips - gaps[:, :1] * gaps[:, 1:], forces


def recover(input, poses_are_noisy, rng):
    """Errors while the object is pushed: pose (mm, rad), probe, contact (mm), force (N, deg)."""
    times, poses, tips, points, forces = at_100_hz(input)

    def noise(like):
        return (
            rng.standard_normal(like.shape) if poses_are_noisy else bimodal_noise(rng, like.shape)
        )

    # Table II's poses are motion capture's, which is good to about half a millimetre.
    sigma = np.array([POSITION, POSITION, ANGLE] if poses_are_noisy else [0.0005, 0.0005, 0.005])
    readings = {
        "camera": poses + poses_are_noisy * sigma * noise(poses),
        "tip0": tips + poses_are_noisy * POSITION * noise(tips),
        "point0": points + POSITION * noise(points),
        "force0": forces + FORCE * noise(forces),
    }
    probe = replace(input.scene.probes[0], threshold=3 * FORCE)
    scene = replace(input.scene, prior=None, camera=Camera(sigma, np.zeros(3)), probes=(probe,))
    settings = {
        "batch": True,
        "probe_sigma": sigma[0],
        "point_sigma": POSITION,
        "force_noise": FORCE,
    }
    estimator = create_estimator("lambert-qs", scene, settings)
    for samples in Trial(
        {name: Stream(times, values) for name, values in readings.items()}
    ).batches(100):
        estimator.update(samples)
    states = estimator.smoothed().values
    speeds = np.linalg.norm(np.gradient(poses[:, :2], times, axis=0), axis=1)
    found = np.column_stack(
        [
            1000 * np.linalg.norm(states[:, :2] - poses[:, :2], axis=1),
            wrap(states[:, 2] - poses[:, 2]),
            1000 * np.linalg.norm(states[:, 3:5] - tips, axis=1),
            1000 * np.linalg.norm(states[:, 5:7] - points, axis=1),
            np.linalg.norm(states[:, 7:9], axis=1) - np.linalg.norm(forces, axis=1),
            np.degrees(np.angle((states[:, 7:9] @ [1, 1j]) * np.conj(forces @ [1, 1j]))),
        ]
    )
    return found[(speeds > 0.005) & (np.linalg.norm(forces, axis=1) > 1)]


def main():
    if not DATA.is_dir():
        print("Skipped: ../shared/data is absent.")
        return
    warm_up("mit-rect1")
    butter = str(DATA / "trials/mit-occluded/butter/scene.toml")
    rows = csv.DictReader((DATA / "mit/condition.csv").read_text().splitlines())
    files = [row["file"] for row in rows if row["condition"] == "clean"]
    inputs = [
        open_input(Source(str(DATA / "mit" / f), butter if "butter" in f else None)) for f in files
    ]
    np.set_printoptions(suppress=True)
    print("RMS of object mm, object rad, probe mm, contact mm, force N, force deg")
    for table, is_noisy in (("I", True), ("II", False)):
        rng = np.random.default_rng(0)
        errors = [recover(input, is_noisy, rng) for input in inputs]
        for shape in ("ellip1", "rect1", "hex", "butter", "") if is_noisy else ("",):
            chosen = np.concatenate(
                [e for e, file in zip(errors, files, strict=True) if shape in file]
            )
            print(f"Table {table:3}{shape or 'all':8}", np.sqrt((chosen**2).mean(axis=0)).round(3))
