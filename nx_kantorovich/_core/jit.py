"""How kernels are compiled, and when they are not.

Every kernel is plain Python that numba can compile. Tiny inputs run in the interpreter, so that a first example does
not wait for the compiler. Both ways must give the same bits, so kernels use no fastmath and never rely on overflow.

Node indices are uint32, which spares numba its test for negative indices. Mind that numba widens uint32 + uint32 to
uint64, and unifies that with int64 to a float.
"""

import functools
import hashlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


class Interpreter:
    """Runs kernels uncompiled while their arrays are tiny, until it has used up its time in this process."""

    largest_array = 1000
    seconds_left = 1.0

    def accepts(self, arguments: tuple[Any, ...]) -> bool:
        return self.seconds_left > 0 and _largest_array(arguments) <= self.largest_array

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        start = time.perf_counter()
        result = function(*arguments)
        self.seconds_left -= time.perf_counter() - start
        return result


interpreter = Interpreter()


def step(function: Function) -> Function:
    """Mark a part of a kernel. It is inlined, and allocates nothing, so numba counts no references in it."""
    return cast(Function, register_jitable(_nrt=False, forceinline=True, error_model="numpy")(function))


def routine(function: Function) -> Function:
    """Mark a part of a kernel that may allocate arrays."""
    return cast(Function, register_jitable(error_model="numpy")(function))


def kernel(function: Function) -> Function:
    """Mark an entry point from Python. It is compiled on demand, cached on disk, and releases the GIL."""
    compiled = None

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        nonlocal compiled
        if compiled is None:
            if interpreter.accepts(arguments):
                return interpreter.run(function, arguments)
            compiled = _compile(function)
        return compiled(*arguments)

    numba.extending.overload(call, strict=False, jit_options={"error_model": "numpy"})(lambda *_: function)
    return cast(Function, call)


def _largest_array(value: Any) -> int:
    if isinstance(value, tuple):
        return max(map(_largest_array, value), default=0)
    return value.size if isinstance(value, np.ndarray) else 0


def _compile(function: Callable[..., Any]) -> Callable[..., Any]:
    # Numba names cache files after the function, and misses edits to callees in other files.
    function.__qualname__ = f"{function.__name__}_{_source_digest()}"
    try:
        return numba.njit(nogil=True, error_model="numpy", cache=True)(function)
    except RuntimeError:  # there is no writable folder for the cache
        return numba.njit(nogil=True, error_model="numpy")(function)


@functools.cache
def _source_digest() -> str:
    source = b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].glob("_*/*.py")))
    return hashlib.sha256(source + bytes([bool(numba.config.BOUNDSCHECK)])).hexdigest()[:8]
