"""Putting off Python's signal handlers, for the span of a call into a compiler.

numba, LLVM's callbacks and Python's own compiler swallow what a handler raises in them, or are left broken by it. A
mask would not do: another thread would take the signal, and Python would run its handler in the main one all the same.
"""

import _signal  # type: ignore[import-not-found]  # the wrappers in `signal` swallow a handler's ValueError
import ctypes
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

due: dict[int, Callable[[], Any]] = {}  # the call that is owed for each signal that has come
_handlers: dict[int, Any] = {}  # the host's own, while signals are held
_sigaction = ctypes.CDLL(None).sigaction if os.name == "posix" else lambda *_: 0


class _Stopped(BaseException):
    """Carries a handler's exception out through numba, which would take it for a failure of its own."""


def runs_handlers() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def signals_held() -> Iterator[None]:
    """Handlers run at `let_signals_in` or at the end, when all of them are back in place."""
    if _handlers or not runs_handlers():
        yield
        return
    try:
        _hold()
        yield
        return
    except _Stopped as stopped:
        error = stopped.args[0]
    finally:
        release()
    raise error


def let_signals_in() -> None:
    if due and runs_handlers():
        try:
            try:
                release()
            finally:
                _hold()
        except BaseException as error:
            raise _Stopped(error) from None


def release() -> None:
    try:
        for number in list(_handlers):
            _set_handler(number, _handlers[number])
            del _handlers[number]
        while due:
            due.pop(next(iter(due)))()
    finally:
        if _handlers or due:  # a handler has raised, and the others are still owed their turn
            release()


def _hold() -> None:
    for number in range(1, _signal.NSIG):
        if callable(handler := _signal.getsignal(number)) and handler is not _note:
            _handlers[number] = handler
            _set_handler(number, _note)


def _note(number: int, frame: Any) -> None:
    due[number] = partial(_handlers[number], number, frame)


def _set_handler(number: int, handler: Any) -> None:
    """Change Python's table alone. `signal.signal` also resets the system's flags, and ousts a handler written in C."""
    action = ctypes.create_string_buffer(512)
    _sigaction(number, None, action)
    try:
        _signal.signal(number, handler)
    finally:
        _sigaction(number, action, None)
