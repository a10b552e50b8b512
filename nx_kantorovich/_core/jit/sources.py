"""What a kernel is made of, read from the code that is running: the files may have been replaced since the import."""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

PACKAGE = __name__.partition(".")[0]


def digest(*texts: object) -> str:
    return hashlib.sha256(repr(texts).encode()).hexdigest()[:16]


def code_digest(function: Any) -> str:
    """Changes with the code of `function`, of all that it calls, and with their constants. Comments do not count."""
    return digest(_describe(function, {}))


def code_sizes(function: Callable[..., Any]) -> dict[FunctionType, int]:
    """The bytes of bytecode in `function`, and in each function of the package that it reaches."""
    seen: dict[FunctionType, int] = {}
    _describe(function, seen)
    return seen


def _describe(value: Any, seen: dict[FunctionType, int]) -> object:
    if isinstance(value, type):
        return value.__module__, value.__qualname__, getattr(value, "_fields", None)
    if isinstance(value, tuple):
        return _describe(type(value), seen), [_describe(item, seen) for item in value]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_argcount, _describe(value.co_consts, seen)
    if not callable(value):
        return value
    function = inspect.unwrap(value)
    name = getattr(function, "__module__", None), getattr(function, "__qualname__", None) or repr(function)
    if not isinstance(function, FunctionType) or function in seen or (seen and not is_ours(function.__module__)):
        return name
    seen[function] = len(function.__code__.co_code)
    scalars = {key: hint for key, hint in function.__annotations__.items() if isinstance(hint, type)}
    made_of = function.__code__, function.__defaults__, *scalars.items(), *_outer_values(function)
    return name, _describe(made_of, seen)


def _outer_values(function: FunctionType) -> Iterator[Any]:
    names = list(names_in(function.__code__))
    yield from (cell.cell_contents for cell in function.__closure__ or ())
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        yield value
        if isinstance(value, ModuleType) and is_ours(value.__name__):
            yield from (getattr(value, name) for name in names if hasattr(value, name))


def names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


def is_ours(module: str) -> bool:
    return module.partition(".")[0] == PACKAGE
