"""The choice, at each call of a kernel, between code in memory, the interpreter and a compiler."""

import functools
import inspect
import itertools
import os
from collections.abc import Callable
from typing import Any

import numba

from . import cache, host, interpreter, plain
from .accounts import Account
from .interpreter import UNFINISHED
from .signatures import Types, kernel_types
from .sources import keep_source, module_lines

kernels: dict[str, "Kernel"] = {}
_unlinked: list[tuple[Any, str]] = []

compiler: Any = plain
if not os.environ.get("NXK_PLAIN_NUMBA"):
    try:
        from . import internals as compiler
    except (ImportError, AttributeError, TypeError) as error:
        cache.logger.info("Using plain numba: %r", error)


def declare(function: Any, role: str) -> Any:
    keep_source(inspect.unwrap(function))
    _unlinked.append((function, role))
    return function


class Kernel:
    """A function, and the ways into its compiled versions."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function, self.account = function, Account(function)
        self.versions: dict[Types, Any] = {}
        self.entries: dict[object, Callable[..., Any]] = {}
        self.key: Callable[[Any], object] = len  # until there is an entry

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            entry = self.entries.get(self.key(arguments))
            try:
                return entry(*arguments) if entry else self._choose(arguments)
            except SystemError as error:  # what numba makes of a handler's exception, as it returns an array
                cause = _first_cause(error)
            raise cause

        call.versions = self.versions  # type: ignore[attr-defined]
        self.call = call
        kernels[f"{function.__module__}.{function.__name__}"] = self

    def _choose(self, arguments: tuple[Any, ...]) -> Any:
        with host.turn:
            given = tuple(map(numba.typeof, arguments))
            if (result := self._try_interpreter(kernel_types(self.function, given), arguments)) is not UNFINISHED:
                return result
            if numba.config.DISABLE_JIT:
                return self.function(*arguments)
            with host.signals_held():
                entry = _ready_compiler().entry(self.call, given)
                self.account.close()
                if not self.entries:
                    self.key = _key_function(arguments)
                self.entries[self.key(arguments)] = entry
        return entry(*arguments)

    def _try_interpreter(self, kinds: Types, arguments: tuple[Any, ...]) -> Any:
        if not module_lines[self.function]:
            return UNFINISHED
        if numba.config.DISABLE_JIT:
            return interpreter.run(self.function, arguments, 1e9)[0]
        if kinds in self.versions or interpreter.seconds_left <= 0:
            return UNFINISHED
        entries = sum(array.size for array in interpreter.arrays_in(arguments))
        seconds = self.account.seconds_to_spare(compiler.is_cached(self.function, kinds), entries)
        if seconds <= 0:
            return UNFINISHED
        result, seconds = interpreter.run(self.function, arguments, min(seconds, interpreter.seconds_left))
        self.account.spend(seconds)
        interpreter.seconds_left -= seconds
        return result


def _ready_compiler() -> Any:
    _try_internals()
    while _unlinked:
        compiler.link(*_unlinked.pop())
    return compiler


@functools.cache
def _try_internals() -> None:
    global compiler
    try:
        if compiler is not plain and not compiler.works():
            raise RuntimeError("A trial kernel gave a wrong answer.")
    except Exception as error:
        cache.logger.info("Using plain numba: %r", error)
        compiler = plain


def _first_cause(error: BaseException) -> BaseException:
    return _first_cause(error.__cause__) if isinstance(error, SystemError) and error.__cause__ else error


def _key_function(example: tuple[Any, ...]) -> Callable[[Any], object]:
    """What tells argument types apart. For tuples nested like `example`, it is written out, to be quick."""
    names, tuples, leaves = map("item{}".format, itertools.count()), list[str](), list[str]()

    def pattern(value: Any) -> str:
        (tuples if isinstance(value, tuple) else leaves).append(name := next(names))
        return f"[{', '.join(map(pattern, value))}] as {name}" if isinstance(value, tuple) else name

    source = f"""def key(arguments):
        match arguments:
            case {pattern(example)}:
                return fingerprint(({", ".join([*leaves, ""])})), {", ".join(map("type({})".format, tuples[1:]))}
        return fingerprint(arguments)"""
    scope = {"fingerprint": compiler.fingerprint}
    exec(source, scope)
    return scope["key"]
