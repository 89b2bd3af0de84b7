"""The engine's own side. Its public methods are the commands that the window may send.

Rigs, inputs and runs go by the keys that the window gives them.
"""

import gc
import logging
import os
import signal
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection as Pipe
from pathlib import Path
from typing import Any, cast

from app.engine.hosted_rig import HostedRig
from app.engine.hosted_run import HostedRun
from app.engine.reports import Answer
from app.opening.live import Live
from app.opening.plugins import load_installed_plugins, load_plugin
from app.opening.warm_up import rehearsal_for, warm_up
from app.running.input import Feed, Input
from app.running.pacing import LIVE_LOAD
from app.running.worker import Worker, describe
from app.sources import RigSource
from devices.emulators.emulator import Emulator
from devices.live.clock import adopt_epoch, now
from devices.live.live_rig import Zeros
from estimators.beliefs import Belief
from estimators.registry import find_estimator
from scenes.consent import Consent, adopt_consent
from scenes.errors import InputError
from scenes.parameters import Value
from scenes.sample_log import SampleLog
from scenes.samples import Stream, Trial
from scenes.scene_file import SceneSource

_log = logging.getLogger(__name__)

_BEAT, _IDLE_BEAT = 0.008, 0.1  # seconds between reports
_LEADERS_SHARE = 0.7  # of the time for estimators, if there are several
_ALLOCATIONS_PER_COLLECTION = 100_000


class _CopiedFeed:
    """The samples of a sandbox that the window steers."""

    def __init__(self) -> None:
        self._log, self._trial = SampleLog(), Trial({})

    def add(self, streams: Mapping[str, Stream]) -> None:
        for name, stream in streams.items():
            self._log.extend(name, stream)
        self._trial = self._log.trial()

    def trial(self) -> Trial:
        return self._trial


