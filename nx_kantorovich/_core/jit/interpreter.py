"""Kernels run uncompiled, for as long as that is cheaper than compiling them."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .interrupts import OutOfTime, run_within

UNFINISHED = object()


class Interpreter:
    """One thread uses it at a time."""

    seconds_left = 8.0  # for all kernels together, in this process
    largest_call = 300_000  # entries of arrays, on which a kernel takes about as long to interpret as to compile

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float) -> Any:
        """The result, or else `UNFINISHED` with the arguments as they were."""
        saved = [(array, array.copy()) for array in arrays_in(arguments) if array.flags.writeable]
        start = time.process_time()
        try:
            # Where NumPy or Python would part from the machine's arithmetic, they raise.
            with np.errstate(all="ignore", over="raise"):
                return _as_compiled(run_within(min(seconds, self.seconds_left), lambda: function(*arguments)))
        except (OutOfTime, ArithmeticError):
            for array, copy in saved:
                array[...] = copy
            return UNFINISHED
        finally:
            self.seconds_left -= time.process_time() - start


interpreter = Interpreter()


def arrays_in(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from arrays_in(item)


def _as_compiled(value: Any) -> Any:
    """Compiled code returns Python's own numbers."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_as_compiled, value))
    return value.item() if isinstance(value, np.number | np.bool_) else value
