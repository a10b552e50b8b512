"""The snapshot of a graph that every function works on."""

import copy
import itertools
import weakref
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar, NoReturn

import networkx as nx
import numpy as np

from ..._core.network import Indices, Integers
from ..._core.topology import NO_NODES, Topology
from ..arrays.axes import Frame

MOST_NODES = 2**27  # leaves the lengths enough bits beside the sum of a path
MOST_EDGES = 2**29  # an edge takes up to four places while a graph is built, and places are 32-bit


def check_size(nodes: int, edges: int = 0) -> None:
    if nodes == 0:
        raise nx.NetworkXPointlessConcept("The graph has no nodes, so there is nowhere for mass to be.")
    if nodes > MOST_NODES or edges > MOST_EDGES:
        size = f"{nodes:,} nodes" if nodes > MOST_NODES else f"{edges:,} edges"
        raise ValueError(f"The graph has {size}; the limits are {MOST_NODES:,} nodes and {MOST_EDGES:,} edges.")


class Snapshot:
    """Labels and attributes beside a `Topology`. Nodes are numbered in the graph's order."""

    _prepared: "weakref.ref[PreparedGraph] | None" = None

    def __init__(
        self,
        topology: Topology,
        labels: Sequence[Hashable] | None,
        *,
        directed: bool,
        shape: tuple[int, ...] | None = None,
        attributes: list[dict[Any, Any]] | None = None,
        closed: tuple[Indices, Indices] = (NO_NODES, NO_NODES),
        keys: dict[tuple[int, int], Hashable] | None = None,
        weight_attribute: str | None = None,
        frame: Frame | None = None,
    ) -> None:
        self.topology, self.n, self.directed = topology, topology.n, directed
        self.grid = topology.grid  # it stays when the edges are replaced
        self.labels = labels  # None for a matrix or a grid, whose labels follow from the shape
        self.shape = shape or (self.n,)
        self.attributes = attributes  # None if no node has any
        self.closed = closed  # the ends of arcs of infinite length, which a spanning tree may still need
        self.keys = keys  # in a multigraph, the key of the shortest edge from one node to another
        self.weight_attribute = weight_attribute  # where the lengths came from, if not from "weight"
        self.frame = frame  # the labelled axes of a grid's mask or cost, which those of a measure must match

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("nodes", "index", "_prepared")}

    def prepared(self) -> "PreparedGraph":
        """The same object for as long as it lives, so that solutions in one pickle share their graph."""
        known = None if self._prepared is None else self._prepared()
        return PreparedGraph(self) if known is None else known

    @property
    def cells(self) -> Integers | None:
        """On a grid with closed cells, each node's place in a flattened array of `shape`."""
        return None if self.grid is None else self.grid.cells

    @cached_property
    def nodes(self) -> tuple[Hashable, ...]:
        if self.labels is not None:
            return tuple(self.labels)
        if self.cells is not None:
            places = [place.tolist() for place in np.unravel_index(self.cells, self.shape)]
            return tuple(places[0] if len(places) == 1 else zip(*places, strict=True))
        return tuple(range(self.n) if len(self.shape) == 1 else itertools.product(*map(range, self.shape)))

    @cached_property
    def index(self) -> dict[Hashable, int]:
        return dict(zip(self.nodes, range(self.n), strict=True))

    def locate(self, node: Hashable, role: str) -> int:
        """The number of `node`. `role` starts the error message, as in "The root"."""
        try:
            return self.index[node]
        except (KeyError, TypeError):
            raise not_a_node(node, role, self.nodes) from None

    def locate_all(self, nodes: Iterable[Hashable], count: int, role: str) -> Indices:
        try:
            return np.fromiter(map(self.index.__getitem__, nodes), np.uint32, count)
        except KeyError as error:
            raise not_a_node(error.args[0], role, self.nodes) from None

    def name(self, nodes: np.ndarray, most: int = 6) -> str:
        """A set of nodes, for a message."""
        shown = ", ".join(repr(self.nodes[node]) for node in nodes[:most])
        return f"{{{shown}}}" if len(nodes) <= most else f"{{{shown}, ... ({len(nodes):,} nodes)}}"

    def edge(self, u: int, v: int) -> dict[str, Any] | None:
        """The `weight` and, in a multigraph, the `key` of the shortest edge from `u` to `v`; None if there is none."""
        length = np.inf if u == v else float(self.topology.lengths(*np.array([[u], [v]], np.uint32))[0])
        if length == np.inf:
            return {"weight": np.inf} if ((self.closed[0] == u) & (self.closed[1] == v)).any() else None
        return {"weight": length} if self.keys is None else {"weight": length, "key": self.keys[u, v]}

    def with_topology(self, topology: Topology) -> "Snapshot":
        """The same nodes, with other edges."""
        other = copy.copy(self)
        other.topology = topology
        return other

    def without_attributes(self) -> "Snapshot":
        """All that a distance needs, which is less to send to another process."""
        return Snapshot(self.topology, self.labels, directed=self.directed, shape=self.shape, frame=self.frame)

    def refuse_directed(self, job: str) -> None:
        if self.directed:
            raise needs_undirected(job)


