"""Kernels run uncompiled, on a budget. Their loops count their own turns, so nothing has to stop them from outside."""

import ast
import contextvars
import functools
import inspect
import itertools
import operator
import traceback
from collections.abc import Callable
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from .signals import signals_held
from .sources import PACKAGE, code_within, module_source, names_in

SECONDS_PER_TURN = 1.2e-6  # of a typical loop
TURNS_PER_CALL = 200  # to make twins, and copies of the arguments
UNFINISHED = object()

seconds_left = 8.0  # for all kernels together, in this process


def uncompiled(value: Any) -> FunctionType | None:
    """The function behind a step, a routine, or a kernel that has no machine code yet, if its source is known."""
    if not isinstance(value, FunctionType) or getattr(value, "versions", None):
        return None
    function: Any = inspect.unwrap(value)
    return function if module_source.get(function) else None


def run(function: FunctionType, arguments: tuple[Any, ...], seconds: float) -> tuple[Any, float]:
    """The result and the seconds spent. After `UNFINISHED`, or any exception, the arguments are as they were."""
    saved = [(array, array.copy()) for array in arrays_in(arguments) if array.flags.writeable]
    budget = int(seconds / SECONDS_PER_TURN)
    turns = itertools.repeat(None, budget)
    context = contextvars.copy_context()  # unlike np.errstate, it is left behind wherever an exception strikes
    context.run(np.seterr, all="ignore", over="raise")
    try:
        result = _as_compiled(context.run(_twin(function, turns.__next__, {}), *arguments))
    except BaseException as error:
        for array, copy in saved:
            array[...] = copy
        # The turns have run out, or the arithmetic of Python or NumPy would part from the machine's.
        if not (isinstance(error, StopIteration | ArithmeticError) and _is_own(error)):
            raise
        result = UNFINISHED
    return result, (TURNS_PER_CALL + budget - operator.length_hint(turns)) * SECONDS_PER_TURN


def arrays_in(value: Any) -> list[np.ndarray]:
    if isinstance(value, tuple):
        return [array for item in value for array in arrays_in(item)]
    return [value] if isinstance(value, np.ndarray) else []


def _twin(function: FunctionType, count_turn: Callable[[], None], made: dict[Any, FunctionType]) -> FunctionType:
    """A copy that calls `count_turn` at the top of each loop, and whose globals lead to twins of its parts."""
    if function not in made:
        code, scope = function.__code__, function.__globals__ | {"_count_turn": count_turn}
        counting = _counting(module_source[function], code.co_filename)[code.co_name, code.co_firstlineno]
        made[function] = FunctionType(counting, scope, None, function.__defaults__, function.__closure__)
        for name in names_in(code):
            if part := uncompiled(scope.get(name)):
                scope[name] = _twin(part, count_turn, made)
    return made[function]


@functools.cache
@signals_held()
def _counting(source: str, path: str) -> dict[tuple[str, int], CodeType]:
    """The code of each function in a module, with a call of `_count_turn` put into each loop."""
    module = ast.parse(source)
    statements: list[Any] = list(module.body)
    for statement in statements:
        statements += [*getattr(statement, "body", ()), *getattr(statement, "orelse", ())]
        if isinstance(statement, ast.For | ast.While):
            count = ast.Expr(ast.Call(ast.Name("_count_turn", ast.Load()), [], []))
            statement.body.insert(0, ast.fix_missing_locations(ast.copy_location(count, statement.body[0])))
    return {(code.co_name, code.co_firstlineno): code for code in code_within(compile(module, path, "exec"))}


def _as_compiled(value: Any) -> Any:
    """Compiled code returns Python's own numbers."""
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_as_compiled, value))
    return value.item() if isinstance(value, np.number | np.bool_) else value


def _is_own(error: BaseException) -> bool:
    """Whether our code raised it. What a signal handler or a debugger raises has come through a frame of theirs."""
    modules = (frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__))
    return all(module.partition(".")[0] in (PACKAGE, "numpy") for module in modules)
