"""Good manners toward the program that calls us: its exceptions, its signal handlers and its forks."""

import _signal  # type: ignore[import-not-found]  # the wrappers in `signal` swallow a handler's ValueError
import _thread
import ctypes
import gc
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

from .sources import PACKAGE

turn = threading.RLock()  # one thread at a time interprets, loads or compiles
locks = [turn]  # those that no other thread may hold at a fork, in the order in which they are taken

_sigaction = ctypes.CDLL(None).sigaction if os.name == "posix" else lambda *_: 0
_handlers: dict[int, Any] = {}  # the host's own, while signals are held
_due: dict[int, Callable[[], Any]] = {}


def is_own(error: BaseException) -> bool:
    """Whether our code raised it. What a signal handler or a debugger raises has come through a frame of theirs."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__))
    return all(module.partition(".")[0] in (PACKAGE, "numpy") for module in modules)


class _Stopped(BaseException):
    """Carries a handler's exception out through numba, which would take it for a failure of its own."""


@contextmanager
def signals_held() -> Iterator[None]:
    """Put off Python's signal handlers until `let_signals_in`, or until the end.

    numba, LLVM's callbacks and Python's own compiler swallow what a handler raises in them, or are left broken by it.
    """
    if _handlers or threading.current_thread() is not threading.main_thread():
        yield
        return
    try:
        _hold()
        yield
        if gc.isenabled():
            gc.collect(1)  # numba's garbage has finalizers, which would swallow exceptions later
        return
    except _Stopped as stopped:
        error = stopped.args[0]
    finally:
        _release()
    raise error


def let_signals_in() -> None:
    if _due and threading.current_thread() is threading.main_thread():
        try:
            try:
                _release()
            finally:
                _hold()
        except BaseException as error:
            raise _Stopped(error) from None


def _note(number: int, frame: Any) -> None:
    _due[number] = partial(_handlers[number], number, frame)


def _hold() -> None:
    for number in range(1, _signal.NSIG):
        if callable(handler := _signal.getsignal(number)) and handler is not _note:
            _handlers[number] = handler
            _set_handler(number, _note)


def _release() -> None:
    try:
        for number in list(_handlers):
            _set_handler(number, _handlers[number])
            del _handlers[number]
        while _due:
            _due.pop(next(iter(_due)))()
    finally:
        if _handlers or _due:  # a handler has raised, and the others are still owed their turn
            _release()


def _set_handler(number: int, handler: Any) -> None:
    """Change Python's table alone. `signal.signal` also resets the system's flags, and ousts a handler written in C."""
    action = ctypes.create_string_buffer(512)
    _sigaction(number, None, action)
    try:
        _signal.signal(number, handler)
    finally:
        _sigaction(number, action, None)


class _Fork:
    """A fork waits until other threads are out of numba, since the child could neither finish nor undo their work.

    Python drops whatever is raised in a hook. So signals that come during the wait are sent again after the fork.
    """

    def __init__(self) -> None:
        self.taken: list[Any] = []
        self.missed: list[int] = []

    def wait(self) -> None:
        for lock in locks:
            if not lock.acquire(blocking=False):
                with signals_held():
                    lock.acquire()
                    while _due and threading.current_thread() is threading.main_thread():
                        self.missed.append(_due.popitem()[0])
            self.taken.append(lock)

    def end(self) -> list[int]:
        taken, missed, self.taken, self.missed = self.taken, self.missed, [], []
        for lock in taken:
            lock.release()
        return missed

    def end_in_child(self) -> None:
        self.end()
        _due.clear()
        _release()
        if sys.version_info < (3, 12):
            _unlock_cached_properties()

    def __iter__(self) -> Iterator[None]:
        """`list` sends the signals from C, so their handlers run only once the hook is over."""
        return map(_thread.interrupt_main, self.end())  # type: ignore[arg-type]


def _unlock_cached_properties() -> None:
    """Python 3.11 has one lock for a property of all instances, which a thread that is gone may have held."""
    modules = [module for name, module in list(sys.modules.items()) if name.partition(".")[0] == PACKAGE]
    for kind in (value for module in modules for value in vars(module).values() if isinstance(value, type)):
        for member in vars(kind).values():
            if isinstance(member, cached_property):
                member.lock = threading.RLock()  # type: ignore[attr-defined]


if hasattr(os, "register_at_fork"):
    _fork = _Fork()
    os.register_at_fork(before=_fork.wait, after_in_parent=partial(list, _fork), after_in_child=_fork.end_in_child)
