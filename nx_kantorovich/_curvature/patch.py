"""A small transport problem, cut out of a large graph arc by arc.

An empty node with one way out only passes mass on. It gets no number, and the arcs into it lead to where it would send
them. Round a hub, most nodes are of that kind.
"""

from typing import NamedTuple

import numpy as np

from .._core.forest import breadth_first, edge_lengths, total_cost
from .._core.jit import routine, step
from .._core.network import NONE, Floats, Indices, Integers, Network, indices, pair_arcs
from .._exact.pivots import optimize

WHOLE = 2**60  # a mass of 1


class Patch(NamedTuple):
    number: Indices  # of each node of the whole graph, or NONE
    way_out: Indices  # the only arc that leaves a node without a number, or NONE
    supply: Integers  # by number
    tails: Indices  # as nodes of the whole graph
    heads: Indices
    lengths: Floats  # the first arc is the edge that the patch is cut around
    sizes: Integers  # of `supply` and of the arcs


@routine
def new_patch(n: int, most_arcs: int) -> Patch:
    arcs = indices(most_arcs), indices(most_arcs), np.empty(most_arcs, np.float64)
    return Patch(np.full(n, NONE), np.full(n, NONE), np.empty(n, np.int64), *arcs, np.zeros(2, np.int64))


@step
def clear(patch: Patch) -> None:
    for arc in range(patch.sizes[1]):
        patch.number[patch.tails[arc]] = patch.number[patch.heads[arc]] = patch.way_out[patch.tails[arc]] = NONE
    patch.sizes[0] = patch.sizes[1] = 0


@step
def add_mass(patch: Patch, node: np.uint32, mass: int) -> None:
    """Give `node`, which must be the end of an arc, a number and more supply."""
    if patch.number[node] == NONE:
        patch.number[node], patch.supply[patch.sizes[0]] = patch.sizes[0], 0
        patch.sizes[0] += 1
    patch.supply[patch.number[node]] += mass


@step
def add_arc(patch: Patch, tail: np.uint32, head: np.uint32, length: float) -> None:
    """In the end, arcs must lead from every node to one with a number."""
    arc = patch.sizes[1]
    patch.tails[arc], patch.heads[arc], patch.lengths[arc] = tail, head, length
    patch.sizes[1] += 1
    if patch.way_out[tail] != NONE:
        add_mass(patch, tail, 0)
    patch.way_out[tail] = arc


@routine
def network_of(patch: Patch) -> Network:
    number, room, size = patch.number, patch.sizes[1], 0
    tails, heads, lengths = indices(room), indices(room), np.empty(room, np.float64)
    for arc in range(room):
        tail, head, length = patch.tails[arc], patch.heads[arc], patch.lengths[arc]
        if number[tail] != NONE:
            while number[head] == NONE:
                head, length = patch.heads[patch.way_out[head]], length + patch.lengths[patch.way_out[head]]
            tails[size], heads[size], lengths[size] = number[tail], number[head], length
            size += int(head != tail)
    return pair_arcs(patch.sizes[0], tails[:size], heads[:size], lengths[:size])


@routine
def solve_patch(patch: Patch, symmetric: bool, reach: float) -> float:
    """The distance on a patch where all mass has a path within `reach`, or NaN if one integer stage is too coarse."""
    n, exact = patch.sizes[0], network_of(patch)
    top = float(2**59 // n)
    out, back = np.empty(len(exact.out), np.int64), np.empty(len(exact.out), np.int64)
    scale = 2.0 ** np.floor(np.log2(top / 2)) / 2.0 ** np.ceil(np.log2(reach))
    for arc in range(len(out)):
        if symmetric:
            exact.out[arc] = exact.back[arc] = min(exact.out[arc], exact.back[arc])
        out[arc], back[arc] = int(min(exact.out[arc] * scale, top)), int(min(exact.back[arc] * scale, top))
    rounded = Network(exact.offset, exact.neighbor, out, back)
    tree = optimize(rounded, breadth_first(exact.offset, exact.neighbor, indices(0))[0], patch.supply[:n])
    cost = total_cost(edge_lengths(exact, tree.parent, tree.flow), tree.flow, 1 / WHOLE)
    return cost if max(cost, patch.lengths[0]) * scale >= 2.0**40 else np.nan
