"""The distances of many loads on one small graph."""

import numpy as np

from .._kernels.batch import batch_costs, largest_sinks
from .._kernels.hull import LOADS_PER_WORD
from .._kernels.network import Floats
from .descent import STEPS_PER_CALL
from .load import Loads
from .search import COARSEST
from .topology import Topology

STEPS_PER_ARC = 100  # of a typical solve


def takes_batches(topology: Topology) -> bool:
    """Whether the graph is small, and one integer stage solves every load on it."""
    return topology.n <= COARSEST and not topology.rounding.is_capped and not topology.rounding.needs_more


def batch_size(topology: Topology) -> int:
    """The most loads for one call, which Ctrl-C has to wait for."""
    return min(LOADS_PER_WORD, 1 + STEPS_PER_CALL // (STEPS_PER_ARC * (len(topology.network.neighbor) + topology.n)))


def batch_distances(topology: Topology, loads: Loads) -> Floats:
    ladder = topology.finest.ladder(np.count_nonzero(loads.supplies) / loads.supplies.size)
    roots = largest_sinks(loads.supplies, topology.component, topology.components)
    return batch_costs(topology.network, ladder, topology.finest.passages, *loads, roots)
