"""Probes on every suite. The defaults were tuned on each suite's first, third, ... trial alone."""

from app.opening.warm_up import warm_up
from app.sources import source_at
from tests.benchmarks.suites import in_parallel, scores_of, suite

SUITES = (
    "cmu-chain",
    "cmu-twopoint",
    "mit-mpc",
    "mit-shoved",
    "contour",
    "mit-occluded",
    "two-finger",
)
SEEDS = {"calibrating": 1, "mpf": 3, "cpf": 3}


def main():
    warm_up("mit-rect1")
    for name, seeds in SEEDS.items():
        for title in filter(suite, SUITES):
            sources = [source_at(path, seed=seed) for path in suite(title) for seed in range(seeds)]
            scores = in_parallel(scores_of, sources, name, {}).reshape(-1, seeds, 3).mean(axis=1)
            parts = {"tuned on": scores[::2], "held out": scores[1::2], "all": scores}
            figures = [
                "{} {:5.2f} mm {:5.2f} deg {:3.0f} %".format(label, *part.mean(axis=0))
                for label, part in parts.items()
            ]
            print(f"{title:14}{name:13}{'; '.join(figures)}", flush=True)
