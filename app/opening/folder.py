"""A folder of trials, with its subfolders; or a file of several."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from app.opening.recordings import file_of
from app.saving.provenance import BESIDE, is_our_result
from app.sources import RecordingSource, RepeatableSource, Source
from devices.recordings.formats import is_recording
from devices.recordings.locations import location_of
from devices.ros.bags import is_bag
from scenes.errors import InputError, SeveralTrialsError

_DEEPEST = 4  # levels of subfolders
_WITH_OWN_SCENE = (".mcap", ".json", ".h5", ".hdf5")


def is_folder_of_trials(source: RecordingSource) -> bool:
    return source.joined is None and source.path.is_dir() and not is_bag(source.path)


def recordings_in(source: RepeatableSource) -> list[RepeatableSource]:
    """A folder's, and those of each file that holds several; any other source stands for itself."""
    if not isinstance(source, RecordingSource):
        return [source]
    files = Folder(source).sources() if is_folder_of_trials(source) else [source]
    return [trial for file in files for trial in episodes_of(file)]


def episodes_of(source: RecordingSource) -> list[RecordingSource]:
    """Whatever else is wrong with it is said when it is opened."""
    with suppress(InputError):
        try:
            if not source.episode and (file := file_of(source)).takes_mapping:
                file.require_one_trial()
        except SeveralTrialsError as error:
            return [source.at_episode(name) for name in error.names]
    return [source]


class Folder:
    """A file counts as one trial until it is read, and found to hold several."""

    def __init__(self, source: RecordingSource) -> None:
        """The source's scene, seed and mapping serve every trial."""
        self.source = source
        is_folder = is_folder_of_trials(source)
        self._top = source.path if is_folder else source.path.parent
        try:
            paths = _trials_in(source.path, _DEEPEST) if is_folder else [source.path]
        except OSError as error:
            raise InputError(f"{source.location}: cannot be read ({error.strerror}).") from None
        if not paths:
            raise InputError(f"{source.location}: it holds no recording. Choose another folder.")
        self.trials = [(path, "") for path in paths]
        """Each one's file and episode. Another thread may put a longer list in its place."""

    def divide(self, path: Path, episodes: list[str]) -> None:
        self.trials = [
            (file, name)
            for file, episode in self.trials
            for name in (episodes if (file, episode) == (path, "") else [episode])
        ]

    def holds(self, source: Source) -> bool:
        return source.path in {path for path, _ in self.trials}

    def index_of(self, source: Source) -> int | None:
        trials, wanted = self.trials, (source.path, source.episode)
        return trials.index(wanted) if wanted in trials else None

    def source_of(self, index: int) -> RecordingSource:
        """A subfolder without a scene.toml has the nearest one above it."""
        (path, episode), source = self.trials[index], self.source
        if path.suffix.lower() not in _WITH_OWN_SCENE:
            source = replace(source, scene=source.scene or self._inherited_scene(path))
        return replace(source, location=location_of(path, episode))

    def sources(self) -> list[RecordingSource]:
        return [self.source_of(index) for index in range(len(self.trials))]

    def follow(self, source: Source) -> None:
        """What the user changes for one trial serves all; a scene that it inherits does not."""
        if (index := self.index_of(source)) is not None:
            given = self.source_of(index)
            keys = ("scene", "seed", "mapping", "units", "table", "rate")
            changes = {
                k: getattr(source, k) for k in keys if getattr(source, k) != getattr(given, k)
            }
            self.source = replace(self.source, **changes)

    def labels(self, trials: list[tuple[Path, str]]) -> list[str]:
        """Without the words that every name has."""
        if len({path for path, _ in trials}) == 1 and trials[0][1]:
            return [episode for _, episode in trials]
        names = [
            f"{path.relative_to(self._top).with_suffix('').as_posix()} {episode}".strip()
            for path, episode in trials
        ]
        words = [re.findall(r"[^/_ ]+[/_ ]*", name) for name in names]
        shared = set.intersection(*map(set, words))
        short = ["".join(word for word in own if word not in shared).strip("/_ ") for own in words]
        return short if all(short) and len(set(short)) == len(set(names)) else names

    def _inherited_scene(self, path: Path) -> str | None:
        top = self._top
        candidates = [top / folder / "scene.toml" for folder in path.relative_to(top).parents]
        nearest = next((file for file in candidates if file.is_file()), None)
        return str(nearest) if nearest and nearest != candidates[0] else None


def _trials_in(folder: Path, depth: int) -> list[Path]:
    """Its own, then its subfolders'."""
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith(".")]
    trials = [path for path in paths if _is_trial(path, is_at_top=depth == _DEEPEST)]
    for path in paths if depth else ():
        is_catalogue = path.name == "meta" and (path / "info.json").exists()  # LeRobot's
        if path.is_dir() and not (is_bag(path) or path.is_symlink() or is_catalogue):
            with suppress(PermissionError):
                trials += _trials_in(path, depth - 1)
    return trials


def _is_trial(path: Path, is_at_top: bool) -> bool:
    """An MCAP of estimates holds its trial too, which counts unless it may be here twice."""
    if not is_recording(path) or path.name.lower().endswith((BESIDE, ".tum")):
        return False
    return (is_at_top and path.suffix.lower() == ".mcap") or not is_our_result(path)
