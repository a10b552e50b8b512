"""Build the arrays that users get. They need no labels, and share no memory with the solver."""

from typing import Any, NamedTuple

import numpy as np

from ..._core.grids import Grid
from ..._core.network import Floats
from ..graphs.snapshot import Snapshot


class Moves(NamedTuple):
    """Positive amounts of mass, each from one node to another: the edges of a flow, or the entries of a plan."""

    tails: np.ndarray
    heads: np.ndarray
    amounts: Floats


def shaped(graph: Snapshot, values: Floats, closed: float) -> Floats:
    """A value for each node, in the graph's shape, with `closed` on a grid's closed cells."""
    result = np.full(graph.shape, closed)
    result.ravel()[slice(None) if graph.cells is None else graph.cells] = values + 0.0  # clears the sign of a zero
    return result


def square(n: int, moves: Moves, diagonal: Floats | None = None) -> Any:
    """An n×n `csr_array` with no stored zero."""
    from scipy.sparse import csr_array

    tails, heads, amounts = moves
    if diagonal is not None:
        held = np.flatnonzero(diagonal)
        tails, heads, amounts = np.r_[tails, held], np.r_[heads, held], np.r_[amounts, diagonal[held]]
    return csr_array((amounts, (tails.astype(np.int32), heads.astype(np.int32))), shape=(n, n))


def flux(grid: Grid, flow: Moves) -> Floats:
    """Each edge's flow times its vector, half at each end."""
    tails, heads = (ends if grid.cells is None else grid.cells[ends] for ends in (flow.tails, flow.heads))
    starts, stops = np.unravel_index(tails, grid.shape), np.unravel_index(heads, grid.shape)
    result = np.empty((*grid.shape, len(grid.shape)))
    columns = result.reshape(-1, len(grid.shape)).T
    for column, start, stop, spacing in zip(columns, starts, stops, grid.spacing, strict=True):
        half = flow.amounts * (stop - start) * (spacing / 2)
        column[:] = np.bincount(tails, half, len(column)) + np.bincount(heads, half, len(column))
    return result
