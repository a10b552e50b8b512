"""Choose the edges that are worth a pivot now, or may soon be: from each stretch of a row, the arc with least slack."""

from typing import NamedTuple

import numpy as np

from .._core.jit import kernel, routine, step
from .._core.network import Indices, Integers, Network, indices, signed

WIDEST = 64  # arcs in a stretch; a power of 2
NARROWEST = 8
NO_SLACK = 2**62


class Shortlist(NamedTuple):
    """Edges outside the tree, with their lengths both ways. One may stand in it twice."""

    tail: Indices
    head: Indices
    out: Integers
    back: Integers


@step
def stretch_of(network: Network) -> int:
    """An ordinary node has one stretch, and a hub or a node of a dense graph has many."""
    return min(WIDEST, max(NARROWEST, 3 * len(network.neighbor) // (2 * len(network.offset)) + 1))


@routine
def new_shortlist(network: Network, stretch: int) -> Shortlist:
    room = len(network.offset) + len(network.neighbor) // stretch
    return Shortlist(indices(room), indices(room), np.empty(room, np.int64), np.empty(room, np.int64))


@step
def least_of_many(network: Network, potential: Integers, level: int, first: int) -> tuple[int, int]:
    """The arc with least slack among the next WIDEST, and that slack, rounded down to a multiple of WIDEST.

    The low bits carry the place, so that the loop has no branch. Arcs of the tree are few here, and may stay.
    """
    neighbor, out, least = network.neighbor[first:], network.out[first:], NO_SLACK
    for place in range(WIDEST):
        least = min(least, (out[place] + potential[neighbor[place]] - level) & -WIDEST | place)
    return first + (least & WIDEST - 1), least & -WIDEST


@kernel
def price(
    network: Network, parent: Indices, potential: Integers, stretch: int, shortlist: Shortlist
) -> tuple[int, int]:
    """Fill `shortlist`. Returns its size, and how many of its arcs are steep: 0 only if no arc of the network is."""
    offset, neighbor, out, back = network
    size = steep = 0
    for node in range(len(parent)):
        first, end, level, above = signed(offset[node]), signed(offset[node + 1]), potential[node], parent[node]
        while first < end:
            last = min(first + stretch, end)
            if last - first == WIDEST:
                best, least = least_of_many(network, potential, level, first)
            else:
                best, least = first, NO_SLACK
                for arc in range(np.uint32(first), np.uint32(last)):
                    other = neighbor[arc]
                    in_tree = (other == above) | (parent[other] == node)
                    slack = NO_SLACK if in_tree else out[arc] + potential[other] - level
                    best, least = signed(arc) if slack < least else best, min(slack, least)
            shortlist.tail[size], shortlist.head[size] = node, neighbor[best]
            shortlist.out[size], shortlist.back[size] = out[best], back[best]
            size, steep, first = size + int(least < NO_SLACK), steep + int(least < 0), last
    return size, steep
