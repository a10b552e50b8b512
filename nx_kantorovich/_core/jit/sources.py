"""What a kernel is made of, as it was at the import: the files may have been replaced since."""

import bisect
import dis
import functools
import hashlib
import inspect
import linecache
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

PACKAGE = __name__.partition(".")[0]

module_source: dict[Any, str] = {}  # for each step, routine and kernel; empty in an install without sources


def keep_source(function: Any) -> None:
    path, scope = function.__code__.co_filename, function.__globals__
    linecache.checkcache(path)
    module_source[function] = "".join(linecache.getlines(path, scope)) if path == scope.get("__file__") else ""


def digest(*texts: object) -> str:
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:16]


@functools.cache
def code_digest(function: Any) -> str:
    """Changes with the code of `function`, of all that it calls, and with their constants, but not with remarks."""
    return digest(_describe(function, {}))


@functools.cache
def code_sizes(function: Callable[..., Any]) -> dict[FunctionType, int]:
    """The bytes of bytecode in `function`, and in each function of the package that it reaches."""
    seen: dict[FunctionType, int] = {}
    _describe(function, seen)
    return seen


@functools.cache
def instructions(code: CodeType) -> list[tuple[str, Any]]:
    """Free of the padding, addresses and numbers of constants that change when `python -OO` drops a docstring."""
    steps = [step for step in dis.get_instructions(code) if step.opname not in ("NOP", "EXTENDED_ARG")]
    found, addresses = [], [step.offset for step in steps]
    for step in steps:
        value = code.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argrepr or step.arg
        if step.opcode in dis.hasjrel:
            value = bisect.bisect_left(addresses, step.argval)
        found.append((step.opname, instructions(value) if isinstance(value, CodeType) else value))
    return found


def code_within(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from code_within(constant)


def names_in(code: CodeType) -> list[str]:
    return [name for inner in code_within(code) for name in inner.co_names]


def _describe(value: Any, seen: dict[FunctionType, int]) -> object:
    if isinstance(value, type):
        return value.__module__, value.__qualname__, getattr(value, "_fields", None)
    if isinstance(value, tuple):
        return _describe(type(value), seen), [_describe(item, seen) for item in value]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, ModuleType):
        return value.__name__
    if not callable(value):
        return value
    function = inspect.unwrap(value)
    name = getattr(function, "__module__", None), getattr(function, "__qualname__", None) or repr(function)
    if not isinstance(function, FunctionType) or function in seen or (seen and not _is_ours(function.__module__)):
        return name
    code = function.__code__
    seen[function] = len(code.co_code)
    scalars = [(key, hint) for key, hint in function.__annotations__.items() if isinstance(hint, type)]
    made_of = code.co_varnames, function.__defaults__, *scalars, *_outer_values(function)
    return name, instructions(code), _describe(made_of, seen)


def _outer_values(function: FunctionType) -> Iterator[Any]:
    names = names_in(function.__code__)
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        yield value
        if isinstance(value, ModuleType) and _is_ours(value.__name__):
            yield from (getattr(value, name) for name in names if hasattr(value, name))


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == PACKAGE
