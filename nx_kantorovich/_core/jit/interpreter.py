"""Kernels run uncompiled, for as long as that is cheaper than compiling them."""

import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .interrupts import OutOfTime, run_until
from .views import Twins, blame

UNFINISHED = object()


class Interpreter:
    """One thread uses it at a time."""

    seconds_left = 8.0  # for all kernels together, in this process
    thread: int | None = None  # that of the present run

    @property
    def is_running(self) -> bool:
        return self.thread == threading.get_ident()

    def run(self, function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float) -> Any:
        """The result, or else `UNFINISHED` with the arguments as they were."""
        saved = [(array, array.copy()) for array in arrays_in(arguments) if array.flags.writeable]
        deadline = time.process_time() + min(seconds, self.seconds_left)
        while True:
            try:
                self.twins, self.thread = Twins(), threading.get_ident()
                # Where NumPy or Python would part from the machine's arithmetic, they raise.
                with np.errstate(all="ignore", over="raise"):
                    return run_until(deadline, lambda: self.call(function, arguments))
            except (OutOfTime, Exception) as error:
                for array, copy in saved:
                    array[...] = copy
                if isinstance(error, Exception) and blame(error):
                    continue
                if isinstance(error, OutOfTime | ArithmeticError):
                    return UNFINISHED
                raise
            finally:
                self.thread = None

    def call(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        """Interpret a kernel as a part of the present run."""
        if all(array.dtype != np.float32 for array in arrays_in(arguments)):
            function = self.twins.for_arrays(function)
        return _as_compiled(function(*arguments))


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
