"""The simplex method on a full matrix of distances, with at least as many rows as columns.

Most rows are leaves of the tree. So only columns keep a potential, and a pivot costs about as much as reading a row.
Ties are broken as if every row sent a further ε to the root, which is a column. Every pivot then lowers the cost.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._core.jit import kernel, routine, step
from ..._core.network import Floats, Integers, Network, signed
from .neighborhoods import WHOLE, Edges

MOST_CELLS = 2**22
PRECISION = 2.0**-42  # of the rounded lengths, as a share of the cost or of the edge, whichever is greater


class Tableau(NamedTuple):
    """Its nodes are the columns and then the rows. The parent of a row is a column, and that of a column is a row."""

    length: Floats  # by row, then column, without gaps
    cost: Integers  # those lengths, rounded
    mass: Integers  # of each node; positive, and used up by the first tree
    parent: Integers
    flow: Integers  # between a node and its parent
    price: Integers  # of each column; a row sends where cost + price is least
    depth: Integers  # of each column
    path: Integers


@routine
def new_tableau(network: Network, edges: Edges) -> Tableau:
    """With a row for every node and columns for the smaller neighbourhood of any edge, up to `MOST_CELLS`."""
    offset, n, columns = network.offset, len(network.offset) - 1, 0
    for edge in range(len(edges.x)):
        x, y = edges.x[edge], edges.y[edge]
        columns = max(columns, 1 + signed(min(offset[x + 1] - offset[x], offset[y + 1] - offset[y])))
    cells = min(n * columns, MOST_CELLS)
    length, cost = np.empty(cells, np.float64), np.empty(cells, np.int64)
    mass, parent, flow = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    return Tableau(
        length, cost, mass, parent, flow, np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    )


@step
def power_of_two_above(value: float) -> float:
    return math.ldexp(1.0, math.frexp(value)[1])


@step
def cost_at(tableau: Tableau, columns: int, row: int, column: int) -> int:
    return tableau.cost[(row - columns) * columns + column]


@step
def least_cost(tableau: Tableau, columns: int, row: int) -> int:
    """With the price. Its column is found apart, since most rows need none, and this loop can then be vectorised."""
    costs, price, least = tableau.cost[(row - columns) * columns :], tableau.price, 2**63 - 1
    for column in range(columns):
        least = min(least, costs[column] + price[column])
    return least


@step
def column_at(tableau: Tableau, columns: int, row: int, least: int) -> int:
    costs, column = tableau.cost[(row - columns) * columns :], 0
    while costs[column] + tableau.price[column] != least:
        column += 1
    return column


@step
def plant(tableau: Tableau, columns: int, nodes: int) -> None:
    """Let each row fill the columns that cost it least, beside their mean cost. The last to be filled is the root."""
    _, _, mass, parent, flow, price, _, _ = tableau
    for column in range(columns):
        price[column], parent[column], flow[column] = 0, column, 0
    for row in range(columns, nodes):
        for column in range(columns):
            price[column] -= cost_at(tableau, columns, row, column) >> 22
    for column in range(columns):
        price[column] = price[column] // (nodes - columns) * 2**22
    unfilled = columns
    for row in range(columns, nodes):
        while True:
            column = column_at(tableau, columns, row, least_cost(tableau, columns, row))
            if unfilled == 1 or mass[column] > mass[row]:
                break
            parent[column], flow[column], price[column], unfilled = row, mass[column], 2**62, unfilled - 1
            mass[row] -= mass[column]
        parent[row], flow[row] = column, mass[row]
        mass[column] -= mass[row]


@step
def set_prices(tableau: Tableau, columns: int) -> None:
    _, _, _, parent, _, price, depth, path = tableau
    for column in range(columns):
        price[column], depth[column] = 0, 0 if parent[column] == column else -1
    for first in range(columns):
        above, size = first, 0
        while depth[above] < 0:
            path[size], above, size = above, parent[parent[above]], size + 1
        while size:
            column, size = path[size - 1], size - 1
            rise = cost_at(tableau, columns, parent[column], above) - cost_at(tableau, columns, parent[column], column)
            price[column], depth[column], above = price[above] + rise, depth[above] + 2, column


@step
def pivot(tableau: Tableau, columns: int, row: int, column: int) -> None:
    """Send mass from `row` to `column`. Rows on the way up from the one lose flow, as do columns above the other."""
    _, _, _, parent, flow, _, depth, _ = tableau
    a, b, lead, amount, leaving = row, column, depth[parent[row]] + 1 - depth[column], 2**63 - 1, row
    while a != b:
        if lead > 0:
            if a >= columns and flow[a] < amount:
                amount, leaving = flow[a], a
            a, lead = parent[a], lead - 1
        else:
            if b < columns and flow[b] <= amount:
                amount, leaving = flow[b], b
            b, lead = parent[b], lead + 1
    for node in (row, column):
        change = -amount
        while node != a:
            flow[node] += change
            node, change = parent[node], -change
    node, above = (row, column) if leaving >= columns else (column, row)
    while True:
        next_node, next_amount = parent[node], flow[node]
        parent[node], flow[node] = above, amount
        if node == leaving:
            break
        node, above, amount = next_node, node, next_amount


@step
def optimize(tableau: Tableau, columns: int, nodes: int) -> None:
    plant(tableau, columns, nodes)
    set_prices(tableau, columns)
    row, settled = columns, 0  # the rows since the last pivot
    while settled < nodes - columns:
        least, own = least_cost(tableau, columns, row), tableau.parent[row]
        settled += 1
        if least < cost_at(tableau, columns, row, own) + tableau.price[own]:
            pivot(tableau, columns, row, column_at(tableau, columns, row, least))
            set_prices(tableau, columns)
            settled = 0
        row = row + 1 if row + 1 < nodes else columns


@kernel
def solve_tableau(tableau: Tableau, columns: int, nodes: int, edge: float, whole: int) -> float:
    """The least cost over `edge`, given the lengths and the masses. NaN if the lengths are too uneven to be rounded."""
    if not columns:
        return 0.0
    length, cells, longest = tableau.length, columns * (nodes - columns), 0.0
    for cell in range(cells):
        longest = max(longest, length[cell])
    top, units = power_of_two_above(longest), 2.0**60 / power_of_two_above(float(columns))  # prices add up costs
    for cell in range(cells):
        tableau.cost[cell] = int(length[cell] / top * units)
    optimize(tableau, columns, nodes)
    cost = 0.0
    for node in range(nodes):
        if tableau.flow[node]:
            row, column = max(node, tableau.parent[node]), min(node, tableau.parent[node])
            cost += length[(row - columns) * columns + column] / edge * (tableau.flow[node] / WHOLE)
    cost /= whole / WHOLE
    return cost if top / edge / units <= PRECISION * max(cost, 1.0) < np.inf else np.nan
