"""The flow, cost and potential of a load on a given forest."""

import math

import numpy as np

from .forest import children_first, path_sums, total_cost
from .lazy import cached_property
from .load import Load
from .masses import lighter_sides
from .network import Floats, Indices
from .topology import Topology

SAME_COST = 1e-12  # costs this close, relatively, are equal as far as the solver can tell


class Transport:
    """A load sent along a spanning forest. Each node holds the flow and the length of the edge to its parent."""

    def __init__(self, topology: Topology, load: Load, parent: Indices, order: Indices | None = None) -> None:
        self.topology, self.load, self.parent = topology, load, parent
        self.order = children_first(parent) if order is None else order
        self.flow = load.flow(parent, self.order)
        self.lengths = topology.forest_lengths(parent, self.flow)
        self.cost = total_cost(self.lengths, self.flow, load.unit)
        self.is_excused = False  # whether round-off has been taken off a closed arc
        if self.cost == math.inf and load.leeway is not None:
            excused = np.abs(self.flow) <= lighter_sides(parent, self.order, load.leeway)
            excused &= self.lengths == np.inf
            self.flow[excused], self.is_excused = 0, bool(excused.any())
            self.lengths = topology.forest_lengths(parent, self.flow)
            self.cost = total_cost(self.lengths, self.flow, load.unit)

    @cached_property
    def potential(self) -> Floats:
        """Formula (2.9), level across empty edges. It is valid on the forest, but perhaps not on the whole graph."""
        return path_sums(self.parent, self.order, np.where(self.flow == 0, 0, self.lengths) * np.sign(self.flow))
