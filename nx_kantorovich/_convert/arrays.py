"""Read graphs that come as a sparse matrix or as the shape of a grid."""

import math
import operator
from typing import Any

import numpy as np

from .._core.network import Indices, Network, is_symmetric
from .._core.topology import Topology
from .numbers import read_lengths
from .prepared import Snapshot, check_size


def read_sparse(matrix: Any, unit_lengths: bool) -> Snapshot:
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"A matrix of lengths must be square; this one has the shape {matrix.shape}.")
    n = matrix.shape[0]
    check_size(n)
    _check_structure(matrix)
    check_size(n, matrix.nnz // 2)
    if matrix.format != "csr" or not _has_sorted_rows(matrix):
        matrix = _canonical(matrix.tocoo())
    offset, heads = matrix.indptr.astype(np.uint32), matrix.indices[: matrix.nnz].astype(np.uint32)
    tails = np.repeat(np.arange(n, dtype=np.uint32), np.diff(matrix.indptr))
    lengths = np.ones(len(heads)) if unit_lengths else _read_entries(matrix.data[: matrix.nnz], tails, heads)
    closed = lengths == np.inf
    if closed.any() or (tails == heads).any() or not is_symmetric(offset, heads, lengths):
        topology = Topology.from_arcs(n, tails, heads, lengths)
    else:
        topology = Topology(Network(offset, heads, lengths, lengths))
    return Snapshot(topology, None, directed=not topology.symmetric, closed=(tails[closed], heads[closed]))


def _read_entries(values: np.ndarray, rows: Indices, columns: Indices) -> np.ndarray:
    values = np.where(rows == columns, 0, values) if (rows == columns).any() else values  # loops are ignored
    return read_lengths(values, lambda at: f"The length of edge ({rows[at]}, {columns[at]})")


def _canonical(entries: Any) -> Any:
    """Repeated entries add up, as everywhere in SciPy; as floats, so that small integer types do not wrap."""
    lengths = _read_entries(entries.data, entries.row, entries.col)
    return type(entries)((lengths, (entries.row, entries.col)), shape=entries.shape).tocsr()


def _has_sorted_rows(matrix: Any) -> bool:
    """SciPy caches its own answer, which goes stale when the arrays are edited."""
    rising = np.ones(matrix.nnz + 1, bool)
    np.greater(matrix.indices[1 : matrix.nnz], matrix.indices[: max(matrix.nnz - 1, 0)], out=rising[1:-1])
    rising[matrix.indptr] = True
    return bool(rising.all())


def _check_structure(matrix: Any) -> None:
    """SciPy trusts the index arrays of a matrix, and reads out of bounds when they are wrong."""
    limit, problem = matrix.shape[0], None
    if matrix.format in ("csr", "csc", "bsr"):
        rows, limit = (limit // size for size in getattr(matrix, "blocksize", (1, 1)))
        pointers, indices = matrix.indptr, [matrix.indices]
        if len(pointers) != rows + 1 or pointers[0] != 0 or (pointers[1:] < pointers[:-1]).any():
            problem = "indptr must start at 0, never fall, and have one more entry than there are rows"
        elif pointers[-1] > len(matrix.indices):
            problem = "indptr points past the end of indices"
    elif matrix.format == "coo":
        indices = [matrix.row, matrix.col]
    else:
        return
    if any(len(index) != len(matrix.data) for index in indices):
        problem = "its indices and data differ in length"
    elif any(index.min(initial=0) < 0 or index.max(initial=0) >= limit for index in indices):
        problem = f"an index lies outside 0 to {limit - 1}"
    if problem:
        raise ValueError(f"The sparse array is malformed: {problem}.")


def read_grid(shape: Any, spacing: Any) -> Snapshot:
    try:
        shape = tuple(map(operator.index, shape if np.iterable(shape) else [shape]))
    except TypeError:
        raise TypeError(f"The shape of a grid is a tuple of integers, such as image.shape; not {shape!r}.") from None
    if not shape or min(shape) < 0:
        raise ValueError(f"A grid needs at least one axis, and no negative side; the shape is {shape}.")
    n = math.prod(shape)
    check_size(n, sum(n // side * (side - 1) for side in shape if side))
    spacing = list(spacing) if np.iterable(spacing) and not isinstance(spacing, str) else [spacing] * len(shape)
    if len(spacing) != len(shape):
        raise ValueError(f"spacing has {len(spacing)} values for a grid of {len(shape)} axes. Give one, or one each.")
    steps = read_lengths(spacing, lambda axis: f"The spacing along axis {axis}")
    if steps.max() == np.inf:
        raise ValueError(f"The spacing along axis {steps.argmax()} is infinite. It must be finite.")

    # One column for each way out of a node, in the order of the neighbours' numbers.
    axes = [axis for axis, side in enumerate(shape) if side > 1]
    ways = [(axis, -1) for axis in axes] + [(axis, 1) for axis in reversed(axes)]
    exists, neighbor = np.ones((n, len(ways)), bool), np.empty((n, len(ways)), np.uint32)
    for column, (axis, sign) in enumerate(ways):
        stride = math.prod(shape[axis + 1 :])
        exists.reshape(-1, shape[axis], stride, len(ways))[:, 0 if sign < 0 else -1, :, column] = False
        neighbor[:, column] = np.arange(sign * stride, n + sign * stride)
    offset = np.zeros(n + 1, np.uint32)
    offset[1:] = exists.sum(axis=1).cumsum()
    lengths = np.broadcast_to(steps[[axis for axis, _ in ways]], exists.shape)[exists]
    return Snapshot(Topology(Network(offset, neighbor[exists], lengths, lengths)), None, directed=False, shape=shape)
