"""One trial whose streams lie in several files."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from devices.recordings.channels import Recording
from devices.recordings.clocks import time_column
from devices.recordings.episodes import WHOLE
from devices.recordings.formats import RecordingFile, is_recording
from devices.recordings.health import clocks_apart
from devices.recordings.locations import file_and_episode
from devices.recordings.makers import json_files
from devices.recordings.mapping import Mapping
from devices.recordings.own_tables import has_our_names, kind_named_by, trial_of_tables
from devices.recordings.tables import recording_of
from devices.recordings.text_table import TextTable
from devices.ros.bags import is_bag, read_bags
from scenes.errors import ForeignNamesError, InputError
from scenes.kinds import SCENE_KINDS, USUAL_KIND
from scenes.progress import Progress, silently
from scenes.samples import Trial

_LARGEST_MATRIX = 6  # rows of a calibration


class JoinedFiles:
    """It answers as a RecordingFile does. Each table is a topic with its file's name."""

    is_own = is_bag = is_mit_push = is_plain_text = False
    takes_mapping = True
    scene = None

    def __init__(self, locations: list[str], rate: float | None) -> None:
        """The episode that the first location names serves those that name none."""
        places = [file_and_episode(location) for location in locations]
        (self.path, episode), self._rate = places[0], rate
        members = {
            file.resolve(): RecordingFile(file, episode=own or episode)
            for path, own in places
            for file in _members(path)
        }
        self._files = list(members.values())
        for file in self._files:
            if not file.takes_mapping:
                raise InputError(
                    f"{file.path}: only tables and bags can be joined. Convert it to CSV first."
                )

    def implies_sensors(self, trial: Trial) -> bool:
        return False

    def require_one_trial(self) -> None:
        for file in self._files:
            file.require_one_trial()

    @property
    def has_unnamed_quaternions(self) -> bool:
        return any(file.has_unnamed_quaternions for file in self._files)

    @cached_property
    def _tables(self) -> dict[str, TextTable]:
        stems, tables = [file.path.stem for file in self._files], dict[str, TextTable]()
        for file in (file for file in self._files if not file.is_bag):
            name = file.path.stem if stems.count(file.path.stem) == 1 else file.path.as_posix()
            own = file.tables()
            tables |= {
                f"{name}/{key}" if len(own) > 1 else name: table for key, table in own.items()
            }
        return tables

    @property
    def kind(self) -> str:
        names = {name for table in self._tables.values() for name in table.names}
        kind = kind_named_by(names)
        return USUAL_KIND if SCENE_KINDS[kind].takes_points and len(self._files) > 1 else kind

    def trial(self, kind: str | None = None, progress: Progress = silently) -> Trial:
        """Raises ForeignNamesError unless every part has our names, on one clock."""
        if any(file.is_bag for file in self._files):
            raise ForeignNamesError(f"{self.path}: a mapping must say which topic is which stream.")
        for name, table in self._tables.items():
            if not has_our_names(table, kind or self.kind):
                raise ForeignNamesError(f"{self.path}: no column of {name} has one of our names.")
        trial = trial_of_tables(self.path, self._tables, kind or self.kind, self._rate)
        if faults := clocks_apart(trial, kind or self.kind):
            raise ForeignNamesError(f"{self.path}: {faults[0]}")
        return trial

    def channels(self, progress: Progress = silently, mapping: Mapping | None = None) -> Recording:
        tables = recording_of(self.path, self._tables, self._rate)
        if not (paths := [file.path for file in self._files if file.is_bag]):
            return tables
        bags = read_bags(paths, progress)
        channels, warnings = bags.channels | tables.channels, bags.warnings + tables.warnings
        return replace(tables, channels=channels, transforms=bags.transforms, warnings=warnings)


def _members(path: Path) -> list[Path]:
    if not path.is_dir() or is_bag(path):
        return [path]
    try:
        files = [file for file in sorted(path.iterdir()) if is_recording(file)]
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if not (files := [file for file in files if not _is_accessory(file)]):
        raise InputError(f"{path}: it holds no table or bag to join. Choose another folder.")
    return files


def _is_accessory(path: Path) -> bool:
    """Settings and calibrations are kept in such files too, but have no times."""
    if path.suffix.lower() not in (*json_files.SUFFIXES, ".npy"):
        return False
    with suppress(InputError):
        file = RecordingFile(path, episode=WHOLE)
        tables = file.tables().values() if file.takes_mapping else ()
        return not any(
            len(table.values) > _LARGEST_MATRIX and time_column(table.names, table.values)
            for table in tables
        )
    return True
