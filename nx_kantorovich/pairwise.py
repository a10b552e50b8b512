"""Distances between many measures on one graph."""

from typing import Any

import numpy as np

from ._border.graphs.reading import GraphLike, Weight, snapshot_of
from ._border.graphs.snapshot import PreparedGraph
from ._border.measures.batches import Packed, read_batch
from ._border.measures.unmatched import CostLike, read_unmatched_cost
from ._border.problems.blocks import Setting, solve_all_pairs
from ._core.network import Floats
from ._core.parallel import run_jobs
from ._solvers.pairs.trees import block_width


def pairwise_distances(
    G: GraphLike,
    measures: Any,
    others: Any = None,
    *,
    weight: Weight = "weight",
    normalize: bool = False,
    unmatched_cost: CostLike = None,
    n_jobs: int | None = None,
    progress: bool = False,
) -> Floats:
    """The matrix of Kantorovich distances from each of `measures` to each of `others`, or among `measures`.

    The graph is read once, and every measure is checked before any is solved. For one list on an undirected graph the
    matrix has a zero diagonal, and is exactly symmetric unless the two sides of `unmatched_cost` differ. On a tree the
    closed form gives all pairs at once; with ``normalize=True`` that is weighted UniFrac.

    Parameters
    ----------
    G, weight, normalize, unmatched_cost
        As in `solve`.
    measures, others : sequence of measures, table or array
        A table has one measure a row, and nodes as columns; in a `biom.Table` the samples are the measures. An array,
        dense or sparse, needs a `PreparedGraph`.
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
    cost = read_unmatched_cost(graph, unmatched_cost, arrays=arrays)
    setting = Setting(graph.without_attributes(), normalize, cost).with_closed_form()
    setting.check(rows if others is None else rows + columns)

    side, mirrored = _block_side(setting, rows, columns), others is None and setting.is_symmetric
    first = {i: setting.block(rows[i : i + side]) for i in range(0, len(rows), side)}
    second = (
        first if others is None else {j: setting.block(columns[j : j + side]) for j in range(0, len(columns), side)}
    )
    corners = [(i, j) for i in first for j in second if i <= j or not mirrored]
    jobs = [(setting, first[i], second[j], mirrored and i == j) for i, j in corners]
    sizes = [_count_pairs(len(a.measures), len(b.measures), half) for _, a, b, half in jobs]
    bar = {"desc": "Distances", "unit": " pairs"} if progress else None
    matrix = np.zeros((len(rows), len(columns)))
    for block, (i, j) in zip(run_jobs(solve_all_pairs, jobs, sizes, n_jobs, bar), corners, strict=True):
        matrix[i : i + side, j : j + side] = block
        if mirrored:
            matrix[j : j + side, i : i + side] += block.T
    return matrix


def _block_side(setting: Setting, rows: list[Packed], columns: list[Packed]) -> int:
    """Blocks are square, so that few measures serve many pairs, and there are enough of them to share out."""
    if setting.tree:
        return block_width(setting.tree, max((len(packed.measure.mass) for packed in rows + columns), default=0))
    return int(np.clip(min((2**19 / setting.graph.n) ** 0.5, (len(rows) * len(columns)) ** 0.5 / 6), 2, 32))


def _count_pairs(rows: int, columns: int, upper_half: bool) -> int:
    return rows * (rows - 1) // 2 if upper_half else rows * columns
