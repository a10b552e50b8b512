"""The argument types that a kernel is compiled for. Types that need no code of their own are made one."""

from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np
from numba import types

Types = tuple[Any, ...]


def kernel_types(function: Callable[..., Any], given: Sequence[Any]) -> Types:
    hints = map(function.__annotations__.get, function.__code__.co_varnames[: function.__code__.co_argcount])
    return tuple(_widen(plain(kind), hint) for kind, hint in zip(given, hints, strict=True))


def plain(kind: Any) -> Any:
    """`kind` without the values of literals."""
    if isinstance(kind, types.BaseTuple):
        return _tuple_like(kind, [plain(item) for item in kind])
    return types.unliteral(kind)


def describe(kind: Any) -> object:
    """Tells types apart in any process. Numba's own names leave out the module and the fields of a named tuple."""
    if isinstance(kind, types.BaseTuple):
        return getattr(kind, "instance_class", None), getattr(kind, "fields", None), [describe(item) for item in kind]
    return str(kind)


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
