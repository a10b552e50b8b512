"""Plans and unmatched mass, read off a transport along a forest."""

from typing import NamedTuple

import numpy as np

from .._core.forest import children_first, subtree_sums, tree_tops
from .._core.load import Load
from .._core.network import Floats, Integers
from .._core.topology import NO_NODES, hang_edges
from .._core.transport import Transport
from .linear import Entries, match_linear, path_lengths
from .nearest import Peeling, match_nearest


class Plan(NamedTuple):
    """The entries off the diagonal. Amounts are in the load's units."""

    source: np.ndarray
    target: np.ndarray
    amount: np.ndarray
    distance: Floats


def find_plan(transport: Transport, nearest: bool = False) -> Plan:
    parent, order, load = transport.parent, transport.order, transport.load
    lengths = np.where(transport.flow == 0, 0, transport.lengths)
    if nearest:
        state = Peeling(parent, lengths, load.supply.copy(), subtree_sums(parent, order, load.supply))
        entries, size = match_nearest(order, state)
    else:
        entries, size = match_linear(parent, order, load.supply)
    entries = Entries._make(column[:size] for column in entries)
    plan = Plan(entries.source, entries.target, entries.amount, path_lengths(parent, order, lengths, entries))
    if load.noise is None:
        return plan
    top = tree_tops(parent, order, transport.flow != 0)
    real = (top[plan.source] == top[plan.target]) & _exceeds_noise(plan, load)
    return Plan(*(column[real] for column in plan))


def split_at_hub(transport: Transport) -> tuple[Plan, Integers]:
    """For a forest that hangs from a hub: the entries that avoid it, and what each other node leaves unmatched."""
    plan, hub = find_plan(transport), len(transport.parent) - 1
    top = tree_tops(transport.parent, transport.order, transport.parent != hub)
    direct = top[plan.source] == top[plan.target]
    unmatched = np.zeros(hub + 1, np.int64)
    np.add.at(unmatched, plan.source[~direct], plan.amount[~direct])
    np.subtract.at(unmatched, plan.target[~direct], plan.amount[~direct])
    return Plan(*(column[direct] for column in plan)), unmatched[:hub]


def _exceeds_noise(plan: Plan, load: Load) -> np.ndarray:
    """The entries form a forest, and each is the flow on its edge: so the rule for flows tells round-off here too."""
    parent = hang_edges(len(load.supply), plan.source, plan.target, NO_NODES)
    flow = load.flow(parent, children_first(parent))
    return flow[np.where(parent[plan.source] == plan.target, plan.source, plan.target)] != 0
