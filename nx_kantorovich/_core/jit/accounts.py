"""How long a kernel may be interpreted: as long as its machine code would take to get, so at worst the wait doubles.

No clock is read. Seconds are reckoned from sizes and from the turns of loops, so every run makes the same choices.
"""

from collections import defaultdict
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any

from . import cache
from .sources import code_sizes

SECONDS_TO_COMPILE = 0.15  # any kernel
SECONDS_PER_BYTE = 4e-4  # of its bytecode, on top
SECONDS_TO_LOAD = 0.005  # from the cache
SECONDS_TO_LOAD_FIRST = 0.05  # numba has to start

# Long kernels do more for each entry of their arrays. So long or short, on about this many entries one call takes as
# long to interpret as the kernel does to compile.
BREAK_EVEN = 300_000

# Once a process has met a call past that size, or holds code that takes this long to compile, its work is heavy and is
# likely to be run again. So a kernel may spend only a share of its price: least of all a short one, which would hold up
# the others in every run.
LONG_COMPILE = 2.0
SHARE_IF_LONG = 0.4
SHARE_IF_SHORT = 0.02

spent: dict[Any, float] = defaultdict(float)  # by each kernel, in the interpreter
in_memory: dict[Any, int] = {}  # the size of each function that has machine code
most_entries = 0

_repeats = ContextVar("repeats", default=1.0)


def repeated(times: float, job: Callable[..., Any], *arguments: Any) -> Any:
    """Run a job that stands for `times` as much work. Its kernels are compiled at once if all of that would pay."""
    token = _repeats.set(times)
    try:
        return job(*arguments)
    finally:
        _repeats.reset(token)


def seconds_to_spare(function: Any, entries: int) -> float:
    """The most time for a call on arrays with so many entries, or 0 if it is not expected to finish in that."""
    global most_entries
    most_entries = max(most_entries, entries)
    missing = sum(size for part, size in code_sizes(function).items() if part not in in_memory)
    price = SECONDS_TO_COMPILE + SECONDS_PER_BYTE * missing
    if cache.holds(function):
        left = SECONDS_TO_LOAD - spent[function] if in_memory else SECONDS_TO_LOAD_FIRST - sum(spent.values())
    elif most_entries > BREAK_EVEN or SECONDS_PER_BYTE * sum(in_memory.values()) > LONG_COMPILE:
        left = price * (SHARE_IF_LONG if price > LONG_COMPILE else SHARE_IF_SHORT) - spent[function]
    else:
        left = price - spent[function]
    return left / _repeats.get() if price * entries / BREAK_EVEN < left else 0.0


def close(function: Any) -> None:
    """The kernel has been compiled or loaded."""
    in_memory.update(code_sizes(function))
