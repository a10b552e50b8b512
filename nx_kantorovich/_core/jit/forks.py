"""A fork waits until other threads are out of numba, since the child could neither finish nor undo their work.

Python drops whatever is raised in the hooks of a fork. So signals that come during the wait are sent again after it.
"""

import _thread
import os
import threading
from collections.abc import Iterator
from functools import partial
from typing import Any

from . import signals

turn = threading.RLock()  # one thread at a time interprets, loads or compiles
locks = [turn]  # those that no other thread may hold at a fork, in the order in which they are taken


class _Fork:
    def __init__(self) -> None:
        self.taken: list[Any] = []
        self.missed: list[int] = []

    def wait(self) -> None:
        for lock in locks:
            if not lock.acquire(blocking=False):
                with signals.signals_held():
                    lock.acquire()
                    while signals.due and signals.runs_handlers():
                        self.missed.append(signals.due.popitem()[0])
            self.taken.append(lock)

    def end(self) -> list[int]:
        taken, missed, self.taken, self.missed = self.taken, self.missed, [], []
        for lock in taken:
            lock.release()
        return missed

    def end_in_child(self) -> None:
        self.end()
        signals.due.clear()
        signals.release()

    def __iter__(self) -> Iterator[None]:
        """Ends the wait in the parent. `list` sends the signals from C, so handlers run only once the hook is over."""
        return map(_thread.interrupt_main, self.end())  # type: ignore[arg-type]


if hasattr(os, "register_at_fork"):
    _fork = _Fork()
    os.register_at_fork(before=_fork.wait, after_in_parent=partial(list, _fork), after_in_child=_fork.end_in_child)
