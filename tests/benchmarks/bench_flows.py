"""Flows with capacities, beside LEMON from arrays and beside networkx from graphs. Our time includes the reading."""

from collections import defaultdict
from statistics import geometric_mean

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import nx_kantorovich as nxk
from instances import images, loaded, stored
from meters import TABLES, least, timed

NETGEN = [101, 103, 106, 109, 115, 117, 121, 126, 134, 137, 138, 144, 146, 150]  # those without negative costs
CONGESTED = ["ClassicImages", "Shapes", "bremen", "bunny"]


def netgen(number, folder):
    """Rows of tails, heads, capacities and costs; and the supplies."""
    problems = np.load(folder / "netgen.npz")
    return problems[f"{number}_arcs"].astype(np.int64), problems[f"{number}_supply"].astype(np.int64)


def congested(name, folder):
    """Each edge has little more room than an electric current between the two measures would take."""
    if name in ("bremen", "bunny"):
        problem = loaded(stored(name, folder), "noise")
    else:
        problem = images(*np.load(folder / "dotmark.npz")[f"{name}_128"])
    edges, supply = problem.lengths.tocoo(), (problem.mu - problem.nu).ravel()
    wires = sparse.csr_array((np.ones(edges.nnz), edges.coords))
    voltage = np.append(sparse.linalg.spsolve(sparse.csgraph.laplacian(wires).tocsc()[:-1, :-1], supply[:-1]), 0)
    current = abs(voltage[edges.row] - voltage[edges.col])
    return np.array([*edges.coords, np.ceil(1.1 * current + current.mean() / 5), edges.data], np.int64), supply


@pytest.fixture(scope="module")
def ratios():
    found = defaultdict(list)
    yield found
    for kind, values in found.items():
        spread = {"Worst": min(values), "Geometric mean": geometric_mean(values), "Best": max(values)}
        TABLES["With capacities: the peer ÷ ours"].append({"Kind": kind, "Problems": len(values), **spread})


@pytest.mark.parametrize("name", NETGEN + CONGESTED)
def test_beside_lemon(name, best, report, ratios, data):
    """LEMON's time is that of the better of its network simplex and its cost scaling."""
    lemon = pytest.importorskip("pylmcf.pylmcf_cpp")
    kind, read = ("NETGEN", netgen) if name in NETGEN else ("Congested", congested)
    arcs, supply = read(name, data)
    tails, heads, rooms, costs = map(np.ascontiguousarray, arcs)
    lengths, capacity = (sparse.csr_array((row, (tails, heads)), shape=(len(supply),) * 2) for row in (costs, rooms))
    mu, nu = supply.clip(min=0), (-supply).clip(min=0)
    ours, distance = best(lambda: nxk.kantorovich_distance(nxk.prepare(lengths), mu, nu, capacity=capacity))

    theirs, flow = timed(lambda: lemon.lmcf(supply, tails, heads, rooms, costs))
    assert distance == pytest.approx(flow @ costs, rel=1e-12)
    if theirs < 1:
        theirs = min(theirs, least(lambda: lemon.lmcf(supply, tails, heads, rooms, costs), 2))
    theirs = min(theirs, timed(lambda: lemon.lmcf_cost_scaling(supply, tails, heads, rooms, costs))[0])
    ratios[f"LEMON, {kind}"].append(theirs / ours)
    cells = {"Ours": 1000 * ours, "LEMON": 1000 * theirs, "LEMON ÷ ours": theirs / ours}
    report("With capacities, from arrays, ms", {"Problem": f"{kind} {name}", "Arcs": len(tails), **cells})


@pytest.mark.parametrize("number", [101, 104, 117, 134, 144, 150])
def test_beside_networkx(number, best, report, ratios, data):
    arcs, supply = netgen(number, data)
    G = nx.DiGraph()
    G.add_nodes_from((node, {"demand": demand}) for node, demand in enumerate((-supply).tolist()))
    G.add_edges_from((u, v, {"capacity": room, "weight": cost}) for u, v, room, cost in arcs.T.tolist())
    (ours, found), (theirs, expected) = best(lambda: nxk.network_simplex(G)), timed(lambda: nx.network_simplex(G))
    assert found[0] == expected[0]
    ratios["networkx, NETGEN"].append(theirs / ours)
    cells = {"Ours": 1000 * ours, "networkx": 1000 * theirs, "networkx ÷ ours": theirs / ours}
    report("With capacities, from graph to dicts, ms", {"Problem": f"NETGEN {number}", "Arcs": len(arcs.T), **cells})
