"""Small problems that are full of ties, zero lengths and empty nodes."""

from collections import Counter
from math import inf

import networkx as nx
from hypothesis import strategies as st

ALL_KINDS = (nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph)
TIES = (0, 1, 1, 1, 2, 3)
DECIMALS = (0.1, 0.2, 0.3, 0.7, 1e-3)
WITH_CLOSED = (*TIES, 0.1, inf)


@st.composite
def problems(draw, kinds=(nx.Graph,), lengths=TIES, connected=True, most_nodes=12, extra_edges=20):
    n = draw(st.integers(1, most_nodes))
    node, length = st.integers(0, n - 1), st.sampled_from(lengths)
    G = draw(st.sampled_from(kinds))()
    G.add_nodes_from(draw(st.permutations(range(n))))
    if connected:
        G.add_weighted_edges_from((v, draw(st.integers(0, v - 1)), draw(length)) for v in range(1, n))
    G.add_weighted_edges_from(draw(st.lists(st.tuples(node, node, length), max_size=extra_edges)))
    moves = draw(st.lists(st.tuples(node, node), max_size=2 * n))
    unit = draw(st.sampled_from([1, 1, 0.1, 1 / 3]))
    mu, nu = ({x: count * unit for x, count in Counter(move[side] for move in moves).items()} for side in (0, 1))
    return G, mu, nu


def tree_problems(lengths=TIES):
    return problems(lengths=lengths, most_nodes=16, extra_edges=0)
