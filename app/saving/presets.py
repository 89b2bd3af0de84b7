"""An estimator with its parameters, as a TOML file."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from app.saving.safe_writing import replacing
from app.saving.settings import settings_folder
from estimators.registry import ESTIMATORS
from scenes.errors import InputError, suggest
from scenes.input_files import PRESET, note_input
from scenes.parameters import Value
from scenes.toml_table import Table

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Preset:
    estimator: str
    settings: dict[str, Value]


def named_presets() -> dict[str, Path]:
    return {path.stem: path for path in sorted(presets_folder().glob("*.toml"))}


def presets_folder() -> Path:
    return settings_folder() / "presets"


def find_preset(name: str) -> Path:
    """A file, or the name of one in the user's folder of presets."""
    if Path(name).exists() or Path(name).suffix == ".toml":
        return Path(name)
    known = named_presets()
    if name not in known:
        hint = suggest(name, known) if known else "Check the path."
        raise InputError(f"{name}: no such file or named preset. {hint}")
    return known[name]


def read_preset(path: Path) -> Preset:
    note_input(path, PRESET)
    table = Table.read(path)
    table.require_version(FORMAT_VERSION)
    table.allow("version", "estimator", "parameters")
    name = table.text("estimator", choices=dict.fromkeys(item.name for item in ESTIMATORS))
    preset, complaints = Preset(name, dict(table.table("parameters").entries)), []
    namesakes = [item for item in ESTIMATORS if item.name == name]  # in different kinds of scene
    for estimator in namesakes:
        try:
            estimator.configure(preset.settings)
        except InputError as error:
            complaints.append(error)
    if len(complaints) == len(namesakes):
        raise InputError(f"{path}: {complaints[0]}")
    return preset


def write_preset(
    preset: Preset, path: Path, about: Mapping[str, object] | None = None, revises: str = ""
) -> None:
    """`about` says where it came from, in comments."""
    with replacing(path, revises) as file:
        file.write(
            f'version = {FORMAT_VERSION}\nestimator = "{preset.estimator}"\n\n[parameters]\n'
        )
        file.writelines(
            f"{name} = {json.dumps(value)}\n" for name, value in preset.settings.items()
        )
        file.write("\n" if about else "")
        file.writelines(f"# {key}: {json.dumps(value)}\n" for key, value in (about or {}).items())
