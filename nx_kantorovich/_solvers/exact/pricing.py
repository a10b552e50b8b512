"""Choose the edges that are worth a pivot now, or may soon be: from each stretch of a row, the arc with least slack."""

from typing import NamedTuple

import numpy as np

from ..._core.jit import kernel, routine, step
from ..._core.network import Indices, Integers, Network, indices, signed

WIDEST = 64  # arcs in a stretch; a power of 2
NARROWEST = 8
NO_SLACK = 2**62


class Shortlist(NamedTuple):
    """Edges with their lengths both ways. One may stand in it twice."""

    tail: Indices
    head: Indices
    out: Integers
    back: Integers


@step
def stretch_of(network: Network) -> int:
    """An ordinary node has one stretch, and a hub or a node of a dense graph has many."""
    return min(WIDEST, max(NARROWEST, 3 * len(network.neighbor) // (2 * len(network.offset)) + 1))


@routine
def new_shortlist(room: int) -> Shortlist:
    return Shortlist(indices(room), indices(room), np.empty(room, np.int64), np.empty(room, np.int64))


@step
def room_for(network: Network, stretch: int) -> int:
    return len(network.offset) + len(network.neighbor) // stretch


@step
def list_all_edges(network: Network, shortlist: Shortlist) -> int:
    """Fill `shortlist`, which has room for one more than all edges. Returns its size."""
    offset, neighbor, out, back = network
    size = np.uint32(0)
    for node in range(len(offset) - 1):
        for arc in range(offset[node], offset[node + 1]):
            shortlist.tail[size], shortlist.head[size] = node, neighbor[arc]
            shortlist.out[size], shortlist.back[size] = out[arc], back[arc]
            size = np.uint32(size + (neighbor[arc] > node))
    return signed(size)


@step
def least_slack(
    neighbor: Indices, length: Integers, parent: Indices, potential: Integers, node: int, sign: int
) -> tuple[int, int]:
    """The place of the arc with least slack in a stretch of the row of `node`, and that slack.

    The arcs leave the node if `sign` is 1, and enter it if -1.
    """
    best, least, level = 0, NO_SLACK, potential[node]
    if len(neighbor) == WIDEST:
        # Arcs of the tree are few here, and may stay. The place replaces the low bits, which keeps the slack's sign.
        for place in range(WIDEST):
            least = min(least, (length[place] + sign * (potential[neighbor[place]] - level)) & -WIDEST | place)
        return least & WIDEST - 1, least
    for place in range(len(neighbor)):
        other = neighbor[place]
        in_tree = (other == parent[node]) | (parent[other] == node)
        slack = NO_SLACK if in_tree else length[place] + sign * (potential[other] - level)
        best, least = place if slack < least else best, min(slack, least)
    return best, least


@kernel
def price(network: Network, parent: Indices, potential: Integers, stretch: int, shortlist: Shortlist) -> int:
    """Fill `shortlist`, and return its size. If any arc of the network is steep, then so is one of these."""
    offset, neighbor, out, back = network
    size = 0
    for node in range(len(parent)):
        first, end = signed(offset[node]), signed(offset[node + 1])
        while first < end:
            last = min(first + stretch, end)
            place, least = least_slack(neighbor[first:last], out[first:last], parent, potential, node, 1)
            if least >= 0 and out[first + place] > 2 * back[first + place]:  # one-way edges that only come in
                place, least = least_slack(neighbor[first:last], back[first:last], parent, potential, node, -1)
            best = first + place
            shortlist.tail[size], shortlist.head[size] = node, neighbor[best]
            shortlist.out[size], shortlist.back[size] = out[best], back[best]
            size, first = size + int(least < NO_SLACK), last
    return size
