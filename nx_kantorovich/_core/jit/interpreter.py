"""Kernels run uncompiled, on a budget. Their loops count their own turns, so nothing has to stop them from outside."""

import contextvars
import itertools
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .host import is_own
from .twins import Twins

SECONDS_PER_TURN = 5e-7  # of a typical loop
TURNS_PER_CALL = 500  # to make twins, and copies of the arguments

# What Python raises where a view is no array, or where its arithmetic or NumPy's would part from the machine's.
MISFITS = (TypeError, ValueError, AttributeError, IndexError, NotImplementedError, ArithmeticError)
UNFINISHED = object()

seconds_left = 8.0  # for all kernels together, in this process


def run(function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float) -> tuple[Any, float]:
    """The result and the seconds spent. After `UNFINISHED`, or any exception, the arguments are as they were."""
    arrays, budget = list(arrays_in(arguments)), int(seconds / SECONDS_PER_TURN)
    saved = [(array, array.copy()) for array in arrays if array.flags.writeable]
    turns, result = itertools.repeat(None, budget), UNFINISHED
    context = contextvars.copy_context()  # unlike np.errstate, it is left behind wherever an exception strikes
    context.run(np.seterr, all="ignore", over="raise")
    while result is UNFINISHED:
        twins = Twins(turns)
        try:
            result = context.run(twins.call, function, arguments)
        except BaseException as error:
            for array, copy in saved:
                array[...] = copy
            if not isinstance(error, (StopIteration, *MISFITS)) or not is_own(error):
                raise
            if isinstance(error, MISFITS) and twins.blame(error):
                continue
            if isinstance(error, StopIteration | ArithmeticError):
                break
            raise
    return result, (TURNS_PER_CALL + budget - operator.length_hint(turns)) * SECONDS_PER_TURN


def arrays_in(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from arrays_in(item)
