"""Machine code from numba, with each loop optimised once.

Left to itself, numba optimises a function and generates its code, and does both again inside each caller, all the way
up. Here a step or a routine is only translated, and is optimised within its kernel. A kernel calls another by a symbol,
which is bound when that one is compiled or loaded.
"""

import copy
import functools
import inspect
import operator
import pickle
from collections.abc import Callable
from typing import Any, NamedTuple

import llvmlite.binding
import numba
from numba import types
from numba.core import cgutils, codegen, compiler, serialize
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import lower_builtin, type_callable

from .interrupts import allow_interrupt
from .signatures import Types, convert, namer, plain, unnamed
from .sources import code_digest, digest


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


@functools.cache
def tools() -> str:
    """Cached code is good only for what made it."""
    own = tuple(function.__code__ for function in (link_part, link, compile_kernel, _compile, convert, unnamed, dumps))
    return digest(numba.__version__, llvmlite.__version__, code_digest(own))


@functools.cache
def machine() -> object:
    """The processor and the settings that code is generated for."""
    config = numba.config
    processor = config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    features = codegen.get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    return llvmlite.binding.get_process_triple(), processor, features, bool(config.BOUNDSCHECK), int(config.OPT)


def link_part(function: Callable[..., Any], **options: bool) -> None:
    """Let kernels call `function`, as a part of their own code."""

    @functools.cache
    def translate(kinds: Types) -> Target:
        library = _Unoptimized(cpu_target.target_context.codegen(), function.__name__)
        return Target(_compile(function, kinds, library, **options))

    link(function, lambda kinds: translate(tuple(map(plain, kinds))))


def link(function: Callable[..., Any], find: Callable[[Types], Target]) -> None:
    """Teach numba that a call of `function` leads to what `find` gives for the types of its arguments."""

    def defaults(given: int) -> list[Any]:
        return [parameter.default for parameter in inspect.signature(function).parameters.values()][given:]

    def target(kinds: Types) -> Target:
        return find((*kinds, *map(numba.typeof, defaults(len(kinds)))))

    @type_callable(function)
    def type_call(context: Any) -> Callable[..., Any]:
        def result_type(*kinds: Any, **named: Any) -> Any:
            given = signature.bind(*kinds, **named).args
            return target(given).compiled.signature.return_type

        signature = result_type.pysig = inspect.signature(function)  # type: ignore[attr-defined]
        return result_type

    @lower_builtin(function, types.VarArg(types.Any))
    def emit_call(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        compiled, symbol = target(signature.args)
        result_type, wanted = compiled.signature.return_type, compiled.signature.args
        values = [convert(context, builder, *item) for item in zip(given, signature.args, wanted, strict=False)]
        for kind, default in zip(wanted[len(given) :], defaults(len(given)), strict=True):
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


def compile_kernel(function: Callable[..., Any], kinds: Types) -> Any:
    compiled = _compile(function, kinds, None)
    context, library, environment = compiled.target_context, compiled.library, compiled.environment
    # To return a named tuple, numba's wrapper runs Python code, and crashes if Ctrl-C is raised in that.
    outward = copy.copy(compiled.fndesc)
    outward.restype = unnamed(outward.restype)
    with context.push_code_library(library):
        context.create_cpython_wrapper(library, outward, environment, compiled.call_helper, release_gil=True)
    return compiled._replace(entry_point=context.get_executable(library, compiled.fndesc, environment))


def entry_point(compiled: Any) -> Callable[..., Any]:
    """The way in from Python. It checks no type."""
    entry, name_tuples = compiled.entry_point, namer(compiled.signature.return_type)
    return (lambda *arguments: name_tuples(entry(*arguments))) if name_tuples else entry


def bind(symbol: str, compiled: Any) -> None:
    llvmlite.binding.add_symbol(symbol, compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def symbols_used(compiled: Any) -> list[str]:
    return [function.name for function in compiled.library._final_module.functions if function.is_declaration]


def dumps(compiled: Any) -> bytes:
    return serialize.dumps(compiled._replace(type_annotation=None)._reduce())


def loads(content: bytes) -> Any:
    """All the symbols that the code uses must be bound."""
    rtsys.initialize(cpu_target.target_context)
    return compiler.CompileResult._rebuild(cpu_target.target_context, *pickle.loads(content))


def _compile(function: Callable[..., Any], kinds: Types, library: Any, **options: bool) -> Any:
    allow_interrupt()
    flags = compiler.Flags()
    common = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True, "no_cpython_wrapper": True}
    cpu_target.options.parse_as_flags(flags, common | {"_nrt": True, "forceinline": False} | options)
    flags.no_compile = True
    contexts = cpu_target.typing_context, cpu_target.target_context
    compiled = compiler.compile_extra(*contexts, function, kinds, None, flags, {}, library=library)
    for operation, signature in compiled.fndesc.calltypes.items():
        is_equality = getattr(operation, "op", None) == "binop" and operation.fn in (operator.eq, operator.ne)
        if is_equality and isinstance(signature.return_type, types.Array):
            raise TypeError(f"{function.__name__} compares whole arrays, which views do not. Use np.equal or a loop.")
    return compiled
