"""How long a kernel may be interpreted: as long as its machine code would take to get, so at worst the wait doubles.

No clock is read. Seconds are reckoned from sizes and from the turns of loops, so every run makes the same choices.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, ClassVar

from .sources import code_sizes

SECONDS_TO_COMPILE = 0.15  # any kernel
SECONDS_PER_BYTE = 4e-4  # of its bytecode, on top
SECONDS_TO_LOAD = 0.005  # from the cache
SECONDS_TO_LOAD_FIRST = 0.05  # numba has to start

# Long kernels do more for each entry of their arrays. So long or short, on about this many entries one call takes as
# long to interpret as the kernel does to compile.
BREAK_EVEN = 400_000

# Once a process has met a call past that size, or holds code that takes this long to compile, its work is heavy and is
# likely to be run again. So a kernel may spend only a share of its price: least of all a short one, which would hold up
# the others in every run.
LONG_COMPILE = 2.0
SHARE_IF_LONG = 0.4
SHARE_IF_SHORT = 0.02

_repeats = ContextVar("repeats", default=1.0)


def repeated(times: float, job: Callable[..., Any], *arguments: Any) -> Any:
    """Run a job that stands for `times` as much work. Its kernels are compiled at once if all of that would pay."""
    token = _repeats.set(times)
    try:
        return job(*arguments)
    finally:
        _repeats.reset(token)


class Account:
    """The time that one kernel has spent in the interpreter."""

    spent_by_all = 0.0
    most_entries = 0
    in_memory: ClassVar[dict[Any, int]] = {}  # the size of each function that has machine code

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self.spent = function, 0.0

    def seconds_to_spare(self, is_cached: bool, entries: int) -> float:
        """The most time for a call on arrays with so many entries, or 0 if it is not expected to finish in that."""
        sizes = code_sizes(self.function)
        missing = [size for part, size in sizes.items() if part not in self.in_memory]
        price = SECONDS_TO_COMPILE + SECONDS_PER_BYTE * sum(missing or sizes.values())
        Account.most_entries = max(self.most_entries, entries)
        if is_cached:
            left = SECONDS_TO_LOAD - self.spent if self.in_memory else SECONDS_TO_LOAD_FIRST - self.spent_by_all
        elif self.most_entries > BREAK_EVEN or SECONDS_PER_BYTE * sum(self.in_memory.values()) > LONG_COMPILE:
            left = price * (SHARE_IF_LONG if price > LONG_COMPILE else SHARE_IF_SHORT) - self.spent
        else:
            left = price - self.spent
        return left / _repeats.get() if price * entries / BREAK_EVEN < left else 0.0

    def spend(self, seconds: float) -> None:
        self.spent += seconds
        Account.spent_by_all += seconds

    def close(self) -> None:
        """The kernel has been compiled or loaded."""
        self.in_memory.update(code_sizes(self.function))
