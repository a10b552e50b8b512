"""Twins of kernels for the interpreter. They count the turns of their loops, and read arrays through memoryviews.

A view is two or three times as quick, gives Python's own numbers, and raises at nearly all that only an array can do.
The function at fault is then handed arrays from that time on. What would differ in silence is kept out beforehand: the
operators below here, and the comparison of whole arrays by the compiler.
"""

import ast
import functools
import inspect
import itertools
import traceback
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from .host import signals_held
from .sources import code_sizes, instructions, module_lines, names_in

UNLIKE_NUMPY = {("BINARY_OP", sign) for sign in ("/", "/=", "**", "**=")} | {("UNARY_INVERT", None)}
VIEWABLE = {np.dtype(code) for code in "?bhilqBHId"}
WORTH_CONVERTING = 1000  # bytes of bytecode in a callee; a smaller one is over too soon

_takes_views: dict[FunctionType, bool] = {}


class Twins:
    """Each twin has globals of its own, which lead to the others. Their loops raise StopIteration once `turns` ends."""

    def __init__(self, turns: Iterator[None]) -> None:
        self.counters = {
            True: turns.__next__,
            False: zip(turns, turns, turns, strict=False).__next__,
        }  # arrays are slower
        self.made: dict[tuple[FunctionType, bool], FunctionType] = {}

    def call(self, function: Any, arguments: tuple[Any, ...]) -> Any:
        """Takes and returns what the compiled kernel does."""
        views = _can_take_views(function) and not _has_float32(arguments)
        twin = self._twin(function, views)
        return _as_compiled((_converting(twin, _as_views, _as_arrays) if views else twin)(*arguments))

    def blame(self, error: BaseException) -> bool:
        """Hand arrays from now on to the innermost twin with views that `error` came through, if there is one."""
        for frame, _ in reversed(list(traceback.walk_tb(error.__traceback__))):
            for (function, views), twin in self.made.items():
                if views and twin.__globals__ is frame.f_globals:
                    _takes_views[function] = False
                    return True
        return False

    def _twin(self, function: FunctionType, views: bool) -> FunctionType:
        if (function, views) not in self.made:
            code, outer = _counting(function), function.__globals__
            scope = {"__name__": __name__, "__file__": code.co_filename, "_count_turn": self.counters[views]}
            self.made[function, views] = FunctionType(code, scope, None, function.__defaults__, function.__closure__)
            translate = self._seen_with_views if views else self._seen_with_arrays
            scope.update({name: translate(outer[name]) for name in names_in(code) if name in outer})
        return self.made[function, views]

    def _seen_with_views(self, value: Any) -> Any:
        if value is np:
            return _NUMPY
        if isinstance(value, type):
            return _CASTS.get(value, value)
        if not callable(value):
            return _as_views(value, {})
        if (part := _part_to_interpret(value)) and _can_take_views(part):
            return self._twin(part, True)
        if isinstance(value, FunctionType) and inspect.unwrap(value) not in module_lines and _can_take_views(value):
            return value  # the stand-in for an extension of numba
        return _converting(self._twin(part, False) if part else value, _as_arrays, _as_views)

    def _seen_with_arrays(self, value: Any) -> Any:
        if not (part := _part_to_interpret(value)):
            return value
        if part is not value:  # a kernel
            return lambda *arguments: self.call(part, arguments)
        if _can_take_views(part) and sum(code_sizes(part).values()) > WORTH_CONVERTING:
            return _converting(self._twin(part, True), _as_views, _as_arrays)
        return self._twin(part, False)


def _part_to_interpret(value: Any) -> FunctionType | None:
    """The function behind a step, a routine, or a kernel that has no machine code yet."""
    if not isinstance(value, FunctionType) or getattr(value, "versions", None):
        return None
    return part if module_lines.get(part := inspect.unwrap(value)) else None


@functools.cache
def _counting(function: FunctionType) -> CodeType:
    code = function.__code__
    return _counting_module("".join(module_lines[function]), code.co_filename)[code.co_name, code.co_firstlineno]


