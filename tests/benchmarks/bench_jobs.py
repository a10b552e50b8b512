"""Pairwise distances, UniFrac, curvature and barycenters, beside the usual tools."""

import json
import os
import subprocess

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

import nx_kantorovich as nxk
from instances import delaunay, digits, smooth_pictures
from meters import least, timed


def test_all_pairs_of_digits(best, report):
    import ot

    pictures, grid = digits(200), nxk.prepare_grid((28, 28))
    one, matrix = best(lambda: nxk.pairwise_distances(grid, pictures, normalize=True, n_jobs=1))
    two = least(lambda: nxk.pairwise_distances(grid, pictures, normalize=True, n_jobs=2), 2)
    costs, pairs = cdist(grid.nodes, grid.nodes, "cityblock"), np.triu_indices(len(pictures), 1)
    shares = [picture.ravel() / picture.sum() for picture in pictures]
    theirs, expected = timed(lambda: [ot.emd2(shares[i], shares[j], costs) for i, j in zip(*pairs, strict=True)])
    assert matrix[pairs] == pytest.approx(expected, rel=1e-9)
    cells = {"One thread, s": one, "Two threads, s": two, "ot.emd2, s": theirs}
    report("All pairs of 200 digits", cells | {"POT ÷ one": theirs / one, "One ÷ two": one / two})


def test_unifrac(best, report):
    from skbio import TreeNode
    from skbio.diversity import beta_diversity

    rng, taxa, G = np.random.default_rng(0), [f"t{i}" for i in range(5000)], nx.Graph()
    G.add_nodes_from(taxa)
    lineages = [TreeNode(name) for name in taxa]
    while len(lineages) > 1:
        children = [lineages.pop(rng.integers(len(lineages))) for _ in range(2)]
        lineages.append(TreeNode(f"n{len(lineages)}", children=children))
        for child in children:
            child.length = rng.exponential()
            G.add_edge(child.name, lineages[-1].name, weight=child.length)
    counts = rng.integers(1, 100, (500, len(taxa))) * (rng.random((500, len(taxa))) < 0.1)
    table = pytest.importorskip("pandas").DataFrame(counts, columns=taxa)
    ours, matrix = best(lambda: nxk.pairwise_distances(G, table, normalize=True))

    def peer():
        return beta_diversity("weighted_unifrac", counts, taxa=taxa, tree=lineages[0])

    assert np.allclose(matrix, peer().data, rtol=1e-9, atol=0)
    theirs = least(peer, 2)
    report("UniFrac of 500 samples on 5,000 tips", {"Ours, s": ours, "scikit-bio, s": theirs, "Ratio": theirs / ours})


GRAPH_RICCI_CURVATURE = """
import json, sys, time
import networkit, networkx as nx
from GraphRicciCurvature.OllivierRicci import OllivierRicci
networkit.setNumberOfThreads(1)
edges, G = json.load(sys.stdin), nx.Graph()
G.add_weighted_edges_from(edges)
job = OllivierRicci(G, alpha=0.5, method="OTD", exp_power=0, nbr_topk=len(G), proc=1, shortest_path=sys.argv[1])
start = time.perf_counter()
found = job.compute_ricci_curvature().edges
json.dump([time.perf_counter() - start, [found[u, v]["ricciCurvature"] for u, v, _ in edges]], sys.stdout)
"""

CURVED = {
    "Clustered, with hubs": lambda: nx.powerlaw_cluster_graph(10_000, 5, 0.3, seed=0),
    "Small world": lambda: nx.connected_watts_strogatz_graph(10_000, 10, 0.1, seed=0),
    "Weighted mesh": lambda: nx.from_scipy_sparse_array(delaunay(16_700, np.random.default_rng(0)) / 1e4),
}


@pytest.mark.parametrize("name", CURVED)
def test_curvature(name, best, report):
    if "NXK_RICCI_PYTHON" not in os.environ:
        pytest.skip("set NXK_RICCI_PYTHON to the python of an environment with GraphRicciCurvature")
    G = CURVED[name]()
    ours, curvature = best(lambda: nxk.ollivier_ricci_curvature(G))
    edges = list(G.edges(data="weight", default=1))
    command = [os.environ["NXK_RICCI_PYTHON"], "-c", GRAPH_RICCI_CURVATURE, "all_pairs"]
    done = subprocess.run(command, input=json.dumps(edges), stdout=subprocess.PIPE, text=True, check=True)
    theirs, expected = json.loads(done.stdout)
    assert [curvature[u, v] for u, v, _ in edges] == pytest.approx(expected, abs=1e-6)
    cells = {"Graph": name, "Edges": len(edges), "Ours, s": ours, "GraphRicciCurvature, s": theirs}
    report("Curvature", cells | {"Ratio": theirs / ours})


@pytest.mark.parametrize(("side", "count"), [(28, 3), (28, 10), (28, 30), (64, 3), (100, 3)])
def test_barycenter(side, count, benchmark, report):
    first, second = smooth_pictures(side)
    pictures = digits(count) if side == 28 else [first, second, first.T]
    benchmark.pedantic(nxk.barycenter, (nxk.prepare_grid((side, side)), pictures), {"normalize": True})
    report("Barycenter", {"Grid": f"{side}×{side}", "Measures": count, "Seconds": benchmark.stats.stats.min})
