"""Compiles hot loops with numba and caches them in the user's cache folder.

numba's own cache misses edits to a callee in another file, and needs a writable install.
Keying the folder on every kernel's source mends both.
"""

import hashlib
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

_Function = TypeVar("_Function", bound=Callable[..., Any])
_FUSED = {"contract", "nsz"}  # speed-ups that leave NaN and infinity alone


@cache
def cache_folder() -> Path | None:
    """Where this version of the kernels is cached; None if nowhere is writable."""
    root = Path(__file__).resolve().parent.parent
    digest = hashlib.sha256(f"{root} {sys.version} {numba.__version__}".encode())
    patterns = "scenes/**/*.py", "estimators/**/*.py", "widgets/view/*.py"
    for path in sorted(path for pattern in patterns for path in root.glob(pattern)):
        source = path.read_bytes()
        if b"@kernel" in source or b"@inner" in source:
            digest.update(source + str(path.stat().st_mtime_ns).encode())
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("palpate")
    folder = Path(base, "kernels", digest.hexdigest()[:16])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It is serial and releases the GIL."""
    folder = cache_folder()
    users_setting = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder or "")
    try:
        compiler = numba.njit(
            nogil=True, cache=folder is not None, error_model="numpy", fastmath=_FUSED
        )
        return cast(_Function, compiler(function))
    finally:
        numba.config.CACHE_DIR = users_setting


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call, and that allocates no array."""
    # Without numba's runtime, passing arrays costs no atomic reference counts.
    compiler = numba.njit(
        error_model="numpy",
        fastmath=_FUSED,
        forceinline=True,
        _nrt=False,
        no_cpython_wrapper=True,
        no_cfunc_wrapper=True,
    )
    return cast(_Function, compiler(function))
