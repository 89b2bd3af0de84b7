"""Names one trial of a file that holds several, as in FILE#demo_2."""

import re
from pathlib import Path

MARK = "#"


def file_and_episode(location: str | Path) -> tuple[Path, str]:
    """The episode is empty unless the location names one. A file's own name may have the mark."""
    file, _, episode = str(location).rpartition(MARK)
    may_name_one = file and re.fullmatch(r"[\w-]+", episode)
    if may_name_one and Path(file).exists() and not Path(location).exists():
        return Path(file), episode
    return Path(location), ""


def location_of(file: str | Path, episode: str) -> str:
    return f"{file}{MARK}{episode}" if episode else str(file)
