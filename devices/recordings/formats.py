"""Chooses the reader for a recording, and the writer."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from devices.recordings import mit, yu_log
from devices.recordings.channels import TABLE, Recording
from devices.recordings.episodes import WHOLE, Tables, chosen
from devices.recordings.guess import guess_of, guess_of_quaternions
from devices.recordings.locations import file_and_episode
from devices.recordings.makers import json_files
from devices.recordings.mapped import corrected, mapped, suits
from devices.recordings.mapping import Mapping, read_mapping
from devices.recordings.own_mcap import Front, read_front, read_own_mcap
from devices.recordings.own_tables import kind_named_by, kind_of_points, trial_of_tables
from devices.recordings.sample_table import TableSource
from devices.recordings.table_header import header_names
from devices.recordings.tables import (
    CONTAINERS,
    TEXT_SUFFIXES,
    Contents,
    contents_of,
    contents_of_arrays,
    maker_of,
    recording_of,
)
from devices.recordings.touch_files import MESH_LIKE_SUFFIXES, POINT_SUFFIXES, read_cloud
from devices.recordings.trial_csv import read_trial_csv
from devices.ros.bags import BAG_SUFFIXES, is_bag, read_bags
from scenes.errors import ForeignNamesError, InputError, SeveralTrialsError
from scenes.input_files import RECORDING, note_input
from scenes.kinds import SCENE_KINDS, USUAL_KIND
from scenes.messages import Message
from scenes.progress import Progress, silently
from scenes.samples import Trial, tip_stream
from scenes.scene_files import Bundle
from scenes.spatial.mesh_file import has_faces

TABLE_SUFFIXES = (*TEXT_SUFFIXES, *CONTAINERS)
SUFFIXES = tuple(dict.fromkeys((*TABLE_SUFFIXES, *BAG_SUFFIXES, *mit.SUFFIXES, *POINT_SUFFIXES)))

_NOT_RECORDINGS = ("truth.json", "shapes.json", "condition.csv", "readme.txt", "license.txt")
_last_divided: dict[tuple[Path, int, int], Contents] = {}
"""The file of several trials that was read last, so that it is not read again for each."""


def is_recording(path: Path) -> bool:
    """As far as its name tells, among a folder's files."""
    if is_bag(path):
        return path.name != "metadata.yaml"
    is_named_so = path.suffix.lower() in SUFFIXES and path.name.lower() not in _NOT_RECORDINGS
    is_hidden = path.name.startswith((".", "~$"))  # the latter is Excel's lock
    return is_named_so and not is_hidden and path.is_file() and not has_faces(path)


