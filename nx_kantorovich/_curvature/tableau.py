"""The simplex method on a small, full matrix of integer costs, with at least as many rows as columns.

Most rows are leaves of the tree. So only columns keep a potential, and a pivot costs about as much as reading a row.
Ties are broken as if every row sent a further ε to the root, which is a column. Every pivot then lowers the cost.
"""

from typing import NamedTuple

import numpy as np

from .._core.jit import routine, step
from .._core.network import Integers

MOST_CELLS = 2**18
COST_BITS = 52  # a potential adds up one difference of costs for each of at most 2 ** 9 columns


class Tableau(NamedTuple):
    """Its nodes are the columns and then the rows. The parent of a row is a column, and that of a column is a row."""

    cost: Integers  # by row, then column, without gaps
    mass: Integers  # of each node; positive, and used up by the first tree
    parent: Integers
    flow: Integers  # between a node and its parent
    price: Integers  # of each column; a row sends where cost + price is least
    depth: Integers  # of each column
    path: Integers


@routine
def new_tableau(n: int) -> Tableau:
    cost, mass, parent = np.empty(min(n * n, MOST_CELLS), np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    flow, price, depth = np.empty(n, np.int64), np.empty(n, np.int64), np.empty(n, np.int64)
    return Tableau(cost, mass, parent, flow, price, depth, np.empty(n, np.int64))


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
    _, mass, parent, flow, price, _, _ = tableau
    for column in range(columns):
        price[column], parent[column], flow[column] = 0, column, 0
    for row in range(columns, nodes):
        for column in range(columns):
            price[column] -= cost_at(tableau, columns, row, column) >> 18
    for column in range(columns):
        price[column] = price[column] // (nodes - columns) * 2**18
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
    _, _, parent, _, price, depth, path = tableau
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
    _, _, parent, flow, _, depth, _ = tableau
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
def solve_tableau(tableau: Tableau, columns: int, nodes: int) -> None:
    """Leave an optimal tree in `parent` and `flow`."""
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
