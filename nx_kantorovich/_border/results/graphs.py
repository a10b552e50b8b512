"""Build the graphs that users get. Every number in them is a plain Python one."""

from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..._core.network import Floats, Indices, Integers
from ..._core.topology import forest_edges, hang_edges
from ..._solvers.plans.plan import Plan
from ..graphs.snapshot import Snapshot
from ..measures.fractions import write_fractions
from .arrays import Moves

Records = Iterator[dict[str, Any]]  # the attributes of each edge


class Forest(NamedTuple):
    """A rooted forest with its flow toward the roots, in units of `unit`."""

    parent: Indices
    flow: Integers
    unit: float

    def moves(self) -> Moves:
        """The edges that carry mass, pointing its way, in the order of their children."""
        children = np.flatnonzero(self.flow)
        flow = self.flow[children]
        return Moves(*_along(children, self.parent[children], flow > 0), np.abs(flow) * self.unit)


def by_node(graph: Snapshot, values: np.ndarray) -> dict[Hashable, float]:
    return dict(zip(graph.nodes, (values + 0.0).tolist(), strict=True))  # adding 0.0 clears the sign of a zero


def complete(graph: Snapshot, forest: Forest, roots: Indices) -> Forest:
    """Join the trees of `forest` by empty edges, closed ones last, until they span the graph's components."""
    topology = graph.topology
    children, parents = forest_edges(forest.parent)
    if (
        len(children) == graph.n - topology.components
        and not len(graph.closed[0])
        and (forest.parent[roots] == roots).all()
    ):
        return forest
    tails, heads = map(np.concatenate, zip((children, parents), topology.links, graph.closed, strict=True))
    parent = hang_edges(graph.n, tails, heads, roots)
    turned = forest.parent[parent] == np.arange(graph.n)
    flow = np.where(parent == forest.parent, forest.flow, np.where(turned, -forest.flow[parent], 0))
    return Forest(parent, flow, forest.unit)


def tree_graph(graph: Snapshot, forest: Forest, columns: dict[str, Floats], **summary: Any) -> nx.DiGraph:
    """`columns` are node attributes, and `summary` is those of the graph."""
    imbalance = forest.flow * forest.unit
    T = with_nodes(graph, {**columns, "imbalance": imbalance}, summary)
    if graph.weight_attribute:
        T.graph["weight_attribute"] = graph.weight_attribute
    children, parents = forest_edges(forest.parent)
    lengths = graph.topology.forest_lengths(forest.parent, forest.flow)
    edges = _records("weight", lengths[children], "flow", imbalance[children])
    if graph.keys is not None:
        upward = (forest.flow > 0) | ((forest.flow == 0) & _is_open_upward(graph, forest.parent))
        edges = _with_keys(graph, edges, *_along(children, parents, upward[children]))
    return _add_edges(T, graph, children, parents, edges)


def flow_graph(graph: Snapshot, forest: Forest, columns: dict[str, Floats], distance: float) -> nx.DiGraph:
    tails, heads, amounts = forest.moves()
    lengths = graph.topology.forest_lengths(forest.parent, forest.flow)[forest.flow != 0]
    edges = _records("flow", amounts, "weight", lengths)
    if graph.keys is not None:
        edges = _with_keys(graph, edges, tails, heads)
    return _add_edges(with_nodes(graph, columns, {"distance": distance}), graph, tails, heads, edges)


def plan_graph(
    graph: Snapshot, plan: Plan, unit: float, stays: Floats | None, columns: dict[str, Floats], distance: float
) -> nx.DiGraph:
    """`stays` is the mass on the loops, or None for a plan without them."""
    P = with_nodes(graph, columns, {"distance": distance})
    if stays is not None:
        held = np.flatnonzero(stays)
        _add_edges(P, graph, held, held, _records("mass", stays[held], "distance", np.zeros(len(held))))
    edges = _records("mass", plan.amount * unit, "distance", plan.distance)
    return _add_edges(P, graph, plan.source, plan.target, edges)


def plain_graph(graph: Snapshot, arcs: np.ndarray) -> nx.Graph:
    """The nodes of a snapshot, and these of its arcs."""
    network, result = graph.topology.network, with_nodes(graph, {}, {})
    edges = ({"weight": length} for length in network.out[arcs].tolist())
    result = result if graph.directed else nx.Graph(result)
    return _add_edges(result, graph, graph.topology.tails[arcs], network.neighbor[arcs], edges)


def with_nodes(
    graph: Snapshot, columns: dict[str, Floats], summary: dict[str, Any], kind: type = nx.DiGraph
) -> nx.DiGraph:
    result = kind(**summary)
    result.add_nodes_from(graph.nodes)
    held = [data for _, data in result.nodes(data=True)]
    for data, given in zip(held, graph.attributes or (), strict=False):
        data.update(given)
    for name, values in columns.items():
        for data, value in zip(held, (values + 0).tolist(), strict=True):
            data[name] = value
        if values.dtype == object:
            write_fractions(held, name)
    return result


def _records(name: str, values: Floats, other_name: str, others: Floats) -> Records:
    """Made one at a time. networkx copies each, and a list of them all would keep the garbage collector busy."""
    return ({name: value, other_name: other} for value, other in zip(values.tolist(), others.tolist(), strict=True))


def _add_edges(result: nx.DiGraph, graph: Snapshot, tails: np.ndarray, heads: np.ndarray, edges: Records) -> nx.DiGraph:
    label = graph.nodes.__getitem__
    result.add_edges_from(zip(map(label, tails.tolist()), map(label, heads.tolist()), edges, strict=True))
    return result


def _along(children: np.ndarray, parents: Indices, upward: np.ndarray) -> tuple[Indices, Indices]:
    return np.where(upward, children, parents), np.where(upward, parents, children)


def _is_open_upward(graph: Snapshot, parent: Indices) -> np.ndarray:
    return graph.topology.forest_lengths(parent, np.ones(graph.n, np.int64)) < np.inf


def _with_keys(graph: Snapshot, edges: Records, tails: Indices, heads: Indices) -> Records:
    assert graph.keys is not None
    for edge, tail, head in zip(edges, tails.tolist(), heads.tolist(), strict=True):
        yield edge | {"key": graph.keys[(tail, head) if (tail, head) in graph.keys else (head, tail)]}
