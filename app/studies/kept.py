"""Finished outcomes on disk, so that an interrupted study resumes."""

import json
import os
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

import platformdirs

from app.saving.safe_writing import replacing
from app.studies.tasks import Outcome
from scenes.errors import InputError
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
    entry = asdict(outcome) | {"warnings": [item.described() for item in outcome.warnings]}
    with suppress(InputError), replacing(_path_of(key)) as file:
        file.write(json.dumps(entry))
