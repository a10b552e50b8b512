"""Other exact solvers. Each sets a problem up in its own format, and returns a call that solves it."""

import multiprocessing
import os
import time

import numpy as np
from scipy.sparse.csgraph import dijkstra

from instances import TOTAL

LIMIT = float(os.environ.get("NXK_LIMIT", 30))  # seconds for one solve
LARGEST_MATRIX = 2 * 10**7  # entries


def arcs(problem):
    entries = problem.lengths.tocoo()
    return [column.astype(np.int64) for column in (entries.row, entries.col, entries.data)]


def lemon_simplex(problem):
    import pylmcf

    tails, heads, costs = arcs(problem)
    graph = pylmcf.Graph(len(problem.mu), tails, heads)
    graph.set_node_supply(problem.mu - problem.nu)
    graph.set_edge_costs(costs)
    graph.set_edge_capacities(np.full_like(costs, 2**63 - 1))

    def solve():
        graph.solve()
        return graph.total_cost()

    return solve


def lemon_scaling(problem):
    from pylmcf.pylmcf_cpp import lmcf_cost_scaling

    (tails, heads, costs), supply = arcs(problem), problem.mu - problem.nu
    capacities = np.full_like(costs, TOTAL)
    return lambda: costs @ lmcf_cost_scaling(supply, tails, heads, capacities, costs)


def or_tools(problem):
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    (tails, heads, costs), network = arcs(problem), SimpleMinCostFlow()
    network.add_arcs_with_capacity_and_unit_cost(tails, heads, np.full_like(costs, TOTAL), costs)
    network.set_nodes_supplies(np.arange(len(problem.mu)), problem.mu - problem.nu)
    return lambda: network.optimal_cost() if network.solve() == network.OPTIMAL else None


def pot(problem):
    """POT gets the smallest matrix that will do: from the nodes with a surplus to those with a lack."""
    import ot

    excess = (problem.mu - problem.nu).astype(float)
    sources, sinks = excess > 0, excess < 0
    if np.count_nonzero(sources) * len(excess) > LARGEST_MATRIX:
        return None
    costs = np.ascontiguousarray(dijkstra(problem.lengths, indices=np.flatnonzero(sources))[:, sinks])
    moved = excess[sources].sum()
    return lambda: moved * ot.emd2(excess[sources] / moved, -excess[sinks] / moved, costs, numItermax=2**31 - 1)


def networkx(problem):
    import networkx as nx

    G = nx.DiGraph()
    G.add_nodes_from((node, {"demand": lack}) for node, lack in enumerate((problem.nu - problem.mu).tolist()))
    G.add_weighted_edges_from(np.transpose(arcs(problem)).tolist())
    return lambda: nx.network_simplex(G)[0]


ALL = {
    "LEMON simplex": lemon_simplex,
    "LEMON scaling": lemon_scaling,
    "OR-Tools": or_tools,
    "POT": pot,
    "networkx": networkx,
}
PEERS = [name for name in ALL if name.startswith(tuple(os.environ.get("NXK_PEERS", "").split(",")))]


def race(peer, problem, limit=LIMIT):
    """The peer's least time in half a second of runs, and its value; or the reason for having none, and None."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=_solve_forever, args=(peer, problem, theirs), daemon=True)
    process.start()
    theirs.close()
    runs = []
    try:
        while len(runs) < 30 and sum(seconds for seconds, _ in runs) < 0.5:
            if not ours.recv():
                return "too large", None
            if not ours.poll(limit):
                return f"> {limit * 1000:,.0f}", None
            runs.append(ours.recv())
        return min(runs)
    finally:
        process.kill()
        process.join()


def _solve_forever(peer, problem, pipe):
    while solve := ALL[peer](problem):
        pipe.send(True)
        start = time.perf_counter()
        value = float(solve())
        pipe.send((time.perf_counter() - start, value))
    pipe.send(False)
