"""The choice, at each call of a kernel, between code in memory, the interpreter, the cache and the compiler."""

import functools
import itertools
import logging
import pickle
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba._dispatcher import compute_fingerprint
from numba.core.compiler_lock import global_compiler_lock

from . import cache, compiler
from .accounts import Account
from .interpreter import UNFINISHED, arrays_in, interpreter
from .interrupts import interrupts_held
from .signatures import Types, describe, kernel_types
from .sources import PACKAGE, code_digest, digest

logger = logging.getLogger(PACKAGE)

kernels: dict[str, "Kernel"] = {}
_bound: dict[str, tuple[str, Types]] = {}  # the kernel and the types behind each symbol
_turn = threading.RLock()  # held on the way to code that is not in memory yet


class Kernel:
    """A function, and its compiled versions."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.name = f"{function.__module__}.{function.__name__}".removeprefix(f"{PACKAGE}.")
        self.versions: dict[Types, compiler.Target] = {}
        self.is_cached: dict[Types, bool] = {}
        self.account = Account(function)
        self.flatten: Callable[[Any], Any] = tuple
        self.entries: dict[bytes, Callable[..., Any]] = {}

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            try:
                entry = self.entries.get(compute_fingerprint(self.flatten(arguments)))
            except (TypeError, ValueError, NotImplementedError):
                entry = None
            try:
                return entry(*arguments) if entry else self._choose(arguments)
            except SystemError as error:  # what numba makes of a Ctrl-C that comes due as it returns an array
                raise _first_cause(error) from None

        call.versions = self.versions  # type: ignore[attr-defined]  # for the twins of its callers
        self.call = function if numba.config.DISABLE_JIT else call
        compiler.link(call, lambda kinds: self.version(kernel_types(function, kinds)))
        kernels[self.name] = self

    def version(self, kinds: Types) -> compiler.Target:
        """The code for these types: from memory, or else from the cache, or else from the compiler."""
        with global_compiler_lock:
            if kinds not in self.versions:
                symbol = self._symbol(kinds)
                compiled = _load(symbol) or self._compile(symbol, kinds)
                compiler.bind(symbol, compiled)
                self.account.close()
                _bound[symbol], self.versions[kinds] = (self.name, kinds), compiler.Target(compiled, symbol)
            return self.versions[kinds]

    def _choose(self, arguments: tuple[Any, ...]) -> Any:
        if interpreter.is_running and not self.versions:
            return interpreter.call(self.function, arguments)
        kinds = kernel_types(self.function, [numba.typeof(argument) for argument in arguments])
        if kinds not in self.versions:
            if interpreter.is_running:
                return interpreter.call(self.function, arguments)
            with _turn:
                if (result := self._try_interpreter(kinds, arguments)) is not UNFINISHED:
                    return result
                with interrupts_held():
                    self.version(kinds)
        entry = compiler.entry_point(self.versions[kinds].compiled)
        if not self.entries:
            self.flatten = _flattener(arguments)
        with suppress(TypeError, ValueError, NotImplementedError):
            self.entries[compute_fingerprint(self.flatten(arguments))] = entry
        return entry(*arguments)

    def _try_interpreter(self, kinds: Types, arguments: tuple[Any, ...]) -> Any:
        if interpreter.seconds_left <= 0 or kinds in self.versions:  # another thread may have compiled it meanwhile
            return UNFINISHED
        if kinds not in self.is_cached:
            self.is_cached[kinds] = cache.read(self._symbol(kinds)) is not None
        start, entries = time.process_time(), sum(array.size for array in arrays_in(arguments))
        try:
            seconds = self.account.seconds_to_spare(self.is_cached[kinds], entries)
            return interpreter.run(self.function, arguments, seconds) if seconds > 0 else UNFINISHED
        finally:
            seconds = time.process_time() - start
            self.account.spend(seconds)
            interpreter.seconds_left -= seconds

    def _stem(self) -> str:
        return f"{self.name}-{digest(code_digest(self.function), compiler.tools())}"

    def _symbol(self, kinds: Types) -> str:
        return f"{self._stem()}-{digest(list(map(describe, kinds)), compiler.machine())}"

    def _compile(self, symbol: str, kinds: Types) -> Any:
        _before_first_compile()
        start = time.process_time()
        compiled = compiler.compile_kernel(self.function, kinds)
        logger.debug("Compiled %s in %.2f s, with the kernels that it calls", self.name, time.process_time() - start)
        callees = {used: _bound[used] for used in compiler.symbols_used(compiled) if used in _bound}
        if not compiled.library.has_dynamic_globals:  # addresses, which hold in this process only
            cache.write(symbol, pickle.dumps((callees, compiler.dumps(compiled))))
        return compiled


def _load(symbol: str) -> Any:
    if (content := cache.read(symbol)) is None:
        return None
    callees, code = pickle.loads(content)
    if all(name in kernels and kernels[name].version(kinds).symbol == used for used, (name, kinds) in callees.items()):
        return compiler.loads(code)
    return None


@functools.cache
def _before_first_compile() -> None:
    logger.warning(
        "nx_kantorovich is compiling its loops, which takes some seconds for each kind of job. They are cached for "
        "later runs, and nx_kantorovich.warm_up() compiles them all ahead."
    )
    cache.prune({kernel._stem() for kernel in kernels.values()})


def _first_cause(error: BaseException) -> BaseException:
    return _first_cause(error.__cause__) if isinstance(error, SystemError) and error.__cause__ else error


def _flattener(example: tuple[Any, ...]) -> Callable[[Any], Any]:
    """A function that lists the leaves of tuples nested like `example`. Numba is slow to read a named tuple's type."""
    numbers = itertools.count()

    def pattern(value: Any) -> str:
        return f"[{', '.join(map(pattern, value))}]" if isinstance(value, tuple) else f"leaf{next(numbers)}"

    nested = pattern(example)
    leaves = "".join(f"leaf{number}, " for number in range(next(numbers)))
    scope: dict[str, Any] = {}
    exec(f"def flatten(arguments):\n {nested} = arguments\n return ({leaves})", scope)
    return scope["flatten"]
