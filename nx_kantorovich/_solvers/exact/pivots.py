"""The exact search over spanning trees, by rounds of pivots on a shortlist of edges.

The tree's potential shows which edges are worth swapping in, and a swap changes the flow on one cycle only. Potentials
are refreshed now and then, never after each pivot: the walk round a cycle sums the true difference anyway.

Work is counted in steps, each about as dear as an edge of a cycle.
"""

from typing import NamedTuple

import numpy as np

from ..._core.jit import kernel, step
from ..._core.network import NONE, Indices, Integers, Network, indices, signed
from .cycles import Edge, Scratch, Tree, plant, refresh_potential, try_edge
from .pricing import Shortlist, list_all_edges, new_shortlist, price, room_for, stretch_of

LONGEST_CALL = 2**29  # steps, so that stamps stay within 32 bits
ARCS_PER_STEP = 3
STEPS_PER_WALK = 12  # beside the edges of its cycle
STALE = 3  # steps a node, after which the potential is refreshed
RIVALS = 4  # edges of the shortlist that compete for one pivot, at least
QUIET_DEGREE = 6  # up to this degree, chasing an edge that left pays on any graph
SPARSE_DEGREE = 10  # up to this mean degree, the shortlist holds every edge

PROVED, ROUGH, UNFINISHED = range(3)


class Trail(NamedTuple):
    """A stack of the nodes beside edges that have left the tree."""

    nodes: Indices
    shifts: Integers  # how far each has risen against the other side of its edge
    stacked: Indices  # for each node of the graph, 1 if it is on the stack


@step
def is_outside(parent: Indices, tail: np.uint32, head: np.uint32) -> bool:
    return parent[tail] != head and parent[head] != tail


@step
def likeliest_arcs(
    network: Network, tree: Tree, node: np.uint32, shift: int, gone: Edge
) -> tuple[np.uint32, np.uint32]:
    """The two steepest arcs of a node that has risen by `shift`, if its neighbours have not; NONE for want of one."""
    offset, neighbor, out, back = network
    lengths, sign = (out, 1) if shift > 0 else (back, -1)
    parted = gone.head if node == gone.tail else gone.tail if node == gone.head else NONE
    best = second = NONE
    level, most, next_most = tree.potential[node] + shift, 0, 0
    for arc in range(offset[node], offset[node + 1]):
        other = neighbor[arc]
        excess = sign * (level - tree.potential[other]) - lengths[arc]
        if excess > next_most and other != parted and is_outside(tree.parent, node, other):
            second, next_most = np.uint32(arc), excess
            if excess > most:
                best, second, most, next_most = second, best, next_most, most
    return best, second


@step
def chase(
    network: Network, tree: Tree, scratch: Scratch, trail: Trail, edge: Edge, busiest: int, stamp: int, budget: int
) -> tuple[int, int, int]:
    """Try `edge`, and then edges beside each one that leaves, at nodes of degree up to `busiest`.

    A pivot shifts the potential of a subtree, so new steep edges lie on its border, as the edge that left does.
    Returns the number of pivots, the last stamp, and the work.
    """
    offset, neighbor, out, back = network
    gone = edge
    node, fallback, size, pivots, work = NONE, NONE, 0, 0, 0
    while True:
        stamp += 2
        left, shift, length = try_edge(tree, scratch, edge, stamp)
        work += length + STEPS_PER_WALK
        if shift:
            gone, fallback, pivots = left, NONE, pivots + 1
            for end, change in ((gone.tail, shift), (gone.head, -shift)):
                if not trail.stacked[end] and offset[end + 1] - offset[end] <= busiest:
                    trail.nodes[size], trail.shifts[size], trail.stacked[end] = end, change, 1
                    size += 1
        arc, fallback = fallback, NONE
        while arc == NONE:
            if size == 0:
                return pivots, stamp, work
            size -= 1
            node = trail.nodes[size]
            trail.stacked[node] = 0
            if work < budget:
                arc, fallback = likeliest_arcs(network, tree, node, trail.shifts[size], gone)
                work += (signed(offset[node + 1]) - signed(offset[node])) // 2
        edge = Edge(node, neighbor[arc], out[arc], back[arc])


@step
def next_steep(potential: Integers, shortlist: Shortlist, first: int, size: int, rivals: int) -> tuple[int, int]:
    """The first steep edge from `first` on, or a steeper one among its rivals, and where to go on; or else -1."""
    tail, head, out, back = shortlist
    best, most, place = -1, 0, np.uint32(first)
    while place < size:
        drop = potential[tail[place]] - potential[head[place]]
        excess = max(drop - out[place], -drop - back[place])
        if excess > most:
            if best < 0:
                size = min(size, int(np.int64(place)) + rivals)
            best, most = int(np.int64(place)), excess
        place = np.uint32(place + 1)
    return best, size


@kernel
def improve(network: Network, tree: Tree, busiest: int, enough: int, budget: int) -> tuple[int, int]:
    """Pivot, in place. Returns why it stopped, and the work. The potential is then that of the tree.

    It stops when a round on a new or whole list makes no pivot (PROVED) or under `enough` (ROUGH), or when about
    `budget` is spent (UNFINISHED). A shortlist serves until a round yields fewer pivots for its work than the list has
    on average, pricing included.
    """
    n, m, stretch = len(tree.parent), len(network.neighbor), stretch_of(network)
    scratch = Scratch(np.zeros(n, np.uint32), indices(n + 1), indices(n + 1), indices(n + 1))
    trail = Trail(indices(n), np.empty(n, np.int64), np.zeros(n, np.uint32))
    lists_all = m <= SPARSE_DEGREE * n
    shortlist = new_shortlist(m // 2 + 1 if lists_all else room_for(network, stretch))
    stamp = work = pivots = size = place = 0
    at_pricing = at_round = (0, 0)  # the pivots and the work so far
    while True:
        stamp, work = stamp + 2, work + n
        refresh_potential(tree, scratch, stamp)
        if pivots and work >= budget:
            return UNFINISHED, work
        if place == size:
            made, spent = pivots - at_round[0], work - at_round[1]
            saw_all = stamp > 2 and (lists_all or at_round[0] == at_pricing[0])
            if saw_all and made < max(enough, 1):
                return ROUGH if made else PROVED, work
            if lists_all:
                size = size or list_all_edges(network, shortlist)
            elif float(made) * (work - at_pricing[1]) <= float(pivots - at_pricing[0]) * spent:
                at_pricing, work = (pivots, work), work + m // ARCS_PER_STEP
                size = price(network, tree.parent, tree.potential, stretch, shortlist)
            at_round, place, work = (pivots, work), 0, work + size // ARCS_PER_STEP
        stale_at, rivals = work + STALE * n, max(RIVALS, 2 * size // n)
        while place < size and work < stale_at:
            at, place = next_steep(tree.potential, shortlist, place, size, rivals)
            if at >= 0 and is_outside(tree.parent, shortlist.tail[at], shortlist.head[at]):
                edge = Edge(shortlist.tail[at], shortlist.head[at], shortlist.out[at], shortlist.back[at])
                made, stamp, spent = chase(network, tree, scratch, trail, edge, busiest, stamp, budget - work)
                pivots, work = pivots + made, work + spent


@kernel
def optimize(network: Network, parent: Indices, supply: Integers) -> Tree:
    """Pivot from the forest `parent` to an optimal one. It never returns to Python, so it is for small graphs."""
    tree = plant(network, parent, supply)
    while improve(network, tree, QUIET_DEGREE, 0, LONGEST_CALL)[0] != PROVED:
        pass
    return tree
