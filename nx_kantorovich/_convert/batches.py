"""Read many measures at once."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from .._core.load import Loads
from .._core.masses import rows_to_fixed_point
from .._core.network import Indices, Integers
from .measures import (
    Measure,
    check_balance,
    check_normalizable,
    checked_measure,
    is_pandas,
    locate_labels,
    make_load,
    read_measure,
    spread,
)
from .numbers import tolerance_of
from .prepared import Snapshot


class Packed(NamedTuple):
    """A measure that takes room in proportion to its support."""

    where: Indices | None  # None if `measure` has every node
    measure: Measure

    def unpack(self, n: int) -> Measure:
        return (
            self.measure if self.where is None else self.measure._replace(mass=spread(self.measure.mass, self.where, n))
        )


def read_batch(graph: Snapshot, given: Any, name: str, *, arrays: bool) -> list[Packed]:
    """A sequence of measures, a DataFrame with nodes as columns, or with `arrays` a matrix with one measure a row."""
    return [_pack(measure) for measure in _each_measure(graph, given, name, arrays)]


def check_batch(graph: Snapshot, batch: list[Packed], normalize: bool, *, balanced: bool = True) -> None:
    """Raise unless any two of these measures can be compared."""
    if normalize:
        for packed in batch:
            check_normalizable(packed.measure)
    if balanced and batch:
        first = batch[0].unpack(graph.n)
        for packed in batch[1:]:
            check_balance(graph, first, packed.unpack(graph.n), normalize)
        lightest, heaviest = (pick(batch, key=lambda packed: packed.measure.total) for pick in (min, max))
        check_balance(graph, lightest.unpack(graph.n), heaviest.unpack(graph.n), normalize)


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
    rows, columns = (np.array([measure.floats(normalize) for measure in side]) for side in (first, second))
    component, count = graph.topology.component, graph.topology.components if balanced else 0
    for batch in batches:
        mu, nu = rows[batch[:, 0]], columns[batch[:, 1]]
        yield Loads(*rows_to_fixed_point(mu - nu, mu + nu, component, count))


def _each_measure(graph: Snapshot, given: Any, name: str, arrays: bool) -> Iterator[Measure]:
    if is_pandas(given, 2):
        if not any(label in graph.index for label in given.columns) and any(map(graph.index.__contains__, given.index)):
            raise nx.NodeNotFound(f"The columns of {name} must be nodes, but its rows are. Pass its transpose, .T.")
        where = locate_labels(graph, given.columns, name)
        floats = [kind for kind in set(given.dtypes) if isinstance(kind, np.dtype) and kind.kind == "f"]
        tolerance = max(map(tolerance_of, floats), default=0.0)
        for at, row in enumerate(given.to_numpy()):
            measure = checked_measure(graph, where, row, f"{name}[{at}]")
            yield measure._replace(tolerance=max(measure.tolerance, tolerance))
        return
    if isinstance(given, Mapping | str) or not isinstance(given, Iterable):
        raise TypeError(
            f"{name} must be a sequence of measures or a DataFrame, not a {type(given).__name__}. "
            "For a dict of measures, pass list(d.values())."
        )
    if hasattr(given, "tocsr"):
        matrix = given.tocsr()
        given = (matrix[[at]].toarray().ravel() for at in range(matrix.shape[0]))
    for at, measure in enumerate(given):
        yield read_measure(graph, measure, f"{name}[{at}]", arrays=arrays)


def _pack(measure: Measure) -> Packed:
    where = np.flatnonzero(measure.mass)
    if 2 * len(where) > len(measure.mass):
        return Packed(None, measure)
    return Packed(where.astype(np.uint32), measure._replace(mass=measure.mass[where]))