class Host:
    def __init__(self) -> None:
        self._worker = Worker()
        self._inputs: dict[int, Input] = {}
        self._runs: dict[int, HostedRun] = {}
        self._rigs: dict[int, HostedRig] = {}
        self._emulators: list[Emulator] = []
        self._leader: HostedRun | None = None
        """It is kept when it is dropped, for a later run to carry on from."""

    def load_plugins(self, texts: Mapping[str, str]) -> None:
        load_installed_plugins()
        for path, text in texts.items():
            load_plugin(path, text)

    def adopt_consent(self, consent: Consent) -> None:
        adopt_consent(consent)

    def warm_up(self, rehearsal: str) -> None:
        self._worker.soon(partial(_warm_up_for_good, rehearsal))

    # Rigs

    def open_rig(self, key: int, source: RigSource, zeros: Zeros, folder: Path) -> RigSource:
        """Returns the source with a demo's text. `folder` is where its paths start from."""
        os.chdir(folder)
        if not any(item.endpoint.address in source.rig for item in self._emulators):
            self.stop_emulators()
        live = Live(
            source, lambda scene: _warm_up_for_good(rehearsal_for(scene)), self._worker.wake
        )
        self._emulators, live.emulators = [*self._emulators, *live.emulators], []
        self._rigs[key] = hosted = HostedRig(live)
        hosted.rig.keep_zeros(zeros)
        if live.input:
            self._inputs[key] = live.input
        return live.source

    def start_rig(self, key: int) -> None:
        self._rigs[key].live.start()

    def close_rig(self, key: int) -> None:
        self._inputs.pop(key, None)
        if hosted := self._rigs.pop(key, None):
            hosted.close()

    def stop_emulators(self) -> None:
        while self._emulators:
            self._emulators.pop().close()

    def tare(self, key: int) -> None:
        self._rigs[key].rig.tare()

    def hide_camera(self, key: int, is_hidden: bool) -> None:
        self._rigs[key].rig.hides_camera = is_hidden

    def switch(self, key: int, device: int, is_on: bool) -> None:
        connection = self._rigs[key].rig.connections[device]
        (connection.start if is_on else connection.stop)()

    def record(self, key: int, path: Path, scene: SceneSource | None, replaces: bool) -> None:
        self._rigs[key].rig.record(path, scene, replaces=replaces)

    def stop_recording(self, key: int) -> None:
        self._rigs[key].rig.stop_recording()

    # Inputs and runs

    def keep_input(self, key: int, input: Input, is_fed: bool) -> None:
        if is_fed:
            input.feed = cast(Feed, _CopiedFeed())
        self._inputs[key] = input

    def feed(self, key: int, streams: Mapping[str, Stream]) -> None:
        cast(_CopiedFeed, self._inputs[key].feed).add(streams)
        self._worker.wake()

    def start_run(
        self,
        key: int,
        input: int,
        name: str,
        settings: Mapping[str, Value],
        draws: bool,
        after: int,
    ) -> None:
        """On a rig it carries on from the run `after`, or else from the leading one."""
        if (own := self._inputs.get(input)) is None:  # its rig has been closed
            return
        estimator = find_estimator(name, own.scene)
        self._runs[key] = run = HostedRun(own, estimator, estimator.configure(settings), draws)
        earlier = self._runs.get(after, self._leader)
        if input in self._rigs and earlier and earlier.input is own:
            run.earlier = earlier
        self._worker.submit(run.job)
        self._share_time()

    def extend_run(self, key: int, input: int) -> None:
        run = self._runs[key]
        run.job.cancel()
        run.extend(self._inputs[input])
        run.job = self._worker.submit(run.new_job())

    def lead(self, key: int, label: str) -> None:
        """That run's beliefs are published under the label."""
        for own_key, run in self._runs.items():
            rig = next((item for item in self._rigs.values() if item.live.input is run.input), None)
            run.is_leading, run.on_belief = own_key == key and rig is not None, _ignore
            if run.is_leading and rig:
                run.on_belief, self._leader = partial(rig.publish, label), run
        self._share_time()

    def drop(self, key: int) -> None:
        self._inputs.pop(key, None)
        if run := self._runs.pop(key, None):
            run.job.cancel()
            self._share_time()

    def close(self) -> None:
        self._worker.close()
        for key in list(self._rigs):
            self.close_rig(key)
        self.stop_emulators()

    def serve(self, pipe: Pipe) -> None:
        """Until it is told to close, or the window has gone."""
        command, reported_at = "", 0.0
        with suppress(EOFError, OSError):
            while command != "close":
                is_busy = self._rigs or any(not run.job.is_done for run in self._runs.values())
                if pipe.poll(max(reported_at + (_BEAT if is_busy else _IDLE_BEAT) - now(), 0)):
                    asker, command, arguments = pipe.recv()
                    answer = self._obey(command, arguments)
                    if asker or (answer.refusal and isinstance(arguments[0], int)):
                        pipe.send({asker or arguments[0]: answer})
                if now() - reported_at >= _BEAT:
                    reported_at = now()
                    if reports := self._reports():
                        pipe.send(reports)
        self.close()
        pipe.close()

    def _obey(self, command: str, arguments: tuple[Any, ...]) -> Answer:
        try:
            return Answer(getattr(self, command)(*arguments))
        except Exception as error:
            if not isinstance(error, InputError):
                _log.exception("The engine could not %s", command)
            return Answer(None, describe(error))

    def _reports(self) -> dict[int, object]:
        """The runs' are gathered first and applied last, so that no belief precedes its samples."""
        of_runs = [(key, run.report()) for key, run in self._runs.items()]
        of_rigs = [(key, rig.report()) for key, rig in self._rigs.items()]
        return {key: report for key, report in (*of_rigs, *of_runs) if report}

    def _share_time(self) -> None:
        runs = [run for run in self._runs.values() if run.input.feed]
        others = sum(not run.is_leading for run in runs)
        lead = 0.0 if others == len(runs) else _LEADERS_SHARE if others else 1.0
        for run in runs:
            run.pacer.load = LIVE_LOAD * (lead if run.is_leading else (1 - lead) / others)
            run.pacer.is_eager = run.is_leading and run.has_usual_rate


def _ignore(belief: Belief) -> None:
    return


def _warm_up_for_good(rehearsal: str) -> None:
    is_new = not warm_up.cache_info().currsize
    warm_up(rehearsal)
    if is_new:
        gc.freeze()  # or each full collection would go through all that the imports have made


def serve_apart(pipe: Pipe, parents_epoch: float) -> None:
    """As the whole of a process."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the window decides when to end
    sys.setswitchinterval(0.001)  # a device's thread must not wait long for the GIL
    gc.set_threshold(_ALLOCATIONS_PER_COLLECTION)
    adopt_epoch(parents_epoch)
    Host().serve(pipe)
