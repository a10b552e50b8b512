"""Every arc that lies on a shortcut past the edge (x, y), for one solve that settles the edge.

Going a → x → y → b bounds the distance from each source a to each sink b. Let φ(v) be the least of d(a, v) − d(a, x),
and ψ(w) the least of d(w, b) − d(x, y) − d(y, b). An arc (v, w) lies on a better path only if φ(v) + length + ψ(w) < 0.
So a search for φ may stop at any horizon, and serves all the edges of x. One for ψ covers the rest of the way, and
then goes on back along the arcs that the first has seen.
"""

from typing import NamedTuple

import numpy as np

from ..._core.jit import kernel, step
from ..._core.network import NONE, Floats, Indices, Network, indices, signed
from ..._core.paths import Search, frontier, new_search, pop_nearest, relax, reset
from .dense import new_workspace, solve_densely
from .neighborhoods import Edges, Shares, add_masses
from .patch import Patch, add_arc, add_stars, clear, new_patch

X_BUDGET, Y_BUDGET = 2, 8  # the arcs that each search may read for an edge, in multiples of those nearby


class Trails(NamedTuple):
    """The arcs that a search has seen, in a linked list for each head."""

    last: Indices  # for each node, an arc into it, or NONE
    earlier: Indices  # for each arc, another into the same node, or NONE
    tail: Indices


@step
def explore(network: Network, search: Search, trails: Trails, x: np.uint32, horizon: float, budget: int) -> float:
    """Find φ up to `horizon`, and bounds on it one arc further. Returns how far it came within `budget` arcs."""
    offset, neighbor, out, back = network
    for node in search.touched[: search.sizes[0]]:
        trails.last[node] = NONE
    reset(search)
    relax(search, x, 0.0, horizon)
    for arc in range(offset[x], offset[x + 1]):
        if back[arc] < np.inf:
            relax(search, neighbor[arc], -back[arc], horizon)
    while search.sizes[1] and budget > 0:
        node = pop_nearest(search)
        budget -= signed(offset[node + 1]) - signed(offset[node])
        for arc in range(offset[node], offset[node + 1]):
            other, distance = neighbor[arc], search.distance[node] + out[arc]
            if distance < np.inf:
                relax(search, other, distance, horizon)
                trails.tail[arc], trails.earlier[arc], trails.last[other] = node, trails.last[other], arc
    return min(horizon, frontier(search))


@step
def add_shortcuts(
    network: Network, patch: Patch, search: Search, phi: Floats, trails: Trails, horizon: float, budget: int
) -> bool:
    """Search for ψ, which must be known everywhere under `horizon`. Returns whether `budget` arcs were enough."""
    offset, neighbor, out, back = network
    reset(search)
    for place in range(patch.sizes[0]):
        if patch.supply[patch.nodes[place]] < 0:
            relax(search, patch.nodes[place], patch.potential[place], np.inf)
    while search.sizes[1]:
        node = pop_nearest(search)
        if budget < 0:
            return False
        if search.distance[node] < horizon:
            budget -= signed(offset[node + 1]) - signed(offset[node])
            for arc in range(offset[node], offset[node + 1]):
                rest = search.distance[node] + back[arc]
                if rest < horizon or phi[neighbor[arc]] + rest < 0:
                    add_arc(patch, neighbor[arc], node, back[arc])
                    relax(search, neighbor[arc], rest, np.inf)
        else:
            trail = trails.last[node]
            while trail != NONE:
                rest = search.distance[node] + out[trail]
                if phi[trails.tail[trail]] + rest < 0:
                    add_arc(patch, trails.tail[trail], node, out[trail])
                    relax(search, trails.tail[trail], rest, np.inf)
                trail, budget = trails.earlier[trail], budget - 1
    return True


@kernel
def costs_by_shortcuts(network: Network, shortest: float, shares: Shares, edges: Edges) -> Floats:
    """W(m_x, m_y) / d(x, y) for each edge, or NaN if its shortcuts lie too far and wide, or are too uneven.

    Each arc is as long as the distance between its ends, and `shortest` at least.
    """
    n, m = len(network.offset) - 1, len(network.neighbor)
    forward, backward, patch = new_search(n), new_search(n), new_patch(n, 2 * m + 1)
    trails, costs = Trails(np.full(n, NONE), indices(m), indices(m)), np.full(len(edges.x), np.nan)
    space, last, explored = new_workspace(network, edges), 0, 0.0
    for edge in range(len(costs)):
        x = edges.x[edge]
        if edge == last:
            horizon, budget = 0.0, 0
            while last < len(costs) and edges.x[last] == x:
                horizon, budget = max(horizon, (edges.distance[last] - shortest) / 2), budget + edges.nearby[last]
                last += 1
            explored = explore(network, forward, trails, x, horizon, X_BUDGET * budget)
        add_masses(network, patch.supply, shares, edges, edge)
        add_stars(network, patch, x, edges.y[edge], edges.distance[edge])
        stars, budget = patch.sizes[0], Y_BUDGET * edges.nearby[edge]
        if add_shortcuts(network, patch, backward, forward.distance, trails, -shortest - explored, budget):
            costs[edge] = solve_densely(patch, space, stars, edges.whole[edge])
        clear(patch)
    return costs
