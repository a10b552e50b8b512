"""Transport between two supports whose distances are in a table."""

import numpy as np

from .._core.jit import kernel, step
from .._core.network import Floats, Indices, Integers, Network, indices
from .neighborhoods import WHOLE, Edges, Shares, add_masses
from .patch import PRECISION, power_of_two_above
from .tableau import COST_BITS, new_tableau, solve_tableau


@step
def list_support(network: Network, supply: Integers, end: np.uint32, sign: int, nodes: Indices, size: int) -> int:
    """Append the nodes with a supply of this sign, among `end` and its neighbours, to `nodes[:size]`. Returns the size."""
    nodes[size] = end
    size += int(sign * supply[end] > 0)
    for arc in range(network.offset[end], network.offset[end + 1]):
        nodes[size] = network.neighbor[arc]
        size += int(sign * supply[nodes[size]] > 0)
    return size


@kernel
def costs_by_table(network: Network, table: Floats, shares: Shares, edges: Edges) -> Floats:
    """W(m_x, m_y) / d(x, y) for each edge, or NaN if its supports are too large, or their distances too uneven."""
    n, costs = len(table), np.empty(len(edges.x), np.float64)
    supply, nodes, tableau = np.zeros(n, np.int64), indices(2 * n + 1), new_tableau(n)
    lengths = np.empty(len(tableau.cost), np.float64)
    for edge in range(len(costs)):
        add_masses(network, supply, shares, edges, edge)
        sinks = list_support(network, supply, edges.y[edge], -1, nodes, 0)
        size = list_support(network, supply, edges.x[edge], 1, nodes, sinks)
        columns, first = (sinks, 0) if 2 * sinks <= size else (size - sinks, sinks)
        for place in range(sinks):  # so that either support can come first
            nodes[size + place] = nodes[place]
        support, cells = nodes[first:], columns * (size - columns)
        for place in range(size):
            tableau.mass[place], supply[support[place]] = abs(supply[support[place]]), 0
        costs[edge] = np.nan if cells else 0.0
        if not 0 < cells <= len(lengths):
            continue

        longest = 0.0
        for row in range(size - columns):
            for column in range(columns):
                a, b = support[columns + row], support[column]
                lengths[row * columns + column] = length = table[b, a] if first else table[a, b]
                longest = max(longest, length)
        top = power_of_two_above(longest)
        for cell in range(cells):
            tableau.cost[cell] = int(lengths[cell] / top * 2.0**COST_BITS)
        solve_tableau(tableau, columns, size)

        cost, distance = 0.0, edges.distance[edge]
        for node in range(size):
            if tableau.flow[node]:
                row, column = max(node, tableau.parent[node]), min(node, tableau.parent[node])
                cost += lengths[(row - columns) * columns + column] / distance * (tableau.flow[node] / WHOLE)
        cost /= edges.whole[edge] / WHOLE
        if top / distance * 2.0**-COST_BITS <= PRECISION * max(cost, 1.0):
            costs[edge] = cost
    return costs
