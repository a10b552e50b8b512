"""All distances at once, for a small graph in which a few arcs lead almost anywhere."""

import numpy as np

from .._core.jit import kernel
from .._core.network import Floats, Indices, Network
from .._core.paths import new_search, pop_nearest, relax, restart

MOST_NODES = 4096  # 134 MB


def distance_table(network: Network) -> Floats:
    """Hubs go first, as most paths pass them. Ties go in a scattered order, so that a finished row is never far."""
    n = len(network.offset) - 1
    scattered = np.arange(n) * 0.6180339887498949 % 1
    order = np.lexsort((scattered, -np.diff(network.offset).astype(np.int64))).astype(np.uint32)
    table = np.full((n, n), np.inf)
    for first in range(0, n, 256):  # short calls, for Ctrl-C
        fill_rows(network, table, order[first : first + 256])
    return table


@kernel
def fill_rows(network: Network, table: Floats, starts: Indices) -> None:
    """Dijkstra's algorithm, which takes the rest of the way from any node whose row is filled."""
    offset, neighbor, out, _ = network
    search = new_search(len(table))
    for start in starts:
        row = table[start]
        restart(search, start)
        while search.sizes[1]:
            node = pop_nearest(search)
            distance, onward = search.distance[node], table[node]
            if distance >= row[node]:
                continue
            if onward[node] == 0:
                for other in range(len(row)):
                    row[other] = min(row[other], distance + onward[other])
            else:
                row[node] = distance
                for arc in range(offset[node], offset[node + 1]):
                    if distance + out[arc] < row[neighbor[arc]]:
                        relax(search, neighbor[arc], distance + out[arc], np.inf)
