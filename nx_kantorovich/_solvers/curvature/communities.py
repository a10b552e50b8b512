"""The cut of the longest edges that leaves the components of greatest modularity."""

from collections import Counter

import numpy as np

from ..._core.network import Floats, Integers

SAME_LENGTH = 1e-9  # edges that differ only by the round-off of a flow are cut together


def best_cut(n: int, tails: Integers, heads: Integers, lengths: Floats, directed: bool) -> Integers:
    """The component of each node, where modularity is greatest; of equal cuts, the smallest. Each edge counts as 1.

    Edges are put back from the shortest up. With m arcs, m² × modularity is the sum over the components of
    m × (arcs inside) − (arcs that start there) × (arcs that end there), so each merge changes it by a whole number.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    order = np.argsort(lengths, kind="stable")
    tails, heads, lengths = tails[order], heads[order], lengths[order]
    ends_a_tie = np.append(lengths[1:] > lengths[:-1] * (1 + SAME_LENGTH), True)
    ways = 1 if directed else 2
    leaving = np.bincount(tails if directed else np.r_[tails, heads], minlength=n).tolist()
    entering = np.bincount(heads if directed else np.r_[tails, heads], minlength=n).tolist()
    edges, leader = list(zip(tails.tolist(), heads.tolist(), strict=True)), list(range(n))
    links: list[Counter[int]] = [Counter() for _ in range(n)]  # the edges from one component to each other
    for u, v in edges:
        if u != v:
            links[u][v] += 1
            links[v][u] += 1

    gain = best = kept = 0
    for place, (u, v) in enumerate(edges):
        a, b = _find(leader, u), _find(leader, v)
        if a != b:
            gain += ways * len(edges) * ways * links[a][b] - leaving[a] * entering[b] - leaving[b] * entering[a]
            small, large = (a, b) if len(links[a]) < len(links[b]) else (b, a)
            _move_links(links, small, large)
            leader[small] = large
            leaving[large] += leaving[small]
            entering[large] += entering[small]
        if ends_a_tie[place] and gain >= best:
            best, kept = gain, place + 1
    left = coo_array((np.ones(kept), (tails[:kept].astype(np.int32), heads[:kept].astype(np.int32))), shape=(n, n))
    return connected_components(left, directed=False)[1]


def _find(leader: list[int], node: int) -> int:
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node


def _move_links(links: list[Counter[int]], small: int, large: int) -> None:
    for other, count in links[small].items():
        del links[other][small]
        if other != large:
            links[large][other] += count
            links[other][large] += count
    links[small].clear()
