"""Ollivier-Ricci curvature."""

from collections.abc import Hashable
from fractions import Fraction

import networkx as nx
import numpy as np

from ._convert.graphs import GraphLike, Weight, snapshot_of
from ._convert.measures import Measure, checked_measure
from ._convert.numbers import to_float
from ._convert.prepared import Snapshot
from ._convert.problem import Problem
from ._core.network import Floats, Indices
from ._core.parallel import run_jobs
from ._core.topology import Topology
from ._curvature.neighborhoods import neighborhood_distances


def ollivier_ricci_curvature(
    G: GraphLike, *, alpha: float = 0.5, weight: Weight = "weight", n_jobs: int | None = None, progress: bool = False
) -> dict[tuple[Hashable, ...], float]:
    """The curvature 1 − W(m_x, m_y) / d(x, y) of every edge (x, y), exactly.

    The measure m_x keeps `alpha` on x, and shares the rest equally among its neighbours. In a directed graph those are
    the predecessors of x and the successors of y, and an end without any keeps all its mass. W and d use the shortest
    paths of the whole graph, so d(x, y) may be less than the edge's length.

    Parameters
    ----------
    G, weight
        As in `solve`.
    alpha : float
        From 0 to 1.
    n_jobs, progress
        As in `pairwise_distances`.

    Returns
    -------
    dict
        Keyed as ``G.edges`` is, ready for `nx.set_edge_attributes`. Parallel edges share a value. Loops, and pairs of
        nodes whose edges are all closed, have none.

    Raises
    ------
    ValueError
        If an edge has length 0, which leaves its curvature undefined.

    Examples
    --------
    >>> nxk.ollivier_ricci_curvature(nx.complete_graph(3))
    {(0, 1): 0.75, (0, 2): 0.75, (1, 2): 0.75}
    """
    share = to_float(alpha, "alpha")
    if not 0 <= share <= 1:
        raise ValueError(f"alpha is {alpha!r}. It is the share of mass that stays, from 0 to 1.")
    graph = snapshot_of(G, weight, keep_attributes=False)
    topology, label = graph.topology, graph.nodes
    tails, heads, lengths = topology.tails, topology.network.neighbor, topology.network.out
    if topology.shortest == 0:
        edge = label[tails[lengths.argmin()]], label[heads[lengths.argmin()]]
        raise ValueError(f"Edge {edge!r} has length 0, and curvature divides by it. Contract it, or give it a length.")
    arcs = np.flatnonzero(lengths < np.inf if graph.directed else tails < heads)
    tight = topology.tightened()  # or a long edge with a short detour would widen the searches beside it
    tails, heads, distances = tails[arcs], heads[arcs], tight.network.out[arcs]

    blocks = topology.blocks(len(arcs))
    jobs = [(tight, share, tails[a:b], heads[a:b], distances[a:b]) for a, b in blocks]
    bar = {"desc": "Curvature", "unit": " edges"} if progress else None
    costs = np.concatenate([[], *run_jobs(_solve_block, jobs, [b - a for a, b in blocks], n_jobs, bar)])
    for at in np.flatnonzero(np.isnan(costs)):  # lengths too uneven for the local solver
        mu = _neighborhood(graph, tails[at], topology.network.back, share)
        costs[at] = Problem(graph, mu, _neighborhood(graph, heads[at], topology.network.out, share)).solve().cost

    ends = zip(map(label.__getitem__, tails.tolist()), map(label.__getitem__, heads.tolist()), strict=True)
    curvature = dict(zip(ends, (1 - costs / distances).tolist(), strict=True))
    if isinstance(G, nx.MultiGraph):
        return {(u, v, key): value for (u, v), value in curvature.items() for key in G[u][v]}
    return curvature  # type: ignore[return-value]


def _solve_block(topology: Topology, alpha: float, tails: Indices, heads: Indices, distances: Floats) -> Floats:
    return neighborhood_distances(
        topology.network, topology.symmetric, topology.shortest, alpha, tails, heads, distances
    )


def _neighborhood(graph: Snapshot, node: int, lengths: Floats, alpha: float) -> Measure:
    network = graph.topology.network
    row = slice(network.offset[node], network.offset[node + 1])
    around = network.neighbor[row][lengths[row] < np.inf]
    shares = [(1 - Fraction(alpha)) / len(around) for _ in around]
    return checked_measure(graph, np.r_[around, node], [*shares, 1 - sum(shares)], "a neighbourhood")
