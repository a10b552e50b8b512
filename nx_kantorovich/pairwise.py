"""Distances between many measures on one graph."""

from typing import Any, NamedTuple

import numpy as np

from ._convert.batches import Packed, check_batch, make_loads, read_batch
from ._convert.graphs import GraphLike, Weight, snapshot_of
from ._convert.measures import Measure
from ._convert.prepared import PreparedGraph, Snapshot
from ._convert.problem import Problem, check_cost, read_unmatched_cost
from ._core.network import Floats
from ._core.parallel import run_jobs
from ._pairs.batch import batch_distances, batch_size, takes_batches
from ._pairs.trees import tree_distances

SMALLEST_BATCH = 20  # pairs; fewer are not worth compiling another kernel


class _Setting(NamedTuple):
    graph: Snapshot
    normalize: bool
    unmatched_cost: float | None

    @property
    def has_closed_form(self) -> bool:
        return self.graph.topology.is_forest and self.graph.topology.symmetric and self.unmatched_cost is None


def pairwise_distances(
    G: GraphLike,
    measures: Any,
    others: Any = None,
    *,
    weight: Weight = "weight",
    normalize: bool = False,
    unmatched_cost: float | None = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Floats:
    """The matrix of Kantorovich distances from each of `measures` to each of `others`, or among `measures`.

    The graph is read once, and every measure is checked before any is solved. For one list on an undirected graph the
    matrix is exactly symmetric, with a zero diagonal. On a tree the closed form gives all pairs at once; with
    ``normalize=True`` that is weighted UniFrac.

    Parameters
    ----------
    G, weight, normalize, unmatched_cost
        As in `solve`.
    measures, others : sequence of measures, DataFrame or array
        A DataFrame has one measure a row, and nodes as columns. An array, dense or sparse, needs a `PreparedGraph`.
    n_jobs : int, optional
        The number of threads; -1 for all cores. Under ``joblib.parallel_config(backend="dask")`` the blocks run on a
        Dask cluster instead.
    progress : bool
        Show a bar that counts pairs.

    Returns
    -------
    np.ndarray
        One row for each of `measures`.

    Examples
    --------
    >>> nxk.pairwise_distances(nx.path_graph(4), [{0: 1}, {1: 1}, {3: 1}])
    array([[0., 1., 3.],
           [1., 0., 2.],
           [3., 2., 0.]])
    """
    graph, arrays = snapshot_of(G, weight), isinstance(G, PreparedGraph)
    rows = read_batch(graph, measures, "measures", arrays=arrays)
    columns = rows if others is None else read_batch(graph, others, "others", arrays=arrays)
    setting = _Setting(graph.without_attributes(), normalize, read_unmatched_cost(unmatched_cost))
    check_batch(graph, rows if others is None else rows + columns, normalize, balanced=setting.unmatched_cost is None)

    mirrored = others is None and not graph.directed
    side = _block_side(setting, len(rows) * len(columns))
    corners = [(i, j) for i in range(0, len(rows), side) for j in range(i if mirrored else 0, len(columns), side)]
    jobs = [(setting, rows[i : i + side], columns[j : j + side], mirrored and i == j) for i, j in corners]
    sizes = [len(a) * (len(a) - 1) // 2 if half else len(a) * len(b) for _, a, b, half in jobs]
    bar = {"desc": "Distances", "unit": " pairs"} if progress else None
    matrix = np.zeros((len(rows), len(columns)))
    for block, (i, j) in zip(run_jobs(_solve_block, jobs, sizes, n_jobs, bar), corners, strict=True):
        matrix[i : i + side, j : j + side] = block
    return matrix + matrix.T if mirrored else matrix


def _block_side(setting: _Setting, pairs: int) -> int:
    """Blocks are square, so that few measures serve many pairs, and there are enough of them to share out."""
    if setting.has_closed_form:
        return int(np.clip(2**22 // setting.graph.n, 4, 128))
    return int(np.clip(min((2**19 / setting.graph.n) ** 0.5, pairs**0.5 / 6), 2, 32))


def _solve_block(setting: _Setting, rows: list[Packed], columns: list[Packed], upper_half: bool) -> Floats:
    graph, normalize, unmatched_cost = setting
    first, second = ([packed.unpack(graph.n) for packed in side] for side in (rows, columns))
    block = np.full((len(first), len(second)), np.nan)
    if setting.has_closed_form:
        block = tree_distances(graph.topology, _stack(first, normalize), _stack(second, normalize))
    if upper_half:
        block = np.triu(block, 1)
    unsolved = np.isnan(block)
    pairs, balanced = np.argwhere(unsolved), unmatched_cost is None
    topology = graph.topology if unmatched_cost is None else graph.topology.with_hub(unmatched_cost)
    if len(pairs) >= SMALLEST_BATCH and takes_batches(topology):
        batches = make_loads(graph, first, second, pairs, batch_size(topology), normalize, balanced)
        block[unsolved] = np.concatenate(
            [batch_distances(topology, loads if balanced else loads.with_hub()) for loads in batches]
        )
        check_cost(block.max())
    else:
        problems = (Problem(graph, first[i], second[j], normalize, unmatched_cost) for i, j in pairs.tolist())
        block[unsolved] = [problem.solve().cost for problem in problems]
    return block


def _stack(measures: list[Measure], normalize: bool) -> Floats:
    return np.array([measure.floats(normalize) for measure in measures]).T.copy()