@functools.cache
@signals_held()
def _counting_module(source: str, path: str) -> dict[tuple[str, int], CodeType]:
    """The functions of a module, compiled with a call of `_count_turn` at the top of each loop."""
    module = ast.parse(source)
    statements: list[Any] = list(module.body)
    for statement in statements:
        statements += [*getattr(statement, "body", ()), *getattr(statement, "orelse", ())]
        if isinstance(statement, ast.For | ast.While):
            count = ast.Expr(ast.Call(ast.Name("_count_turn", ast.Load()), [], []))
            statement.body.insert(0, ast.fix_missing_locations(ast.copy_location(count, statement.body[0])))
    return {(code.co_name, code.co_firstlineno): code for code in _inner_code(compile(module, path, "exec"))}


def _inner_code(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from (constant, *_inner_code(constant))


def _can_take_views(function: FunctionType) -> bool:
    if function not in _takes_views:
        steps = itertools.pairwise(instructions(function.__code__))
        _takes_views[function] = not any(_inner_code(function.__code__)) and not any(
            step in UNLIKE_NUMPY and (before[1], step[1]) != (2, "/")  # halving is exact
            for before, step in steps
        )
    return _takes_views[function]


def _has_float32(value: Any) -> bool:
    return any(map(_has_float32, value)) if isinstance(value, tuple) else getattr(value, "dtype", "d") == np.float32


def _as_compiled(value: Any) -> Any:
    """Compiled code returns Python's own numbers."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_as_compiled, value))
    return value.item() if isinstance(value, np.number | np.bool_) else value


def _converting(function: Callable[..., Any], inward: Callable[..., Any], outward: Callable[..., Any]) -> Any:
    def call(*arguments: Any, **named: Any) -> Any:
        done: dict[int, Any] = {}
        named = {name: inward(value, done) for name, value in named.items()}
        return outward(function(*inward(arguments, done), **named), {})

    return call


def _as_views(value: Any, done: dict[int, Any]) -> Any:
    """`done` lets an array that comes twice stay one."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [_as_views(item, done) for item in value])
    if not isinstance(value, np.ndarray | np.generic):
        return value
    if value.dtype == np.float32:
        raise FloatingPointError("A Python float would be rounded to meet a float32.")
    if value.ndim > 1 or value.dtype not in VIEWABLE:
        return value
    return done.setdefault(id(value), value.data) if value.ndim else value.item()


def _as_arrays(value: Any, done: dict[int, Any]) -> Any:
    if isinstance(value, tuple):
        return tuple.__new__(type(value), [_as_arrays(item, done) for item in value])
    if isinstance(value, memoryview):
        whole: Any = value.obj
        is_whole = value.shape == whole.shape and value.strides == whole.strides
        return whole if is_whole else done.setdefault(id(value), np.asarray(value))
    return np.int64(value) if isinstance(value, int) and abs(value) > 2**53 else value


def _index(value: Any) -> int:
    return int(value) & 0xFFFFFFFF


def _full(shape: Any, value: Any, dtype: Any = None) -> Any:
    if dtype is None and isinstance(value, int):
        raise TypeError("A Python integer has lost its width.")
    return _as_views(np.full(shape, value, dtype), {})


_index.dtype = np.dtype(np.uint32)  # type: ignore[attr-defined]  # so that it also serves as a dtype
_CASTS: dict[type, Any] = {np.uint32: _index, np.int64: int, np.float64: float, np.bool_: bool}
_NUMPY = SimpleNamespace(
    **{name: value for name, value in vars(np).items() if isinstance(value, np.ufunc | float)},
    **{name: _CASTS.get(kind, kind) for name, kind in np.sctypeDict.items() if kind is not np.float32},
    empty=lambda shape, dtype=float: _as_views(np.empty(shape, dtype), {}),
    zeros=lambda shape, dtype=float: _as_views(np.zeros(shape, dtype), {}),
    full=_full,
    iinfo=functools.cache(np.iinfo),
)
