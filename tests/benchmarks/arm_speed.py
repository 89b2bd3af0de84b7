"""One update of the arm filters in contact, and the building of a distance field."""

import time

import numpy as np

from app.opening.open_input import open_input
from app.opening.warm_up import warm_up
from app.sources import source_at
from scenes import load_scene
from scenes.spatial.field_builder import build_field
from scenes.spatial.mesh import joined
from scenes.spatial.mesh_file import read_mesh
from tests.benchmarks.arm_accuracy import finished, in_contact
from tests.data import DATA


def main():
    warm_up("arm-2dof")
    inputs = [open_input(source_at("wam", seed=seed)) for seed in range(5)]
    for label, name, settings in (
        ("cpf", "cpf", {}),
        ("mpf-ball", "mpf-ball", {}),
        ("mpf-particle", "mpf-particle", {}),
        ("mpf-uniform", "mpf-uniform", {}),
        ("mpf-ball, gradient descent", "mpf-ball", {"projection": "gradient-descent"}),
        ("mpf-ball, 2,500 particles", "mpf-ball", {"particles": 2500}),
    ):
        runs = [finished(input, name, settings) for input in inputs]
        median, p99 = np.quantile(
            np.concatenate([r.history.update_ms[in_contact(r)] for r in runs]), [0.5, 0.99]
        )
        print(f"wam, {label}: median {median:.2f} ms, 99 % {p99:.2f} ms")
    meshes = {"two boxes": joined(load_scene("wam").environment.obstacles)}
    if DATA.is_dir():
        meshes["the drill, 1.5 m long"] = read_mesh(DATA / "ycb/035_power_drill.stl").scaled(8)
    for label, mesh in meshes.items():
        started = time.perf_counter()
        build_field(mesh, mesh.centre + np.array([[-1.0], [1.0]]), 0.02, False)
        print(f"2 m cube at 2 cm, {label}: {time.perf_counter() - started:.2f} s")
