"""Transport between two small supports whose distances are in a table, by successive shortest paths.

The larger support makes the rows of a cost matrix, and the smaller its columns. Each row in turn sends its mass to the
nearest column with room, and other rows make way if that is cheaper. Prices on the columns keep all that optimal.
"""

from typing import NamedTuple

import numpy as np

from .._core.jit import kernel, step
from .._core.network import Floats, Indices, Integers, Network, indices
from .neighborhoods import WHOLE, Edges, Shares, add_masses

MOST_ROWS = 512  # the work grows as their square
WIDEST = 2.0**10  # a distance over the cost or the edge, past which floats would blur the comparisons


class Matrix(NamedTuple):
    """Working space, of which each problem takes a corner."""

    cost: Floats  # by row, then column, without gaps
    flow: Integers  # by column, then row
    room: Integers  # of each column
    price: Floats
    distance: Floats  # from the row that is being sent, to each column
    is_final: Integers  # 1 where that distance is
    row_before: Integers  # each column, on its path
    column_before: Integers  # each row, or -1 if no path has reached it


@step
def nearest_room(matrix: Matrix, rows: int, columns: int, start: int) -> int:
    """Find the cheapest way from the row `start` to a column with room, and raise the prices of the nearer ones."""
    cost, flow, room, price, distance, is_final, row_before, column_before = matrix
    for column in range(columns):
        distance[column], is_final[column], row_before[column] = (
            cost[start * columns + column] + price[column],
            0,
            start,
        )
    stamp = 0
    while True:
        nearest, least = 0, np.inf
        for column in range(columns):
            if not is_final[column] and (distance[column] < least or (distance[column] == least and room[column])):
                nearest, least = column, distance[column]
        if room[nearest]:
            break
        is_final[nearest] = 1
        if not stamp:
            stamp = 1
            for row in range(start):
                column_before[row] = -1
        for row in range(start):
            if flow[nearest * rows + row] and column_before[row] < 0:
                column_before[row], costs = nearest, cost[row * columns :]
                so_far = least - (costs[nearest] + price[nearest])
                for column in range(columns):
                    onward = so_far + (costs[column] + price[column])
                    if onward < distance[column] and not is_final[column]:
                        distance[column], row_before[column] = onward, row
    for column in range(columns):
        price[column] += (least - distance[column]) * is_final[column]
    return nearest


@step
def send(matrix: Matrix, rows: int, start: int, end: int, mass: int) -> int:
    """Send as much of `mass` as the path from the row `start` to the column `end` can take. Returns that."""
    flow, row_before, column_before = matrix.flow, matrix.row_before, matrix.column_before
    mass, row = min(mass, matrix.room[end]), row_before[end]
    while row != start:
        mass = min(mass, flow[column_before[row] * rows + row])
        row = row_before[column_before[row]]
    matrix.room[end] -= mass
    while True:
        row = row_before[end]
        flow[end * rows + row] += mass
        if row == start:
            return mass
        end = column_before[row]
        flow[end * rows + row] -= mass


@step
def take_support(
    network: Network, supply: Integers, end: np.uint32, sign: int, nodes: Indices, masses: Integers
) -> int:
    """Move the supplies of this sign, at `end` and its neighbours, to a list. Returns its length."""
    size, node, arc = 0, end, np.int64(network.offset[end])
    while True:
        if sign * supply[node] > 0:
            nodes[size], masses[size], supply[node] = node, sign * supply[node], 0
            size += 1
        if arc == network.offset[end + 1]:
            return size
        node, arc = network.neighbor[arc], arc + 1


@kernel
def costs_by_table(network: Network, table: Floats, shares: Shares, edges: Edges) -> Floats:
    """W(m_x, m_y) / d(x, y) for each edge, or NaN if a support is too large, or its distances too uneven."""
    n, costs = len(table), np.empty(len(edges.x), np.float64)
    most = min(n, MOST_ROWS)
    supply, given, taken = np.zeros(n, np.int64), np.zeros(n, np.int64), np.zeros(n, np.int64)
    sources, sinks = indices(n), indices(n)
    cost, flow = np.empty(most * most, np.float64), np.empty(most * most, np.int64)
    price, distance = np.empty(most, np.float64), np.empty(most, np.float64)
    marks = np.zeros(most, np.int64), np.zeros(most, np.int64), np.zeros(most, np.int64)
    for edge in range(len(costs)):
        add_masses(network, supply, shares, edges, edge)
        givers = take_support(network, supply, edges.x[edge], 1, sources, given)
        takers = take_support(network, supply, edges.y[edge], -1, sinks, taken)
        rows, columns, masses, room = (
            (givers, takers, given, taken) if givers >= takers else (takers, givers, taken, given)
        )
        costs[edge] = np.nan
        if rows > most:
            continue
        longest = 0.0
        for a in range(givers):
            for b in range(takers):
                length = table[sources[a], sinks[b]]
                cost[a * takers + b if givers >= takers else b * givers + a], flow[a * takers + b] = length, 0
                longest = max(longest, length)
        for column in range(columns):
            price[column] = 0.0
        for row in range(rows):
            for column in range(columns):
                price[column] -= cost[row * columns + column] * (masses[row] / WHOLE)
        moved = 0
        for row in range(rows):
            moved += masses[row]
        for column in range(columns):
            price[column] /= moved / WHOLE
        matrix = Matrix(cost, flow, room, price, distance, *marks)
        for row in range(rows):
            while masses[row]:
                masses[row] -= send(matrix, rows, row, nearest_room(matrix, rows, columns, row), masses[row])
        total = 0.0
        for column in range(columns):
            for row in range(rows):
                if flow[column * rows + row]:
                    total += cost[row * columns + column] / edges.distance[edge] * (flow[column * rows + row] / WHOLE)
        total /= edges.whole[edge] / WHOLE
        if longest / edges.distance[edge] <= WIDEST * max(total, 1.0) < np.inf:
            costs[edge] = total
    return costs
