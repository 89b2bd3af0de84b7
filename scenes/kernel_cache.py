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
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

_OUR_PACKAGES = ("scenes", "estimators", "widgets")


@cache
def cache_folder() -> Path | None:
    """Each machine and version of the compiler has its own. None if nowhere is writable."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    compiler = f"{sys.version} {numba.__version__} {np.__version__} {processor}"
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("palpate")
    folder = Path(base, "kernels", digest_of(compiler.encode()))
    try:
        folder.mkdir(parents=True, exist_ok=True)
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
        if (path := self._path_of(sig)) is None:
            return None
        try:
            parts = pickle.loads(path.read_bytes())
            path.touch()  # so that it is not taken for unused
        except (OSError, pickle.UnpicklingError, EOFError):
            return None
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *parts)

    def save_overload(self, sig: Any, cres: Any) -> None:
        if (path := self._path_of(sig)) and not cres.library.has_dynamic_globals:
            with suppress(OSError):
                partial = path.with_suffix(f".{os.getpid()}")
                partial.write_bytes(serialize.dumps(cres._reduce()))
                partial.replace(path)

    def sole_right_to_compile(self, sig: Any) -> AbstractContextManager[Any]:
        """Another process that is compiling the same kernel is awaited, not imitated."""
        if (path := self._path_of(sig)) is None or path.exists():
            return nullcontext()
        from filelock import FileLock

        return FileLock(path.with_suffix(".lock"))

    @cached_property
    def _fingerprint(self) -> str:
        return repr([*_described(tuple(self._options.items())), *_described(self._function)])

    def _path_of(self, sig: Any) -> Path | None:
        arguments = [(str(kind), getattr(kind, "fields", "")) for kind in sig]
        name = digest_of(f"{self._fingerprint} {arguments}".encode())
        folder = cache_folder()
        return folder and folder / f"{self._function.__name__}-{name}.kernel"


def _described(value: Any) -> Iterator[object]:
    """All of a value that compiled code depends on, and nothing that differs between processes."""
    value = getattr(value, "py_func", value)
    if isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, tuple):
        for item in value:
            yield from _described(item)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _described(value.co_consts)
    elif hasattr(value, "__code__") and value.__module__.startswith(_OUR_PACKAGES):
        yield _digest_of_function(value)
    elif callable(value) or isinstance(value, ModuleType):
        yield getattr(value, "__name__", ""), getattr(value, "_fields", "")
    else:
        yield value


@cache
def _digest_of_function(function: Any) -> str:
    names = sorted(_names_in(function.__code__))
    spaces = [function.__globals__]
    for module in map(function.__globals__.get, names):
        if isinstance(module, ModuleType) and module.__name__.startswith(_OUR_PACKAGES):
            spaces.append(vars(module))
    used = [space[name] for space in spaces for name in names if name in space]
    own = function.__module__, function.__name__, function.__code__, function.__defaults__
    return digest_of(repr(list(_described((*own, *used)))).encode())


def _names_in(code: CodeType) -> set[str]:
    nested = (_names_in(item) for item in code.co_consts if isinstance(item, CodeType))
    return set(code.co_names).union(*nested)
