"""A closed gripper without taxels, felt by its wrench."""

from app.opening.warm_up import warm_up
from app.sources import source_at
from tests.benchmarks.suites import in_parallel, scores_of
from tests.data import DATA


def main():
    warm_up("gripper")
    paths = sorted(DATA.glob("rigs/stock-pushes/gripper/*.csv"))
    for name in ("calibrating", "mpf", "cpf") if paths else ():
        scores = in_parallel(scores_of, [source_at(str(path)) for path in paths], name, {})
        parts = {"even": scores[::2], "odd": scores[1::2], "all": scores}
        figures = [
            "{} {:5.2f} mm {:5.2f} deg {:3.0f} %".format(label, *part.mean(axis=0))
            for label, part in parts.items()
        ]
        print(f"{name:13}{'; '.join(figures)}", flush=True)
