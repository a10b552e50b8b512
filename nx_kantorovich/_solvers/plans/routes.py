"""The path that each entry of a plan takes through a forest, and where on it the mass is at a given time."""

from typing import NamedTuple

import numpy as np

from ..._core.forest import children_first, path_sums
from ..._core.jit import kernel, step
from ..._core.network import NONE, Floats, Indices, Integers
from ..._core.transport import Transport
from .linear import Entries, path_lengths
from .plan import Plan, carrying_lengths, find_entries


class Jumps(NamedTuple):
    """Myers's skew-binary pointers. Steps to a parent and jumps reach any ancestor in O(log n) moves."""

    parent: Indices
    length: Floats  # to the parent
    jump: Indices
    reach: Floats  # the length of the jump
    depth: Indices  # in edges


class Trips(NamedTuple):
    """The entries of a plan. Each climbs from its source to its apex, and goes down to its target."""

    entries: Entries
    up: Floats  # the lengths of those two legs
    down: Floats
    jumps: Jumps
    unit: float


def plan_paths(parent: Indices, plan: Plan) -> tuple[Indices, Integers]:
    """The nodes of all paths, one path after another, and where each starts, with the end of the last."""
    depth = path_sums(parent, children_first(parent), np.ones(len(parent)))
    offset = count_stops(parent, depth, plan.source, plan.target)
    return list_stops(parent, depth, plan.source, plan.target, offset), offset


@kernel
def count_stops(parent: Indices, depth: Floats, source: Indices, target: Indices) -> Integers:
    offset = np.zeros(len(source) + 1, np.int64)
    for entry in range(len(source)):
        a, b, stops = source[entry], target[entry], 1
        while a != b:
            a, b = (parent[a], b) if depth[a] > depth[b] else (a, parent[b])
            stops += 1
        offset[entry + 1] = offset[entry] + stops
    return offset


@kernel
def list_stops(parent: Indices, depth: Floats, source: Indices, target: Indices, offset: Integers) -> Indices:
    """Each path is filled from both ends, always from the deeper."""
    nodes = np.empty(offset[len(source)], np.uint32)
    for entry in range(len(source)):
        a, b, first, last = source[entry], target[entry], offset[entry], offset[entry + 1] - 1
        while first <= last:
            if depth[a] > depth[b]:
                nodes[first], a, first = a, parent[a], first + 1
            else:
                nodes[last], b, last = b, parent[b], last - 1
    return nodes


def find_trips(transport: Transport) -> Trips:
    parent, order, entries = transport.parent, transport.order, find_entries(transport)
    lengths = carrying_lengths(transport)
    up = path_lengths(parent, order, lengths, entries._replace(target=entries.apex))
    down = path_lengths(parent, order, lengths, entries._replace(source=entries.apex))
    return Trips(entries, up, down, find_jumps(parent, order, lengths), float(transport.load.unit))


def mass_on_the_way(trips: Trips, t: float, has_hub: bool) -> Floats:
    """Where the mass that moves is at time `t`. A hub is the last node, and a root."""
    return advance(trips, t, len(trips.jumps.parent) - 1 if has_hub else int(NONE))


@kernel
def find_jumps(parent: Indices, order: Indices, lengths: Floats) -> Jumps:
    """A node jumps to its parent, or on over the parent's next two jumps if those pass equally many edges."""
    jump, reach, depth = parent.copy(), lengths.copy(), np.zeros(len(parent), np.uint32)
    for node in order[::-1]:
        above = parent[node]
        if above != node:
            depth[node], middle = depth[above] + 1, jump[above]
            if depth[above] - depth[middle] == depth[middle] - depth[jump[middle]]:
                jump[node], reach[node] = jump[middle], lengths[node] + reach[above] + reach[middle]
    return Jumps(parent, lengths, jump, reach, depth)


@kernel
def advance(trips: Trips, t: float, hub: int) -> Floats:
    """Mass that passes the hub is unmatched. It fades out and in at its two ends, as on a way of no length."""
    source, target, amount, apex = trips.entries
    mass = np.zeros(len(trips.jumps.parent), np.float64)
    for entry in range(len(source)):
        whole, moved = trips.up[entry] + trips.down[entry], float(amount[entry]) * trips.unit
        if apex[entry] == hub or whole <= 0:
            mass[source[entry]] += (1 - t) * moved
            mass[target[entry]] += t * moved
        elif t * whole <= trips.up[entry]:
            deposit(trips.jumps, source[entry], apex[entry], t * whole, moved, mass)
        else:
            deposit(trips.jumps, target[entry], apex[entry], (1 - t) * whole, moved, mass)
    return mass


@step
def deposit(jumps: Jumps, node: np.uint32, apex: np.uint32, way: float, amount: float, mass: Floats) -> None:
    """Climb `way` from `node`, but not past `apex`, and split `amount` between the ends of the edge that it is in."""
    parent, length, jump, reach, depth = jumps
    while node != apex and length[node] < way:
        if reach[node] < way and depth[jump[node]] >= depth[apex]:
            node, way = jump[node], way - reach[node]
        else:
            node, way = parent[node], way - length[node]
    share = way / length[node] if node != apex and way > 0 else 0.0
    mass[node] += (1 - share) * amount
    mass[parent[node]] += share * amount
