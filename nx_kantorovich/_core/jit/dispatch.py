"""The choice, at each call of a kernel, between code in memory, the interpreter and a compiler."""

import functools
import gc
import inspect
import itertools
import os
from collections.abc import Callable
from typing import Any

import numba

from . import accounts, cache, forks, interpreter, plain
from .signals import signals_held
from .sources import keep_source

FOREVER = 1e9  # seconds

kernels: dict[str, Any] = {}
_unlinked: list[tuple[Any, str]] = []

compiler: Any = plain
if not os.environ.get("NXK_PLAIN_NUMBA"):
    try:
        from . import internals as compiler
    except Exception as error:
        cache.logger.info("Using plain numba: %r", error)


def declare(function: Any, role: str) -> Any:
    keep_source(inspect.unwrap(function))
    _unlinked.append((function, role))
    return function


def dispatcher(function: Callable[..., Any]) -> Callable[..., Any]:
    """What stands in for a kernel. The compiler keeps the code for each set of types in its `versions`."""
    entries: dict[object, Callable[..., Any]] = {}
    flatten: Callable[[Any], Any] = tuple

    @functools.wraps(function)
    def kernel(*arguments: Any) -> Any:
        nonlocal flatten
        if not (entry := entries and entries.get(compiler.fingerprint(flatten(arguments)))):
            with forks.turn:
                if (result := _interpret(kernel, arguments)) is not interpreter.UNFINISHED:
                    return result
                entry = _compile(kernel, arguments)
                flatten = flatten if entries else _flattener(arguments)
                entries[compiler.fingerprint(flatten(arguments))] = entry
        try:
            return entry(*arguments)
        except SystemError as error:  # what numba makes of a handler's exception, as it returns an array
            cause = _first_cause(error)
        raise cause

    kernel.versions = {}  # type: ignore[attr-defined]
    kernels[f"{function.__module__}.{function.__name__}"] = kernel
    return kernel


def _flattener(example: tuple[Any, ...]) -> Callable[[Any], Any]:
    """A function that lists the leaves of tuples nested like `example`. Numba is slow to read a named tuple's type."""
    numbers = itertools.count()

    def pattern(value: Any) -> str:
        return f"[{', '.join(map(pattern, value))}]" if isinstance(value, tuple) else f"leaf{next(numbers)}"

    nested, leaves = pattern(example), "".join(f"leaf{number}, " for number in range(next(numbers)))
    scope: dict[str, Any] = {}
    exec(f"def flatten(given):\n match given:\n  case {nested}: return ({leaves})\n return (given,)", scope)
    return scope["flatten"]


def _interpret(kernel: Any, arguments: tuple[Any, ...]) -> Any:
    if not (function := interpreter.uncompiled(kernel)):
        return interpreter.UNFINISHED
    if numba.config.DISABLE_JIT:
        return interpreter.run(function, arguments, FOREVER)[0]
    entries = sum(array.size for array in interpreter.arrays_in(arguments))
    seconds = min(accounts.seconds_to_spare(function, entries), interpreter.seconds_left)
    if seconds <= 0:
        return interpreter.UNFINISHED
    result, spent = interpreter.run(function, arguments, seconds)
    accounts.spent[function] += spent
    interpreter.seconds_left -= spent
    return result


@signals_held()
def _compile(kernel: Any, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    if numba.config.DISABLE_JIT:
        return kernel.__wrapped__
    _try_internals()
    while _unlinked:
        compiler.link(*_unlinked.pop())
    entry = compiler.entry(kernel, tuple(map(numba.typeof, arguments)))
    accounts.close(kernel.__wrapped__)
    if gc.isenabled():
        gc.collect(1)  # numba's garbage has finalizers, which would swallow a handler's exception later
    return entry


@functools.cache
def _try_internals() -> None:
    """Before the first machine code, and for the whole process."""
    global compiler
    try:
        if compiler is not plain and not compiler.works():
            raise RuntimeError("A trial kernel gave a wrong answer.")
    except Exception as error:
        cache.logger.info("Using plain numba: %r", error)
        compiler = plain


def _first_cause(error: BaseException) -> BaseException:
    return _first_cause(error.__cause__) if isinstance(error, SystemError) and error.__cause__ else error
