"""Where to draw each node."""

from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import networkx as nx
import numpy as np

from .._core.network import Floats

Positions = Mapping[Hashable, Any] | None

LANDMARKS = 30
MOST_FOR_SPRINGS = 300  # nodes


def positions(G: nx.Graph, pos: Positions) -> Floats:
    """One row for each node: from `pos`, the attributes `pos` or `x` and `y`, grid labels, or else a layout."""
    if pos is not None:
        lacking = next((node for node in G if node not in pos), None)
        if lacking is not None:
            raise ValueError(f"pos has no position for node {lacking!r}.")
        return np.array([pos[node][:2] for node in G], float).reshape(-1, 2)
    data = [held for _, held in G.nodes(data=True)]
    for read in (lambda held: held["pos"][:2], lambda held: (held["x"], held["y"])):
        try:
            return np.array([read(held) for held in data], float).reshape(len(G), 2)
        except (KeyError, TypeError, ValueError):
            continue
    if all(isinstance(node, tuple) and len(node) == 2 and all(isinstance(part, Real) for part in node) for node in G):
        return np.array([(column, -row) for row, column in G], float)  # as an image is shown
    if len(G) > MOST_FOR_SPRINGS and G.number_of_edges() == len(G) - 1 and nx.is_tree(G):
        return _radial_layout(G)
    return _layout(G)


def _radial_layout(T: nx.Graph) -> Floats:
    """Rings round the root, or the first node. Each subtree has a wedge in proportion to its size."""
    root = T.graph["root"] if T.graph.get("root") in T else next(iter(T))
    edges, size = list(nx.bfs_edges(nx.Graph(T.edges()), root)), dict.fromkeys(T, 1)
    for above, node in reversed(edges):
        size[above] += size[node]
    free, place = {root: 0.0}, {root: (0, 0.0)}
    for above, node in edges:
        place[node] = place[above][0] + 1, free[above] + size[node] / 2
        free[node], free[above] = free[above], free[above] + size[node]
    depth, turn = np.array([place[node] for node in T]).T
    angle = 2 * np.pi * turn / len(T)
    return np.c_[depth * np.cos(angle), depth * np.sin(angle)]


def _layout(G: nx.Graph) -> Floats:
    """Pivot MDS on hop counts (Brandes and Pich, 2007), which takes linear time; small graphs are then relaxed."""
    from scipy.sparse.csgraph import dijkstra

    n = len(G)
    adjacency = nx.to_scipy_sparse_array(G, weight=None, format="csr")
    adjacency.indices, adjacency.indptr = adjacency.indices.astype(np.int32), adjacency.indptr.astype(np.int32)
    hops, nearest = np.empty((min(LANDMARKS, n), n)), np.full(n, np.inf)
    for row in hops:
        row[:] = dijkstra(adjacency, directed=False, indices=nearest.argmax(), unweighted=True)
        nearest = np.minimum(nearest, row)
    hops[hops == np.inf] = hops[hops < np.inf].max() + 1
    squares = hops**2 - (hops**2).mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    _, spread, axes = np.linalg.svd(squares, full_matrices=False)
    points = np.zeros((n, 2))
    points[:, : len(spread[:2])] = axes[:2].T * np.sqrt(spread[:2])
    # Nodes that all landmarks see alike, such as sibling leaves, would hide each other.
    points += np.random.default_rng(0).normal(size=(n, 2)) * (np.ptp(points) or 1) * 0.1 / np.sqrt(n)
    if 2 < n <= MOST_FOR_SPRINGS and nx.is_connected(plain := nx.Graph(G)):
        return np.array(
            list(nx.kamada_kawai_layout(plain, pos=dict(zip(G, points, strict=True)), weight=None).values())
        )
    return points
