"""The whole search on a small graph in one call, since Python between its steps would cost as much as they do."""

from typing import NamedTuple

from .._core.forest import breadth_first, move_roots
from .._core.jit import kernel, routine
from .._core.network import Indices, Integers, Network
from .coarsening import Matching, prolong, restrict
from .pivots import Tree, improve, optimize, plant
from .pseudoflow import flood, new_grove

COARSE_ROUNDS = 3
MIDDLE_ROUNDS = 1


class Ladder(NamedTuple):
    """A graph with integer lengths, and what its search starts from. The fields of the other start are placeholders."""

    fine: Network
    has_copies: bool
    # If so, two coarser copies:
    upper: Matching
    middle: Network
    lower: Matching
    coarse: Network
    # If not, the settings of a flood:
    ticks: Network
    longest: int
    effort: float
    budget: int


@routine
def coarse_start(ladder: Ladder, supply: Integers, roots: Indices) -> Indices:
    """A forest from a few rounds of pivots on each copy."""
    fine, _, upper, middle, lower, coarse, _, _, _, budget = ladder
    middle_supply = restrict(upper, supply)
    parent = breadth_first(coarse.offset, coarse.neighbor, lower.group[upper.group[roots]])[0]
    tree = plant(coarse, parent, restrict(lower, middle_supply))
    improve(coarse, tree, 0, COARSE_ROUNDS, budget)
    tree = plant(middle, prolong(middle, lower, tree.parent, tree.flow), middle_supply)
    improve(middle, tree, 0, MIDDLE_ROUNDS, budget)
    parent = prolong(fine, upper, tree.parent, tree.flow)
    move_roots(parent, roots)
    return parent


@kernel
def small_tree(ladder: Ladder, supply: Integers, roots: Indices) -> Tree:
    """An optimal forest."""
    if ladder.has_copies:
        parent = coarse_start(ladder, supply, roots)
    else:
        grove = new_grove(supply)
        flood(ladder.ticks, ladder.longest, grove, roots, ladder.effort, ladder.budget, True)
        parent = grove.parent
    return optimize(ladder.fine, parent, supply)
