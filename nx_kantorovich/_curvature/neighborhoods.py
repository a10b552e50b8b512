"""The transport distance between the neighbourhoods of an edge's ends, solved on a small graph around that edge.

Going a → x → y → b, by way of the edge, bounds the distance from each neighbour a to each neighbour b. Let φ(v) be the
least of d(a, v) − length(a, x), and ψ(v) likewise toward the b's. An arc (v, w) lies on a better path only if
φ(v) + length + ψ(w) < d(x, y). Then φ(v) or ψ(w) is under the horizon, half of d(x, y) less the least length. So a
search from the a's stops at the horizon. One from the b's goes on past it, back along the arcs that the first has seen.
"""

from typing import NamedTuple

import numpy as np

from .._core.jit import kernel, step
from .._core.network import NONE, Floats, Indices, Network, indices
from .._core.paths import Search, new_search, pop_nearest, relax, reset
from .patch import WHOLE, Patch, add_arc, add_mass, clear, new_patch, solve_patch


class Trails(NamedTuple):
    """The arcs that a search has seen, in a linked list for each head."""

    last: Indices  # for each node, an arc into it, or NONE
    earlier: Indices  # for each arc, another into the same node, or NONE
    tail: Indices


@step
def spread_mass(network: Network, patch: Patch, end: np.uint32, lengths: Floats, alpha: float, sign: int) -> float:
    """Put the measure of `end` in the patch, with the arcs that tie it to `end`. Returns the longest of them."""
    degree, longest = 0, 0.0
    for arc in range(network.offset[end], network.offset[end + 1]):
        degree += int(lengths[arc] < np.inf)
    share = int((1 - alpha) * WHOLE) // max(degree, 1)
    add_mass(patch, end, sign * (WHOLE - degree * share))
    for arc in range(network.offset[end], network.offset[end + 1]):
        if lengths[arc] < np.inf:
            other = network.neighbor[arc]
            add_mass(patch, other, sign * share)
            add_arc(patch, other if sign > 0 else end, end if sign > 0 else other, lengths[arc])
            longest = max(longest, lengths[arc])
    return longest


@step
def explore(network: Network, search: Search, trails: Trails, x: np.uint32, horizon: float) -> None:
    """Find φ wherever it is under `horizon`, and bounds on it one arc further."""
    offset, neighbor, out, back = network
    for node in search.touched[: search.sizes[0]]:
        trails.last[node] = NONE
    reset(search)
    for arc in range(offset[x], offset[x + 1]):
        if back[arc] < np.inf:
            relax(search, neighbor[arc], -back[arc], horizon)
    relax(search, x, 0.0, horizon)
    while search.sizes[1]:
        node = pop_nearest(search)
        for arc in range(offset[node], offset[node + 1]):
            other, distance = neighbor[arc], search.distance[node] + out[arc]
            if distance < np.inf:
                relax(search, other, distance, horizon)
                trails.tail[arc], trails.earlier[arc], trails.last[other] = node, trails.last[other], arc


@step
def seed_sinks(network: Network, patch: Patch, search: Search, x: np.uint32, y: np.uint32, symmetric: bool) -> None:
    """Start the search for ψ from the nodes that take more than they give."""
    reset(search)
    if patch.supply[patch.number[y]] < 0:
        relax(search, y, 0.0, np.inf)
    for arc in range(network.offset[y], network.offset[y + 1]):
        node = network.neighbor[arc]
        if network.out[arc] < np.inf and patch.supply[patch.number[node]] < 0:
            # Mass for x need not go to y and back. Without symmetry, that detour's bound also finds d(y, x).
            relax(search, node, patch.lengths[0] if symmetric and node == x else -network.out[arc], np.inf)


@step
def add_shortcuts(network: Network, patch: Patch, search: Search, phi: Floats, trails: Trails, horizon: float) -> None:
    """Finish the search for ψ, along the arcs that may lie on a better path, and add those to the patch."""
    offset, neighbor, out, back = network
    bound = patch.lengths[0]
    while search.sizes[1]:
        node = pop_nearest(search)
        if search.distance[node] < horizon:
            for arc in range(offset[node], offset[node + 1]):
                rest = search.distance[node] + back[arc]
                if rest < horizon or phi[neighbor[arc]] + rest < bound:
                    add_arc(patch, neighbor[arc], node, back[arc])
                    relax(search, neighbor[arc], rest, np.inf)
        else:
            trail = trails.last[node]
            while trail != NONE:
                rest = search.distance[node] + out[trail]
                if phi[trails.tail[trail]] + rest < bound:
                    add_arc(patch, trails.tail[trail], node, out[trail])
                    relax(search, trails.tail[trail], rest, np.inf)
                trail = trails.earlier[trail]


@kernel
def neighborhood_distances(
    network: Network, symmetric: bool, shortest: float, alpha: float, tails: Indices, heads: Indices, distances: Floats
) -> Floats:
    """For edges with these ends and distances between them, the distance between their neighbourhoods, or NaN.

    `shortest` is the least length in the network. Edges in a row with one tail and one distance share the search for φ.
    """
    n, m = len(network.offset) - 1, len(network.neighbor)
    forward, backward, patch = new_search(n), new_search(n), new_patch(n, 2 * m + 1)
    trails, found = Trails(np.full(n, NONE), indices(m), indices(m)), np.empty(len(tails), np.float64)
    for edge in range(len(tails)):
        x, y, distance = tails[edge], heads[edge], distances[edge]
        add_arc(patch, x, y, distance)
        reach = distance + spread_mass(network, patch, x, network.back, alpha, 1)
        reach += spread_mass(network, patch, y, network.out, alpha, -1)
        horizon = (distance - shortest) / 2
        if edge == 0 or x != tails[edge - 1] or distance != distances[edge - 1]:
            explore(network, forward, trails, x, horizon)
        seed_sinks(network, patch, backward, x, y, symmetric)
        add_shortcuts(network, patch, backward, forward.distance, trails, horizon)
        found[edge] = solve_patch(patch, symmetric, reach)
        clear(patch)
    return found
