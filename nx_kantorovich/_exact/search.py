"""An optimal tree for integer lengths: a good start, and then pivots until the potential proves it.

A graph that has a geometry starts from the tree of a coarser copy. The coarsest copy of a large graph starts from a
flood, and so does a graph that is tiny, has no geometry, or has mass on few nodes.
"""

from functools import cached_property

import numpy as np

from .._core.forest import move_roots
from .._core.network import Indices, Integers, Network
from .._core.topology import Topology, per_topology
from .coarsening import Matching, contract, match, prolong, restrict
from .descent import STEPS_PER_CALL, Watcher, descend
from .pivots import Tree
from .pseudoflow import flood, new_grove
from .rounding import first_rounding
from .small import Ladder, small_tree

COARSEST = 1000  # nodes; a whole graph this small is solved in one call
SMALLEST_LADDER = 200  # nodes, for coarser copies to pay within that call
LEAST_SHRINK = 0.85  # of the arcs, from one level to the next
PLANAR_DEGREE = 7  # past this, a mean degree that grows with each level shows a graph without geometry
DEGREE_GROWTH = 1.05
COARSE_ROUNDS = 5  # a coarse tree is only a start, and later rounds change little
NODES_PER_ROUND = 10_000  # but on a large graph, what they leave undone is dear to mend

FEW_LOADED = 200  # nodes
TICKS = 64  # in a typical length, as a flood counts them
MOST_TICKS = 2**12
FLOOD_ROUNDS = 300  # then the pivots take over
EFFORT = 8  # spent on raising labels, as a multiple of the search
DENSE = 1 / 16  # of the nodes; with fewer loaded, a new search finds a way sooner than raising labels does

NO_MATCHING = Matching(*np.empty((3, 0), np.uint32))
NO_TICKS = Network(*np.empty((2, 0), np.uint32), *np.empty((2, 0), np.int16)), 0


def flood_effort(share_loaded: float) -> float:
    return EFFORT * min(1.0, share_loaded / DENSE) ** 2


class Level:
    """A graph with integer lengths. What it caches depends on the graph alone."""

    def __init__(self, network: Network) -> None:
        self.network, self.n = network, len(network.offset) - 1

    @cached_property
    def coarser(self) -> "tuple[Matching, Level] | None":
        """None for a graph without geometry."""
        network, arcs = self.network, len(self.network.neighbor)
        matching, radius = match(network)
        offset, neighbor, out = contract(network, matching, radius, network.out)
        degree = len(neighbor) / len(matching.first)
        if len(neighbor) >= LEAST_SHRINK * arcs or degree > max(PLANAR_DEGREE, DEGREE_GROWTH * arcs / self.n):
            return None
        back = out if network.back is network.out else contract(network, matching, radius, network.back)[2]
        return matching, Level(Network(offset, neighbor, out, back))

    @cached_property
    def in_ticks(self) -> tuple[Network, int]:
        """The graph with its lengths rounded to small integers, and the longest of them."""
        network, stride = self.network, len(self.network.out) // 1000 + 1
        sample = np.minimum(network.out[::stride], network.back[::stride])
        positive = np.sort(sample[sample > 0])
        typical = max(int(positive[len(positive) // 2]), int(positive.mean()) // 8) if len(positive) else 1
        tick = max(typical // TICKS, int(np.gcd.reduce(positive)), 1)

        def count(lengths: Integers) -> np.ndarray:
            return np.minimum((lengths + tick // 2) // tick, MOST_TICKS).astype(np.int16)

        out = count(network.out)
        back = out if network.back is network.out else count(network.back)
        return network._replace(out=out, back=back), int(out.max(initial=0))

    def ladder(self, share_loaded: float) -> Ladder:
        fine, effort = self.network, flood_effort(share_loaded)
        if self.n > SMALLEST_LADDER and share_loaded > DENSE and self.coarser:
            upper, middle = self.coarser
            if middle.coarser:
                lower, coarse = middle.coarser
                return Ladder(
                    fine, True, upper, middle.network, lower, coarse.network, *NO_TICKS, effort, STEPS_PER_CALL
                )
        return Ladder(fine, False, NO_MATCHING, fine, NO_MATCHING, fine, *self.in_ticks, effort, STEPS_PER_CALL)

    def solve(self, supply: Integers, roots: Indices, watch: Watcher | None) -> Tree:
        if self.n <= COARSEST:
            return small_tree(self.ladder(int(np.count_nonzero(supply)) / self.n), supply, roots)
        parent = self._start(supply, roots, max(COARSE_ROUNDS, self.n // NODES_PER_ROUND))
        return descend(self.network, parent, supply, watch)

    def _start(self, supply: Integers, roots: Indices, rounds: int) -> Indices:
        """Recurses once a level, and levels shrink geometrically."""
        loaded = int(np.count_nonzero(supply))
        if self.n <= COARSEST or loaded <= FEW_LOADED or self.coarser is None:
            return self._flood(supply, roots, flood_effort(loaded / self.n))
        matching, level = self.coarser
        supply = restrict(matching, supply)
        tree = descend(level.network, level._start(supply, matching.group[roots], rounds), supply, rounds=rounds)
        parent = prolong(self.network, matching, tree.parent, tree.flow)
        move_roots(parent, roots)
        return parent

    def _flood(self, supply: Integers, roots: Indices, effort: float) -> Indices:
        grove, size, budget = new_grove(supply), len(self.network.neighbor) + self.n, STEPS_PER_CALL // 10
        left, effort = FLOOD_ROUNDS * size, min(effort, max(2 * STEPS_PER_CALL / size, 1.0))
        while not flood(*self.in_ticks, grove, roots, effort, min(left, budget), left <= budget):
            left -= max(budget, 2 * len(self.network.neighbor))
        return grove.parent


@per_topology
def finest_level(topology: Topology) -> Level:
    return Level(first_rounding(topology).leading)


def work_ahead(topology: Topology) -> None:
    """On a small graph, filling the caches takes as long as a solve. A large one fills only those that it needs."""
    if topology.n <= COARSEST and not topology.is_forest:
        finest_level(topology).ladder(share_loaded=1.0)
