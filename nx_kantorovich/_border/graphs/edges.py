"""A graph edge by edge, for the jobs that read or write a value on each: affinities, capacities, new lengths."""

import itertools
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import networkx as nx
import numpy as np

from ..._core.network import Floats, Integers
from ..arrays.numbers import Describe, read_lengths, to_float
from .reading import GraphLike, Weight, defaults_of, list_names, read_arcs
from .snapshot import Snapshot

Affinity: TypeAlias = Hashable | Callable[[Floats], Any] | None


class EdgeList(NamedTuple):
    """The edges of a graph, with its loops and its closed and parallel edges."""

    names: list[tuple[Hashable, ...]]  # (u, v), or (u, v, key) in a multigraph
    data: list[Mapping[Any, Any]]
    tails: Integers
    heads: Integers
    arcs: Integers  # the open arc from the tail to the head, or -1
    lengths: Floats  # infinite on loops and closed edges


def list_edges(G: GraphLike, graph: Snapshot, weight: Weight, *, both_ways: bool = False) -> EdgeList:
    """`graph` is the snapshot of `G`. If it is undirected, an edge is listed once, unless `both_ways`."""
    network, both_ways = graph.topology.network, both_ways or graph.directed
    if not isinstance(G, nx.Graph):
        arcs = open_arcs(graph, both_ways)
        tails, heads = graph.topology.tails[arcs].astype(np.int64), network.neighbor[arcs].astype(np.int64)
        return EdgeList(arc_names(graph, arcs), [{}] * len(arcs), tails, heads, arcs, network.out[arcs])

    index = graph.index
    pairs = [(u, v, held) for u, row in G.adjacency() for v, held in row.items() if both_ways or index[u] <= index[v]]
    names: list[tuple[Hashable, ...]]
    if G.is_multigraph():
        names = [(u, v, key) for u, v, bundle in pairs for key in bundle]
        data = [edge for _, _, bundle in pairs for edge in bundle.values()]
    else:
        names, data = [pair[:2] for pair in pairs], [pair[2] for pair in pairs]
    tails, heads = (np.fromiter((index[name[end]] for name in names), np.int64, len(names)) for end in (0, 1))
    arcs, lengths = _find_arcs(graph, tails, heads), np.full(len(names), np.inf)
    joined = np.flatnonzero(arcs >= 0)
    if G.is_multigraph() and weight is not None and not callable(weight):  # a callable gives parallel edges one length
        default = defaults_of(G, "edge").get(weight, 1)
        lengths[joined] = read_lengths([data[at].get(weight, default) for at in joined], lambda _: "A length")
    else:
        lengths[joined] = network.out[arcs[joined]]
    return EdgeList(names, data, tails, heads, arcs, lengths)


def own_lengths(edges: EdgeList, weight: Weight) -> Floats:
    """For a multigraph and a callable, which sees parallel edges together: what it says of each edge alone.

    They keep their common length if it cannot tell, or if that is not the least of its answers.
    """
    lengths = edges.lengths.copy()
    for arc, group in itertools.groupby(range(len(lengths)), edges.arcs.item):
        places = list(group)
        if arc >= 0 and len(places) > 1:
            alone = [{edges.names[at][2]: edges.data[at]} for at in places]
            ends: list[Any] = [edges.names[places[0]][:2]] * len(alone)
            with suppress(LookupError, ValueError):
                own = read_arcs(alone, ends.__getitem__, weight, multigraph=False)[0]
                if own.min() == lengths[places[0]]:
                    lengths[places] = own
    return lengths


def open_arcs(graph: Snapshot, both_ways: bool) -> Integers:
    network = graph.topology.network
    return np.flatnonzero(network.out < np.inf if both_ways else graph.topology.tails < network.neighbor)


def arc_names(graph: Snapshot, arcs: Any) -> list[tuple[Hashable, ...]]:
    tails, heads, label = graph.topology.tails[arcs], graph.topology.network.neighbor[arcs], graph.nodes.__getitem__
    return list(zip(map(label, tails.tolist()), map(label, heads.tolist()), strict=True))


def _find_arcs(graph: Snapshot, tails: Integers, heads: Integers) -> Integers:
    arcs = open_arcs(graph, both_ways=True)
    codes = graph.topology.tails[arcs].astype(np.int64) * graph.n + graph.topology.network.neighbor[arcs]
    order, wanted = np.argsort(codes), tails * graph.n + heads
    codes, arcs = np.append(codes[order], graph.n**2), np.append(arcs[order], -1)
    places = np.searchsorted(codes, wanted)
    return np.where(codes[places] == wanted, arcs[places], -1)


