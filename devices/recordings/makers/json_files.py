"""JSON and JSON Lines: a record for each instant, or a list for each stream."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from devices.recordings.makers.arrays import Array
from devices.recordings.makers.nested import Nested, with_leading_times
from devices.recordings.text_table import report_faults
from scenes.errors import InputError
from scenes.messages import Message
from scenes.text import read_text

SUFFIXES = (".json", ".jsonl", ".ndjson")


def read_json(path: Path) -> tuple[Any, list[Message]]:
    """With what was skipped. Lines of JSON make a list, whichever ending the file has."""
    text = read_text(path)
    try:
        return json.loads(text), []
    except json.JSONDecodeError as error:
        has_lines = error.msg == "Extra data" or path.suffix.lower() != ".json"
        if has_lines and (lines := _read_lines(path, text)):
            return lines
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: the JSON is damaged or cut off "
            f"({error.msg}). Copy the file again."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{path}: its JSON is nested too deeply, or has an endless number. Export it again."
        ) from None


def _read_lines(path: Path, text: str) -> tuple[list[Any], list[Message]] | None:
    records, faults = [], {}
    for number, line in enumerate(text.split("\n"), 1):
        if line.strip():
            try:
                records.append(json.loads(line.rstrip(", \t")))
            except (RecursionError, ValueError):
                faults[number] = "the JSON is damaged or cut off"
    return (records, report_faults(path, faults, len(records))) if records else None


def arrays_of_json(path: Path, content: Any) -> list[Array]:
    arrays = with_leading_times(list(Nested(path, names_streams=True).arrays(content)))
    stated = content.get("units") if isinstance(content, dict) else None
    if not isinstance(stated, dict):
        return arrays
    units = {key.lower(): unit for key, unit in stated.items() if isinstance(unit, str)}
    return [_with_unit(array, units) for array in arrays]


def _with_unit(array: Array, units: dict[str, str]) -> Array:
    """It is stated for the array, or for the stream whose column that is."""
    stream, _, axis = array.name.rpartition("_")
    unit = units.get(array.name) or (units.get(stream) if axis in ("x", "y", "z") else None)
    return replace(array, units=(unit,)) if unit else array
