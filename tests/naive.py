"""Slow, obvious references, which share no code with the library."""

from collections import Counter
from math import fsum, inf

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog


def close(value, rel=1e-11):
    return pytest.approx(value, rel=rel, abs=0)


def arc_lengths(G, weight="weight"):
    lengths = {}
    for u, v, value in G.edges(data=weight, default=1):
        for arc in [(u, v)] if G.is_directed() else [(u, v), (v, u)]:
            if u != v:
                lengths[arc] = min(float(value), lengths.get(arc, inf))
    return lengths


def costs_by_node(G, unmatched_cost):
    """The cost to destroy and the cost to create, each as a dict of every node."""
    sides = unmatched_cost if isinstance(unmatched_cost, tuple) else [unmatched_cost] * 2
    sides = [inf if side is None else side for side in sides]
    return [{x: side.get(x, inf) if isinstance(side, dict) else side for x in G} for side in sides]


def penalty_of(unmatched, destroy, create):
    return fsum(amount * (destroy[x] if amount > 0 else -create[x]) for x, amount in unmatched.items() if amount)


def highs_distance(G, mu, nu, weight="weight", unmatched_cost=None):
    """The cheapest flow by linear programming; None if there is none."""
    index = {node: at for at, node in enumerate(G)}
    arcs = {arc: length for arc, length in arc_lengths(G, weight).items() if length < inf}
    matrix = sparse.lil_array((len(G), len(arcs) + 1))
    for column, (u, v) in enumerate(arcs):
        matrix[index[u], column], matrix[index[v], column] = 1, -1
    costs = [*arcs.values(), 0]
    for sign, side in zip((1, -1), costs_by_node(G, unmatched_cost), strict=True):
        if allowed := [x for x in G if side[x] < inf]:
            matrix = sparse.hstack([matrix, sign * sparse.eye_array(len(G)).tocsc()[:, [index[x] for x in allowed]]])
            costs += [side[x] for x in allowed]
    result = linprog(costs, A_eq=matrix, b_eq=[float(mu.get(x, 0)) - float(nu.get(x, 0)) for x in G])
    assert result.status in (0, 2)
    return result.fun if result.status == 0 else None


def tree_cost(T, mu, nu):
    """Cut each edge in turn."""
    T, cost = nx.Graph(T), 0
    for u, v, length in list(T.edges(data="weight", default=1)):
        T.remove_edge(u, v)
        cost += length * abs(sum(mu.get(x, 0) - nu.get(x, 0) for x in nx.node_connected_component(T, u)))
        T.add_edge(u, v, weight=length)
    return cost


def marginals(plan):
    sent, taken = Counter(), Counter()
    for x, y, mass in plan.edges(data="mass"):
        assert mass > 0
        sent[x] += mass
        taken[y] += mass
    return sent, taken


def assert_tree_is_consistent(T):
    """Its Ξ, flows and distance follow from its own masses and shape."""
    assert type(T) is nx.DiGraph
    assert nx.is_branching(T.reverse(copy=False))
    assert T.out_degree(T.graph["root"]) == 0
    total = fsum(data["mu"] + data["nu"] for data in T.nodes.values())
    for x, data in T.nodes.items():
        below = fsum(T.nodes[child]["imbalance"] for child in T.pred[x])
        assert data["imbalance"] == pytest.approx(
            below + data["mu"] - data["nu"] - data.get("unmatched", 0), abs=1e-11 * total
        )
        assert all(edge["flow"] == data["imbalance"] for edge in T.succ[x].values())
    cost = fsum(edge["weight"] * abs(edge["flow"]) for edge in T.edges.values() if edge["flow"])
    sides = [T.graph.get(name, T.graph.get("unmatched_cost")) for name in ("destroy_cost", "create_cost")]
    sides = tuple(nx.get_node_attributes(T, side) if isinstance(side, str) else side for side in sides)
    cost += penalty_of(nx.get_node_attributes(T, "unmatched"), *costs_by_node(T, sides))
    assert T.graph["distance"] == close(cost)


