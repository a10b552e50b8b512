"""Curvature and Ricci flow beside GraphRicciCurvature, and the growth of their cost with the graph."""

import json
import os
import subprocess

import networkx as nx
import numpy as np
import pytest

import nx_kantorovich as nxk
from instances import delaunay
from meters import least

# Its exact method, on one core. Equal shares (exp_power=0) and a table of all distances are its fastest settings.
GRAPH_RICCI_CURVATURE = """
import json, sys, time
import networkit, networkx as nx
from GraphRicciCurvature.OllivierRicci import OllivierRicci
networkit.setNumberOfThreads(1)
(edges, steps), G = json.load(sys.stdin), nx.Graph()
G.add_weighted_edges_from(edges)
job = OllivierRicci(G, alpha=0.5, method="OTD", exp_power=0, nbr_topk=len(G), proc=1, shortest_path="all_pairs")
start = time.perf_counter()
found = (job.compute_ricci_flow(iterations=steps, delta=0) if steps else job.compute_ricci_curvature()).edges
json.dump([time.perf_counter() - start, [found[u, v]["ricciCurvature"] for u, v, _ in edges]], sys.stdout)
"""

needs_peer = pytest.mark.skipif(
    "NXK_RICCI_PYTHON" not in os.environ,
    reason="set NXK_RICCI_PYTHON to the python of an environment with GraphRicciCurvature",
)


def mesh(n):
    lengths = delaunay(n, np.random.default_rng(0))
    return nx.from_scipy_sparse_array(lengths / lengths.data.mean())


def uneven_grid(n):
    G, rng = nx.grid_2d_graph(round(n**0.5), round(n**0.5)), np.random.default_rng(0)
    nx.set_edge_attributes(G, dict(zip(G.edges, 10 ** rng.uniform(-3, 3, len(G.edges)), strict=True)), "weight")
    return G


GRAPHS = {  # of about this many edges
    "Clustered, with hubs": lambda edges: nx.powerlaw_cluster_graph(edges // 5, 5, 0.3, seed=0),
    "Small world": lambda edges: nx.connected_watts_strogatz_graph(edges // 5, 10, 0.1, seed=0),
    "Planted communities": lambda edges: nx.planted_partition_graph(edges // 125, 25, 0.35, 8 / edges, seed=0),
    "Weighted mesh": lambda edges: mesh(edges // 3),
}


def beside_peer(name, G, steps, ours, curvature):
    edges, command = list(G.edges(data="weight", default=1)), [os.environ["NXK_RICCI_PYTHON"], "-c"]
    given = {"input": json.dumps([edges, steps]), "stdout": subprocess.PIPE, "text": True, "check": True}
    theirs, expected = json.loads(subprocess.run([*command, GRAPH_RICCI_CURVATURE], **given).stdout)
    assert [curvature[u, v] for u, v, _ in edges] == pytest.approx(expected, abs=1e-6)
    cells = {"Graph": name, "Edges": len(edges), "Ours, s": ours, "GraphRicciCurvature, s": theirs}
    return cells | {"Ratio": theirs / ours}


@needs_peer
@pytest.mark.parametrize("name", ["Clustered, with hubs", "Small world", "Weighted mesh"])
def test_curvature(name, best, report):
    G = GRAPHS[name](10_000)
    report("Curvature", beside_peer(name, G, 0, *best(lambda: nxk.ollivier_ricci_curvature(G))))


@needs_peer
@pytest.mark.parametrize("name", GRAPHS)
def test_flow(name, best, report):
    G = GRAPHS[name](2500)
    ours, flowed = best(lambda: nxk.ricci_flow(G, steps=10))
    report("Ten steps of Ricci flow", beside_peer(name, G, 10, ours, nx.get_edge_attributes(flowed, "curvature")))


GROWING = {
    "Mesh": (mesh, 5000),
    "Grid, lengths over six orders of magnitude": (uneven_grid, 2500),
    "Mesh after ten steps of the flow": (lambda n: nxk.ricci_flow(mesh(n)), 1500),
}


@pytest.mark.parametrize("name", GROWING)
def test_growth(name, best, report):
    make, n = GROWING[name]
    small, large = nxk.prepare(make(n)), nxk.prepare(make(4 * n))
    after = best(lambda: nxk.ollivier_ricci_curvature(large))[0]
    before = least(lambda: nxk.ollivier_ricci_curvature(small))
    cells = {"Graph": name, "Nodes": n, "Seconds": before, "With four times the nodes": after}
    report("Growth of curvature", cells | {"Ratio": after / before})
