"""The sources that were opened last, each with the options that it needed."""

from contextlib import suppress
from typing import Any

from app.saving.settings import recent_files, remember_file
from app.sources import Source, source_at
from devices.recordings.locations import file_and_episode, location_of

_PATHS = ("location", "scene", "mapping")
_NAMES, _NUMBERS = (*_PATHS, "units"), ("rate", "table")


def remember_source(source: Source) -> None:
    given = {key: value for key, value in vars(source).items() if value is not None}
    entry: dict[str, Any] = {key: given[key] for key in _NAMES if given.get(key)}
    entry |= {key: _absolute(entry[key]) for key in _PATHS if key in entry}
    entry |= {key: given[key] for key in _NUMBERS if key in given}
    if "joined" in given:
        entry["joined"] = [_absolute(location) for location in given["joined"]]
    remember_file(entry)


def recent_sources() -> list[Source]:
    sources: list[Source] = []
    for entry in recent_files():
        with suppress(TypeError, ValueError):
            options: dict[str, Any] = {key: entry[key] for key in _NAMES if key in entry}
            options |= {key: float(entry[key]) for key in _NUMBERS if key in entry}
            joined = tuple(entry["joined"]) if "joined" in entry else None
            sources.append(source_at(**options, joined=joined))
    return sources


def _absolute(location: str) -> str:
    path, episode = file_and_episode(location)
    return location_of(path.resolve(), episode) if path.exists() else location
