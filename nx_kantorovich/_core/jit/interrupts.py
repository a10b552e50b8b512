"""Stopping work midway: Ctrl-C during a compile, and a limit on the time of an interpreted call."""

import ctypes
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

_held: list[Callable[[], Any]] = []


@contextmanager
def interrupts_held() -> Iterator[None]:
    """Keep Ctrl-C for `allow_interrupt`, or for the end. LLVM's callbacks would swallow it, and lose their code."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    signal.signal(signal.SIGINT, lambda *event: _held.append(partial(handler, *event)))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        allow_interrupt()


def allow_interrupt() -> None:
    if _held and threading.current_thread() is threading.main_thread():
        deliver = _held[-1]
        _held.clear()
        deliver()


class OutOfTime(BaseException):
    """A call has used up its time."""


def run_until(deadline: float, call: Callable[[], Any]) -> Any:
    """Raise `OutOfTime` inside `call`, which holds no lock or file, once `time.process_time()` is at `deadline`.

    A thread keeps the time, so that the loops need not look at a clock. It ends with the call.
    """
    caller = ctypes.c_ulong(threading.get_ident())
    running, verdict = threading.Lock(), threading.Lock()

    def watch() -> None:
        while (left := deadline - time.process_time()) > 0:
            if running.acquire(timeout=max(left, 0.005)):
                return
        if verdict.acquire(blocking=False):
            ctypes.pythonapi.PyThreadState_SetAsyncExc(caller, ctypes.py_object(OutOfTime))

    running.acquire()
    verdict.acquire()  # the watcher may not raise until the call has begun
    watcher = threading.Thread(target=watch, name="nx_kantorovich-timer", daemon=True)
    try:
        watcher.start()
    except RuntimeError:  # the process may start no more threads
        raise OutOfTime from None
    try:
        verdict.release()
        if time.process_time() >= deadline:
            raise OutOfTime
        return call()
    finally:
        try:
            verdict.acquire(blocking=False)
        finally:
            running.release()
            watcher.join()  # if the watcher took the verdict, its exception has come by the end of this
