"""Build the graphs that users get. Every number in them is a plain Python one."""

import gc
import os
import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from ..._core.network import Floats, Indices, Integers
from ..._core.topology import forest_edges, hang_edges
from ..._solvers.plans.plan import Plan
from ..graphs.snapshot import Snapshot
from ..measures.fractions import write_fractions
from .arrays import Moves

_pausing: set[int] = set()  # the threads that have switched the garbage collector off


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


@contextmanager
def collector_paused() -> Iterator[None]:
    """A graph is many new dicts and no garbage. Python would search the whole heap for cycles again and again.

    Only a thread that finds the collector on switches it off, and that thread always switches it on again.
    """
    if not gc.isenabled():
        yield
        return
    try:
        _pausing.add(threading.get_ident())
        gc.disable()
        yield
    finally:
        gc.enable()
        _pausing.discard(threading.get_ident())


def _end_pauses() -> None:
    """A forked process has none of the other threads."""
    if _pausing:
        _pausing.clear()
        gc.enable()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_end_pauses)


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


@collector_paused()
def tree_graph(graph: Snapshot, forest: Forest, columns: dict[str, Floats], **summary: Any) -> nx.DiGraph:
    """`columns` are node attributes, and `summary` is those of the graph."""
    imbalance = forest.flow * forest.unit
    T = with_nodes(graph, {**columns, "imbalance": imbalance}, summary)
    if graph.weight_attribute:
        T.graph["weight_attribute"] = graph.weight_attribute
    children, parents = forest_edges(forest.parent)
    lengths = graph.topology.forest_lengths(forest.parent, forest.flow)
    edges = [
        {"weight": w, "flow": f} for w, f in zip(lengths[children].tolist(), imbalance[children].tolist(), strict=True)
    ]
    if graph.keys is not None:
        upward = (forest.flow > 0) | ((forest.flow == 0) & _is_open_upward(graph, forest.parent))
        _add_keys(graph, edges, *_along(children, parents, upward[children]))
    return _add_edges(T, graph, children, parents, edges)


@collector_paused()
def flow_graph(graph: Snapshot, forest: Forest, columns: dict[str, Floats], distance: float) -> nx.DiGraph:
    tails, heads, amounts = forest.moves()
    lengths = graph.topology.forest_lengths(forest.parent, forest.flow)[forest.flow != 0]
    edges = [{"flow": f, "weight": w} for f, w in zip(amounts.tolist(), lengths.tolist(), strict=True)]
    if graph.keys is not None:
        _add_keys(graph, edges, tails, heads)
    return _add_edges(with_nodes(graph, columns, {"distance": distance}), graph, tails, heads, edges)


@collector_paused()
def plan_graph(
    graph: Snapshot, plan: Plan, unit: float, stays: Floats | None, columns: dict[str, Floats], distance: float
) -> nx.DiGraph:
    """`stays` is the mass on the loops, or None for a plan without them."""
    P = with_nodes(graph, columns, {"distance": distance})
    if stays is not None:
        held = np.flatnonzero(stays)
        _add_edges(P, graph, held, held, [{"mass": mass, "distance": 0.0} for mass in stays[held].tolist()])
    edges = [
        {"mass": m, "distance": d} for m, d in zip((plan.amount * unit).tolist(), plan.distance.tolist(), strict=True)
    ]
    return _add_edges(P, graph, plan.source, plan.target, edges)


def plain_graph(graph: Snapshot, arcs: np.ndarray) -> nx.Graph:
    """The nodes of a snapshot, and these of its arcs."""
    network, result = graph.topology.network, with_nodes(graph, {}, {})
    edges = [{"weight": length} for length in network.out[arcs].tolist()]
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


def _add_edges(
    result: nx.DiGraph, graph: Snapshot, tails: np.ndarray, heads: np.ndarray, edges: list[dict[str, Any]]
) -> nx.DiGraph:
    label = graph.nodes.__getitem__
    result.add_edges_from(zip(map(label, tails.tolist()), map(label, heads.tolist()), edges, strict=True))
    return result


def _along(children: np.ndarray, parents: Indices, upward: np.ndarray) -> tuple[Indices, Indices]:
    return np.where(upward, children, parents), np.where(upward, parents, children)


def _is_open_upward(graph: Snapshot, parent: Indices) -> np.ndarray:
    return graph.topology.forest_lengths(parent, np.ones(graph.n, np.int64)) < np.inf


def _add_keys(graph: Snapshot, edges: list[dict[str, Any]], tails: Indices, heads: Indices) -> None:
    assert graph.keys is not None
    for edge, tail, head in zip(edges, tails.tolist(), heads.tolist(), strict=True):
        edge["key"] = graph.keys[(tail, head) if (tail, head) in graph.keys else (head, tail)]
