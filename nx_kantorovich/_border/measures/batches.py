"""Read many measures at once, in time and memory that follow their non-zeros."""

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from ..._core.load import Loads
from ..._core.masses import float_loads
from ..._core.network import NONE, Indices, Integers
from ..arrays.containers import contents_of, is_mapping
from ..arrays.duck import offers
from ..arrays.numbers import is_masked, read_masses
from ..arrays.record import Contents
from ..arrays.sparse import Entries
from ..cautions import warn
from ..graphs.snapshot import Snapshot
from .alignment import align, match
from .measure import Measure, check_axes, check_balance, check_normalizable, check_units, make_load, masses_of, spread
from .values import Keyed, not_keyed, on_nodes, read_values

FRAMES_COMPARED = 8  # each measure's axes are held against so many unlike ones before it
ROWS_AT_ONCE = 32  # of a table that lies in memory by columns


class Packed(NamedTuple):
    """A measure that takes room in proportion to its support."""

    where: Indices | None  # the nodes that have mass, in order; None if `measure` has every node
    measure: Measure

    def unpack(self, n: int) -> Measure:
        return (
            self.measure if self.where is None else self.measure._replace(mass=spread(self.measure.mass, self.where, n))
        )


def read_batch(graph: Snapshot, given: Any, name: str, *, arrays: bool, names: list[str] | None = None) -> list[Packed]:
    """A sequence of measures, a table with nodes as columns, or with `arrays` any array with one measure a row.

    `names` are what errors call the rows; by default, what the user would write to get each.
    """
    is_list = isinstance(given, Sequence) and not isinstance(given, memoryview)
    contents = None if is_list else contents_of(given, name)
    if contents and len(contents.values.shape) > 1:
        table = _with_measures_as_rows(graph, contents, name) if arrays else contents
        return list(_each_row(graph, table, given, name, names or table.row_names(name), arrays))
    if isinstance(given, str) or is_mapping(given) or not isinstance(given, Iterable):
        advice = f" For a dict of measures, pass list({name}.values())." if is_mapping(given) else ""
        advice = f" Pass {name}.collect()." if offers(given, "collect") else advice
        raise TypeError(f"{name} must be a sequence of measures or a table, not a {type(given).__name__}.{advice}")
    known = names or (contents.row_names(name) if contents and contents.axes else None)
    each = zip(given, known or map(f"{name}[{{}}]".format, itertools.count()), strict=False)
    return [_pack(graph, read_values(graph, measure, row, arrays=arrays), row) for measure, row in each]


def check_batch(graph: Snapshot, batch: list[Packed], normalize: bool, *, balanced: bool = True) -> None:
    """Raise unless any two of these measures can be compared."""
    unlike: list[Measure] = []
    for _, measure in batch:
        if measure.frame and not any(measure.frame is other.frame for other in unlike):
            for other in unlike:
                check_axes(other, measure)
            if len(unlike) < FRAMES_COMPARED and not any(_look_alike(measure, other) for other in unlike):
                unlike.append(measure)
    in_units = list({measure.unit: measure for _, measure in batch if measure.unit is not None}.values())
    if normalize:
        for packed in batch:
            check_normalizable(packed.measure)
    else:
        for neighbours in itertools.pairwise(in_units):
            check_units(*neighbours)
    if balanced and batch:
        lightest, heaviest = (pick(batch, key=lambda packed: packed.measure.total) for pick in (min, max))
        for a, b in [*((batch[0], other) for other in batch[1:]), (lightest, heaviest)]:
            check_balance(graph, a.measure, b.measure, normalize, (a.where, b.where))


def read_shares(given: Any, measures: Any, count: int) -> np.ndarray:
    """The weights of `count` measures, scaled to sum to 1. If both have labels, they are matched.

    Labels that do not match let positions count, except between a Series and the rows of a DataFrame.
    """
    if isinstance(given, str | Set) or is_mapping(given) or not isinstance(given, Iterable):
        raise TypeError(
            f"weights must be a sequence with a number for each measure, not a {type(given).__name__}. "
            "The edges' lengths are named by weight=."
        )
    contents = contents_of(given, "weights") or contents_of(list(given), "weights")
    assert contents is not None
    values = contents.dense().ravel()
    shares, total, _ = read_masses(values, lambda at: f"weights[{at}]", "Give it a number, which may be 0.")
    if len(shares) != count or max(contents.values.shape) != count or total == 0:
        raise ValueError(f"weights needs one number for each of the {count} measures, not all 0; it is {given!r}.")
    labels = contents.labels(contents.values.shape.index(count))
    if labels is not None and (rows := row_labels(measures)) is not None and list(labels) != rows:
        position = dict(zip(labels, range(count), strict=True))
        if len(position) == count and position.keys() == set(rows):
            shares = shares[[position[row] for row in rows]]
        elif offers(measures, "iloc", "columns") and offers(given, "iloc"):
            raise ValueError("The index of weights must hold each label of the measures' index once, and no other.")
        elif not position.keys().isdisjoint(rows) and list(range(count)) not in (list(labels), rows):
            warn(
                "Some labels of weights are those of measures, but not all, so they count by position. To say so, "
                "pass np.asarray(weights). To go by label, give each label of the measures once."
            )
    return (shares / total).astype(float)


