"""Keeps compiled kernels in the user's cache folder, each under a digest of all that it uses.

numba's own cache misses edits to a callee in another file, forgets everything after an upgrade,
and loads the whole compiler just to read a file.
"""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

_COMPILER = ("numba", "numpy")  # their versions name the folder, so their code needs no digest
# Of a module, a built-in function, a named tuple's class or an enumeration.
_IDENTITY = ("__module__", "__name__", "_fields", "_field_defaults", "__members__")


@cache
def folder_to_read() -> Path:
    """Each machine and version of the compiler has its own."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    compiler = f"{sys.version} {numba.__version__} {np.__version__} {processor}"
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("palpate")
    return Path(base, "kernels", digest_of(compiler.encode()))


@cache
def cache_folder() -> Path | None:
    """The same folder, if it can be written."""
    try:
        (folder := folder_to_read()).mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def digest_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


class KernelCache(NullCache):  # type: ignore[misc]
    """What a numba dispatcher asks before it compiles."""

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any]) -> None:
        self._function, self._options = function, options

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        path, checksum, content = self._path_of(sig), b"", b""
        with suppress(OSError):
            checksum, _, content = path.read_bytes().partition(b"\n")
            path.touch()  # so that it is not taken for unused
        if checksum != _checksum(path, content):  # damaged code would abort the process
            return None
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *pickle.loads(content))

    def save_overload(self, sig: Any, cres: Any) -> None:
        if cache_folder() and not cres.library.has_dynamic_globals:
            path, content = self._path_of(sig), serialize.dumps(cres._reduce())
            with suppress(OSError):
                partial = path.with_suffix(f".{os.getpid()}")
                partial.write_bytes(_checksum(path, content) + b"\n" + content)
                partial.replace(path)

    def sole_right_to_compile(self, sig: Any) -> AbstractContextManager[Any]:
        """Another process that is compiling the same kernel is awaited, not imitated."""
        if not cache_folder() or (path := self._path_of(sig)).exists():
            return nullcontext()
        from filelock import FileLock

        return FileLock(path.with_suffix(".lock"))

    def _path_of(self, sig: Any) -> Path:
        arguments = [(str(kind), getattr(kind, "fields", "")) for kind in sig]
        uses = [*_described((self._options, self._function), [])]
        name = digest_of(f"{uses} {arguments}".encode())
        return folder_to_read() / f"{self._function.__name__}-{name}.kernel"


def _checksum(path: Path, content: bytes) -> bytes:
    return digest_of(path.name.encode() + content).encode()


def _described(value: Any, seen: list[FunctionType]) -> Iterator[object]:
    """All of a value that compiled code depends on, and nothing that differs between processes."""
    if callable(value) and hasattr(value, "__wrapped__"):
        yield from _described((getattr(value, "targetoptions", ()), value.__wrapped__), seen)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, Mapping):
        yield from _described(tuple(value.items()), seen)
    elif isinstance(value, tuple):
        yield len(value), getattr(value, "_fields", "")
        for item in value:
            yield from _described(item, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames, value.co_exceptiontable
        yield from _described(value.co_consts, seen)
    elif isinstance(value, FunctionType) and value in seen:
        yield seen.index(value)
    elif isinstance(value, FunctionType) and not _is_of_compiler(value.__module__):
        seen.append(value)
        yield from _described(_parts_of(value), seen)
    elif callable(value) or isinstance(value, ModuleType):
        yield [getattr(value, name, "") for name in _IDENTITY]
    else:
        yield value


def _parts_of(function: FunctionType) -> tuple[object, ...]:
    """Its code, and whatever that may name: in its module, in others, or in its closure."""
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    names, modules = sorted(_names_in(function.__code__)), set[ModuleType]()
    used = [*enclosed, *(function.__globals__[n] for n in names if n in function.__globals__)]
    for item in used:  # which grows, for package.module.name
        if isinstance(item, ModuleType) and not (item in modules or _is_of_compiler(item.__name__)):
            modules.add(item)
            used.extend(vars(item)[n] for n in names if n in vars(item))
    return function.__module__, function.__name__, function.__code__, function.__defaults__, *used


def _is_of_compiler(module: str | None) -> bool:
    return str(module).partition(".")[0] in _COMPILER


def _names_in(code: CodeType) -> set[str]:
    nested = (_names_in(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*nested)
