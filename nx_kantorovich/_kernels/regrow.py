"""Turn a nearly optimal tree into the state of a flood, on a graph whose lengths are all 1."""

import numpy as np

from .flood import Grove, link, new_grove
from .forest import children_first
from .jit import kernel, routine
from .network import Indices, Integers, signed


@routine
def flatten(offset: Indices, neighbor: Indices, potential: Integers) -> None:
    """Lower the potential, in place, until it is valid: a breadth-first search that each node joins at its height."""
    n, lowest = len(potential), potential.min()
    first, later = np.full(potential.max() - lowest + 2, -1), np.empty(2 * n, np.int64)
    for node in range(n):
        later[node], first[potential[node] - lowest] = first[potential[node] - lowest], node
    for level in range(len(first) - 1):
        item = first[level]  # a node, or n more than a node that was lowered
        while item >= 0:
            node = item if item < n else item - n
            for other in neighbor[offset[node] : offset[node + 1]]:
                if potential[other] > potential[node] + 1:
                    potential[other] = potential[node] + 1
                    later[n + signed(other)], first[level + 1] = first[level + 1], n + signed(other)
            item = later[item]


@kernel
def regrow(offset: Indices, neighbor: Indices, parent: Indices, rise: Integers, supply: Integers) -> Grove:
    """Make the tree's potential valid, and keep the edges whose flow still runs down it."""
    grove, order = new_grove(supply), children_first(parent)
    flow, potential = grove.flow, grove.potential
    for node in order[::-1]:
        potential[node] = potential[parent[node]] + np.sign(rise[node])
    flatten(offset, neighbor, potential)
    for node in order:
        if flow[node] != 0 and potential[node] - potential[parent[node]] == np.sign(flow[node]):
            link(grove, node, parent[node])
            flow[parent[node]] += flow[node]
    return grove
