"""Many transports on one small graph in a single call, since Python between the steps would cost as much as they do."""

from typing import NamedTuple

import numpy as np

from .coarsen import Matching, prolong, restrict
from .flood import flood, new_grove
from .forest import edge_lengths, total_cost
from .jit import kernel, routine
from .masses import lighter_sides
from .network import Floats, Indices, Integers, Network
from .pivots import PROVED, improve, plant


class Ladder(NamedTuple):
    """A graph with integer lengths, and two coarser copies. If `depth` is 0, they are only placeholders."""

    networks: tuple[Network, Network, Network]
    matchings: tuple[Matching, Matching]
    depth: int
    ticks: Network  # the coarsest, for a flood
    longest: int
    effort: float
    budget: int


@routine
def first_tree(ladder: Ladder, supply: Integers, roots: Indices) -> Indices:
    supplies = [supply]
    for level in range(ladder.depth):
        supplies.append(restrict(ladder.matchings[level], supplies[level]))
        roots = ladder.matchings[level].group[roots]
    grove = new_grove(supplies[ladder.depth])
    flood(ladder.ticks, ladder.longest, grove, roots, ladder.effort, ladder.budget, True)
    parent = grove.parent
    for level in range(ladder.depth, 0, -1):
        tree = plant(ladder.networks[level], parent, supplies[level])
        if level < ladder.depth:
            improve(ladder.networks[level], tree, 0, 1, ladder.budget)
        parent = prolong(ladder.networks[level - 1], ladder.matchings[level - 1], tree.parent, tree.flow)
    return parent


@kernel
def batch_costs(
    exact: Network, ladder: Ladder, supplies: Integers, noises: Floats, units: Floats, roots: Indices
) -> Floats:
    """The least cost for each row of `supplies`. The ladder's lengths must hold all the bits that count of `exact`."""
    costs = np.empty(len(units), np.float64)
    for row in range(len(units)):
        tree, first = plant(ladder.networks[0], first_tree(ladder, supplies[row], roots[row]), supplies[row]), 0
        while first != PROVED:
            first, _ = improve(ladder.networks[0], tree, first, ladder.budget, ladder.budget)
        noise = lighter_sides(tree.parent, tree.order, noises[row])
        for node in range(len(noise)):
            if abs(tree.flow[node]) <= noise[node]:
                tree.flow[node] = 0
        costs[row] = total_cost(edge_lengths(exact, tree.parent, tree.flow), tree.flow, units[row])
    return costs
