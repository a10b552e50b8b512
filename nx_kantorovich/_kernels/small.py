"""The whole search on a small graph in one call, since Python between its steps would cost as much as they do."""

from typing import NamedTuple

import numpy as np

from .coarsen import Matching, prolong, restrict
from .flood import flood, new_grove
from .forest import edge_lengths, move_roots, total_cost
from .jit import kernel
from .masses import drop_round_off
from .network import Floats, Indices, Integers, Network
from .pivots import Tree, improve, optimize, plant


class Ladder(NamedTuple):
    """A graph with integer lengths, and two coarser copies. If `depth` is 0, they are only placeholders."""

    networks: tuple[Network, Network, Network]
    matchings: tuple[Matching, Matching]
    depth: int
    ticks: Network  # the coarsest, for a flood
    longest: int
    effort: float
    budget: int


@kernel
def small_tree(ladder: Ladder, supply: Integers, roots: Indices) -> Tree:
    """An optimal forest: a flood on the coarsest copy, one round of pivots on the next, and pivots to the end."""
    supplies, coarse_roots = [supply], roots
    for level in range(ladder.depth):
        supplies.append(restrict(ladder.matchings[level], supplies[level]))
        coarse_roots = ladder.matchings[level].group[coarse_roots]
    grove = new_grove(supplies[ladder.depth])
    flood(ladder.ticks, ladder.longest, grove, coarse_roots, ladder.effort, ladder.budget, True)
    parent = grove.parent
    for level in range(ladder.depth, 0, -1):
        tree = plant(ladder.networks[level], parent, supplies[level])
        improve(ladder.networks[level], tree, 0, ladder.depth - level, ladder.budget)
        parent = prolong(ladder.networks[level - 1], ladder.matchings[level - 1], tree.parent, tree.flow)
    move_roots(parent, roots)
    return optimize(ladder.networks[0], parent, supply)


@kernel
def batch_costs(
    exact: Network, ladder: Ladder, supplies: Integers, noises: Floats, units: Floats, roots: Indices
) -> Floats:
    """The least cost for each row of `supplies`. The ladder's lengths must hold all the bits that count of `exact`."""
    costs = np.empty(len(units), np.float64)
    for row in range(len(units)):
        tree = small_tree(ladder, supplies[row], roots[row])
        drop_round_off(tree.parent, tree.order, tree.flow, noises[row])
        costs[row] = total_cost(edge_lengths(exact, tree.parent, tree.flow), tree.flow, units[row])
    return costs