@dataclass(frozen=True)
class RecordingFile:
    path: Path
    rate: float | None = None
    """Rows per second, of tables without times."""
    episode: str = ""
    """Which of its trials. Without it, reading a file of several raises SeveralTrialsError."""
    _contents: list[Contents] = field(default_factory=list, init=False, compare=False)

    def __post_init__(self) -> None:
        path = self.path
        if not path.exists():
            raise InputError(f"{path}: no such file. Check the path.")
        if path.is_dir() and not is_bag(path):
            raise InputError(
                f"{path}: this is a folder. Name the recordings in it, or add --join if they are "
                "one trial."
            )
        note_input(path, RECORDING)
        if not is_bag(path) and self._suffix not in SUFFIXES:
            raise InputError(
                f"{path}: unknown kind of recording. Use one of {', '.join(SUFFIXES)}."
            )
        if self.episode and not self._has_tables:
            chosen(path, {}, self.episode)  # which refuses it

    @property
    def _suffix(self) -> str:
        return self.path.suffix.lower()

    @cached_property
    def _front(self) -> Front | None:
        return read_front(self.path) if self._suffix == ".mcap" and self.path.is_file() else None

    @cached_property
    def _json(self) -> tuple[Any, list[Message]]:
        return json_files.read_json(self.path)

    @cached_property
    def _log(self) -> dict[str, Any]:
        if self._suffix == ".json":
            return self._json[0] if isinstance(self._json[0], dict) else {}
        return mit.read_hdf5(self.path) if self._suffix in mit.SUFFIXES else {}

    @property
    def is_own(self) -> bool:
        return self._front is not None

    @property
    def is_bag(self) -> bool:
        return is_bag(self.path) and not self.is_own

    @property
    def is_mit_push(self) -> bool:
        is_push = mit.is_json_push if self._suffix == ".json" else mit.is_push
        return is_push(self._log) and not yu_log.is_yu_log(self._log)

    @property
    def _has_tables(self) -> bool:
        is_log = self.is_mit_push or yu_log.is_yu_log(self._log)
        return self._suffix in TABLE_SUFFIXES and not is_log

    @cached_property
    def is_plain_text(self) -> bool:
        return self._suffix in TEXT_SUFFIXES and maker_of(self.path) is None

    def tables(self, progress: Progress = silently) -> Tables:
        contents = self._read(progress)
        return chosen(self.path, contents.episodes, self.episode) or contents.whole()

    def require_one_trial(self) -> None:
        """For a file that takes a mapping."""
        if self.is_plain_text:
            with suppress(ForeignNamesError):
                self.trial()
                return
        if not self.is_bag:
            self.tables()

    def _read(self, progress: Progress) -> Contents:
        if self._contents:
            return self._contents[0]
        status = self.path.stat()
        key = self.path.resolve(), status.st_mtime_ns, status.st_size
        if known := _last_divided.get(key):
            contents = known
        elif self._suffix in json_files.SUFFIXES:
            content, warnings = self._json
            arrays = json_files.arrays_of_json(self.path, content)
            contents = contents_of_arrays(self.path, arrays, warnings)
        else:
            contents = contents_of(self.path, progress)
        _last_divided.clear()
        if contents.episodes:
            _last_divided[key] = contents
        self._contents.append(contents)
        return contents

    @property
    def takes_mapping(self) -> bool:
        return self.is_bag or self._has_tables

    @property
    def scene(self) -> Bundle | str | None:
        """The one that it carries, describes, or has in its name."""
        if self._front:
            return self._front.scene
        if self.is_mit_push:
            return mit.scene_in_name(self.path)
        return yu_log.scene_of_yu_log(self._log)

    def implies_sensors(self, trial: Trial) -> bool:
        """Whether it may be an MIT push, also once that has been converted."""
        return self.is_mit_push or (self.is_own and tip_stream(0) in trial.streams)

    @cached_property
    def kind(self) -> str:
        """Of the scene that it most likely belongs to."""
        if self._front:
            return self._front.kind
        if not self._has_tables:
            return kind_of_points() if self._suffix in POINT_SUFFIXES else USUAL_KIND
        if self.is_plain_text:
            return kind_named_by(header_names(self.path))
        return kind_named_by({name for table in self.tables().values() for name in table.names})

    def trial(self, kind: str | None = None, progress: Progress = silently) -> Trial:
        """Raises ForeignNamesError if only a mapping can tell what is what."""
        path = self.path
        if self.is_bag:
            raise ForeignNamesError(f"{path}: a mapping must say which topic is which stream.")
        if self.is_plain_text:
            source = TableSource(path, progress, self.rate, episode=self.episode)
            return read_trial_csv(source, SCENE_KINDS[kind or self.kind])
        if self._has_tables:
            return trial_of_tables(path, self.tables(progress), kind or self.kind, self.rate)
        if kind not in (None, self.kind):
            raise InputError(
                f"{path}: it suits a {self.kind} scene, not a {kind} one. Give another scene."
            )
        if self._front:
            return read_own_mcap(path, self._front, progress)
        if self._suffix in MESH_LIKE_SUFFIXES:
            return read_cloud(path)
        if self._suffix in POINT_SUFFIXES:
            return read_trial_csv(
                TableSource(path, progress, episode=WHOLE), SCENE_KINDS[self.kind]
            )
        return (
            mit.read_mit(path, self._log)
            if self.is_mit_push
            else yu_log.read_yu_log(path, self._log)
        )

    @property
    def has_unnamed_quaternions(self) -> bool:
        """Whether it may have arrays of poses, whose columns only we have named."""
        tables = self.tables() if self._has_tables and self._suffix in CONTAINERS else {}
        return any(name.endswith("_qw") for table in tables.values() for name in table.names)

    def channels(self, progress: Progress = silently, mapping: Mapping | None = None) -> Recording:
        """For a file that takes a mapping. One that names a sheet or group chooses the trial."""
        if self.is_bag:
            return read_bags([self.path], progress)
        try:
            return self._recording(self.tables(progress))
        except SeveralTrialsError as error:
            contents = self._read(progress)
            if mapping and not suits(mapping, self._recording(contents.episodes[error.names[0]]())):
                whole = self._recording(contents.whole())
                if suits(mapping, whole):
                    return whole
            raise

    def _recording(self, tables: Tables) -> Recording:
        named = tables if len(tables) > 1 else {TABLE: next(iter(tables.values()))}
        return recording_of(self.path, named, self.rate)


def read_trial(
    path: str | Path,
    progress: Progress = silently,
    *,
    kind: str | None = None,
    mapping: str | Path | None = None,
) -> Trial:
    """Read a recording or a contact file. What was skipped or mended is in its `warnings`.

    `kind` is the scene's; without it, the file decides. A bag or a known program's export without
    a `mapping` gets our guess. Of a file with several trials, name one, as in "demos.h5#demo_2".
    """
    location, episode = file_and_episode(path)
    file = RecordingFile(location, episode=episode)
    given = read_mapping(Path(mapping)) if mapping else None
    if given and given.streams and file.takes_mapping:
        return mapped(file.channels(progress, given), given)
    trial = _unmapped(file, kind, progress)
    return corrected(trial, given, file.path) if given and not given.streams else trial


def _unmapped(file: RecordingFile, kind: str | None, progress: Progress) -> Trial:
    try:
        trial = file.trial(kind, progress)
        if not file.has_unnamed_quaternions:
            return trial
        recording = file.channels(progress)
        if (guess := guess_of_quaternions(recording, kind or file.kind, trial)) is None:
            return trial
    except ForeignNamesError:
        if file.is_plain_text or not file.takes_mapping:
            raise
        recording = file.channels(progress)
        guess = guess_of(recording, kind or file.kind)
    if guess.doubts:
        told = " ".join(filter(None, (guess.doubts[0], guess.choices)))
        raise ForeignNamesError(f"{file.path}: {told} Give a mapping.")
    return guess.trial(recording)
