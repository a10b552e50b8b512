"""The transport distance between the neighbourhoods of an edge's ends, solved on a small graph around that edge.

Going a → x → y → b, by way of the edge, bounds the distance from each neighbour a to each neighbour b. Let φ(v) be the
least of d(a, v) − length(a, x), and ψ(v) likewise toward the b's. An arc (v, w) lies on a better path only if
φ(v) + length + ψ(w) < d(x, y). So two searches that meet halfway find every arc that matters.
"""

from typing import NamedTuple

import numpy as np

from .forest import breadth_first, edge_lengths, total_cost
from .jit import kernel, routine, step
from .network import NONE, Floats, Indices, Integers, Network, pair_arcs
from .paths import Search, new_search, pop_nearest, relax, reset
from .pivots import optimize

WHOLE = 2**60  # the mass of a neighbourhood


class Patch(NamedTuple):
    """The small graph. Its nodes are numbered as they are met."""

    number: Indices  # of each node of the whole graph, or NONE
    nodes: Indices
    supply: Integers
    tails: Indices
    heads: Indices
    lengths: Floats
    sizes: Integers  # of `nodes` and of the arcs


@step
def enter(patch: Patch, node: np.uint32) -> np.uint32:
    if patch.number[node] == NONE:
        patch.number[node], patch.nodes[patch.sizes[0]], patch.supply[patch.sizes[0]] = patch.sizes[0], node, 0
        patch.sizes[0] += 1
    return patch.number[node]


@step
def add_arc(patch: Patch, node: np.uint32, other: np.uint32, length: float, sign: int) -> None:
    """Add an arc from `node` to `other`, or for a negative sign the other way."""
    size, a, b = patch.sizes[1], enter(patch, node), enter(patch, other)
    patch.tails[size], patch.heads[size], patch.lengths[size] = a if sign > 0 else b, b if sign > 0 else a, length
    patch.sizes[1] += 1


@step
def spread_mass(network: Network, patch: Patch, end: np.uint32, lengths: Floats, alpha: float, sign: int) -> float:
    """Put the measure of `end` in the patch, with the arcs that tie it to `end`. Returns the longest of them."""
    degree, longest = 0, 0.0
    for arc in range(network.offset[end], network.offset[end + 1]):
        degree += int(lengths[arc] < np.inf)
    share = int((1 - alpha) * WHOLE) // max(degree, 1)
    patch.supply[enter(patch, end)] += sign * (WHOLE - degree * share)
    for arc in range(network.offset[end], network.offset[end + 1]):
        if lengths[arc] < np.inf:
            patch.supply[enter(patch, network.neighbor[arc])] += sign * share
            add_arc(patch, network.neighbor[arc], end, lengths[arc], sign)
            longest = max(longest, lengths[arc])
    return longest


@step
def explore(network: Network, search: Search, end: np.uint32, inward: Floats, onward: Floats, horizon: float) -> None:
    """Find φ, or with the lengths exchanged ψ, wherever it is under `horizon`, and bounds on it one arc further."""
    reset(search)
    for arc in range(network.offset[end], network.offset[end + 1]):
        if inward[arc] < np.inf:
            relax(search, network.neighbor[arc], -inward[arc], horizon)
    relax(search, end, 0.0, horizon)
    while search.sizes[1]:
        node = pop_nearest(search)
        for arc in range(network.offset[node], network.offset[node + 1]):
            relax(search, network.neighbor[arc], search.distance[node] + onward[arc], horizon)


@step
def add_shortcuts(
    network: Network, patch: Patch, near: Search, far: Search, onward: Floats, horizon: float, bound: float, sign: int
) -> None:
    """Add the arcs out of the nodes that `near` visited, if they may lie on a path under `bound`."""
    for node in near.touched[: near.sizes[0]]:
        if near.distance[node] < horizon:
            for arc in range(network.offset[node], network.offset[node + 1]):
                other = network.neighbor[arc]
                rest = far.distance[other]
                if near.distance[other] < horizon:  # `far` need not have reached it
                    rest = min(rest, horizon)
                if near.distance[node] + onward[arc] + rest < bound and (sign > 0 or far.distance[other] >= horizon):
                    add_arc(patch, node, other, onward[arc], sign)


@routine
def solve_patch(patch: Patch, symmetric: bool, reach: float) -> float:
    """The distance on a patch where all mass has a path within `reach`, or NaN if one integer stage is too coarse."""
    n, m = patch.sizes[0], patch.sizes[1]
    exact = pair_arcs(n, patch.tails[:m], patch.heads[:m], patch.lengths[:m])
    top = float(2**59 // n)
    out, back = np.empty(len(exact.out), np.int64), np.empty(len(exact.out), np.int64)
    scale = 2.0 ** np.floor(np.log2(top / 2)) / 2.0 ** np.ceil(np.log2(reach))
    for arc in range(len(out)):
        if symmetric:
            exact.out[arc] = exact.back[arc] = min(exact.out[arc], exact.back[arc])
        out[arc], back[arc] = int(min(exact.out[arc] * scale, top)), int(min(exact.back[arc] * scale, top))
    rounded = Network(exact.offset, exact.neighbor, out, back)
    tree = optimize(rounded, breadth_first(exact.offset, exact.neighbor, patch.nodes[:0])[0], patch.supply[:n])
    cost = total_cost(edge_lengths(exact, tree.parent, tree.flow), tree.flow, 1 / WHOLE)
    return cost if max(cost, patch.lengths[0]) * scale >= 2.0**40 else np.nan


@kernel
def neighborhood_distances(
    network: Network, symmetric: bool, shortest: float, alpha: float, tails: Indices, heads: Indices, distances: Floats
) -> Floats:
    """For edges with these ends and distances between them, the distance between their neighbourhoods, or NaN.

    `shortest` is the least length in the network.
    """
    n, room = len(network.offset) - 1, 2 * len(network.neighbor) + 1
    forward, backward = new_search(n), new_search(n)
    arcs = np.empty(room, np.uint32), np.empty(room, np.uint32), np.empty(room, np.float64)
    patch = Patch(np.full(n, NONE), np.empty(n, np.uint32), np.empty(n, np.int64), *arcs, np.zeros(2, np.int64))
    found = np.empty(len(tails), np.float64)
    for edge in range(len(tails)):
        x, y, distance = tails[edge], heads[edge], distances[edge]
        add_arc(patch, x, y, distance, 1)
        reach = distance + spread_mass(network, patch, x, network.back, alpha, 1)
        reach += spread_mass(network, patch, y, network.out, alpha, -1)
        horizon = (distance - shortest) / 2
        if edge == 0 or x != tails[edge - 1] or distance != distances[edge - 1]:
            explore(network, forward, x, network.back, network.out, horizon)
        explore(network, backward, y, network.out, network.back, horizon)
        add_shortcuts(network, patch, forward, backward, network.out, horizon, distance, 1)
        add_shortcuts(network, patch, backward, forward, network.back, horizon, distance, -1)
        found[edge] = solve_patch(patch, symmetric, reach)
        for node in patch.nodes[: patch.sizes[0]]:
            patch.number[node] = NONE
        patch.sizes[0] = patch.sizes[1] = 0
    return found
