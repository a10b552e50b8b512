"""The layout of a graph in memory, and kernels that build it."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from .jit import kernel, routine

Indices = NDArray[np.uint32]
Integers = NDArray[np.int64]
Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]

NONE = np.uint32(2**32 - 1)

signed = cast(Callable[[Any], int], np.int64)  # in numba, int() leaves an index unsigned


class Network(NamedTuple):
    """A graph without loops or parallel edges, in compressed rows. Each edge stands in the rows of both its ends.

    Lengths are floats, infinite against a one-way edge, or the integers that the solver works on.
    """

    offset: Indices  # the arcs of node v are offset[v]:offset[v + 1]
    neighbor: Indices
    out: NDArray[Any]  # the length from the node to the neighbour
    back: NDArray[Any]  # the length from the neighbour to the node; the same array as `out` if symmetric


@routine
def indices(size: int) -> Indices:
    return np.empty(size, np.uint32)


@kernel
def is_symmetric(offset: Indices, neighbor: Indices, length: Floats) -> bool:
    """Whether sorted rows hold each arc both ways, with one length."""
    unread = offset[:-1].copy()
    for node in range(len(unread)):
        for arc in range(offset[node], offset[node + 1]):
            other = neighbor[arc]
            twin = unread[other]
            if twin == offset[other + 1] or neighbor[twin] != node or length[twin] != length[arc]:
                return False
            unread[other] += 1
    return True


@kernel
def pair_arcs(n: int, tails: Indices, heads: Indices, lengths: Floats) -> Network:
    """Join arcs, which hold no loop, into edges with a length each way. Of parallel arcs the shortest counts."""
    start = np.zeros(n + 2, np.int64)
    for arc in range(len(tails)):
        start[tails[arc] + 2] += 1
        start[heads[arc] + 2] += 1
    for node in range(n):
        start[node + 2] += start[node + 1]
    incident = np.empty(2 * len(tails), np.uint32)
    for arc in range(len(tails)):
        for end in (tails[arc], heads[arc]):
            incident[start[end + 1]] = arc
            start[end + 1] += 1

    offset = np.zeros(n + 1, np.uint32)
    neighbor = np.empty(len(incident), np.uint32)
    out, back = np.empty(len(incident), np.float64), np.empty(len(incident), np.float64)
    end_of, size = np.zeros(n, np.int64), 0  # one past the place where each node last stood as a neighbour
    for node in range(n):
        for place in range(start[node], start[node + 1]):
            given = incident[place]
            leaves = tails[given] == node
            other = heads[given] if leaves else tails[given]
            if end_of[other] <= offset[node]:
                neighbor[size], out[size], back[size] = other, np.inf, np.inf
                size += 1
                end_of[other] = size
            side = out if leaves else back
            side[end_of[other] - 1] = min(side[end_of[other] - 1], lengths[given])
        offset[node + 1] = size
    return Network(offset, neighbor[:size], out[:size], back[:size])
