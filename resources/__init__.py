"""Built-in scenes, icons and style sheets."""

from pathlib import Path

FOLDER = Path(__file__).parent
