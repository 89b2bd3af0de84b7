"""Compiles hot loops with numba, each once for as long as it and what it calls stay the same."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral

from scenes.kernel_cache import KernelCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {
    "nopython": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},  # speed-ups that leave NaN and infinity alone
    "no_cfunc_wrapper": True,
}


class _Compiled(CPUDispatcher):  # type: ignore[misc]
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """numba would compile it anew for each constant that a kernel passes to it."""
        return super().get_call_template(tuple(map(unliteral, args)), kws)


class _Kernel(_Compiled):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, targetoptions={**_OPTIONS, "nogil": True})
        self._cache = KernelCache(function, _OPTIONS)

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, self._cache.sole_right_to_compile(sig):
            return super().compile(sig)


def kernel(function: _Function) -> _Function:
    """Compile a function that Python calls. It is serial and releases the GIL."""
    return cast(_Function, _Kernel(function))


def inner(function: _Function) -> _Function:
    """Compile a function that only kernels call, and that allocates no array."""
    # Without numba's runtime, passing arrays costs no atomic reference counts.
    options = {**_OPTIONS, "forceinline": True, "_nrt": False, "no_cpython_wrapper": True}
    return cast(_Function, _Compiled(function, targetoptions=options))
