"""An optimal tree for integer lengths, from a coarse-to-fine start."""

from collections.abc import Callable

from .._kernels.coarsen import Matching, contract, match, prolong, restrict
from .._kernels.forest import breadth_first, move_roots
from .._kernels.network import Indices, Integers, Network
from .._kernels.pivots import Tree, improve, plant

Watcher = Callable[[Tree], None]

STEPS_PER_CALL = 20_000_000  # then the kernel returns to Python, for Ctrl-C and the progress bar
COARSEST = 16  # nodes
LEAST_SHRINK = 0.8  # of the arcs; a graph that contracts less than this has no geometry to exploit


class Ladder:
    """A graph and its ever coarser copies."""

    def __init__(self, network: Network) -> None:
        self.networks = [network]
        self.matchings: list[Matching] = []
        while len(network.offset) > COARSEST:
            matching, radius = match(network)
            offset, neighbor, out = contract(network, matching, radius, network.out)
            if len(neighbor) >= LEAST_SHRINK * len(network.neighbor):
                break
            back = out if network.back is network.out else contract(network, matching, radius, network.back)[2]
            network = Network(offset, neighbor, out, back)
            self.networks.append(network)
            self.matchings.append(matching)

    def solve(self, supply: Integers, roots: Indices, watch: Watcher | None, level: int = 0) -> Tree:
        """Recurses once a level, and levels shrink geometrically."""
        network = self.networks[level]
        if level == len(self.matchings):
            parent = breadth_first(network.offset, network.neighbor, roots)[0]
        else:
            matching = self.matchings[level]
            coarse = self.solve(restrict(matching, supply), matching.group[roots], watch, level + 1)
            parent = prolong(network, matching, coarse.parent, coarse.flow)
            move_roots(parent, roots)
        return finish(network, parent, supply, watch)


def finish(network: Network, parent: Indices, supply: Integers, watch: Watcher | None) -> Tree:
    """Pivot from the forest `parent`, which is changed in place, to an optimal one with the same roots."""
    tree = plant(network, parent, supply)
    while True:
        optimal = improve(network, tree, STEPS_PER_CALL)
        if watch:
            watch(tree)
        if optimal:
            return tree
