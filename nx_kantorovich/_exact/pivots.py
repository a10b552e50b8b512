"""The exact search over spanning trees, by cycle pivots.

The tree's potential shows which edges are worth swapping in, and a swap changes the flow on one cycle only. Potentials
are refreshed once a round, never after a pivot: the walk round a cycle sums the true difference anyway.

Ties are broken as if every node sent a further ε to its root. No edge is then empty, every pivot lowers the cost, and
so the search ends. An edge without flow counts as pointing up.
"""

from typing import NamedTuple

import numpy as np

from .._core.forest import children_first, find_arc, subtree_sums
from .._core.jit import kernel, routine, step
from .._core.network import NONE, Indices, Integers, Network, indices, signed

RETRY_DEGREE = 6  # the edges of busier nodes wait for the next round
WINDOW = 16  # arcs that compete for one pivot; a hub would otherwise need a round for each of its arcs
PROVED = -1


class Tree(NamedTuple):
    """A spanning forest with its flow. Each node holds the data of the edge to its parent."""

    parent: Indices
    flow: Integers  # toward the root
    rise: Integers  # potential of the node less that of its parent: the length up if flow >= 0, else minus that down
    span: Integers  # the two lengths added
    potential: Integers  # as of the last round
    order: Indices  # children before their parents, as of the last round


class Scratch(NamedTuple):
    """Working space. Sides are the two tree paths from the ends of an entering edge to their apex."""

    mark: Indices
    tail_side: Indices
    head_side: Indices
    breaks: Indices
    queued: Indices
    queue: Indices
    arc_tail: Indices


@kernel
def plant(network: Network, parent: Indices, supply: Integers) -> Tree:
    """Send `supply` along the forest `parent`, which the result goes on to own."""
    n = len(parent)
    order = children_first(parent)
    flow = subtree_sums(parent, order, supply)
    rise, span = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for node in range(n):
        if parent[node] != node:
            arc = find_arc(network.offset, network.neighbor, node, parent[node])
            rise[node] = network.out[arc] if flow[node] >= 0 else -network.back[arc]
            span[node] = network.out[arc] + network.back[arc]
    return Tree(parent, flow, rise, span, np.zeros(n, np.int64), order)


@step
def refresh_potential(tree: Tree, known: Indices, path: Indices, old_order: Indices) -> None:
    """Formula (2.9), from the roots down. The old order is nearly right, and is mended on the way. Clears `known`."""
    parent, potential, order = tree.parent, tree.potential, tree.order
    place = len(order)
    for node in range(place):
        known[node], old_order[node] = 0, order[node]
    for turn in range(len(order) - 1, -1, -1):
        node, depth = old_order[turn], 0
        if known[node]:
            continue
        while not known[parent[node]] and parent[node] != node:
            path[depth] = node
            depth += 1
            node = parent[node]
        while True:
            place -= 1
            potential[node], known[node], order[place] = potential[parent[node]] + tree.rise[node], 1, node
            if depth == 0:
                break
            depth -= 1
            node = path[depth]
    for node in range(len(order)):
        known[node] = 0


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
    tree: Tree, scratch: Scratch, tails: int, heads: int, saving: int, out: int, back: int
) -> tuple[np.uint32, np.uint32]:
    """Swap in the edge whose cycle is in `scratch`, with these lengths. Returns the ends of the edge that left."""
    tail, head = scratch.tail_side[0], scratch.head_side[0]
    place = find_leaving(tree, scratch, tails, heads, saving)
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
def try_edge(
    network: Network, tree: Tree, scratch: Scratch, node: np.uint32, arc: int, stamp: int
) -> tuple[np.uint32, np.uint32, int]:
    """Pivot on an edge outside the tree if that pays. Returns the ends that parted, or NONE, and the work done."""
    out, back = network.out[arc], network.back[arc]
    tails, heads, drop = find_cycle(tree, scratch, node, network.neighbor[arc], stamp)
    if -back <= drop <= out:
        return NONE, NONE, tails + heads
    if drop < 0:
        mark, tail_side, head_side, breaks, queued, queue, arc_tail = scratch
        scratch = Scratch(mark, head_side, tail_side, breaks, queued, queue, arc_tail)
        tails, heads, drop, out, back = heads, tails, -drop, back, out
    below, above = pivot(tree, scratch, tails, heads, drop - out, out, back)
    return below, above, tails + heads