def assert_potential_proves(G, mu, nu, potential, distance, weight="weight"):
    for (x, y), length in arc_lengths(G, weight).items():
        assert potential[x] - potential[y] <= length * (1 + 1e-12) + 1e-15 * max(abs(potential[x]), abs(potential[y]))
    terms = [potential[x] * (float(mu.get(x, 0)) - float(nu.get(x, 0))) for x in G]
    assert fsum(terms) == pytest.approx(distance, rel=1e-11, abs=1e-11 * fsum(map(abs, terms)))


def assert_proved(G, mu, nu, solution, weight="weight", unmatched_cost=None):
    """A feasible flow and plan, and a valid potential, all of one value: so each is optimal."""
    tree, flow, plan, lengths = solution.tree, solution.flow, solution.plan, arc_lengths(G, weight)
    assert list(tree) == list(flow) == list(plan) == list(solution.potential) == list(G)
    assert_tree_is_consistent(tree)
    assert tree.number_of_edges() == len(G) - nx.number_connected_components(nx.Graph(G))
    assert all((x, y) in lengths or (y, x) in lengths for x, y in tree.edges)
    assert_potential_proves(G, mu, nu, solution.potential, solution.distance, weight)
    if unmatched_cost is None:
        assert solution.potential[tree.graph["root"]] == 0
    destroy, create = costs_by_node(G, unmatched_cost)
    assert all(-create[x] * (1 + 1e-12) <= u <= destroy[x] * (1 + 1e-12) for x, u in solution.potential.items())

    penalty = penalty_of(solution.unmatched, destroy, create)
    assert all(edge["flow"] > 0 and edge["weight"] == lengths[arc] for arc, edge in flow.edges.items())
    assert fsum(edge["flow"] * edge["weight"] for edge in flow.edges.values()) + penalty == close(solution.distance)
    assert fsum(edge["mass"] * edge["distance"] for edge in plan.edges.values()) + penalty == close(solution.distance)
    assert plan.number_of_edges() - nx.number_of_selfloops(plan) < len(G)
    sent, taken = marginals(plan)
    slack = 1e-11 * float(sum(mu.values()) + sum(nu.values()))
    for x in G:
        a, b, gone = float(mu.get(x, 0)), float(nu.get(x, 0)), solution.unmatched.get(x, 0)
        assert abs(sent[x] - min(a, b) - max(a - b - gone, 0)) <= slack
        assert abs(taken[x] - min(a, b) - max(b - a + gone, 0)) <= slack
        if len(set((destroy if gone > 0 else create).values())) == 1:  # then nothing travels to be left unmatched
            assert -max(b - a, 0) - slack <= gone <= max(a - b, 0) + slack
        assert plan.get_edge_data(x, x, {"mass": 0})["mass"] == min(a, b)
        assert abs(flow.out_degree(x, "flow") - flow.in_degree(x, "flow") + gone - (a - b)) <= slack
    if len(G) < 100:
        for x, y, distance in plan.edges(data="distance"):
            assert distance == close(nx.dijkstra_path_length(flow, x, y))


def random_measures(G, seed, support=None, integers=False):
    """Two measures of equal total."""
    rng, nodes = np.random.default_rng(seed), list(G)
    measures = []
    for _ in range(2):
        chosen = rng.permutation(len(nodes))[:support]
        shares = rng.dirichlet(np.ones(len(chosen)))
        masses = rng.multinomial(3 * len(chosen), shares) if integers else shares
        measures.append({nodes[at]: mass for at, mass in zip(chosen, masses.tolist(), strict=True)})
    return measures


def with_lengths(G, seed, choices=None):
    rng = np.random.default_rng(seed)
    for *_, data in G.edges(data=True):
        data["weight"] = 0.1 + rng.random() if choices is None else choices[rng.integers(len(choices))]
    return G
