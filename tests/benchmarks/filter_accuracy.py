"""Mean over trials and seeds of each trial's RMSE, as the suites' scorer computes it."""

import csv

import numpy as np

from app.opening.warm_up import warm_up
from app.sources import source_at
from tests.benchmarks.suites import describe, errors_of, in_parallel, suite
from tests.data import DATA

SEEDS = range(3)
BOTH = [("mpf", {}), ("cpf", {})]
VARIANTS = [("mpf", {"manifold": "samples"}), ("mpf", {"adaptive": False})]


def report(title, sources, variants):
    for name, settings in variants:
        errors = in_parallel(errors_of, sources, name, settings)
        (mm, degrees), median = errors.mean(axis=0), np.median(errors[:, 0])
        print(
            f"{title:16}{describe(name, settings):24}{mm:6.2f} mm {degrees:6.2f} deg; "
            f"median {median:.1f} mm, worst {errors[:, 0].max():.1f} mm",
            flush=True,
        )


def main():
    warm_up("hand-box")
    warm_up("mit-rect1")
    report("hand-box, 40 seeds", [source_at("hand-box", seed=seed) for seed in range(40)], BOTH)
    if not DATA.is_dir():
        print("The suites are skipped: ../shared/data is absent.")
        return
    hands = [source_at(path, seed=seed) for path in suite("taxel-hand") for seed in SEEDS]
    report("taxel-hand", hands, [*BOTH, *VARIANTS])
    butter = str(DATA / "trials/mit-occluded/butter/scene.toml")
    rows = csv.DictReader((DATA / "mit/condition.csv").read_text().splitlines())
    clean = [row["file"] for row in rows if row["condition"] == "clean"]
    sources = [
        source_at(str(DATA / "mit" / file), butter if "butter" in file else None, seed)
        for seed, file in enumerate(clean)
    ]
    report("mit, no camera", sources, [*BOTH, ("calibrating", {})])
