"""The compiler for any numba: `njit` and its own cache. It compiles more slowly than `internals.py`."""

import inspect
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from . import cache, host
from .signatures import Types, kernel_types
from .sources import digest


def fingerprint(value: Any) -> object:
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num
    return (type(value), *map(fingerprint, value)) if isinstance(value, tuple) else type(value)


def link(function: Any, role: str) -> None:
    """Let compiled code call a step, a routine or a kernel."""

    def call_version(*given: Any) -> Callable[..., Any]:
        compiled = _version(function, given)
        return lambda *arguments: compiled(*arguments)

    if role == "kernel":
        overload(function, strict=False)(call_version)
    else:
        register_jitable(error_model="numpy", forceinline=role == "step")(function)


def entry(kernel: Any, given: Types) -> Callable[..., Any]:
    """The way in from Python, for arguments of these types."""
    compiled = _version(kernel, given)
    # To return a named tuple, numba runs Python code, and crashes if a signal handler raises in that.
    return host.signals_held()(compiled) if _is_named(compiled.nopython_signatures[0].return_type) else compiled


def is_cached(function: Any, kinds: Types) -> bool:
    return cache.holds(_mark(function, kinds))


def _mark(function: Any, kinds: Types) -> str:
    """numba does not tell what it has cached, so an empty file of ours does."""
    return "plain." + cache.name_for(function, kernel_types(function, kinds), "njit")


def _version(kernel: Any, given: Types) -> Any:
    function = inspect.unwrap(kernel)
    widened = zip(given, kernel_types(function, given), strict=True)
    kinds = tuple(wide if isinstance(wide, types.Number) else kind for kind, wide in widened)
    if kinds not in kernel.versions:
        host.let_signals_in()
        if not is_cached(function, kinds):
            cache.announce_compile()
        # numba names its files after the function, and would not notice a change in what that calls.
        named = FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)
        named.__qualname__ = f"{function.__name__}_{digest(cache.name_for(function, kinds, 'njit'))}"
        try:
            compiled = numba.njit(kinds, nogil=True, error_model="numpy", cache=True)(named)
            cache.write(_mark(function, kinds), b"")
        except Exception as error:  # no folder, no room or a damaged file; any other fault will show again
            cache.logger.info("Could not use the cache for %s: %s", function.__name__, error)
            compiled = numba.njit(kinds, nogil=True, error_model="numpy")(named)
        kernel.versions[kinds] = compiled
    return kernel.versions[kinds]


def _is_named(kind: Any) -> bool:
    return isinstance(kind, types.BaseNamedTuple) or (isinstance(kind, types.BaseTuple) and any(map(_is_named, kind)))
