"""What no XML file of a robot may hold."""

import re
from pathlib import Path

from scenes.errors import InputError


def require_no_declarations(path: Path, text: str) -> None:
    """Entities and default attributes can swell without bound, and entities can name files."""
    if found := re.search(r"<!(ENTITY|ATTLIST)", text, re.IGNORECASE):
        what = "entities" if found[1].upper() == "ENTITY" else "default attributes"
        raise InputError(f"{path}: XML {what} are not read. Write their values out.")
