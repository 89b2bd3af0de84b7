"""Opens sources in the background. What is open stays until the next is ready."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from app.opening.folder import Folder, is_folder_of_trials
from app.running.worker import Worker
from app.saving.presets import Preset
from app.saving.recent import remember_source
from app.saving.workspace_file import SUFFIX as WORKSPACE_SUFFIX
from app.saving.workspace_file import Workspace, read_workspace
from app.sources import (
    ASK_IF_NEEDED,
    ASK_NEVER,
    RecordingSource,
    RepeatableSource,
    RigSource,
    Source,
    source_at,
)
from app.workspace.engine_slot import EngineSlot
from app.workspace.loading import Loading
from app.workspace.rig_slot import RigSlot
from app.workspace.trial_browser import TrialBrowser
from app.workspace.trust import UntrustedRigError, require_trust, trust
from devices.emulators.demo import DEMO_RIGS
from devices.live.live_rig import Zeros
from devices.live.rig import is_rig_file
from scenes.consent import UntrustedRobotError, trust_robot
from scenes.errors import InputError, SeveralTrialsError
from scenes.scene_file import built_in_scenes
from scenes.text import read_text


class Refusal(NamedTuple):
    source: Source
    cause: Exception


class Loader:
    def __init__(
        self, worker: Worker, engines: EngineSlot, rig: RigSlot, trials: TrialBrowser
    ) -> None:
        self._engines = engines
        self._worker, self._rig, self._trials = worker, rig, trials
        self.loading: Loading | None = None
        self.refusal: Refusal | None = None
        """The last source that did not open, and why."""
        self._refused_workspace: Workspace | None = None
        self.opened: Source | None = None
        """The last one that gave an input."""
        self.may_open: Callable[[], bool] = lambda: True
        """Asked before anything is opened."""

    def open(
        self,
        source: Source,
        *,
        keeps_cursor: bool = False,
        presets: Sequence[Preset] = (),
        workspace: Workspace | None = None,
        is_showcase: bool = False,
    ) -> None:
        """The estimators of a `workspace` take the place of the present ones."""
        if not self.may_open():
            return
        self.cancel()
        self.refusal = None
        try:
            if source.path.suffix.lower() == WORKSPACE_SUFFIX:
                workspace = read_workspace(path := source.path)
                remember_source(RecordingSource(str(path)))
                require_trust(path, workspace)
                source = workspace.source
            if workspace and workspace.folder and isinstance(source, RecordingSource):
                self._trials.folder = Folder(
                    replace(source, location=workspace.folder, asks=ASK_NEVER)
                )
            source = self._resolved(source)
        except InputError as error:
            self.refusal = Refusal(source, error)
            return
        self._engines.revive()
        zeros: Zeros = {}
        if isinstance(source, RigSource):
            zeros = self._rig.make_way_for(source)
            trust(source)
        self.loading = loading = Loading(source, keeps_cursor, presets, workspace, is_showcase)
        loading.job = self._worker.in_background(loading.steps(self._engines.engine, zeros))

    def reload(self) -> None:
        """Also revives the engine. A rig's file is read anew, and a demo gets new emulators."""
        source = self._rig.live.source if self._rig.live else self.opened
        source = self.refusal.source if self.refusal else source
        if isinstance(source, RigSource) and not self._engines.has_ended and source.path.is_file():
            source = source_at(source.location, scene=source.scene, seed=source.seed)
        elif isinstance(source, RigSource) and source.location in DEMO_RIGS:
            source = replace(source, rig="")
        if source:
            self.open(source, keeps_cursor=True)

    def connect_anyway(self) -> None:
        """To the devices of the workspace that waits for the user's consent."""
        if self.refusal and isinstance(question := self.refusal.cause, UntrustedRigError):
            trust(question.source)
            self.open(self.refusal.source)

    def trust_robot(self) -> None:
        """The one that waits for the user's consent, until the window closes."""
        if self.refusal and isinstance(question := self.refusal.cause, UntrustedRobotError):
            trust_robot(question.robot)
            self.open(self.refusal.source, workspace=self._refused_workspace)

    def reseed(self, seed: int) -> None:
        if isinstance(self.opened, RepeatableSource):
            self.open(self.opened.reseeded(seed), keeps_cursor=True)

    def cancel(self) -> None:
        if self.loading:
            self.loading.cancel()
        self.loading = None

    def take_finished(self) -> Loading | None:
        """Once, and only if it succeeded."""
        loading = self.loading
        if not (loading and loading.job and loading.job.is_done):
            return None
        self.loading = None
        source, failure = loading.source, loading.job.failure
        if isinstance(failure, SeveralTrialsError) and isinstance(source, RecordingSource):
            if not (self._trials.folder and self._trials.folder.holds(source)):
                remember_source(source)
            self._trials.list_episodes(source, failure.names)
            self.open(source.at_episode(failure.names[0]), presets=loading.presets)
            return None
        if loading.job.failure:
            self.refusal = Refusal(loading.source, loading.job.failure)
            self._refused_workspace = loading.workspace
            return None
        self._trials.close_unless_it_holds(loading.source)
        if loading.result:
            self.opened = source = loading.result.source
            is_file = source.location not in built_in_scenes() and source.path.exists()
            if is_file and not self._trials.folder:
                remember_source(source)
        return loading

    @property
    def newest_source(self) -> Source | None:
        """The one that is loading, was refused or is open."""
        pending = self.loading or self.refusal
        return pending.source if pending else self.opened

    @property
    def refused_recording(self) -> RecordingSource | None:
        """The one that has just failed to open, which another scene might cure."""
        source = self.refusal.source if self.refusal else None
        return source if isinstance(source, RecordingSource) else None

    def _resolved(self, source: Source) -> Source:
        """A TOML file may turn out to be a rig, and a folder opens its first trial."""
        if not isinstance(source, RigSource) and is_rig_file(source.path):
            rig = read_text(source.path)
            source = RigSource(source.location, source.scene, source.seed, rig=rig)
        if isinstance(source, RecordingSource) and is_folder_of_trials(source):
            self._trials.folder = folder = Folder(replace(source, asks=ASK_NEVER))
            remember_source(source)
            source = folder.source_of(0)
        if isinstance(source, RecordingSource):
            return replace(source, asks=max(source.asks, ASK_IF_NEEDED))
        return source
