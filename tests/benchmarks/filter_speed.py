"""Time of one update in contact, beside the same filter on the NumPy oracles."""

import time

import numpy as np

from app.kinds.registry import replay_of
from app.opening.open_input import open_input
from app.opening.warm_up import warm_up
from app.sources import source_at
from estimators import create_estimator
from tests.benchmarks.suites import suite
from tests.oracles.substitution import numpy_kernels


def contact_ms(inputs, particles, name="mpf", most=np.inf):
    """The median, over at most `most` updates in contact of each input."""
    found = []
    for input in inputs:
        estimator = create_estimator(name, input.scene, {"particles": particles})
        spans, own = replay_of(input).contact_spans, []
        for samples in input.trial.batches(100):
            started = time.perf_counter()
            estimator.update(samples)
            seconds = time.perf_counter() - started
            if ((spans[:, 0] <= samples.t) & (samples.t <= spans[:, 1])).any():
                own.append(1000 * seconds)
            if len(own) >= most:
                break
        found += own
    return np.median(found)


def main():
    warm_up("hand-box")
    warm_up("mit-rect1")
    groups = {name: [name] for name in ("hand-box", "hand-bottle")}
    for part in (
        "taxel-hand/box",
        "taxel-hand/bottle",
        "mit-occluded/rect1",
        "mit-occluded/butter",
    ):
        if paths := [path for path in suite(part.split("/")[0]) if part in path]:
            groups[part] = paths
    for title, locations in groups.items():
        inputs = [open_input(source_at(location)) for location in locations]
        mpf, cpf = contact_ms(inputs, 500), contact_ms(inputs, 500, "cpf")
        few, many = (contact_ms(inputs[:1], count, most=20) for count in (500, 50_000))
        with numpy_kernels():
            oracle = contact_ms(inputs[:1], 500, most=20)
        print(
            f"{title:21}mpf {mpf:.2f} ms, cpf {cpf:.2f} ms; the oracle takes {oracle / few:.0f} "
            f"times as long; 50,000 particles take {many / few:.0f} times as long",
            flush=True,
        )
