"""References for flows between bounds, which share no code with the solver that has bounds."""

from fractions import Fraction
from math import inf

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import nx_kantorovich as nxk


def arcs_of(G):
    """Each arc's name and data."""
    edges = G.edges(keys=True, data=True) if G.is_multigraph() else G.edges(data=True)
    return [(edge[:-1], edge[-1]) for edge in edges]


def flow_on(flow, name):
    for part in name:
        flow = flow[part]
    return flow


def highs_cost(G):
    """The least cost, or the exception that says why there is none."""
    index, arcs = {node: at for at, node in enumerate(G)}, arcs_of(G)
    matrix = sparse.lil_array((len(G), len(arcs) + 1))
    for column, (name, _) in enumerate(arcs):
        matrix[index[name[0]], column] -= 1
        matrix[index[name[1]], column] += 1
    bounds = [(data.get("least", 0), data.get("capacity", inf)) for _, data in arcs] + [(0, 0)]
    demands = [demand for _, demand in G.nodes(data="demand", default=0)]
    costs = [data.get("weight", 0) for _, data in arcs] + [0]
    result = linprog(costs, A_eq=matrix, b_eq=demands, bounds=bounds)
    if result.status == 0:
        return result.fun
    is_feasible = linprog(np.zeros(len(costs)), A_eq=matrix, b_eq=demands, bounds=bounds).status == 0
    return nx.NetworkXUnbounded if is_feasible else nx.NetworkXUnfeasible


def assert_feasible(G, flow, slack=0):
    """Bounds hold exactly, and demands to within `slack`."""
    balance = {node: -Fraction(demand) for node, demand in G.nodes(data="demand", default=0)}
    for name, data in arcs_of(G):
        amount = flow_on(flow, name)
        assert data.get("least", 0) <= amount <= data.get("capacity", inf)
        balance[name[0]] -= Fraction(amount)
        balance[name[1]] += Fraction(amount)
    assert max(map(abs, balance.values())) <= slack


def assert_cheapest(G, flow):
    """No cycle with room has a negative cost, in exact arithmetic."""
    residual = nx.MultiDiGraph()
    residual.add_edges_from((("start",), node, {"weight": 0}) for node in G)
    for name, data in arcs_of(G):
        cost = Fraction(data.get("weight", 0))
        if flow_on(flow, name) < data.get("capacity", inf):
            residual.add_edge(name[0], name[1], weight=cost)
        if flow_on(flow, name) > data.get("least", 0):
            residual.add_edge(name[1], name[0], weight=-cost)
    nx.single_source_bellman_ford_path_length(residual, ("start",))


def split_distance(G, mu, nu):
    """The distance with capacities, from a graph without any.

    A limited arc becomes a node that wants its capacity. The tail pays to fill it, and the head is given that much to
    fill the rest for nothing.
    """
    split, mu, nu = nx.MultiDiGraph(), dict(mu), dict(nu)
    split.add_nodes_from(G)
    for name, data in arcs_of(G.to_directed()):
        if data.get("capacity", inf) == inf:
            split.add_edge(*name[:2], weight=data["weight"])
        else:
            split.add_weighted_edges_from([(name[0], ("arc", name), data["weight"]), (name[1], ("arc", name), 0)])
            nu["arc", name] = data["capacity"]
            mu[name[1]] = mu.get(name[1], 0) + data["capacity"]
    return nxk.kantorovich_distance(split, mu, nu)


def random_problem(rng, nodes, arcs, kind=nx.MultiDiGraph, amount=int, cost=int, cheapest=-3):
    """Small whole numbers, passed through `amount` and `cost`. Some attributes are absent, and a flow exists."""
    G = nx.empty_graph(nodes, kind)
    for u, v in rng.integers(nodes, size=(arcs, 2)).tolist():
        if G.is_multigraph() or not G.has_edge(u, v):
            flow, under, over = map(amount, (rng.integers(0, 9, 3) * (rng.random(3) < 0.8)).tolist())
            price = cost(int(rng.integers(cheapest, 12)))
            data = {"capacity": flow + over, "weight": price, "least": flow - under}
            G.add_edge(
                u,
                v,
                **{name: data[name] for name, odds in zip(data, (0.85, 0.9, 0.2), strict=True) if rng.random() < odds},
            )
            G.nodes[u]["demand"] = G.nodes[u].get("demand", 0) - flow
            G.nodes[v]["demand"] = G.nodes[v].get("demand", 0) + flow
    return G
