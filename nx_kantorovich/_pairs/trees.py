"""The closed form on a forest, for many pairs at once."""

import numpy as np

from .._core.forest import children_first, edge_lengths, path_sums
from .._core.network import Floats
from .._core.topology import NO_NODES, Topology
from .cityblock import sum_subtree_rows, weighted_cityblock


def tree_distances(topology: Topology, first: Floats, second: Floats) -> Floats:
    """The distances between the columns of two arrays of masses, which are used up.

    Masses are summed before they are subtracted. Where that may have cost digits, the entry is NaN.
    """
    parent = topology.span(NO_NODES)[0]
    order, lengths = children_first(parent), edge_lengths(topology.network, parent, np.zeros(topology.n, np.int64))
    sum_subtree_rows(parent, order, first)
    sum_subtree_rows(parent, order, second)
    distances = weighted_cityblock(lengths, first, second)

    with np.errstate(over="ignore", invalid="ignore"):
        to_root = np.add.outer(*(np.einsum("e,ek->k", lengths, side) for side in (first, second)))
    roots = np.flatnonzero(parent == np.arange(topology.n))
    height = np.full(len(roots), path_sums(parent, order, lengths).max())
    stray = weighted_cityblock(height, first[roots], second[roots])  # what a difference in the totals could cost
    sound = (distances >= to_root * 2.0**-8) & (distances * 2.0**-41 >= stray) & (distances < np.inf)
    return np.where(sound, distances, np.nan)