def copy_with(G: GraphLike, graph: Snapshot, edges: EdgeList, lengths: Floats, curvatures: Floats) -> nx.Graph:
    """A plain graph with the data of `G`, and these values on the edges in the list."""
    multigraph = isinstance(G, nx.Graph) and G.is_multigraph()
    kinds = (nx.MultiGraph, nx.MultiDiGraph) if multigraph else (nx.Graph, nx.DiGraph)
    result = kinds[graph.directed]()
    if isinstance(G, nx.Graph):
        result.graph.update(G.graph)
        result.add_nodes_from(G.nodes(data=True))
    else:
        result.add_nodes_from(zip(graph.nodes, graph.attributes or [{}] * graph.n, strict=True))

    data = list(map(dict, edges.data))
    for at, (held, length, curvature) in enumerate(zip(data, lengths.tolist(), curvatures.tolist(), strict=True)):
        if edges.arcs[at] >= 0:
            held["weight"], held["curvature"] = length, curvature
        else:
            held["weight"] = held.get("weight", 1.0) if edges.tails[at] == edges.heads[at] else length
            held.pop("curvature", None)
    result.add_edges_from((*name, held) for name, held in zip(edges.names, data, strict=True))
    return result


def read_affinity(G: GraphLike, graph: Snapshot, weight: Weight, affinity: Affinity) -> Callable[[Floats], Any]:
    """A function from the lengths of all arcs to their checked affinities, or to None if neighbours share equally."""
    if affinity is None:
        return lambda _: None
    if callable(affinity):
        return lambda lengths: _call(affinity, graph, lengths)
    if not isinstance(affinity, Hashable):
        raise TypeError(
            "affinity is the name of an edge attribute, a function of an array of lengths, or None, "
            f"not a {type(affinity).__name__}. nx.set_edge_attributes puts values on the edges."
        )
    if not isinstance(G, nx.Graph):
        raise ValueError(
            f"A PreparedGraph keeps no edge attributes, so it has none for affinity={affinity!r}. "
            "Pass the networkx graph, or a function of the lengths."
        )
    values = _read_attribute(G, graph, list_edges(G, graph, weight, both_ways=True), affinity)
    return lambda _: values


def _read_attribute(G: nx.Graph, graph: Snapshot, edges: EdgeList, name: Hashable) -> Floats:
    """The affinities of open parallel edges add up."""
    kept, defaults = np.flatnonzero(edges.lengths < np.inf), defaults_of(G, "edge")
    present = set(defaults).union(*(edges.data[at] for at in kept))
    if len(kept) and name not in present:
        raise ValueError(
            f"No edge has the attribute {name!r}. Edges have: {list_names(present)}. "
            "Pass one of those as affinity=, or a function of the lengths."
        )

    def describe(place: int) -> str:
        return f"The affinity {name!r} of edge {edges.names[kept[place]]!r}"

    values = np.empty(len(kept))
    for place, at in enumerate(kept.tolist()):
        value = edges.data[at].get(name, defaults.get(name))
        values[place] = value if type(value) is float else to_float(value, describe(place))
    _check(values, describe)
    if values.max(initial=0) > 1e290:
        values *= 2.0**-32  # only ratios count, and sums must not overflow
    return np.bincount(edges.arcs[kept], values, len(graph.topology.network.neighbor)).astype(float)


def _call(affinity: Callable[[Floats], Any], graph: Snapshot, lengths: Floats) -> Floats:
    arcs = np.flatnonzero(lengths < np.inf)
    advice = "It must turn an array of lengths into one number for each, as lambda d: np.exp(-d**2) does."
    try:
        result = np.ma.asarray(affinity(lengths[arcs]))
    except TypeError as error:
        raise TypeError(f"The affinity function failed on an array: {error}. {advice}") from error
    if result.shape != arcs.shape or result.dtype.kind not in "biuf":
        got = f"shape {result.shape} and type {result.dtype}"
        raise ValueError(f"The affinity function gave a result of {got}, for {len(arcs):,} lengths. {advice}")
    values = np.zeros(len(lengths))
    values[arcs] = np.ma.filled(result.astype(float), np.nan)
    _check(values, lambda arc: f"The affinity of edge {arc_names(graph, [arc])[0]!r}, at length {lengths[arc]:g},")
    return values


def _check(affinities: Floats, describe: Describe) -> None:
    valid = (affinities >= 0) & (affinities < np.inf)
    if not valid.all():
        at = int(valid.argmin())
        raise ValueError(f"{describe(at)} is {affinities[at]}. An affinity must be finite, and zero or more.")
