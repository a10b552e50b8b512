"""Twins of kernels that read arrays through memoryviews, which is two or three times as quick in the interpreter.

A memoryview gives Python's own numbers, and raises at nearly all that only an array can do. The function at fault is
then handed arrays from that time on. What would differ in silence is kept out beforehand: the operators below here, and
the comparison of whole arrays by the compiler.
"""

import dis
import functools
import inspect
import itertools
import traceback
from collections.abc import Callable
from types import CodeType, FunctionType, SimpleNamespace
from typing import Any

import numpy as np

from .sources import code_sizes, is_ours, names_in

UNLIKE_NUMPY = {"/", "/=", "**", "**=", "UNARY_INVERT"}  # on Python's integers and booleans
VIEWABLE = {np.dtype(code) for code in "?bhilqBHId"}
WORTH_CONVERTING = 1000  # bytes of bytecode in a callee; a smaller one is over too soon

_takes_views: dict[CodeType, bool] = {}


def blame(error: Exception) -> bool:
    """Hand arrays from now on to the innermost function with views that `error` came through, if there is one."""
    for frame, _ in reversed(list(traceback.walk_tb(error.__traceback__))):
        if _takes_views.get(frame.f_code):
            _takes_views[frame.f_code] = False
            return True
    return False


class Twins:
    """Each twin has the code of its function, and globals of its own that lead to the other twins."""

    def __init__(self) -> None:
        self.made: dict[FunctionType, FunctionType] = {}

    def for_arrays(self, function: Any) -> Callable[..., Any]:
        """Takes and returns arrays, as `function` does."""
        twin = self._twin(function)
        return _converting(twin, _as_views, _as_arrays) if _can_take_views(function.__code__) else twin

    def _for_views(self, function: FunctionType) -> Callable[..., Any]:
        twin = self._twin(function)
        return twin if _can_take_views(function.__code__) else _converting(twin, _as_arrays, _as_views)

    def _twin(self, function: FunctionType) -> FunctionType:
        if function not in self.made:
            code, outer, scope = function.__code__, function.__globals__, {"__builtins__": __builtins__}
            self.made[function] = FunctionType(code, scope, None, function.__defaults__, function.__closure__)
            translate = self._seen_with_views if _can_take_views(code) else self._seen_with_arrays
            scope.update({name: translate(outer[name]) for name in names_in(code) if name in outer})
        return self.made[function]

    def _seen_with_views(self, value: Any) -> Any:
        if value is np:
            return _NUMPY
        if isinstance(value, type):
            return _CASTS.get(value, value)
        if not _is_part(value):
            return _as_views(value, {})
        if getattr(value, "versions", None):
            return _converting(value, _as_arrays, _as_views)
        return self._for_views(inspect.unwrap(value))

    def _seen_with_arrays(self, value: Any) -> Any:
        if _is_part(value) and not hasattr(value, "versions") and _is_large(value):
            return self.for_arrays(value)
        return value


def _is_part(value: Any) -> bool:
    return isinstance(value, FunctionType) and is_ours(value.__module__)


@functools.cache
def _is_large(function: FunctionType) -> bool:
    return sum(code_sizes(function).values()) > WORTH_CONVERTING


def _can_take_views(code: CodeType) -> bool:
    if code not in _takes_views:
        operators = {
            step.argrepr if step.opname == "BINARY_OP" else step.opname
            for before, step in itertools.pairwise(dis.get_instructions(code))
            if (before.argrepr, step.argrepr) != ("2", "/")  # halving is exact
        }
        has_inner_code = any(isinstance(constant, CodeType) for constant in code.co_consts)
        _takes_views[code] = not has_inner_code and operators.isdisjoint(UNLIKE_NUMPY)
    return _takes_views[code]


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
