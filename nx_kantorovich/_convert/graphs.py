"""Read a networkx graph."""

import inspect
import itertools
import math
import operator
import warnings
from collections.abc import Callable, Hashable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import networkx as nx
import numpy as np

from .._core.network import Floats, Indices, Network
from .._core.topology import Topology
from .numbers import Describe, read_lengths
from .prepared import PreparedGraph, Snapshot, check_size, needs_undirected

GraphLike: TypeAlias = nx.Graph | PreparedGraph
Weight = Hashable | Callable[[Any, Any, Any], Any] | None

# What a tree remembers in place of an attribute's name. They are text, so that any file format takes them.
UNIT_LENGTHS, CUSTOM_LENGTHS = "<unit>", "<custom>"

flatten = itertools.chain.from_iterable


def snapshot_of(G: GraphLike, weight: Weight, *, keep_attributes: bool = True) -> Snapshot:
    if isinstance(G, PreparedGraph):
        if _name_of(weight) not in {None, G._snapshot.weight_attribute} - {CUSTOM_LENGTHS}:
            raise ValueError(f"A PreparedGraph has its lengths already. Pass weight={weight!r} to prepare() instead.")
        return G._snapshot
    if not isinstance(G, nx.Graph):
        raise TypeError(
            f"G must be a networkx graph or a PreparedGraph, not {type(G).__name__}. "
            "Use prepare() for a SciPy sparse array, and prepare_grid() for images."
        )
    return read_graph(G, weight, keep_attributes)


