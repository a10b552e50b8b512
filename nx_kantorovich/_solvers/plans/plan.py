"""Plans and unmatched mass, read off a transport along a forest."""

from typing import NamedTuple

import numpy as np

from ..._core.forest import children_first, subtree_sums, tree_tops
from ..._core.load import Load
from ..._core.network import Floats, Indices, Integers
from ..._core.topology import NO_NODES, HubLength, hang_edges
from ..._core.transport import Transport
from .linear import Entries, match_linear, path_lengths
from .nearest import Peeling, match_nearest


class Plan(NamedTuple):
    """The entries off the diagonal. Amounts are in the load's units."""

    source: np.ndarray
    target: np.ndarray
    amount: np.ndarray
    distance: Floats


def find_plan(transport: Transport, nearest: bool = False) -> Plan:
    entries, lengths = find_entries(transport, nearest), carrying_lengths(transport)
    return Plan(*entries[:3], path_lengths(transport.parent, transport.order, lengths, entries))


def find_entries(transport: Transport, nearest: bool = False) -> Entries:
    """Those that are more than round-off."""
    parent, order, load = transport.parent, transport.order, transport.load
    if nearest:
        flow = subtree_sums(parent, order, load.supply)
        entries, size = match_nearest(order, Peeling(parent, carrying_lengths(transport), load.supply.copy(), flow))
    else:
        entries, size = match_linear(parent, order, load.supply)
    entries = Entries._make(column[:size] for column in entries)
    if load.noise is None:
        return entries
    top = tree_tops(parent, order, transport.flow != 0)
    real = (top[entries.source] == top[entries.target]) & _exceeds_noise(entries, load)
    return Entries._make(column[real] for column in entries)


def carrying_lengths(transport: Transport) -> Floats:
    """The length of each node's edge to its parent, or 0 if it is empty."""
    return np.where(transport.flow == 0, 0, transport.lengths)


def split_at_hub(transport: Transport, destroy: HubLength, create: HubLength) -> tuple[Plan, Integers]:
    """For a forest with a hub as its last node and a root: the plan without it, and what each node leaves unmatched.

    An entry that passes the hub ends at the gate by which it leaves the graph, and starts again at another. Where its
    own end is as cheap as the gate, it does not travel at all.
    """
    plan, hub = find_plan(transport), len(transport.parent) - 1
    gate = tree_tops(transport.parent, transport.order, transport.parent != hub)
    direct = gate[plan.source] == gate[plan.target]
    unmatched, matched, travels = np.zeros(hub + 1, np.int64), np.zeros(hub + 1, np.int64), False
    for ends, cost, sign in (plan.source, destroy, 1), (plan.target, create, -1):
        costs = np.append(np.broadcast_to(cost, hub), 0)
        passing = ends[~direct]
        places = np.where(costs[passing] <= costs[gate[passing]], passing, gate[passing])
        np.add.at(unmatched, places, sign * plan.amount[~direct])
        np.add.at(matched, ends, sign * plan.amount)
        travels |= bool((places != passing).any())
    if travels:
        return _plan_without_hub(transport, (matched - unmatched)[:hub], gate[:hub]), unmatched[:hub]
    return Plan(*(column[direct] for column in plan)), unmatched[:hub]


def cut_hub(parent: Indices) -> Indices:
    """The forest without its last node, whose children become roots."""
    hub = len(parent) - 1
    return np.where(parent[:hub] == hub, np.arange(hub, dtype=np.uint32), parent[:hub])


def _plan_without_hub(transport: Transport, supply: Integers, gate: Indices) -> Plan:
    """Match anew, so that the entries form a forest. A gate takes on the round-off of all that lies behind it."""
    base, noise = transport.topology.base, transport.load.noise
    assert base is not None
    if noise is not None:
        noise = noise[:-1] + np.bincount(gate, noise[:-1], base.n)
    return find_plan(Transport(base, Load(supply, transport.load.unit, noise), cut_hub(transport.parent)))


def _exceeds_noise(plan: Entries, load: Load) -> np.ndarray:
    """The entries form a forest, and each is the flow on its edge: so the rule for flows tells round-off here too."""
    parent = hang_edges(len(load.supply), plan.source, plan.target, NO_NODES)
    flow = load.flow(parent, children_first(parent))
    return flow[np.where(parent[plan.source] == plan.target, plan.source, plan.target)] != 0
