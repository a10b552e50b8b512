"""The argument types that a kernel is compiled for. Types that need no code of their own are made one."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numba
import numpy as np
from numba import types

Types = tuple[Any, ...]


def kernel_types(function: Callable[..., Any], given: Sequence[Any]) -> Types:
    hints = [parameter.annotation for parameter in inspect.signature(function).parameters.values()]
    return tuple(_widen(plain(kind), hint) for kind, hint in zip(given, hints, strict=True))


def plain(kind: Any) -> Any:
    """`kind` without the values of literals."""
    if isinstance(kind, types.BaseTuple):
        return _tuple_like(kind, [plain(item) for item in kind])
    return types.unliteral(kind)


def unnamed(kind: Any) -> Any:
    """`kind` with plain tuples for named ones, which lie the same way in memory."""
    return types.BaseTuple.from_types(list(map(unnamed, kind))) if isinstance(kind, types.BaseTuple) else kind


def namer(kind: Any) -> Callable[[Any], Any] | None:
    """What turns a value of `unnamed(kind)` into one of `kind`, unless they are the same."""
    if unnamed(kind) == kind:
        return None
    make, inner = partial(tuple.__new__, getattr(kind, "instance_class", tuple)), list(map(namer, kind))
    if not any(inner):
        return make
    return lambda items: make([name(item) if name else item for name, item in zip(inner, items, strict=True)])


def describe(kind: Any) -> object:
    """Tells types apart in any process. Numba's own names leave out the fields of a named tuple."""
    if isinstance(kind, types.BaseTuple):
        return getattr(kind, "fields", None), str(kind), [describe(item) for item in kind]
    return str(kind)


def convert(context: Any, builder: Any, value: Any, given: Any, wanted: Any) -> Any:
    """Emit the cast of an argument. Numba has none for named tuples, nor from a read-only array."""
    if given == wanted or isinstance(given, types.Array):
        return value
    if isinstance(given, types.BaseTuple):
        items = [builder.extract_value(value, place) for place in range(len(given))]
        items = [convert(context, builder, *item) for item in zip(items, given, wanted, strict=True)]
        return context.make_tuple(builder, wanted, items)
    return context.cast(builder, value, given, wanted)


def _widen(kind: Any, hint: Any) -> Any:
    if isinstance(kind, types.BaseTuple):
        hints = getattr(getattr(kind, "instance_class", None), "__annotations__", {})
        names = getattr(kind, "fields", [None] * len(kind))
        return _tuple_like(kind, [_widen(item, hints.get(name)) for item, name in zip(kind, names, strict=True)])
    if isinstance(kind, types.Array):
        return types.Array(kind.dtype, kind.ndim, kind.layout, aligned=kind.aligned)
    if isinstance(kind, types.Integer):
        return numba.from_dtype(hint) if hint in np.sctypeDict.values() else types.int64
    return types.float64 if isinstance(kind, types.Float) else kind


def _tuple_like(kind: Any, items: list[Any]) -> Any:
    return types.BaseTuple.from_types(items, getattr(kind, "instance_class", None))
