"""The one record that every container becomes."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .numbers import is_masked
from .sparse import Entries


class Axis(NamedTuple):
    name: Hashable | None = None
    labels: Sequence[Hashable] | None = None  # a range if the library made them up
    others: Mapping[Hashable, np.ndarray] = {}  # further coordinates, by name; this is the first of their axes


class Dialect(NamedTuple):
    """How a library's labels count, and how it spells the ways out of an error. In those, {0} is the user's object."""

    fill: str = "np.nan_to_num({0})"
    transpose: str = "{0}.T"
    merge: str = ""  # adds up the masses of a repeated label
    drop: str = ""  # leaves out the label {1}
    reorder: str = ""  # puts the labels of {0} in the order of those of {1}
    join: str = ""  # gives {0} and {1} the labels of both
    row: tuple[str, str] = "{0}[{1}]", "{0}[{1}]"  # the row at place {1}; and if it has the label {2}
    reshape: str = ""  # advice for a shape that does not fit
    always_by_label: bool = False  # a label that is no node is an error
    text_labels: bool = False  # labels can only be text, so "7" stands for the node 7
    by_columns: bool = False  # a loop over a table gives its columns


class Contents(NamedTuple):
    """All that a container says, unchecked. It may share memory with the container."""

    values: Any  # an array, masked where a value is missing though it looks like a number; or `Entries`
    tolerance: float = 0.0  # of the least precise type, which `values` may no longer show
    dialect: Dialect = Dialect()
    axes: tuple[Axis, ...] = ()  # one for each axis, or none
    unit: Hashable | None = None  # the type of durations, or a name
    why_masked: str = ""

    def dense(self) -> np.ndarray:
        if isinstance(self.values, Entries):
            return self.values.rows(0).toarray().reshape(self.values.shape)
        return self.values

    def labels(self, axis: int) -> Sequence[Hashable] | None:
        return self.axes[axis].labels if self.axes else None

    def row_names(self, name: str) -> list[str]:
        labels, (by_place, by_label) = self.labels(0), self.dialect.row
        if labels is None or isinstance(labels, range):
            return [by_place.format(name, at) for at in range(self.values.shape[0])]
        return [by_label.format(name, at, label) for at, label in enumerate(labels)]

    def advice(self, name: str) -> str:
        """For a mass that is missing."""
        return f"{self.why_masked}If it means no mass, use {self.dialect.fill.format(name)}."


class Frame(NamedTuple):
    """The axes of an array whose labels are no nodes, such as the coordinates of a map."""

    axes: tuple[Axis, ...]
    dialect: Dialect = Dialect()
    owner: str = ""  # the argument that has these axes: for a row of a table, the whole table


def stack(parts: list[Contents], axis: int, name: str) -> Contents:
    """Join arrays along a new axis, in a type that holds each of them."""
    arrays, units = [part.dense() for part in parts], {part.unit for part in parts} - {None}
    if len(units) > 1:
        raise ValueError(f"{name} mixes the units {' and '.join(sorted(map(str, units)))}. Convert them to one.")
    kinds = {dtype.kind for dtype in {array.dtype for array in arrays}}
    common = np.result_type(*{array.dtype for array in arrays}) if kinds <= set("biuf") else np.dtype(object)
    if common.kind == "f" and "f" not in kinds:  # uint64 beside int64
        common = np.dtype(object)
    if "M" in kinds:  # astype would turn dates into bare integers
        arrays = [objects(array.flat, array.shape) for array in arrays]
    values = np.stack([np.asarray(array, common) for array in arrays], axis)
    if any(map(is_masked, arrays)):
        values = np.ma.array(values, mask=np.stack(list(map(np.ma.getmaskarray, arrays)), axis))
    return Contents(values, max(part.tolerance for part in parts), unit=next(iter(units), None))


def objects(items: Iterable[Any], shape: Any = -1) -> np.ndarray:
    """An array of these very items, whatever they hold."""
    return np.fromiter(items, object).reshape(shape)
