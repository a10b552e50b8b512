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
from .signatures import Types, kernel_types
from .sources import keep_source, module_lines

FOREVER = 1e9  # seconds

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
        self.kinds: dict[Types, Types] = {}  # kept, since a type that dies runs a callback, which swallows exceptions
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
            with host.signals_held():
                given = tuple(map(numba.typeof, arguments))
                if given not in self.kinds:
                    self.kinds[given] = kernel_types(self.function, given)
                seconds = self._seconds_to_interpret(self.kinds[given], arguments)
            if seconds > 0:
                result, spent = interpreter.run(self.function, arguments, seconds)
                self.account.spend(spent)
                interpreter.seconds_left -= spent
                if result is not interpreter.UNFINISHED:
                    return result
            entry = self.function if numba.config.DISABLE_JIT else self._new_entry(given, arguments)
        return entry(*arguments)

    def _seconds_to_interpret(self, kinds: Types, arguments: tuple[Any, ...]) -> float:
        if not module_lines[self.function] or kinds in self.versions:
            return 0
        if numba.config.DISABLE_JIT:
            return FOREVER
        if interpreter.seconds_left <= 0:
            return 0
        entries = sum(array.size for array in interpreter.arrays_in(arguments))
        seconds = self.account.seconds_to_spare(compiler.is_cached(self.function, kinds), entries)
        return min(seconds, interpreter.seconds_left)

    @host.signals_held()
    def _new_entry(self, given: Types, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        _try_internals()
        while _unlinked:
            compiler.link(*_unlinked.pop())
        entry = compiler.entry(self.call, given)
        self.account.close()
        if not self.entries:
            self.key = _key_function(arguments)
        self.entries[self.key(arguments)] = entry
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
