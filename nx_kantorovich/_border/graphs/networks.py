"""What kernels assume, and the readers of raw arcs that establish it.

Kernels check no index, so every way in must give them a `Network` in which:

- the arrays are our own, contiguous, and of uint32 and float64;
- the offsets rise from 0 to the number of arcs, and each neighbour is a node;
- no row holds its own node, or one neighbour twice;
- each arc has a twin in its neighbour's row, whose `back` is its `out`, and `back is out` if they never differ;
- lengths are zero or more, and finite at least one way.

They also assume a `Load` that sums to 0 in each component and whose sums fit in 63 bits, which `measures.py` makes, and
a start that is a spanning forest of the network's edges, which `trees.py` checks.
"""

from typing import Any

import numpy as np

from ..._core.network import Floats, Indices, Network, unpaired_node
from ..._core.topology import Topology
from ..arrays.numbers import read_lengths
from ..arrays.sparse import fault_in_rows
from .snapshot import Snapshot, check_size


def read_network(offset: Any, neighbor: Any, out: Any, back: Any = None) -> Network:
    """A checked copy of arrays that claim to be a network, in linear time. Without `back`, it is symmetric."""
    offset, neighbor = np.array(offset), np.array(neighbor)
    sides = [np.asanyarray(out)] if back is None or back is out else [np.asanyarray(out), np.asanyarray(back)]
    if offset.ndim != 1 or neighbor.ndim != 1 or any(side.shape != neighbor.shape for side in sides):
        raise _malformed("it needs flat arrays, with one length for each arc")
    n = max(len(offset) - 1, 0)
    check_size(n, len(neighbor) // 2)
    if fault := fault_in_rows(offset, neighbor, len(neighbor), n, n):
        raise _malformed(fault)
    if offset[-1] != len(neighbor):
        raise _malformed("some arcs lie in no row")
    lengths = [read_lengths(side, lambda arc: f"The length of arc {arc}") for side in sides]
    out, back = lengths[0], lengths[0 if np.array_equal(lengths[0], lengths[-1]) else -1]
    if np.minimum(out, back).max(initial=0) == np.inf:
        raise _malformed("an edge is closed both ways")
    network = Network(offset.astype(np.uint32, copy=False), neighbor.astype(np.uint32, copy=False), out, back)
    if (node := unpaired_node(network)) >= 0:
        raise _malformed(f"node {node} has a loop, a repeated neighbour, or an arc without a twin of the same lengths")
    return network


def _malformed(fault: str) -> ValueError:
    return ValueError(f"The network is malformed: {fault}.")


def undirected_topology(n: int, tails: Indices, heads: Indices, lengths: Floats) -> Topology:
    """From arcs that are sorted by tail, and should come both ways with one length. In a view they may not."""
    if lengths.max(initial=0) == np.inf:
        is_open = lengths < np.inf
        tails, heads, lengths = tails[is_open], heads[is_open], lengths[is_open]
    offset = np.zeros(n + 1, np.uint32)
    offset[1:] = np.bincount(tails, minlength=n).cumsum()
    network = Network(offset, heads, lengths, lengths)
    return Topology(network) if unpaired_node(network) < 0 else Topology.from_arcs(n, tails, heads, lengths)


def both_ways(graph: Snapshot) -> Snapshot:
    """The undirected graph in which each arc is an edge, with the shorter length of the two ways."""
    network, (tails, heads) = graph.topology.network, graph.closed
    lengths = np.minimum(network.out, network.back)
    result = graph.with_topology(Topology(network._replace(out=lengths, back=lengths)))
    result.directed, result.closed = False, (np.r_[tails, heads], np.r_[heads, tails])
    if graph.keys is not None:
        turned = np.flatnonzero(network.back < network.out)
        arcs = zip(graph.topology.tails[turned].tolist(), network.neighbor[turned].tolist(), strict=True)
        result.keys = graph.keys | {(u, v): graph.keys[v, u] for u, v in arcs}
    return result
