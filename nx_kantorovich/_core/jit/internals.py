"""The quick compiler, and the only file that uses numba's private names. Where it fails, `plain.py` stands in.

Left to itself, numba optimises a function and generates its code, and does both again inside each caller, all the way
up. Here a step or a routine is only translated, and is optimised within its kernel. A kernel calls another by a symbol,
which is bound when that one is compiled or loaded.
"""

import copy
import functools
import inspect
import pickle
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import llvmlite.binding
import numba
import numpy as np
from numba import types
from numba._dispatcher import compute_fingerprint as fingerprint
from numba.core import cgutils, codegen, compiler, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import lower_builtin, type_callable

from . import cache, forks
from .signals import let_signals_in
from .signatures import Types, kernel_types, plain
from .sources import digest, instructions

__all__ = ["entry", "fingerprint", "link", "works"]

forks.locks += [global_compiler_lock._lock, llvmlite.binding.ffi.lib._lock._lock]
_bound: dict[str, tuple[Any, Types]] = {}  # the kernel and the types behind each symbol


class Target(NamedTuple):
    """What a call in compiled code leads to: a library to link in, or else a symbol."""

    compiled: Any
    symbol: str | None = None


class _Unoptimized(codegen.JITCodeLibrary):
    """Code that is only ever linked into other code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def link(function: Any, role: str) -> None:
    """Let compiled code call a step, a routine or a kernel."""
    signature = inspect.signature(function)
    defaults = [parameter.default for parameter in signature.parameters.values()]

    @functools.cache
    def translate(kinds: Types) -> Target:
        library = _Unoptimized(cpu_target.target_context.codegen(), function.__name__)
        return Target(_compile(function, kinds, library, is_step=role == "step"))

    def target(given: Types) -> Target:
        kinds = tuple(map(plain, (*given, *map(numba.typeof, defaults[len(given) :]))))
        return _version(function, kinds) if role == "kernel" else translate(kinds)

    @type_callable(function)
    def type_call(context: Any) -> Callable[..., Any]:
        def result_type(*kinds: Any, **named: Any) -> Any:
            return target(signature.bind(*kinds, **named).args).compiled.signature.return_type

        result_type.pysig = signature  # type: ignore[attr-defined]
        return result_type

    @lower_builtin(function, types.VarArg(types.Any))
    def emit_call(context: Any, builder: Any, call: Any, given: Any) -> Any:
        compiled, symbol = target(call.args)
        result_type, wanted = compiled.signature.return_type, compiled.signature.args
        values = [_convert(context, builder, *item) for item in zip(given, call.args, wanted, strict=False)]
        for kind, default in zip(wanted[len(given) :], defaults[len(given) :], strict=True):
            values.append(context.get_constant_generic(builder, kind, default))
        if symbol is None:
            context.add_linking_libs([compiled.library])
            callee = context.declare_function(builder.module, compiled.fndesc)
        else:
            shape = context.call_conv.get_function_type(result_type, wanted)
            callee = cgutils.get_or_insert_function(builder.module, shape, symbol)
        status, result = context.call_conv.call_function(builder, callee, result_type, wanted, values)
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return result


def entry(kernel: Any, given: Types) -> Callable[..., Any]:
    """The way in from Python, for arguments of these types. It checks none of them."""
    with global_compiler_lock:
        compiled = _version(kernel, given).compiled
    enter, name_tuples = compiled.entry_point, _namer(compiled.signature.return_type)
    return (lambda *arguments: name_tuples(enter(*arguments))) if name_tuples else enter


def _version(kernel: Any, given: Types) -> Target:
    """From memory, or else from the cache, or else from the compiler."""
    function = inspect.unwrap(kernel)
    kinds = kernel_types(function, given)
    if kinds not in kernel.versions:
        symbol = cache.name_for(function, kinds, _own_digest())
        compiled = _load(symbol) or _build(symbol, function, kinds)
        llvmlite.binding.add_symbol(symbol, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))
        _bound[symbol], kernel.versions[kinds] = (kernel, kinds), Target(compiled, symbol)
    return kernel.versions[kinds]


def _load(symbol: str) -> Any:
    if (content := cache.read(symbol)) is None:
        return None
    callees, state = pickle.loads(content)
    if any(_version(*callee).symbol != used for used, callee in callees.items()):
        return None
    rtsys.initialize(cpu_target.target_context)
    return compiler.CompileResult._rebuild(cpu_target.target_context, *state)


def _build(symbol: str, function: Any, kinds: Types) -> Any:
    cache.announce_compile()
    start = time.process_time()
    compiled = _compile(function, kinds, None, is_step=False)
    context, library, environment = compiled.target_context, compiled.library, compiled.environment
    # To return a named tuple, numba's wrapper runs Python code, and crashes if a signal handler raises in that.
    outward = copy.copy(compiled.fndesc)
    outward.restype = _unnamed(outward.restype)
    with context.push_code_library(library):
        context.create_cpython_wrapper(library, outward, environment, compiled.call_helper, release_gil=True)
    enter = context.get_executable(library, compiled.fndesc, environment)
    compiled = compiled._replace(entry_point=enter, type_annotation=None)
    cache.logger.debug("Compiled %s in %.2f s, with its callees", function.__name__, time.process_time() - start)
    if not library.has_dynamic_globals:  # addresses, which hold in this process only
        callees = {used.name: _bound[used.name] for used in library._final_module.functions if used.name in _bound}
        cache.write(symbol, serialize.dumps((callees, compiled._reduce())))
    return compiled


def _compile(function: Any, kinds: Types, library: Any, is_step: bool) -> Any:
    let_signals_in()
    flags, options = compiler.Flags(), {"_nrt": not is_step, "forceinline": is_step, "error_model": "numpy"}
    cpu_target.options.parse_as_flags(flags, options | {"nopython": True})
    flags.no_compile = flags.no_cfunc_wrapper = flags.no_cpython_wrapper = True
    contexts = cpu_target.typing_context, cpu_target.target_context
    return compiler.compile_extra(*contexts, function, kinds, None, flags, {}, library=library)


def _unnamed(kind: Any) -> Any:
    """`kind` with plain tuples for named ones, which lie the same way in memory."""
    return types.BaseTuple.from_types(list(map(_unnamed, kind))) if isinstance(kind, types.BaseTuple) else kind


def _namer(kind: Any) -> Callable[[Any], Any] | None:
    """What turns a value of `_unnamed(kind)` into one of `kind`, unless they are the same."""
    if _unnamed(kind) == kind:
        return None
    make, inner = functools.partial(tuple.__new__, getattr(kind, "instance_class", tuple)), list(map(_namer, kind))
    if not any(inner):
        return make
    return lambda items: make([name(item) if name else item for name, item in zip(inner, items, strict=True)])


def _convert(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    """Emit the cast of an argument. Numba has none for named tuples, nor from a read-only array."""
    if given == wanted or isinstance(given, types.Array):
        return value
    if isinstance(given, types.BaseTuple):
        items = [builder.extract_value(value, place) for place in range(len(given))]
        items = [_convert(context, builder, *item) for item in zip(items, given, wanted, strict=True)]
        return context.make_tuple(builder, wanted, items)
    return context.cast(builder, value, given, wanted)


@functools.cache
def _own_digest() -> str:
    """Cached code is good only for what made it."""
    return digest([instructions(function.__code__) for function in (link, _build, _compile, _convert, _unnamed)])


def works() -> bool:
    """Whether this numba does as expected, on a kernel that calls a step and another kernel."""
    link(_second, "step")
    for kernel in _trial, _repeat:
        kernel.versions = {}  # type: ignore[union-attr]
        link(kernel, "kernel")
    row = np.arange(4.0)
    found = entry(_trial, (numba.typeof(row),))(row)
    tells_apart = len({fingerprint((value,)) for value in (row, row[::2], row[None], row > 0, 1, 1.0)}) == 6
    return tells_apart and isinstance(found, _Pair) and found == (1.0, 1.0)


class _Pair(NamedTuple):
    first: float
    second: float


def _second(row: Any, place: int = 1) -> Any:
    return row[place]


def _repeat(value: float) -> _Pair:
    return _Pair(value, value)


def _trial(row: Any) -> _Pair:
    return _repeat(_second(row))
