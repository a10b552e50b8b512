"""The graph of a flow on edges with capacities."""

import math

import networkx as nx
import numpy as np

from ..problems.limits import LimitedFlow
from .graphs import with_nodes


def limited_flow_graph(found: LimitedFlow) -> nx.DiGraph:
    """The edges that carry mass, pointing its way. An unlimited one has no `capacity`, since JSON has no infinity."""
    graph, edges, columns = found.problem.graph, found.edges, {"potential": found.potential}
    if found.problem.unmatched_cost is not None:
        columns["unmatched"] = found.unmatched
    used = np.flatnonzero(found.flow)
    is_onward = found.flow[used] > 0
    pairs = (
        (edges.tail, edges.head),
        (edges.head, edges.tail),
        (edges.out, edges.back),
        (edges.room_out, edges.room_back),
    )
    tails, heads, lengths, rooms = (np.where(is_onward, a[used], b[used]).tolist() for a, b in pairs)
    names = [map(graph.nodes.__getitem__, tails), map(graph.nodes.__getitem__, heads)]
    if edges.keys is not None:
        names.append(map(edges.keys.__getitem__, used.tolist()))
    data = [
        {"flow": flow, "weight": length} if room == math.inf else {"flow": flow, "weight": length, "capacity": room}
        for flow, length, room in zip(abs(found.flow[used]).tolist(), lengths, rooms, strict=True)
    ]
    result = with_nodes(graph, columns, {"distance": found.cost}, nx.DiGraph if edges.keys is None else nx.MultiDiGraph)
    result.add_edges_from(zip(*names, data, strict=True))
    return result