def needs_undirected(job: str) -> nx.NetworkXNotImplemented:
    return nx.NetworkXNotImplemented(
        f"{job} needs an undirected graph, with one length for both ways of an edge. "
        "Use prepare(G, directed=False), or the exact solver, which takes directed graphs."
    )


def not_a_node(key: Any, role: str, nodes: Iterable[Hashable]) -> nx.NodeNotFound:
    message = f"{role} {key!r} is not a node of the graph."
    spellings = {str(key), str(key).strip()} | (
        {str(int(key))} if isinstance(key, float) and key.is_integer() else set()
    )
    for node in nodes:
        if str(node) in spellings:
            return nx.NodeNotFound(
                f"{message} The graph has {node!r}, of type {type(node).__name__}, not {type(key).__name__}. "
                "Convert the keys, or relabel the graph (nx.read_graphml gives text labels unless it has node_type=)."
            )
    return nx.NodeNotFound(f"{message} Its nodes look like {', '.join(map(repr, itertools.islice(nodes, 3)))}.")


class PreparedGraph:
    """An immutable, picklable snapshot of a graph, made by `prepare` or `prepare_grid`.

    Every function that takes a graph takes one of these, and then skips reading the graph. Measures may be arrays in
    the order of `nodes`. Threads may share it.

    Attributes
    ----------
    nodes : tuple
        The nodes, in the order that arrays of masses follow. On a grid, they are the open cells.
    shape : tuple of int
        The shape of a grid; for any other graph, the number of nodes alone.
    """

    __slots__ = ("__weakref__", "_snapshot")
    _snapshot: Snapshot
    _store: ClassVar[Callable[[Snapshot], tuple[Any, ...]]]  # `storage.graphs` provides it

    def __init__(self, snapshot: Snapshot) -> None:
        if not isinstance(snapshot, Snapshot):
            raise TypeError("Make a PreparedGraph with prepare(G) or prepare_grid(shape).")
        object.__setattr__(self, "_snapshot", snapshot)
        if snapshot._prepared is None or snapshot._prepared() is None:
            snapshot._prepared = weakref.ref(self)

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        return self._snapshot.nodes

    @property
    def shape(self) -> tuple[int, ...]:
        return self._snapshot.shape

    def is_directed(self) -> bool:
        """Whether an edge may have a different length each way."""
        return self._snapshot.directed

    def __len__(self) -> int:
        return self._snapshot.n

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.nodes)

    def __contains__(self, node: Hashable) -> bool:
        return node in self._snapshot.index

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError("A PreparedGraph cannot be changed. Change the graph, and prepare it again.")

    def __reduce__(self) -> tuple[Any, ...]:
        return PreparedGraph._store(self._snapshot)

    def __repr__(self) -> str:
        kind = "directed" if self.is_directed() else "undirected"
        return f"<PreparedGraph: {kind}, {len(self):,} nodes>"
