"""Read a graph once, to solve on it many times."""

from collections.abc import Sequence
from typing import Any

from ._convert.arrays import read_grid, read_sparse
from ._convert.graphs import Weight, snapshot_of
from ._convert.prepared import PreparedGraph, Snapshot
from ._exact.search import work_ahead


def prepare(G: Any, *, weight: Weight = "weight") -> PreparedGraph:
    """Take a snapshot of a graph, which makes each later solve cheaper and lets measures be arrays.

    Parameters
    ----------
    G : networkx graph or SciPy sparse array
        In a sparse array, entry (i, j) is the length from node i to node j. Stored zeros are edges, repeated entries
        add up, and a symmetric array is an undirected graph.
    weight : str, callable or None
        As in `solve`. For a sparse array, only None (unit lengths) changes anything.

    Raises
    ------
    ValueError
        If a length is bad, a sparse array is malformed, or the graph is past the size limit.

    Examples
    --------
    >>> path = nxk.prepare(nx.path_graph("abc"))
    >>> nxk.kantorovich_distance(path, [1, 0, 0], [0, 0, 1])
    2.0
    """
    if not hasattr(G, "tocsr"):
        return _ready(snapshot_of(G, weight))
    if weight not in ("weight", None):
        raise ValueError(f"A sparse array holds its own lengths, so weight={weight!r} has no meaning for it.")
    return _ready(read_sparse(G, unit_lengths=weight is None))


def prepare_grid(shape: int | Sequence[int], *, spacing: float | Sequence[float] = 1.0) -> PreparedGraph:
    """Prepare a grid of any dimension, on which the distance between cells is the Manhattan distance.

    Nodes are index tuples in row-major order (plain integers in one dimension), and measures may be arrays of this
    shape. No networkx graph is built.

    Parameters
    ----------
    shape : int or sequence of int
    spacing : float or sequence of float
        The length of an edge, or one length for each axis.

    Examples
    --------
    >>> nxk.kantorovich_distance(nxk.prepare_grid((2, 2)), [[1, 0], [0, 0]], [[0, 0], [0, 1]])
    2.0
    """
    return _ready(read_grid(shape, spacing))


def _ready(snapshot: Snapshot) -> PreparedGraph:
    work_ahead(snapshot.topology)
    return PreparedGraph(snapshot)
