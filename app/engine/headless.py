"""Tracks on a live rig without a window, in this very process."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial

from app.engine.hosted_rig import HostedRig
from app.opening.live import Live
from app.opening.warm_up import rehearsal_for
from app.running.run import Run
from app.running.worker import Job, Worker
from app.sources import RigSource
from estimators.registry import find_estimator
from scenes.errors import InputError
from scenes.parameters import Value


@contextmanager
def tracking(
    source: RigSource,
    name: str | None,
    settings: Mapping[str, Value],
    prepare: Callable[[str], None],
) -> Iterator[tuple[Run, Job, Callable[[], list[str]]]]:
    """The run, its job, and what says what is wrong with the rig. Beliefs are published."""
    with closing(Worker()) as worker:
        live = Live(source, lambda scene: prepare(rehearsal_for(scene)), worker.wake)
        with closing(hosted := HostedRig(live)):
            if live.input is None:
                raise InputError(f"{source.location}: it names no scene to track in. Give --scene.")
            estimator = find_estimator(name, live.input.scene)
            run = Run(live.input, estimator, estimator.configure(settings))
            run.on_belief, run.pacer.is_eager = (
                partial(hosted.publish, estimator.name),
                run.has_usual_rate,
            )
            live.start()
            job = worker.submit(Job(run.steps(), lambda: 0, run.is_ready))
            yield run, job, lambda: [*dict.fromkeys([*live.complaints, *hosted.complaints])]
            worker.close()
