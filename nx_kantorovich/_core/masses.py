"""Masses as fixed-point integers, in which zero is exactly zero."""

import math

import numpy as np

from .jit import kernel
from .network import Floats, Indices, Integers

EPSILON = 2.0**-52
# However large the mass that stays on a node, at most this share of what it sends or takes is put down to round-off.
LARGEST_NOISE = 2.0**-43


@kernel
def to_fixed_point(excess: Floats, held: Floats) -> tuple[Integers, Floats, float]:
    """Return `excess` in whole units, a bound on the round-off in each entry, and the unit.

    `held` is the size of the numbers whose difference gave `excess`.
    """
    moved = 0.0
    for node in range(len(excess)):
        moved += abs(excess[node])
    exponent = max(math.frexp(moved)[1] - 61, -1074)
    # One over the unit may be past the range of a float, so it comes in two factors.
    scale, rest = math.ldexp(1.0, -exponent // 2), math.ldexp(1.0, -exponent - -exponent // 2)
    supply, noise = np.empty(len(excess), np.int64), np.empty(len(excess), np.float64)
    for node in range(len(excess)):
        exact = excess[node] * scale * rest
        whole = np.rint(exact)
        supply[node] = np.int64(whole)
        rounded = min(held[node], LARGEST_NOISE / EPSILON * abs(excess[node]))
        noise[node] = rounded * scale * rest * EPSILON + abs(whole - exact)
    return supply, noise, math.ldexp(1.0, exponent)


@kernel
def even_out(supply: Integers, noise: Floats, component: Indices, count: int) -> None:
    """Shrink the heavier side of each component until it balances, in place. What a node loses counts as noise."""
    surplus, heavier, seen = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    for node in range(len(supply)):
        surplus[component[node]] += supply[node]
    for node in range(len(supply)):
        if supply[node] != 0 and (supply[node] > 0) == (surplus[component[node]] > 0):
            heavier[component[node]] += supply[node]
    taken = np.zeros(count, np.int64)
    for node in range(len(supply)):
        part = component[node]
        if surplus[part] != 0 and supply[node] != 0 and (supply[node] > 0) == (surplus[part] > 0):
            # Rounding the running total, not each share, keeps the errors from adding up.
            seen[part] += supply[node]
            due = surplus[part]
            if seen[part] != heavier[part]:
                due = np.int64(float(seen[part]) * (float(surplus[part]) / float(heavier[part])))
            supply[node] -= due - taken[part]
            noise[node] += abs(float(due - taken[part])) + 1
            taken[part] = due


@kernel
def rows_to_fixed_point(
    excess: Floats, held: Floats, component: Indices, count: int
) -> tuple[Integers, Floats, Floats]:
    """`to_fixed_point` on each row, and then `even_out`, unless `count` is 0."""
    supplies, noises, units = np.empty(excess.shape, np.int64), np.empty(excess.shape), np.empty(len(excess))
    for row in range(len(excess)):
        supply, noise, units[row] = to_fixed_point(excess[row], held[row])
        if count:
            even_out(supply, noise, component, count)
        for node in range(len(supply)):
            supplies[row, node], noises[row, node] = supply[node], noise[node]
    return supplies, noises, units


@kernel
def lighter_sides(parent: Indices, order: Indices, values: Floats) -> Floats:
    """For each node's edge to its parent, the sum of `values` over the side of the edge where it is smaller."""
    below = values.copy()
    for node in order:
        if parent[node] != node:
            below[parent[node]] += below[node]
    whole = below.copy()
    for node in order[::-1]:
        whole[node] = whole[parent[node]]
        below[node] = min(below[node], whole[node] - below[node])
    return below


@kernel
def drop_round_off(parent: Indices, order: Indices, flow: Integers, noise: Floats) -> None:
    """Set to 0, in place, each flow that the `noise` on either side of its edge could account for."""
    limit = lighter_sides(parent, order, noise)
    for node in range(len(flow)):
        if abs(flow[node]) <= limit[node]:
            flow[node] = 0
