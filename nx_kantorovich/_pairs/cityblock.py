"""Formula (2.11) for many pairs at once: a weighted L1 distance between cumulative masses."""

import numpy as np

from .._core.jit import kernel
from .._core.network import Floats, Indices

BATCH = 64  # edges at a time, so that their columns stay in the cache


@kernel
def sum_subtree_rows(parent: Indices, order: Indices, masses: Floats) -> None:
    """Turn the masses of each node, one measure a column, into those of its subtree."""
    for node in order:
        if parent[node] != node:
            below, above = masses[node], masses[parent[node]]
            for measure in range(len(below)):
                above[measure] += below[measure]


@kernel
def weighted_cityblock(weights: Floats, first: Floats, second: Floats) -> Floats:
    """The distances between the columns of `first` and those of `second`, which have one row for each weight."""
    found = np.zeros((first.shape[1], second.shape[1]), np.float64)
    for start in range(0, len(weights), BATCH):
        for i in range(first.shape[1]):
            sums = found[i]
            for edge in range(start, min(start + BATCH, len(weights))):
                weight, mass, others = weights[edge], first[edge, i], second[edge]
                for j in range(len(sums)):
                    sums[j] += weight * abs(mass - others[j])
    return found
