"""What Palpate remembers between starts, in the user's configuration folder."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

_RECENT = 10


def settings_folder() -> Path:
    return Path(os.environ.get("PALPATE_CONFIG") or platformdirs.user_config_dir("palpate"))


def recent_files() -> list[dict[str, Any]]:
    """The newest first: each one's `location`, and how it was opened."""
    try:
        entries = json.loads((settings_folder() / "recent.json").read_text("utf-8"))["files"]
        return [entry for entry in entries if Path(entry["location"]).exists()]
    except (OSError, ValueError, KeyError, TypeError):
        return []


def window_settings() -> dict[str, str]:
    """The theme and the layout."""
    try:
        content = json.loads((settings_folder() / "window.json").read_text("utf-8"))
        return {key: value for key, value in content.items() if isinstance(value, str)}
    except (OSError, ValueError, AttributeError):
        return {}


def remember_window(**entries: str) -> None:
    _store("window.json", entries)


def forget_recent_files() -> None:
    _store("recent.json", {"files": []})


def remember_file(known: dict[str, Any]) -> None:
    others = [item for item in recent_files() if item["location"] != known["location"]]
    _store("recent.json", {"files": [known, *others][:_RECENT]})


def _store(name: str, content: Mapping[str, Any]) -> None:
    """Losing these harms nobody, so a failure to write is not reported."""
    with suppress(OSError):
        settings_folder().mkdir(parents=True, exist_ok=True)
        (settings_folder() / name).write_text(json.dumps({"version": 1, **content}), "utf-8")
