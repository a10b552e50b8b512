"""The compiler for any numba: `njit` and its own cache. It takes longer than `internals.py`, and so do its calls."""

import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from . import cache
from .signals import let_signals_in, signals_held
from .signatures import Types, kernel_types
from .sources import digest


def fingerprint(value: Any) -> object:
    """Tells apart the arguments that need different entries."""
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
    return signals_held()(compiled) if _is_named(compiled.nopython_signatures[0].return_type) else compiled


def _version(kernel: Any, given: Types) -> Any:
    function = inspect.unwrap(kernel)
    widened = zip(given, kernel_types(function, given), strict=True)
    kinds = tuple(wide if isinstance(wide, types.Number) else kind for kind, wide in widened)
    if kinds not in kernel.versions:
        let_signals_in()
        try:
            kernel.versions[kinds] = _cached(function, kinds)
        except (OSError, RuntimeError) as error:  # no room, or no folder
            cache.logger.info("Could not cache %s: %s", function.__name__, error)
            kernel.versions[kinds] = numba.njit(kinds, nogil=True, error_model="numpy")(function)
    return kernel.versions[kinds]


def _cached(function: Any, kinds: Types) -> Any:
    """numba notices neither a change in what a function calls nor a damaged file. So we name and check its files."""
    name = cache.name_for(function, kinds, "njit")
    renamed = FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)
    renamed.__qualname__ = f"{function.__name__}_{digest(name)}"
    folder, files = Path(numba.njit(cache=True)(renamed).stats.cache_path), f"*.{renamed.__qualname__}-*"

    def checksum() -> bytes:
        return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob(files)))).digest()

    if cache.read(name) != checksum():
        cache.announce_compile()
        for path in folder.glob(files):
            path.unlink(missing_ok=True)
    compiled = numba.njit(kinds, nogil=True, error_model="numpy", cache=True)(renamed)
    if cache.read(name) != checksum():
        cache.write(name, checksum())
    return compiled


def _is_named(kind: Any) -> bool:
    return isinstance(kind, types.BaseNamedTuple) or (isinstance(kind, types.BaseTuple) and any(map(_is_named, kind)))
