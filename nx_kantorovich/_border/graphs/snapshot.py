"""The snapshot of a graph that every function works on."""

import copy
import weakref
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Any, ClassVar, NoReturn

import networkx as nx
import numpy as np

from ..._core.network import Indices
from ..._core.topology import NO_NODES, Topology
from ..arrays.record import Frame
from .nodes import Nodes

MOST_NODES = 2**27  # leaves the lengths enough bits beside the sum of a path
MOST_EDGES = 2**29  # an edge takes up to four places while a graph is built, and places are 32-bit


def check_size(nodes: int, edges: int = 0) -> None:
    if nodes == 0:
        raise nx.NetworkXPointlessConcept("The graph has no nodes, so there is nowhere for mass to be.")
    if nodes > MOST_NODES or edges > MOST_EDGES:
        size = f"{nodes:,} nodes" if nodes > MOST_NODES else f"{edges:,} edges"
        raise ValueError(f"The graph has {size}; the limits are {MOST_NODES:,} nodes and {MOST_EDGES:,} edges.")


class Snapshot(Nodes):
    """Labels and attributes beside a `Topology`."""

    _prepared: "weakref.ref[PreparedGraph] | None" = None

    def __init__(
        self,
        topology: Topology,
        labels: Sequence[Hashable] | None,
        *,
        directed: bool,
        shape: tuple[int, ...] | None = None,
        attributes: Sequence[dict[Any, Any]] | None = None,
        closed: tuple[Indices, Indices] = (NO_NODES, NO_NODES),
        keys: dict[tuple[int, int], Hashable] | None = None,
        weight_attribute: str | None = None,
        frame: Frame | None = None,
    ) -> None:
        super().__init__(topology.n, labels, shape, topology.grid, frame)  # the grid stays when the edges are replaced
        self.topology, self.directed = topology, directed
        self.attributes = attributes  # None if no node has any
        self.closed = closed  # the ends of arcs of infinite length, which a spanning tree may still need
        self.keys = keys  # in a multigraph, the key of the shortest edge from one node to another
        self.weight_attribute = weight_attribute  # where the lengths came from, if not from "weight"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("nodes", "index", "_prepared")}

    def prepared(self) -> "PreparedGraph":
        """The same object for as long as it lives, so that solutions in one pickle share their graph."""
        known = None if self._prepared is None else self._prepared()
        return PreparedGraph(self) if known is None else known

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


class PreparedGraph:
    """An immutable, picklable snapshot of a graph, made by `prepare`, `prepare_grid` or `prepare_points`.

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
