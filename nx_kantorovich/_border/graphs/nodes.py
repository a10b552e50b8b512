"""The nodes of a graph, by label and by number."""

import itertools
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np

from ..._core.grids import Grid
from ..._core.lazy import cached_property
from ..._core.network import NONE, Indices, Integers
from ..arrays.record import Frame


class Nodes:
    """All that values are aligned to. Nodes are numbered in the graph's order."""

    def __init__(
        self,
        n: int,
        labels: Sequence[Hashable] | None,
        shape: tuple[int, ...] | None = None,
        grid: Grid | None = None,
        frame: Frame | None = None,
    ) -> None:
        self.n, self.shape, self.grid = n, shape or (n,), grid
        self.labels = labels  # None for a matrix or a grid, whose labels follow from the shape
        self.frame = frame  # the labelled axes of a grid's mask or cost, which those of a measure must match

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

    @cached_property
    def is_numbered(self) -> bool:
        """Whether the nodes are cells, or 0 to n − 1 in that order."""
        return self.labels is None or all(map(_is_at, self.labels, range(self.n)))

    @cached_property
    def is_shuffled(self) -> bool:
        """Whether the nodes are 0 to n − 1 in another order."""
        return not self.is_numbered and all(map(self.index.__contains__, range(self.n)))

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


def _is_at(label: Hashable, number: int) -> bool:
    return hash(label) == number and label == number  # as in a dict, which never asks unrelated types to compare


def look_up(index: Mapping[Any, int], labels: Collection[Hashable]) -> Indices:
    """NONE for a label that is not there."""
    return np.fromiter(map(index.get, labels, itertools.repeat(int(NONE))), np.uint32, len(labels))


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
