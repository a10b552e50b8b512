"""The paper's Algorithm 1: match each leaf with the nearest partners that its flow reaches, then remove it."""

from typing import NamedTuple

import numpy as np

from ..._core.jit import kernel, step
from ..._core.network import NONE, Floats, Indices, Integers
from .linear import Entries, blank_entries, settle


class Peeling(NamedTuple):
    """What is left of ξ and Ξ. Both only ever shrink toward 0."""

    parent: Indices
    lengths: Floats
    left: Integers
    flow: Integers


class Heaps(NamedTuple):
    """Each node's children in two skew heaps, for negative and positive Ξ, so that a hub is not searched anew."""

    top: Indices  # shape (2, n)
    first: Indices
    second: Indices
    key: Floats  # a lower bound on the way from the parent, through this node, to ξ of the heap's sign


@step
def meld(heaps: Heaps, a: np.uint32, b: np.uint32) -> np.uint32:
    if a == NONE or (b != NONE and heaps.key[b] < heaps.key[a]):
        a, b = b, a
    top = a
    while b != NONE:
        rest = heaps.second[a]
        if rest == NONE or heaps.key[b] < heaps.key[rest]:
            rest, b = b, rest
        heaps.first[a], heaps.second[a] = rest, heaps.first[a]
        a = rest
    return top


@step
def holds(state: Peeling, node: np.uint32, side: int) -> bool:
    return state.left[node] > 0 if side else state.left[node] < 0


@step
def offer(state: Peeling, heaps: Heaps, node: np.uint32) -> None:
    """Put `node` in a heap of its parent, unless its edge is empty."""
    if state.flow[node] != 0:
        side, above = int(state.flow[node] > 0), state.parent[node]
        heaps.key[node] = state.lengths[node] + (0.0 if holds(state, node, side) else heaps.key[heaps.top[side, node]])
        heaps.first[node] = heaps.second[node] = NONE
        heaps.top[side, above] = meld(heaps, heaps.top[side, above], node)


@step
def find_apex(state: Peeling, leaf: np.uint32, sign: int) -> np.uint32:
    """Follow the leaf's mass up to the first node where the flow shrinks: a partner lies at or under it."""
    below, node = leaf, state.parent[leaf]
    while sign * state.flow[node] >= sign * state.flow[below]:
        below, node = node, state.parent[node]
    return node


@step
def find_partner(state: Peeling, heaps: Heaps, apex: np.uint32, side: int) -> tuple[np.uint32, int]:
    """The nearest node under `apex` that meets (4.1) and (4.2), and the most that it can trade, (4.3)."""
    while True:
        partner = apex
        while not holds(state, partner, side) and (partner == apex or state.flow[partner] != 0):
            partner = heaps.top[side, partner]
        node, amount, keys_were_exact = partner, abs(state.left[partner]), True
        while node != apex:
            above, key = state.parent[node], heaps.key[node]
            heaps.top[side, above] = meld(heaps, heaps.first[node], heaps.second[node])
            offer(state, heaps, node)
            keys_were_exact = keys_were_exact and state.flow[node] != 0 and heaps.key[node] == key
            node, amount = above, min(amount, abs(state.flow[node]))
        if keys_were_exact:
            return partner, amount


@kernel
def match_nearest(order: Indices, state: Peeling) -> tuple[Entries, int]:
    """Returns the plan and its size, and uses up `state`. In `order`, a node is a leaf when its turn comes."""
    n = len(order)
    entries, size = blank_entries(n), 0
    heaps = Heaps(np.full((2, n), NONE), np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.float64))
    for node in order:
        offer(state, heaps, node)
    for leaf in order:
        while state.left[leaf] != 0:
            sign = 1 if state.left[leaf] > 0 else -1
            apex = find_apex(state, leaf, sign)
            partner, amount = find_partner(state, heaps, apex, int(sign < 0))
            amount = min(amount, abs(state.left[leaf]))
            settle(entries, size, state.left, leaf, partner, amount, apex)
            size += 1
            for node, change in ((leaf, -sign * amount), (partner, sign * amount)):
                while node != apex:
                    state.flow[node] += change
                    node = state.parent[node]
    return entries, size
