"""How kernels are compiled, and when they are not. Start reading at `dispatch.py`.

Every kernel is plain Python that numba can compile. It runs in the interpreter, on NumPy's arrays and scalars, for as
long as that is the cheaper way, and both ways must give the same bits. So a kernel:

- uses no fastmath, and never relies on overflow;
- calls `float` on a float32, and on an integer that may pass 2 ** 53, before either meets another float;
- calls `int` on a truth value before adding it to another, and widens an index before shifting or inverting it;
- depends on nothing but its arguments and constants, since a call that runs long is undone and run again compiled;
- calls its parts by their bare names, not through a module, so that their loops are counted;
- writes only to arrays that its own thread made. Read-only arrays share the code of the others, so nothing checks that.

Node indices are uint32, which spares numba its test for negative indices. Mind that numba widens uint32 + uint32 to
uint64, and unifies that with int64 to a float. NumPy widens nothing, so an index that meets a negative number ends the
interpreter's try, and the smallest call waits for the compiler. A kernel receives an integer as int64, unless its
annotation is a NumPy type. Each other dtype or layout of an array compiles the kernel again.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from . import interpreter
from .accounts import repeated
from .dispatch import declare, dispatcher

__all__ = ["interpreter", "kernel", "repeated", "routine", "step"]

Function = TypeVar("Function", bound=Callable[..., Any])


def step(function: Function) -> Function:
    """Mark a part of a kernel. It is inlined, and allocates nothing, so numba counts no references in it."""
    return declare(function, "step")


def routine(function: Function) -> Function:
    """Mark a part of a kernel that may allocate arrays. Each kernel that uses it holds a copy."""
    return declare(function, "routine")


def kernel(function: Function) -> Function:
    """Mark a loop that is compiled once, for Python and for other kernels. It is cached, and releases the GIL."""
    return declare(dispatcher(function), "kernel")