def check_paired_rows(measures: Any, others: Any) -> None:
    """Rows are paired by position, which is in doubt if one label stands in two places."""
    if (first := row_labels(measures)) and (second := row_labels(others)) and first != second:
        place = {label: at for at, label in enumerate(first)}
        if len(place) == len(first) and place.keys() == set(second):
            warn(
                "measures and others have the same row labels in another order, and are paired by position. To say so, "
                "drop the labels of one. To pair by label, sort both by it."
            )


def row_labels(given: Any) -> list[Hashable] | None:
    """What a table, or a Series of measures, calls each measure."""
    is_labelled = offers(given, "iloc") or offers(given, "coords") or offers(given, "ids") or offers(given, "schema")
    contents = contents_of(given, "measures") if is_labelled else None
    return None if contents is None or (labels := contents.labels(0)) is None else list(labels)


def make_loads(
    graph: Snapshot,
    first: list[Measure],
    second: list[Measure],
    pairs: Integers,
    size: int,
    normalize: bool,
    balanced: bool,
) -> Iterator[Loads]:
    """`make_load` for each pair of indices into two lists of checked measures, `size` pairs at a time."""
    batches = (pairs[at : at + size] for at in range(0, len(pairs), size))
    if not all(measure.mass.dtype.kind == "f" for measure in first + second):
        for batch in batches:
            yield Loads.stack(
                [make_load(graph, first[i], second[j], normalize, balanced=balanced) for i, j in batch.tolist()]
            )
        return
    rows, columns = (np.array([measure.mass for measure in side]) for side in (first, second))
    component, count = graph.topology.component, graph.topology.components if balanced else 0
    for batch in batches:
        yield Loads(*float_loads(rows[batch[:, 0]], columns[batch[:, 1]], bool(normalize), component, count))


def _look_alike(a: Measure, b: Measure) -> bool:
    first, second = ([axis[:2] for axis in measure.frame.axes] if measure.frame else None for measure in (a, b))
    return first == second


def _with_measures_as_rows(graph: Snapshot, table: Contents, name: str) -> Contents:
    """Where a loop over a table gives its columns, those are the measures, unless they are named as nodes."""
    (height, *_), width, sizes = table.values.shape, table.values.shape[-1], (graph.n, math.prod(graph.shape))
    columns = table.labels(-1) or []
    if not table.dialect.by_columns or height not in sizes or (match(graph, columns, True) != NONE).any():
        return table
    if width in sizes:
        warn(
            f"No column of {name} is named as a node, so each is taken for a measure. To say so, pass "
            f"{name}.get_columns(). If the rows are the measures, pass np.asarray({name})."
        )
    dialect = table.dialect._replace(always_by_label=False, row=("", "{0}[{2!r}]"))
    return table._replace(values=np.moveaxis(table.values, -1, 0), dialect=dialect, axes=table.axes[::-1])


def _each_row(
    graph: Snapshot, table: Contents, given: Any, name: str, names: list[str], arrays: bool
) -> Iterator[Packed]:
    if not table.values.shape[0]:
        return
    if (places := align(graph, table, name, arrays=arrays, table=True)) is None:
        raise not_keyed(given, name)
    advice = table.advice(name)
    for row, (positions, values) in zip(names, _stored_rows(table.values), strict=True):
        where, kept = on_nodes(graph, places, positions, values, row)
        yield _pack(graph, Keyed(where, kept, table.tolerance, advice, places.frame, table.unit), row)


def _stored_rows(values: Entries | np.ndarray) -> Iterator[tuple[np.ndarray | None, np.ndarray]]:
    """Each row's flat positions (None for all), and its values there."""
    if isinstance(values, Entries):
        rows = values.rows(1)
        for start, stop in zip(rows.indptr[:-1].tolist(), rows.indptr[1:].tolist(), strict=True):
            yield rows.indices[start:stop], rows.data[start:stop]
        return
    for start in range(0, len(values), ROWS_AT_ONCE):
        block = values[start : start + ROWS_AT_ONCE]
        block = block.reshape(len(block), -1)
        if block.dtype.kind not in "biuf" or is_masked(block):
            yield from ((None, row) for row in block)
            continue
        for row, stored in zip(block, np.ascontiguousarray(block != 0), strict=True):
            positions = np.flatnonzero(stored)
            yield (None, row) if 2 * len(positions) > len(row) else (positions, row[positions])


def _pack(graph: Snapshot, keyed: Keyed, name: str) -> Packed:
    measure, where = masses_of(graph, keyed, name), keyed.where
    loaded = np.flatnonzero(measure.mass != 0)
    if 2 * len(loaded) > graph.n:
        where, mass = None, measure.mass if where is None else spread(measure.mass, where, graph.n)
    elif where is None:
        where, mass = loaded.astype(np.uint32), measure.mass[loaded]
    else:
        loaded = loaded[np.argsort(where[loaded])]
        where, mass = where[loaded], measure.mass[loaded]
    measure = measure._replace(mass=mass)
    return Packed(where, measure._replace(total=measure.divisor()))
