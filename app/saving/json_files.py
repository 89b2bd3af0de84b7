"""What Palpate's JSON formats share: a name, a version, and only standard numbers."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from scenes.errors import InputError
from scenes.text import read_text

_STAND_INS = {"NaN": None, "Infinity": 1e308, "-Infinity": -1e308}


def as_strict_json(content: Any) -> Any:
    """A copy without NaN and infinity, which standard JSON lacks."""
    return json.loads(json.dumps(content), parse_constant=_STAND_INS.__getitem__)


@contextmanager
def reading_json(path: Path, format: str, newest: int, complaint: str) -> Iterator[dict[str, Any]]:
    """The file's content. If it is malformed, here or in the block, that is the `complaint`."""
    try:
        content = json.loads(read_text(path))
        if content["format"] != format:
            raise ValueError
        if content["version"] > newest:
            raise InputError(f"{path}: its format is newer than {newest}. Upgrade Palpate.")
        yield content
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OSError):
        raise InputError(f"{path}: {complaint}") from None
