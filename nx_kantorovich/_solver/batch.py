"""The distances of many loads on one small graph."""

from collections.abc import Sequence

import numpy as np

from .._kernels.network import Floats, Indices
from .._kernels.small import batch_costs
from .descent import STEPS_PER_CALL
from .load import Load
from .search import COARSEST
from .topology import Topology

STEPS_PER_ARC = 100  # of a typical solve


def takes_batches(topology: Topology) -> bool:
    """Whether the graph is small, and one integer stage solves every load on it."""
    return topology.n <= COARSEST and not topology.rounding.is_capped and not topology.rounding.needs_more


def batch_distances(topology: Topology, loads: Sequence[Load], roots: Sequence[Indices]) -> Floats:
    supplies, units = np.array([load.supply for load in loads]), np.array([load.unit for load in loads])
    noises = np.zeros(supplies.shape)
    for row, load in zip(noises, loads, strict=True):
        if load.noise is not None:
            row[:] = load.noise
    ladder = topology.finest.ladder(np.count_nonzero(supplies) / supplies.size)
    columns: list[np.ndarray] = [supplies, noises, units, np.array(roots)]
    size = 1 + STEPS_PER_CALL // (STEPS_PER_ARC * (len(topology.network.neighbor) + topology.n))
    parts = ([column[at : at + size] for column in columns] for at in range(0, len(loads), size))
    return np.concatenate([batch_costs(topology.network, ladder, *part) for part in parts])
