"""A folder of trials, with its subfolders."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from app.saving.provenance import BESIDE, is_our_result
from app.sources import RecordingSource, RepeatableSource, Source
from devices.recordings.formats import is_recording
from devices.ros.bags import is_bag
from scenes.errors import InputError

_DEEPEST = 4  # levels of subfolders
_WITH_OWN_SCENE = (".mcap", ".json", ".h5", ".hdf5")


def is_folder_of_trials(source: RecordingSource) -> bool:
    return source.joined is None and source.path.is_dir() and not is_bag(source.path)


def recordings_in(source: RepeatableSource) -> list[RepeatableSource]:
    """A folder's; any other source stands for itself."""
    if isinstance(source, RecordingSource) and is_folder_of_trials(source):
        return [*Folder(source).sources()]
    return [source]


class Folder:
    def __init__(self, source: RecordingSource) -> None:
        """The source's scene, seed and mapping serve every trial."""
        self.source = source
        try:
            paths = _trials_in(source.path, _DEEPEST)
        except OSError as error:
            raise InputError(f"{source.location}: cannot be read ({error.strerror}).") from None
        if not paths:
            raise InputError(f"{source.location}: it holds no recording. Choose another folder.")
        self.paths = paths

    def index_of(self, source: Source) -> int | None:
        return self.paths.index(source.path) if source.path in self.paths else None

    def source_of(self, index: int) -> RecordingSource:
        """A subfolder without a scene.toml has the nearest one above it."""
        path, source = self.paths[index], self.source
        if path.suffix.lower() not in _WITH_OWN_SCENE:
            source = replace(source, scene=source.scene or self._inherited_scene(path))
        return replace(source, location=str(path))

    def sources(self) -> list[RecordingSource]:
        return [self.source_of(index) for index in range(len(self.paths))]

    def follow(self, source: Source) -> None:
        """What the user changes for one trial serves all; a scene that it inherits does not."""
        if (index := self.index_of(source)) is not None:
            given = self.source_of(index)
            keys = ("scene", "seed", "mapping", "units", "table")
            changes = {
                k: getattr(source, k) for k in keys if getattr(source, k) != getattr(given, k)
            }
            self.source = replace(self.source, **changes)

    def label_of(self, index: int) -> str:
        return self._labels[index]

    @cached_property
    def _labels(self) -> list[str]:
        """Without the words that every name has."""
        names = [
            path.relative_to(self.source.path).with_suffix("").as_posix() for path in self.paths
        ]
        words = [re.findall(r"[^/_ ]+[/_ ]*", name) for name in names]
        shared = set.intersection(*map(set, words))
        short = ["".join(word for word in own if word not in shared).strip("/_ ") for own in words]
        return short if all(short) and len(set(short)) == len(set(names)) else names

    def _inherited_scene(self, path: Path) -> str | None:
        top = self.source.path
        candidates = [top / folder / "scene.toml" for folder in path.relative_to(top).parents]
        nearest = next((file for file in candidates if file.is_file()), None)
        return str(nearest) if nearest and nearest != candidates[0] else None


def _trials_in(folder: Path, depth: int) -> list[Path]:
    """Its own, then its subfolders'."""
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith(".")]
    trials = [path for path in paths if _is_trial(path, is_at_top=depth == _DEEPEST)]
    for path in paths if depth else ():
        if path.is_dir() and not (is_bag(path) or path.is_symlink()):
            with suppress(PermissionError):
                trials += _trials_in(path, depth - 1)
    return trials


def _is_trial(path: Path, is_at_top: bool) -> bool:
    """An MCAP of estimates holds its trial too, which counts unless it may be here twice."""
    if not is_recording(path) or path.name.lower().endswith((BESIDE, ".tum")):
        return False
    return (is_at_top and path.suffix.lower() == ".mcap") or not is_our_result(path)
