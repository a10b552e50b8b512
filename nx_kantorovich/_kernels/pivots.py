"""The exact search over spanning trees, by cycle pivots.

The tree's potential shows which edges are worth swapping in, and a swap changes the flow on one cycle only. Potentials
are refreshed once a round, never after a pivot: the walk round a cycle sums the true difference anyway.

Ties are broken as if every node sent a further ε to its root. No edge is then empty, every pivot lowers the cost, and
so the search ends. An edge without flow counts as pointing up.
"""

from typing import NamedTuple

import numpy as np

from .forest import children_first, find_arc, subtree_sums
from .jit import kernel, step
from .network import Indices, Integers, Network

RETRY_DEGREE = 8  # the edges of busier nodes wait for the next round


class Tree(NamedTuple):
    """A spanning forest with its flow. Each node holds the data of the edge to its parent."""

    parent: Indices
    flow: Integers  # toward the root
    rise: Integers  # potential of the node less that of its parent: the length up if flow >= 0, else minus that down
    span: Integers  # the two lengths added
    potential: Integers  # as of the last round


class Scratch(NamedTuple):
    """Working space. Sides are the two tree paths from the ends of an entering edge to their apex."""

    mark: Indices
    tail_side: Indices
    head_side: Indices
    breaks: Indices
    queued: Indices
    queue: Indices


@kernel
def plant(network: Network, parent: Indices, supply: Integers) -> Tree:
    """Send `supply` along the forest `parent`, which the result goes on to own."""
    n = len(parent)
    flow = subtree_sums(parent, children_first(parent), supply)
    rise, span = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for node in range(n):
        if parent[node] != node:
            arc = find_arc(network.offset, network.neighbor, node, parent[node])
            rise[node] = network.out[arc] if flow[node] >= 0 else -network.back[arc]
            span[node] = network.out[arc] + network.back[arc]
    return Tree(parent, flow, rise, span, np.zeros(n, np.int64))


@step
def refresh_potential(tree: Tree, known: Indices, path: Indices) -> None:
    """Formula (2.9). Leaves `known` cleared."""
    parent, potential = tree.parent, tree.potential
    for start in range(len(parent)):
        known[start] = parent[start] == start
    for start in range(len(parent)):
        node, depth = np.uint32(start), 0
        while not known[node]:
            path[depth] = node
            depth += 1
            node = parent[node]
        height = potential[node]
        while depth:
            depth -= 1
            node = path[depth]
            height += tree.rise[node]
            potential[node], known[node] = height, 1
    for start in range(len(parent)):
        known[start] = 0


@step
def find_cycle(tree: Tree, scratch: Scratch, tail: np.uint32, head: np.uint32, stamp: int) -> tuple[int, int, int]:
    """Climb from both ends in turn until one meets the other's trail.

    Fills the two sides, bottom up, and returns their sizes and the true potential of `tail` less that of `head`.
    """
    parent, rise, mark = tree.parent, tree.rise, scratch.mark
    tail_side, head_side = scratch.tail_side, scratch.head_side
    a, b, drop, size = tail, head, 0, 0
    mark[a], mark[b] = stamp, stamp + 1
    while True:
        tail_side[size], head_side[size] = a, b
        size += 1
        drop += rise[a] - rise[b]
        a, b = parent[a], parent[b]
        if mark[a] == stamp + 1:
            apex = a
            break
        mark[a] = stamp
        if mark[b] == stamp:
            apex = b
            break
        mark[b] = stamp + 1
    # One side overshot the apex, or marked time at the root.
    tail_side[size], head_side[size] = a, b
    tails = heads = size
    while tail_side[tails] != apex or (tails and tail_side[tails - 1] == apex):
        tails -= 1
        drop -= rise[tail_side[tails]]
    while head_side[heads] != apex or (heads and head_side[heads - 1] == apex):
        heads -= 1
        drop += rise[head_side[heads]]
    return tails, heads, drop


@step
def opposing_flow(tree: Tree, scratch: Scratch, heads: int, place: int) -> tuple[np.uint32, int]:
    """The node at `place` in the order that breaks ties, and the push that empties its edge."""
    if place < heads:
        node = scratch.head_side[heads - 1 - place]
        return node, -tree.flow[node]
    node = scratch.tail_side[place - heads]
    return node, tree.flow[node]


