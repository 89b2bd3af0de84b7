"""Causal errors of the Gaussian estimators, and how often the truth is in their 95 % ellipse."""

from app.opening.warm_up import warm_up
from app.sources import source_at
from tests.benchmarks.suites import in_parallel, scores_of, suite

NAMES = ("camera", "ekf", "yu", "lambert-cp", "lambert-sdf", "lambert-qs", "calibrating")


def main():
    warm_up("mit-rect1")
    groups = {name: suite(name) for name in ("two-finger", "mit-occluded")}
    for title, locations in groups.items():
        for name in NAMES if locations else ():
            scores = in_parallel(scores_of, [source_at(place) for place in locations], name, {})
            mm, degrees, inside = scores.mean(axis=0)
            print(
                f"{title:14}{name:13}{mm:6.2f} mm {degrees:6.2f} deg; inside {inside:.1f} %",
                flush=True,
            )
