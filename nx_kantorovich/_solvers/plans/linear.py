"""Transport plans from the flow on a forest.

A plan is four arrays: source, target, amount, and the apex of the tree path between the two. It has fewer entries than
the forest has nodes, and they form a forest themselves.
"""

from typing import NamedTuple

import numpy as np

from ..._core.jit import kernel, routine, step
from ..._core.network import NONE, Floats, Indices, Integers


class Entries(NamedTuple):
    source: Indices
    target: Indices
    amount: Integers
    apex: Indices


@routine
def blank_entries(n: int) -> Entries:
    return Entries(np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.int64), np.empty(n, np.uint32))


@step
def settle(
    entries: Entries, size: int, left: Integers, x: np.uint32, y: np.uint32, amount: int, apex: np.uint32
) -> None:
    """Record that `amount` moves between two nodes of opposite sign."""
    source, target = (x, y) if left[x] > 0 else (y, x)
    entries.source[size], entries.target[size], entries.amount[size], entries.apex[size] = source, target, amount, apex
    left[source] -= amount
    left[target] += amount


@kernel
def match_linear(parent: Indices, order: Indices, supply: Integers) -> tuple[Entries, int]:
    """Pass lists of unmatched nodes up the tree, and cancel opposite signs where they meet. Returns the size too."""
    n = len(parent)
    entries, size, left = blank_entries(n), 0, supply.copy()
    first, last, after = np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.uint32)
    for node in range(n):
        first[node] = last[node] = np.uint32(node) if supply[node] else NONE
        after[node] = NONE
    for child in order:
        apex = parent[child]
        if apex == child:
            continue
        x, y = first[child], first[apex]
        while x != NONE and y != NONE and (left[x] > 0) != (left[y] > 0):
            settle(entries, size, left, x, y, min(abs(left[x]), abs(left[y])), apex)
            size += 1
            x, y = x if left[x] else after[x], y if left[y] else after[y]
        if y == NONE:
            first[apex], last[apex] = x, last[child]
        else:
            first[apex] = y
            if x != NONE:
                after[last[apex]], last[apex] = x, last[child]
    return entries, size


@kernel
def path_lengths(parent: Indices, order: Indices, lengths: Floats, entries: Entries) -> Floats:
    """The length of each entry's path. Depths are sums of two floats, so that long edges above the apex do no harm."""
    depth, lost = np.zeros(len(parent), np.float64), np.zeros(len(parent), np.float64)
    for node in order[::-1]:
        above = parent[node]
        if above != node:
            depth[node] = depth[above] + lengths[node]
            larger, smaller = max(depth[above], lengths[node]), min(depth[above], lengths[node])
            lost[node] = lost[above] + (smaller - (depth[node] - larger))
    found = np.zeros(len(entries.apex), np.float64)
    for entry in range(len(found)):
        apex = entries.apex[entry]
        for end in (entries.source[entry], entries.target[entry]):
            found[entry] += (depth[end] - depth[apex]) + (lost[end] - lost[apex])
    return found