@step
def find_leaving(tree: Tree, scratch: Scratch, tails: int, heads: int, saving: int) -> int:
    """The place of the edge that empties where the cost of pushing round the cycle is least.

    Each unit pushed saves `saving` at first, and an edge's span less once its flow has turned round, so this is a
    weighted median. Places count the head's side from the apex down, then the tail's side upward.
    """
    flow, breaks = tree.flow, scratch.breaks
    count, first, least = 0, 0, np.iinfo(np.int64).max
    for place in range(heads):
        push = -flow[scratch.head_side[heads - 1 - place]]
        breaks[count] = place
        count += int(push > 0)
        if 0 < push < least:
            first, least = place, push
    for place in range(heads, heads + tails):
        push = flow[scratch.tail_side[place - heads]]
        breaks[count] = place
        count += int(push >= 0)
        if 0 <= push < least:
            first, least = place, push

    low, guess = 0, first
    if tree.span[opposing_flow(tree, scratch, heads, first)[0]] >= saving:
        return first
    while True:
        node, limit = opposing_flow(tree, scratch, heads, guess)
        split, lost = low, 0
        for i in range(low, count):
            other = int(breaks[i])
            below, push = opposing_flow(tree, scratch, heads, other)
            if push < limit or (push == limit and other <= guess):
                breaks[i], breaks[split] = breaks[split], other
                split += 1
                lost += tree.span[below]
        if lost < saving:
            low, saving = split, saving - lost
        elif lost - tree.span[node] < saving:
            return guess
        else:
            count = split
            for i in range(low, count):
                if breaks[i] == guess:
                    breaks[i] = breaks[count - 1]
            count -= 1
        guess = int(breaks[low + (guess * 40503 + count) % (count - low)])


@step
def push_up(tree: Tree, side: Indices, size: int, amount: int) -> None:
    for place in range(size):
        node = side[place]
        before = tree.flow[node]
        tree.flow[node] = before + amount
        if (before < 0) != (before + amount < 0):
            tree.rise[node] += tree.span[node] if amount > 0 else -tree.span[node]


@step
def rehang(tree: Tree, side: Indices, last: int, above: np.uint32, flow: int, up: int, down: int) -> None:
    """Hang the foot of `side` from `above` by a new edge, and reverse the edges up to place `last`, which leaves."""
    for place in range(last + 1):
        node = side[place]
        old_flow, old_span = tree.flow[node], tree.span[node]
        old_up = tree.rise[node] if old_flow >= 0 else tree.rise[node] + old_span
        tree.parent[node], tree.flow[node] = above, flow
        tree.rise[node], tree.span[node] = up if flow >= 0 else -down, up + down
        above, flow, up, down = node, -old_flow, old_span - old_up, old_up


@step
def pivot(
    tree: Tree,
    scratch: Scratch,
    tail: np.uint32,
    head: np.uint32,
    out: int,
    back: int,
    tails: int,
    heads: int,
    drop: int,
) -> tuple[np.uint32, np.uint32]:
    """Swap in the edge from `tail` to `head`, whose cycle is in `scratch`. Returns the ends of the edge that left."""
    place = find_leaving(tree, scratch, tails, heads, drop - out)
    leaving, amount = opposing_flow(tree, scratch, heads, place)
    above = tree.parent[leaving]
    if amount:
        push_up(tree, scratch.head_side, heads, amount)
        push_up(tree, scratch.tail_side, tails, -amount)
    if place < heads:
        rehang(tree, scratch.head_side, heads - 1 - place, tail, -amount, back, out)
    else:
        rehang(tree, scratch.tail_side, place - heads, head, amount, out, back)
    return leaving, above


@step
def pivot_round(network: Network, tree: Tree, scratch: Scratch, budget: int) -> int:
    """Try every edge on which the potential is too steep. Returns the steps walked: 0 proves the tree optimal."""
    offset, neighbor, out, back = network
    parent, potential = tree.parent, tree.potential
    refresh_potential(tree, scratch.mark, scratch.tail_side)
    work, stamp = 0, 0
    for node in range(len(parent)):
        for arc in range(offset[node], offset[node + 1]):
            tail, head = np.uint32(node), neighbor[arc]
            if potential[tail] - potential[head] <= out[arc] or parent[tail] == head or parent[head] == tail:
                continue
            stamp += 2
            tails, heads, drop = find_cycle(tree, scratch, tail, head, stamp)
            work += tails + heads
            if drop > out[arc]:
                pivot(tree, scratch, tail, head, out[arc], back[arc], tails, heads, drop)
        if work > budget:
            break
    return work


@kernel
def improve(network: Network, tree: Tree, budget: int) -> bool:
    """Pivot, in place, for about `budget` steps. Returns whether the tree is optimal, as its potential then proves."""
    n = len(tree.parent)
    scratch = Scratch(
        np.empty(n, np.uint32),
        np.empty(n + 1, np.uint32),
        np.empty(n + 1, np.uint32),
        np.empty(n + 1, np.uint32),
        np.zeros(n, np.uint32),
        np.empty(n, np.uint32),
    )
    while budget > 0:
        work = pivot_round(network, tree, scratch, budget)
        if work == 0:
            return True
        budget -= work + len(network.neighbor)
    return False