def read_graph(G: nx.Graph, weight: Weight, keep_attributes: bool) -> Snapshot:
    check_size(len(G))
    nodes, adjacency = tuple(G), dict(G.adjacency())
    rows = [row if type(row) is dict else dict(row.items()) for row in map(adjacency.__getitem__, nodes)]
    index = dict(zip(nodes, range(len(nodes)), strict=True))
    degree = np.fromiter(map(len, rows), np.int64, len(rows))
    check_size(len(nodes), int(degree.sum()) // (1 if G.is_directed() else 2))
    tails = np.repeat(np.arange(len(nodes), dtype=np.uint32), degree)
    heads = np.fromiter(map(index.__getitem__, flatten(rows)), np.uint32, len(tails))
    data = list(flatten(map(dict.values, rows)))
    if (loops := tails == heads).any():
        tails, heads, data = tails[~loops], heads[~loops], list(itertools.compress(data, ~loops))

    def ends(arc: int) -> tuple[Hashable, Hashable]:
        return nodes[tails[arc]], nodes[heads[arc]]

    lengths, keys = read_arcs(data, ends, weight, G.is_multigraph())
    if G.is_directed() or callable(weight):
        topology = Topology.from_arcs(len(nodes), tails, heads, lengths)
    else:
        topology = symmetric_topology(len(nodes), tails, heads, lengths)
    attributes = [data for _, data in G.nodes(data=True)] if keep_attributes else []
    snapshot = Snapshot(
        topology,
        nodes,
        directed=G.is_directed() or not topology.symmetric,
        attributes=list(map(dict, attributes)) if any(attributes) else None,
        closed=(tails[lengths == np.inf], heads[lengths == np.inf]),
        keys=None if keys is None else dict(zip(zip(tails.tolist(), heads.tolist(), strict=True), keys, strict=True)),
        weight_attribute=_name_of(weight),
    )
    snapshot.index = index
    return snapshot


def _name_of(weight: Weight) -> str | None:
    if isinstance(weight, str):
        return None if weight == "weight" else weight
    return UNIT_LENGTHS if weight is None else CUSTOM_LENGTHS


def read_edges(G: GraphLike, pairs: list[tuple[Any, Any]], weight: Weight) -> list[dict[str, Any] | None]:
    """The `weight` and `key` of a few edges of an undirected graph, without reading the rest. None for no edge."""
    if not isinstance(G, nx.Graph):
        graph = snapshot_of(G, weight)
        graph.refuse_directed("An edge swap")
        return [graph.edge(graph.locate(u, "The tree's"), graph.locate(v, "The tree's")) for u, v in pairs]
    arcs = [arc for u, v in pairs if G.has_edge(u, v) for arc in ((u, v), (v, u))]
    if G.is_directed():
        raise needs_undirected("An edge swap")
    lengths, keys = read_arcs([G[u][v] for u, v in arcs], arcs.__getitem__, weight, G.is_multigraph())
    if (lengths[::2] != lengths[1::2]).any():
        raise needs_undirected("An edge swap")
    edges = {arc: {"weight": length} for arc, length in zip(arcs, lengths.tolist(), strict=True)}
    for arc, key in zip(arcs, keys or (), strict=False):
        edges[arc]["key"] = key
    return list(map(edges.get, pairs))


def symmetric_topology(n: int, tails: Indices, heads: Indices, lengths: Floats) -> Topology:
    """From arcs that are sorted by tail, hold no loop or parallel arc, and come both ways with one length."""
    if lengths.max(initial=0) == np.inf:
        is_open = lengths < np.inf
        tails, heads, lengths = tails[is_open], heads[is_open], lengths[is_open]
    offset = np.zeros(n + 1, np.uint32)
    offset[1:] = np.bincount(tails, minlength=n).cumsum()
    return Topology(Network(offset, heads, lengths, lengths))


def read_arcs(
    data: list[Any], ends: Callable[[int], tuple[Any, Any]], weight: Weight, multigraph: bool
) -> tuple[Floats, list[Hashable] | None]:
    """The length of each arc, from what `G[u][v]` holds, and in a multigraph the key of its shortest edge."""
    if callable(weight):
        values = [_call(weight, *ends(arc), held) for arc, held in enumerate(data)]
        lengths = read_lengths(values, _describe(ends))
        if not multigraph:
            return lengths, None
        return lengths, [_key_of(weight, *ends(arc), held, values[arc]) for arc, held in enumerate(data)]
    if not multigraph:
        return _read_attribute(data, weight, _describe(ends)), None
    keys, count = list(flatten(data)), np.fromiter(map(len, data), np.int64, len(data))
    arc_of = np.repeat(np.arange(len(data)), count)
    edges = list(flatten(bundle.values() for bundle in data))
    lengths = _read_attribute(edges, weight, _describe(lambda edge: (*ends(arc_of[edge]), keys[edge])))
    shortest = np.lexsort((lengths, arc_of))[count.cumsum() - count]
    return lengths[shortest], [keys[edge] for edge in shortest.tolist()]


def _describe(ends: Callable[[int], tuple[Any, ...]]) -> Describe:
    return lambda at: f"The length of edge {ends(at)!r}"


def _call(weight: Callable[[Any, Any, Any], Any], u: Hashable, v: Hashable, held: Any) -> Any:
    value = weight(u, v, held)
    return math.inf if value is None else value


def _key_of(weight: Callable[[Any, Any, Any], Any], u: Hashable, v: Hashable, bundle: Any, length: Any) -> Hashable:
    """As in networkx, a callable sees all parallel edges at once. The edge that counts gives its answer alone."""
    if len(bundle) > 1:
        for key, edge in bundle.items():
            try:
                if _call(weight, u, v, {key: edge}) == length:
                    return key
            except (LookupError, ValueError):  # the callable relies on another of the parallel edges
                continue
    return next(iter(bundle))


def _read_attribute(edges: list[Mapping[Any, Any]], name: Hashable, describe: Describe) -> Floats:
    if not isinstance(name, Hashable):
        raise TypeError(
            f"weight names the edges' lengths: an attribute, a callable or None, not a {type(name).__name__}."
        )
    if name is None or (name == "weight" and not any(edges)):
        return np.ones(len(edges))
    try:
        return read_lengths(list(map(operator.itemgetter(name), edges)), describe)
    except KeyError:
        present = set(flatten(edges))
    if name in present:
        lacking = next(at for at, edge in enumerate(edges) if name not in edge)
        raise ValueError(
            f"{describe(lacking)} is missing: other edges have the attribute {name!r}, but it does not. "
            "Give it one, or pass a callable as weight= to supply a default."
        )
    if name != "weight":
        raise ValueError(
            f"No edge has the attribute {name!r}. Edges have: {list_names(present)}. "
            "Pass one of those as weight=, or weight=None for unit lengths."
        )
    if "length" in present:
        _warn('No edge has a "weight", so each counts as 1. Pass weight="length" to use those, or weight=None.')
    return np.ones(len(edges))


def list_names(names: set[Any]) -> str:
    return ", ".join(sorted(map(repr, names))) or "no attributes"


def _warn(message: str) -> None:
    """Warn at the first caller outside this package."""
    package, frame, level = str(Path(__file__).parents[1]), inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UserWarning, stacklevel=level)
