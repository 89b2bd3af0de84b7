"""Finds the files that a scene names: on disk, or in a bundle that a recording carries."""

import re
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from scenes.errors import InputError
from scenes.input_files import SCENE, note_input
from scenes.parameters import Specification


@dataclass(frozen=True, eq=False)
class Bundle:
    """A scene with every file that it needs. The first file is the scene itself."""

    name: str
    files: tuple[tuple[str, bytes], ...]
    """Each one's own name, and its content."""
    links: Mapping[str, int]
    """For each mention, as "<index of the file that has it>:<text>", the file that it means."""
    mesh_scale: float = 1.0
    """To metres, if the scene is a bare mesh."""


class SceneFiles:
    """Looks on disk, and remembers what it found."""

    def __init__(self, first: Path) -> None:
        note_input(first, SCENE)
        self.paths = [first]
        self.expansions: dict[Path, str] = {}
        """Text that stands in for a file's: expanded macros, or a scene that is being edited."""
        self._links: dict[str, int] = {}
        self.numbers: dict[str, Specification] = {}
        """Each number that the scene's reader asked for, by its dotted key."""
        self.changes: Mapping[str, float] = {}
        """Values that take the place of some of those."""

    def locate(self, mentioned_in: Path, text: str, search: Callable[[], Path]) -> Path:
        path = search()
        note_input(path, SCENE)
        if path not in self.paths:
            self.paths.append(path)
        self._links[self._key(mentioned_in, text)] = self.paths.index(path)
        return path

    def bundle(self, name: str) -> Bundle:
        try:
            files = tuple((_printable(path.name), self._content(path)) for path in self.paths)
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be read ({error.strerror}).") from None
        return Bundle(_printable(name), files, self._links)

    def _content(self, path: Path) -> bytes:
        return self.expansions[path].encode() if path in self.expansions else path.read_bytes()

    def _key(self, mentioned_in: Path, text: str) -> str:
        return f"{self.paths.index(mentioned_in)}:{text}"


def _printable(name: str) -> str:
    """A file's name may hold bytes that are no text."""
    return name.encode(errors="replace").decode()


class BundledFiles(SceneFiles):
    """Unpacks under names of its own making, and never looks beyond them."""

    def __init__(self, bundle: Bundle) -> None:
        super().__init__(Path())
        self._folder = tempfile.TemporaryDirectory(prefix="palpate-scene-")
        self._links, self.paths = dict(bundle.links), []
        for index, (name, content) in enumerate(bundle.files):
            plain = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)[-60:]
            self.paths.append(Path(self._folder.name, f"{index}-{plain}"))
            self.paths[-1].write_bytes(content)

    def locate(self, mentioned_in: Path, text: str, search: Callable[[], Path]) -> Path:
        index = self._links.get(self._key(mentioned_in, text), -1)
        if not 0 <= index < len(self.paths):
            raise InputError(f"The recording's scene lacks {text}. Give the scene with --scene.")
        return self.paths[index]
