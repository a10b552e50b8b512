from math import inf

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_kantorovich as nxk
from naive import arc_lengths, highs_distance, with_lengths
from strategies import ALL_KINDS, problems


def slow_curvature(G, x, y, alpha):
    H = nx.DiGraph()
    H.add_weighted_edges_from((*arc, length) for arc, length in arc_lengths(G).items() if length < inf)
    measures = [
        {end: alpha, **dict.fromkeys(around, (1 - alpha) / len(around))} if around else {end: 1}
        for end, around in ((x, H.pred[x]), (y, H.succ[y]))
    ]
    return 1 - highs_distance(H, *measures) / nx.dijkstra_path_length(H, x, y)


@given(
    problems(ALL_KINDS, (1, 1, 2, 0.3, 7, inf), connected=False, most_nodes=8, extra_edges=14),
    st.sampled_from([0, 0.3, 1]),
)
def test_small_graphs_agree_with_highs(problem, alpha):
    G = problem[0]
    found, lengths = nxk.ollivier_ricci_curvature(G, alpha=alpha), arc_lengths(G)
    assert set(found) == {edge for edge in G.edges if lengths.get(edge[:2], inf) < inf}
    assert found == pytest.approx({edge: slow_curvature(G, *edge[:2], alpha) for edge in found}, abs=1e-9)


@pytest.mark.parametrize("lengths", [(1,), (1, 2), (0.01, 0.02, 1, 3), None])
@pytest.mark.parametrize("directed", [False, True])
def test_shortcuts_outside_the_neighbourhoods_count(lengths, directed):
    G = with_lengths(nx.gnm_random_graph(40, 140 if directed else 80, seed=0, directed=directed), 0, lengths)
    found = nxk.ollivier_ricci_curvature(G, n_jobs=2)
    assert found == pytest.approx({edge: slow_curvature(G, *edge, 0.5) for edge in G.edges}, abs=1e-9)


@pytest.mark.parametrize("lengths", [(1,), (1, 1, 5)])
@pytest.mark.parametrize("directed", [False, True])
def test_round_hubs_whose_own_node_takes_mass(lengths, directed):
    G = nx.powerlaw_cluster_graph(25, 2, 0.5, seed=0)
    G = with_lengths(G.to_directed() if directed else G, 0, lengths)
    found = nxk.ollivier_ricci_curvature(G, alpha=0)
    assert found == pytest.approx({edge: slow_curvature(G, *edge, 0) for edge in G.edges}, abs=1e-9)


def test_known_values():
    assert set(nxk.ollivier_ricci_curvature(nx.grid_2d_graph(40, 40, periodic=True)).values()) == {0}
    assert list(nxk.ollivier_ricci_curvature(nx.hypercube_graph(4)).values()) == pytest.approx([1 / 4] * 32)


def test_a_huge_edge_to_a_shared_neighbour_cancels():
    G = nx.complete_graph(3)
    nx.set_edge_attributes(G, {(0, 1): 1, (0, 2): 1e30, (1, 2): 1e30}, "weight")
    assert nxk.ollivier_ricci_curvature(G)[0, 1] == 0.75


def test_refusals():
    with pytest.raises(ValueError, match="alpha"):
        nxk.ollivier_ricci_curvature(nx.path_graph(2), alpha=2)
    with pytest.raises(ValueError, match=r"\(0, 1\) has length 0"):
        nxk.ollivier_ricci_curvature(nx.Graph([(0, 1, {"weight": 0})]))