@step
def chase(network: Network, tree: Tree, scratch: Scratch, steep: int, stamp: int, budget: int) -> tuple[int, int]:
    """Try a steep arc, and then the edges beside each edge that leaves. Returns the last stamp and the budget left.

    A pivot shifts the potential of a subtree, so new steep edges lie on its border, as the edge that left does.
    """
    offset, neighbor, parent = network.offset, network.neighbor, tree.parent
    node, first, last, size = scratch.arc_tail[steep], steep, steep + 1, 0
    below = above = NONE
    while True:
        for arc in range(first, last):
            other = neighbor[arc]
            has_just_left = (node == below and other == above) or (node == above and other == below)
            if parent[node] == other or parent[other] == node or has_just_left or budget <= 0:
                continue
            stamp += 2
            low, high, work = try_edge(network, tree, scratch, node, arc, stamp)
            budget -= work
            if low != NONE:
                below, above = low, high
                for end in (below, above):
                    if not scratch.queued[end] and offset[end + 1] - offset[end] <= RETRY_DEGREE:
                        scratch.queued[end], scratch.queue[size] = 1, end
                        size += 1
        if size == 0:
            return stamp, budget
        size -= 1
        node = scratch.queue[size]
        scratch.queued[node] = 0
        first, last = signed(offset[node]), signed(offset[node + 1])


@step
def pivot_round(network: Network, tree: Tree, scratch: Scratch, first: int, budget: int) -> tuple[int, int]:
    """Try the steepest arc of each node, from the arc `first` on. Returns where to go on, and the budget left."""
    offset, neighbor, out, _ = network
    potential, mark, arc_tail = tree.potential, scratch.mark, scratch.arc_tail
    refresh_potential(tree, mark, scratch.tail_side, scratch.head_side)
    arc, stamp = np.uint32(first), 0
    while arc < len(neighbor):
        tail = arc_tail[arc]
        worst = potential[tail] - potential[neighbor[arc]] - out[arc]
        if worst <= 0:
            arc = np.uint32(arc + 1)
            continue
        steepest, end = arc, np.uint32(min(signed(arc) + WINDOW, signed(offset[tail + 1])))
        for later in range(arc, end):
            if potential[tail] - potential[neighbor[later]] - out[later] > worst:
                steepest, worst = np.uint32(later), potential[tail] - potential[neighbor[later]] - out[later]
        arc = end
        stamp, budget = chase(network, tree, scratch, signed(steepest), stamp, budget)
        if budget <= 0:
            return signed(arc), budget
    return PROVED if first == 0 and stamp == 0 else 0, budget - len(neighbor)


@kernel
def improve(network: Network, tree: Tree, first: int, rounds: int, budget: int) -> tuple[int, int]:
    """Pivot, in place, from the arc `first` on, for at most `rounds` rounds or about `budget` steps (under 2 ** 30).

    Returns the arc to go on from (PROVED if the tree is optimal, as its potential then shows), and the rounds left.
    """
    n = len(tree.parent)
    arc_tail = indices(len(network.neighbor))
    for node in range(n):
        for arc in range(network.offset[node], network.offset[node + 1]):
            arc_tail[arc] = node
    queued = np.zeros(n, np.uint32)
    scratch = Scratch(indices(n), indices(n + 1), indices(n + 1), indices(n + 1), queued, indices(n), arc_tail)
    while first != PROVED and rounds > 0 and budget > 0:
        first, budget = pivot_round(network, tree, scratch, first, budget)
        rounds -= int(first == 0)
    return first, rounds


@routine
def optimize(network: Network, parent: Indices, supply: Integers) -> Tree:
    """Pivot from the forest `parent` to an optimal one. It never returns to Python, so it is for small graphs."""
    tree, first = plant(network, parent, supply), 0
    while first != PROVED:
        first, _ = improve(network, tree, first, 2**29, 2**29)
    return tree
