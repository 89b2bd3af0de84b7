"""Finished outcomes on disk, so that an interrupted study resumes."""

import json
import os
import threading
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import platformdirs

from app.studies.tasks import Outcome
from scenes.messages import message_described


def _path_of(key: str) -> Path:
    cache = os.environ.get("PALPATE_CACHE") or platformdirs.user_cache_dir("palpate")
    return Path(cache, "outcomes", f"{key}.json")


def recall(key: str) -> Outcome | None:
    try:
        entry = json.loads(_path_of(key).read_text("utf-8"))
        return Outcome(**entry | {"warnings": [*map(message_described, entry["warnings"])]})
    except (OSError, ValueError, TypeError, LookupError, AttributeError):
        return None


def keep(key: str, outcome: Outcome) -> None:
    """What cannot be kept is merely computed again."""
    path = _path_of(key)
    partial = path.with_suffix(f".{os.getpid()}-{threading.get_ident()}")
    entry = asdict(outcome) | {"warnings": [item.described() for item in outcome.warnings]}
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_text(json.dumps(entry), "utf-8")
        partial.replace(path)
