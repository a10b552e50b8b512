"""Two arrays that count by position must mean the same place by it."""

from collections.abc import Hashable
from numbers import Real
from typing import NamedTuple

import numpy as np

from .containers import Axis


class Frame(NamedTuple):
    """The axes of an array whose labels are no nodes, such as the coordinates of a map."""

    axes: tuple[Axis, ...]
    align: str  # as in `Dialect`
    owner: str = ""  # the argument that has these axes: for a row of a table, the whole table


def check_frames(first: Frame, second: Frame, first_name: str, second_name: str) -> None:
    if first is second or len(first.axes) != len(second.axes):
        return
    if fault := _disagreement(first.axes, second.axes):
        how = f", as with {first.align.format(second.owner, first_name)}" if first.align == second.align != "" else ""
        raise ValueError(
            f"The axes of {first_name} and {second_name} disagree: {fault}. Align them{how}. To go by position "
            "alone, pass np.asarray of each."
        )


def _disagreement(first: tuple[Axis, ...], second: tuple[Axis, ...]) -> str | None:
    names, other_names = tuple(axis.name for axis in first), tuple(axis.name for axis in second)
    for name, other in zip(names, other_names, strict=True):
        if name is not None and name != other and name in other_names:
            return f"their dimensions are {names} and {other_names}"
    for number, ((name, labels), (_, others)) in enumerate(zip(first, second, strict=True)):
        if labels and others and (at := _first_difference(labels, others)) is not None:
            dimension = number if name is None else name
            return f"along dimension {dimension!r}, one has {labels[at]!r} where the other has {others[at]!r}"
    return None


def _first_difference(a: list[Hashable], b: list[Hashable]) -> int | None:
    if a == b or len(a) != len(b):
        return None
    if list(range(len(a))) in (a, b) and set(a) != set(b):  # default labels say nothing of the other's
        return None
    if all(isinstance(label, Real) for label in a + b):  # coordinates may have been stored in another precision
        x, y = np.array(a, float), np.array(b, float)
        step = np.abs(np.diff(x)).min(initial=np.inf)
        differs = np.abs(x - y) > min(1e-6 * np.abs(x).max(), step / 4)
    else:
        differs = np.array([one != other for one, other in zip(a, b, strict=True)])
    return int(differs.argmax()) if differs.any() else None
