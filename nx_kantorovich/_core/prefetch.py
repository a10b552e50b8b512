"""Ask for an entry of an array ahead of its use, so that several waits for memory overlap."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, type_callable

READ, KEEP_CLOSE, DATA = 0, 3, 1  # the arguments of llvm.prefetch


def prefetch(array: np.ndarray, index: Any) -> None:
    """A hint for compiled code, on a contiguous array. It changes no result, and any index is safe."""


@type_callable(prefetch)
def _type(context: Any) -> Any:
    return lambda array, index: types.none


@lower_builtin(prefetch, types.Array, types.Integer)
def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    pointer, number = ir.IntType(8).as_pointer(), ir.IntType(32)
    shape = ir.FunctionType(ir.VoidType(), [pointer, number, number, number])
    address = builder.bitcast(builder.gep(data, [index]), pointer)
    hint = builder.module.declare_intrinsic("llvm.prefetch", [pointer], shape)
    builder.call(hint, [address, number(READ), number(KEEP_CLOSE), number(DATA)])
    return context.get_dummy_value()
