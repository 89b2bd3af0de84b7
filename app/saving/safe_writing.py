"""Writes files without ever leaving half of one, or replacing an input."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TextIO
from uuid import uuid4

from scenes.errors import InputError
from scenes.input_files import require_no_input


@contextmanager
def replacing_bytes(path: Path, revises: str = "") -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete. See `require_no_input`."""
    require_no_input(path, revises)
    partial = path.parent / f".palpate-{uuid4().hex}.part"  # an export may run beside a save
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        remedy = "Choose another place."
        raise InputError(f"{path}: cannot be written ({error.strerror}). {remedy}") from None
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def replacing(path: Path, revises: str = "") -> Iterator[TextIO]:
    with (
        replacing_bytes(path, revises) as file,
        io.TextIOWrapper(file, "utf-8", newline="") as text,
    ):
        yield text


def size_of(path: Path) -> int:
    """In bytes; 0 where there is no file."""
    try:
        return path.stat().st_size if path.is_file() else 0
    except OSError:
        return 0


def holds_other_data(path: Path, own_start: str | bytes) -> bool:
    """Whether writing there would destroy something that does not begin with `own_start`."""
    start = own_start.encode() if isinstance(own_start, str) else own_start
    try:
        with path.open("rb") as file:
            return file.read(len(start)) not in (b"", start)
    except OSError:
        return False


def write_unless_other(path: Path, content: bytes, is_forced: bool) -> None:
    require_no_input(path)
    if not is_forced and (size_of(path) > len(content) or holds_other_data(path, content)):
        raise InputError(f"{path}: it holds other data. Choose another name, or add --force.")
    with replacing_bytes(path) as file:
        file.write(content)
