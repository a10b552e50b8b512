"""A small transport problem, cut out of a large graph arc by arc.

An empty node with one way out only passes mass on. It gets no number, and the arcs into it lead to where it would send
them. Round a hub, most nodes are of that kind.
"""

import math
from typing import NamedTuple

import numpy as np

from .._core.forest import breadth_first, edge_lengths, total_cost
from .._core.jit import kernel, routine, step
from .._core.network import NONE, Floats, Indices, Integers, Network, indices, pair_arcs
from .._exact.pivots import optimize
from .neighborhoods import WHOLE

PRECISION = 2.0**-42  # of the lengths, as a share of the cost or of the edge, whichever is greater


class Patch(NamedTuple):
    number: Indices  # of each node of the whole graph, or NONE
    way_out: Indices  # the only arc that leaves a node without a number, or NONE
    supply: Integers  # of each node of the whole graph
    nodes: Indices  # by number
    potential: Floats  # by number; it falls along the flow
    tails: Indices  # as nodes of the whole graph
    heads: Indices
    lengths: Floats  # the first arc is the edge that the patch is cut around
    sizes: Integers  # of `nodes` and of the arcs


@routine
def new_patch(n: int, room: int) -> Patch:
    nodes = np.full(n, NONE), np.full(n, NONE), np.zeros(n, np.int64), indices(n), np.empty(n, np.float64)
    return Patch(*nodes, indices(room), indices(room), np.empty(room, np.float64), np.zeros(2, np.int64))


@step
def clear(patch: Patch) -> None:
    for place in range(patch.sizes[0]):
        patch.number[patch.nodes[place]], patch.supply[patch.nodes[place]] = NONE, 0
    for arc in range(patch.sizes[1]):
        patch.way_out[patch.tails[arc]] = NONE
    patch.sizes[0] = patch.sizes[1] = 0


@step
def room_left(patch: Patch) -> int:
    return len(patch.tails) - patch.sizes[1]


@step
def add_node(patch: Patch, node: np.uint32, potential: float) -> None:
    if patch.number[node] == NONE:
        place = patch.sizes[0]
        patch.number[node], patch.nodes[place], patch.potential[place] = place, node, potential
        patch.sizes[0] += 1


@step
def add_arc(patch: Patch, tail: np.uint32, head: np.uint32, length: float) -> None:
    """In the end, arcs must lead from every node to one with a number."""
    arc = patch.sizes[1]
    patch.tails[arc], patch.heads[arc], patch.lengths[arc] = tail, head, length
    patch.sizes[1] += 1
    if patch.way_out[tail] != NONE:
        add_node(patch, tail, 0.0)
    patch.way_out[tail] = arc


@step
def power_of_two_above(value: float) -> float:
    return math.ldexp(1.0, math.frexp(value)[1])


@step
def add_stars(network: Network, patch: Patch, x: np.uint32, y: np.uint32, distance: float) -> float:
    """Start a patch that has its masses: the edge, an arc to x from each source, and one from y to each sink.

    The potential is that of going by way of the edge. Returns a power of two that exceeds every such way.
    """
    offset, neighbor, out, back = network
    add_node(patch, x, 0.0)
    add_node(patch, y, -distance)
    add_arc(patch, x, y, distance)
    before = after = 0.0
    for arc in range(offset[x], offset[x + 1]):
        if patch.supply[neighbor[arc]] > 0:
            add_node(patch, neighbor[arc], back[arc])
            add_arc(patch, neighbor[arc], x, back[arc])
            before = max(before, back[arc])
    for arc in range(offset[y], offset[y + 1]):
        if patch.supply[neighbor[arc]] < 0:
            add_node(patch, neighbor[arc], -distance - out[arc])
            add_arc(patch, y, neighbor[arc], out[arc])
            after = max(after, out[arc])
    return power_of_two_above(2 * (before + distance + after))


@routine
def network_of(patch: Patch, symmetric: bool) -> Network:
    number, room, size = patch.number, patch.sizes[1], 0
    tails, heads, lengths = indices(room), indices(room), np.empty(room, np.float64)
    for arc in range(room):
        tail, head, length = patch.tails[arc], patch.heads[arc], patch.lengths[arc]
        if number[tail] != NONE:
            while number[head] == NONE:
                head, length = patch.heads[patch.way_out[head]], length + patch.lengths[patch.way_out[head]]
            tails[size], heads[size], lengths[size] = number[tail], number[head], length
            size += int(head != tail)
    network = pair_arcs(patch.sizes[0], tails[:size], heads[:size], lengths[:size])
    for arc in range(len(network.out) if symmetric else 0):
        network.out[arc] = network.back[arc] = min(network.out[arc], network.back[arc])
    return network


@step
def next_bits(length: float, cap: float, known: float, bits: int) -> int:
    """`length` has been read in units of `cap` / `known`. What is left of it, in units that are `bits` times finer."""
    units = min(length, cap) / cap * known
    return int((units - np.floor(units)) * bits)


@kernel
def solve_patch(patch: Patch, symmetric: bool, whole: int, cap: float) -> tuple[float, float]:
    """The cost over the length of the first arc, and the longest arc that carries mass. Sets the potential.

    Lengths past `cap`, a power of two, count as `cap`. As in `_exact.rounding`, each stage takes their next bits. The
    first is enough, unless a tiny mass goes very far.
    """
    n, edge, exact = patch.sizes[0], patch.lengths[0], network_of(patch, symmetric)
    offset, neighbor = exact.offset, exact.neighbor
    out, back = np.zeros(len(neighbor), np.int64), np.zeros(len(neighbor), np.int64)
    supply, potential = np.empty(n, np.int64), np.zeros(n, np.int64)
    for place in range(n):
        supply[place], patch.potential[place] = patch.supply[patch.nodes[place]], 0.0
    parent, spare = breadth_first(offset, neighbor, indices(0))[0], 1
    while spare <= n:
        spare *= 2
    known, bits = 0.5, 2**60 // spare
    while True:
        for node in range(n):
            for arc in range(offset[node], offset[node + 1]):
                drop = potential[node] - potential[neighbor[arc]]
                out[arc] = min(out[arc] - drop, n) * bits + next_bits(exact.out[arc], cap, known, bits)
                back[arc] = min(back[arc] + drop, n) * bits + next_bits(exact.back[arc], cap, known, bits)
        tree = optimize(Network(offset, neighbor, out, back), parent, supply)
        parent, potential, known, bits = tree.parent, tree.potential, known * bits, 2**59 // spare // spare
        lengths, longest = edge_lengths(exact, parent, tree.flow), 0.0
        for place in range(n):
            patch.potential[place] += potential[place] / known * cap
            longest = max(longest, lengths[place] if tree.flow[place] else 0.0)
            lengths[place] /= edge
        cost = total_cost(lengths, tree.flow, 1 / WHOLE) / (whole / WHOLE)
        if cap / known <= PRECISION * edge * max(cost, 1.0):
            return cost, longest
