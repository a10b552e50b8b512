import sys

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest

import nx_kantorovich as nxk
from naive import random_measures


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


@pytest.mark.parametrize(
    "G",
    [
        nx.grid_2d_graph(4, 3),
        nx.path_graph(1),
        nx.path_graph(2),
        nx.karate_club_graph(),
        nx.MultiGraph(nx.cycle_graph(400)),
    ],
)
def test_everything_draws(G, ax):
    mu, nu = random_measures(G, 0)
    solution = nxk.solve(G, mu, nu)
    drawn = [
        nxk.draw_measures(G, mu, nu, ax=ax),
        nxk.draw_measures(solution.tree),
        nxk.draw_tree(solution.tree, ax=ax),
        nxk.draw_plan(solution.plan, ax=ax),
        nxk.draw_plan(solution.plan, solution.tree, ax=ax),
        nxk.draw_flow(solution.flow, G, ax=ax),
        nxk.draw_potential(solution.tree, ax=ax),
        nxk.draw_potential(G, solution.potential, ax=ax),
    ]
    assert all(result is ax for result in drawn)
    for result in (solution.tree, solution.plan, solution.flow) if len(G) < 20 else ():
        nx.draw(result, ax=ax)
    ax.figure.canvas.draw()


@pytest.mark.parametrize(
    ("attributes", "pos", "expected"),
    [
        ({}, None, (1, -2)),
        ({"pos": (5, 6)}, None, (5, 6)),
        ({"x": "7.5", "y": "8"}, None, (7.5, 8)),
        ({"pos": (5, 6)}, (3, 4), (3, 4)),
    ],
)
def test_the_root_is_marked_at_its_position(attributes, pos, expected, ax):
    G = nx.grid_2d_graph(3, 3)
    G.add_nodes_from(G, **attributes)
    nxk.draw_tree(nxk.optimal_tree(G, {}, {}, root=(2, 1)), pos=pos and dict.fromkeys(G, pos), ax=ax)
    assert ax.collections[-1].get_offsets().tolist() == [list(expected)]


def test_arrows_are_as_wide_as_their_mass(ax):
    nxk.draw_plan(nxk.optimal_plan(nx.grid_2d_graph(2, 2), {(0, 0): 1, (1, 0): 3}, {(0, 1): 1, (1, 1): 3}), ax=ax)
    thin, thick = (np.ptp(path.vertices[[0, 6], 1]) for path in ax.collections[-1].get_paths())
    assert thick == pytest.approx(3 * thin)


def test_potential_has_a_colour_bar(ax):
    nxk.draw_potential(nxk.optimal_tree(nx.path_graph(3), {0: 1}, {2: 1}), ax=ax)
    assert ax.collections[-1].colorbar.mappable.get_array().tolist() == [2, 1, 0]


def test_a_large_tree_gets_rings_round_its_root():
    T = nxk.optimal_tree(nx.balanced_tree(2, 8), {300: 1}, {0: 1})
    ends = np.array(nxk.draw_tree(T).collections[0].get_segments())
    assert np.hypot(*ends[:, 0].T) == pytest.approx([nx.shortest_path_length(T, child, 0) for child, _ in T.edges])
    assert len(np.unique(ends[:, 0].round(6), axis=0)) == len(ends)


def test_a_prepared_graph_draws_as_the_graph_does():
    grid, (a, b) = nxk.prepare_grid((4, 5)), np.random.default_rng(0).random((2, 4, 5))
    solution, (_, axes) = nxk.solve(grid, a, b, normalize=True), plt.subplots(3)
    nxk.draw_measures(grid, a, b, ax=axes[0])
    nxk.draw_flow(solution.flow, grid, ax=axes[1])
    nxk.draw_potential(grid, solution.potential, ax=axes[2])
    assert [len(ax.collections[0].get_segments()) for ax in axes] == [nx.grid_2d_graph(4, 5).number_of_edges()] * 3
    with pytest.raises(TypeError, match=r"\.flow"):
        nxk.draw_flow(solution, grid)


def test_plot_trace(ax):
    G = nx.grid_2d_graph(5, 5)
    trace = nxk.anneal(G, nxk.random_tree(G, *random_measures(G, 0), seed=0), steps=100, seed=0)
    assert nxk.plot_trace(trace, ax=ax).lines[0].get_ydata().tolist() == trace.cost.tolist()


def test_missing_extras_are_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    monkeypatch.setitem(sys.modules, "ot", None)
    with pytest.raises(ImportError, match=r"nx-kantorovich\[plot\]"):
        nxk.draw_tree(nx.path_graph(2))
    with pytest.raises(ImportError, match=r"nx-kantorovich\[pot\]"):
        nxk.pot_solution(nx.path_graph(2), {}, {})
