"""Runs users' code that registers estimators and drivers."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

from scenes.errors import InputError
from scenes.input_files import PLUGIN, note_input
from scenes.text import read_text

GROUP = "palpate.plugins"
LOADED: dict[str, str] = {}
"""Each plugin file's text by its path, which workers are sent."""
_plugged_in: list[object] = []


def are_all_from_files() -> bool:
    """Whether another process would get the same estimators and drivers by loading the plugins."""
    return all(item in _plugged_in for item in _added())


def _added() -> list[object]:
    from devices.drivers.registry import DRIVERS  # these are slow to import
    from estimators.registry import BUILT_IN, ESTIMATORS

    drivers = [item for item in DRIVERS.values() if not item.__module__.startswith("devices.")]
    return [*(item for item in ESTIMATORS if item not in BUILT_IN), *drivers]


@contextmanager
def _noting_additions() -> Iterator[None]:
    before = _added()
    yield
    _plugged_in.extend(item for item in _added() if item not in before)


def load_plugin_file(path: Path) -> None:
    note_input(path, PLUGIN)
    load_plugin(str(path.resolve()), read_text(path))


def load_plugin(path: str, text: str) -> None:
    """Once. As with a script, it may import the modules beside it."""
    if LOADED.get(path) == text:
        return
    module = ModuleType(f"palpate_plugin_{len(LOADED)}")
    module.__file__, sys.modules[module.__name__] = path, module
    sys.path.append(str(Path(path).parent))
    try:
        with _noting_additions():
            exec(compile(text, path, "exec"), module.__dict__)
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f", line {frame.lineno}" for frame in frames if frame.filename == path]
        raise _refusal("".join([path, *lines[-1:]]), error, "Mend the plugin.") from None
    LOADED[path] = text


@cache
def load_installed_plugins() -> None:
    """A broken one is named, and must not keep Palpate from starting."""
    for entry in entry_points(group=GROUP):
        try:
            with _noting_additions():
                entry.load()
        except Exception as error:
            refusal = _refusal(f"the plugin {entry.name}", error, "Mend or uninstall it.")
            print(f"palpate: {refusal}", file=sys.stderr)


def _refusal(place: str, error: Exception, remedy: str) -> InputError:
    if isinstance(error, InputError):
        return InputError(f"{place}: {error}")
    return InputError(f"{place}: {type(error).__name__}: {error}. {remedy}")
