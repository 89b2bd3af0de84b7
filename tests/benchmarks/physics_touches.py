"""A ball probe with friction on scanned objects: how often the pose is right, or wrong in silence.

The defaults were tuned on each folder's first, third, ... trial alone.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from app.opening.warm_up import warm_up
from devices import read_trial
from scenes import load_scene
from tests.benchmarks.suites import in_parallel, suite
from tests.benchmarks.touch import localise

scene_of = cache(load_scene)


def verdict_of(location, name, settings):
    """Whether it is within 10 mm and 10 degrees, whether it is called ambiguous, and seconds."""
    path = Path(location)
    scene = scene_of(path.with_name("scene.toml"))
    belief, seconds = localise(scene, read_trial(path), name=name, **settings)
    truth = np.array(json.loads(path.with_name("truth.json").read_text())[path.name])
    shift = np.linalg.norm((belief.pose - truth) @ np.r_[scene.mesh.centre, 1])
    turn = Rotation.from_matrix(belief.pose[:3, :3] @ truth[:3, :3].T).magnitude()
    return shift <= 0.01 and turn <= np.radians(10), belief.ambiguous, seconds


def main():
    warm_up("touch-box")
    if locations := suite("physics-touches"):
        verdicts = in_parallel(verdict_of, locations, "scaling-series", {})
        for label, part in {"held out": verdicts[1::2], "all": verdicts}.items():
            is_right, is_flagged = part[:, :2].T > 0
            print(
                f"{label}: of {len(part)}, {is_right.sum()} right, "
                f"{(is_right & ~is_flagged).sum()} right and not ambiguous, "
                f"{(~is_right & ~is_flagged).sum()} wrong in silence; "
                f"median {np.median(part[:, 2]):.1f} s, longest {part[:, 2].max():.1f} s"
            )
