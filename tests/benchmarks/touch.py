"""Localisation from touches: simulated boxes, the drill, and the iCub's real contacts."""

import json
import time
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from app.opening.warm_up import warm_up
from devices import read_trial
from estimators import create_estimator
from scenes import Samples, load_scene, simulate
from scenes.spatial import solids
from scenes.spatial.poses import pose_from
from scenes.touch.simulator import cast_at, simulate_rays
from tests.data import DATA, ICUB


def localise(scene, trial, seed=0, name="scaling-series", **settings):
    started = time.perf_counter()
    belief = create_estimator(name, scene, settings, seed=seed).update(Samples(0, trial.streams))
    return belief, time.perf_counter() - started


def errors(scene, estimate, truth):
    offset = scene.space.difference(estimate, truth)
    return 1000 * np.linalg.norm(offset[:3]), np.degrees(np.linalg.norm(offset[3:]))


def staged(scene, **changes):
    return replace(scene, simulation=replace(scene.simulation, **changes))


def summary(label, rows, limit=10):
    mm, degrees, seconds = np.transpose(rows)
    found = (mm <= limit) & (degrees <= 5)
    print(
        f"{label}: {found.sum()} of {len(found)} found, mean error {mm.mean():.2f} mm, "
        f"median {1000 * np.median(seconds):.0f} ms, longest {1000 * seconds.max():.0f} ms"
    )


def simulated(label, scene, count, name="scaling-series", limit=10):
    rows = []
    for seed in range(count):
        trial = simulate(scene, seed)
        belief, seconds = localise(scene, trial, seed, name)
        rows.append([*errors(scene, belief.estimate, trial.truth.values[0]), seconds])
    summary(f"{label}, {name}", rows, limit)


def regions(box):
    for touches in (2, 3):
        scene, rows = staged(box, touches=touches), []
        for seed in range(100):
            trial = simulate(scene, seed)
            belief, seconds = localise(scene, trial, seed)
            rows.append([belief.region_holds(trial.truth.values[0]), len(belief.weights), seconds])
        inside, counts, seconds = np.transpose(rows)
        print(
            f"{touches} touches: truth in the region in {inside.sum():.0f} of 100; median "
            f"{np.median(counts):.0f} particles in {np.median(seconds):.2f} s, "
            f"longest {seconds.max():.2f} s"
        )


def suggestions(box):
    """One random touch, then more until one placement is left."""
    rng, counts = np.random.default_rng(0), {"suggested": [], "random": []}
    for seed in range(30):
        truth = simulate(box, seed).truth.values[0]

        def hits(ray, truth=truth):
            return np.isfinite(cast_at(box, truth, ray)).all()

        def random_ray(truth=truth):
            direction = Rotation.random(None, rng).apply([1, 0, 0])
            ray = np.r_[truth[:3] + rng.uniform(-0.1, 0.1, 3) - direction, direction]
            return ray if hits(ray) else random_ray()

        first = random_ray()
        for way, found in counts.items():
            rays, misses = [first], 0
            while (belief := localise(box, simulate_rays(box, seed, np.array(rays)))[0]).ambiguous:
                touch = belief.next_touch() if way == "suggested" else None
                while touch and not hits(
                    ray := np.r_[touch.point - touch.direction, touch.direction]
                ):
                    touch, misses = touch.fallback, misses + 1
                rays.append(ray if touch else random_ray())
            found.append((len(rays), misses))
    for way, found in counts.items():
        touches, misses = np.mean(found, axis=0)
        print(f"{way} touches until one placement is left: {touches:.1f}, and {misses:.1f} misses")


def shared_suite(folder, mesh, limit):
    scene, rows = load_scene(mesh), []
    for name, matrix in json.loads((folder / "truth.json").read_text()).items():
        matrix = np.array(matrix)
        belief, seconds = localise(scene, read_trial(folder / name))
        truth = pose_from(matrix[:3, 3], Rotation.from_matrix(matrix[:3, :3]))
        rows.append([*errors(scene, belief.estimate, truth), seconds])
    summary(f"trials/touch/{folder.name}", rows, limit)


def open3d_icp(scene, points, starts=100):
    """Point-to-point ICP from random orientations. The best mean distance in mm, and seconds."""
    import open3d

    def cloud(rows):
        return open3d.geometry.PointCloud(open3d.utility.Vector3dVector(np.array(rows)))

    rng, registration = np.random.default_rng(0), open3d.pipelines.registration
    source, target = cloud(points), cloud(scene.mesh.sample(20_000, rng)[:, :3])
    started, results = time.perf_counter(), []
    for turn in Rotation.random(starts, rng).as_matrix():
        guess = np.eye(4)
        guess[:3] = np.c_[turn, scene.mesh.centre - turn @ points.mean(axis=0)]
        results.append(registration.registration_icp(source, target, 1.0, guess).transformation)
    seconds = time.perf_counter() - started
    distances = [scene.mesh.distances(points @ m[:3, :3].T + m[:3, 3]).mean() for m in results]
    return 1000 * min(distances), seconds


def icub():
    for contacts, (mesh, best) in ICUB.items():
        scene = load_scene(DATA / f"icub/models/{mesh}.off")
        trial = read_trial(DATA / f"icub/measurements/{contacts}.off")
        runs = [localise(scene, trial, seed) for seed in range(10)]
        worst = max(belief.diagnostics["mean_distance"] for belief, _ in runs)
        try:
            peer = "{:.2f} mm in {:.2f} s".format(
                *open3d_icp(scene, trial.streams["contacts"].values)
            )
        except ImportError as error:
            peer = f"not run ({error}; install the benchmark extra)"
        print(
            f"{contacts}: best known {best}, worst of 10 seeds {worst:.2f} mm, longest "
            f"{max(seconds for _, seconds in runs):.2f} s, "
            f"{sum(belief.ambiguous for belief, _ in runs)} ambiguous; Open3D {peer}"
        )


def face_counts():
    rng = np.random.default_rng(0)
    for sides in (16, 50, 160, 500):
        mesh = solids.sphere(0.1, sides)
        points = mesh.sample(20_000, rng)[:, :3] + rng.normal(0, 0.001, (20_000, 3))
        mesh.nearest(points[:1])
        started = time.perf_counter()
        mesh.nearest(points)
        print(f"{len(mesh.faces)} faces: {50 * (time.perf_counter() - started):.2f} us a query")


def main():
    warm_up("touch-box")
    box = load_scene("touch-box")
    for name in ("scaling-series", "gradient-descent"):
        simulated("boxes", box, 1000, name)
    simulated("door handles", load_scene("touch-handle"), 100)
    regions(box)
    suggestions(box)
    face_counts()
    if DATA.is_dir():
        drill = DATA / "ycb/035_power_drill.stl"
        shared_suite(DATA / "trials/touch/box", DATA / "trials/touch/box/box.stl", 10)
        shared_suite(DATA / "trials/touch/drill", drill, 5)
        simulated(
            "drills, 1 stray in 10", staged(load_scene(drill), touches=10, strays=1), 30, limit=5
        )
        icub()
