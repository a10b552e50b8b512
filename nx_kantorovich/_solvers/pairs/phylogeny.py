"""A forest in the order that its closed form reads it, and measures on it as sparse tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._core.forest import children_first, edge_lengths, path_sums, subtree_sums
from ..._core.network import Flags, Floats, Indices
from ..._core.topology import NO_NODES, Topology, per_topology

WHOLE = 2**53  # floats hold every integer under this
EXTREME = 2.0**100  # a total that could take a product of two past the range of floats


class Phylogeny(NamedTuple):
    """A rooted forest, numbered in postorder with the largest child first. A subtree is thus a run of numbers."""

    number: Indices  # of each node of the graph
    parent: Indices
    length: Floats  # of the edge to the parent; 0 at a root
    level: Indices  # how many nodes from here to the root are not a first child: at most log2(n)
    height: float  # the longest way to a root
    depth: int  # the most nodes on a way to a root


class Sample(NamedTuple):
    support: Indices  # nodes of the graph
    mass: Floats
    total: float
    rounded: bool  # whether the measure was more precise than these floats

    @property
    def is_counted(self) -> bool:
        may_be = not self.rounded and self.total < WHOLE and self.total.is_integer()
        return may_be and np.array_equal(self.mass, np.rint(self.mass))


class Table(NamedTuple):
    """A sparse matrix of masses, in compressed rows. The measure of sample i is its masses over `scale[i]`."""

    offset: Indices
    column: Indices
    mass: Floats
    scale: Floats
    counted: Flags  # whether a sample's masses and scale are whole numbers, whose sums are exact


class Samples(NamedTuple):
    """Measures on a phylogeny. The rows of `table` are the `nodes` that hold mass, and its columns the samples."""

    nodes: Indices
    table: Table
    total: Floats
    rounded: Flags

    def by_sample(self) -> Table:
        """The table with a row for each sample, and the numbers of the nodes for columns."""
        turned = _transpose(self.table, len(self.total))
        return turned._replace(column=self.nodes[turned.column])


@per_topology
def phylogeny_of(topology: Topology) -> Phylogeny:
    n, parent = topology.n, topology.span(NO_NODES)[0]
    order, is_root = children_first(parent), parent == np.arange(n)
    size = subtree_sums(parent, order, np.ones(n, np.int64))
    family = np.where(is_root, n, parent)
    siblings = np.lexsort((-size, family))
    before = np.cumsum(size[siblings]) - size[siblings]
    is_eldest = np.r_[True, np.diff(family[siblings]) != 0]
    elders = np.empty(n)  # the nodes under a node's earlier siblings
    elders[siblings] = before - np.maximum.accumulate(np.where(is_eldest, before, 0))
    number = (path_sums(parent, order, elders) + size - 1).astype(np.uint32)
    level = path_sums(parent, order, ((elders > 0) & ~is_root).astype(float)).astype(np.uint32)

    length = edge_lengths(topology.network, parent, np.zeros(n, np.int64))
    with np.errstate(over="ignore"):
        height, depth = (path_sums(parent, order, steps).max() for steps in (length, np.ones(n)))
    node = np.argsort(number)
    return Phylogeny(number, number[parent[node]], length[node], level[node], float(height), int(depth))


def tabulate(tree: Phylogeny, samples: Sequence[Sample], normalize: bool) -> Samples:
    """All but extreme masses stay as they are, with their total for a scale, so that no division rounds them."""
    supports, masses, total, rounded = zip(*samples, strict=True)
    counted = np.array([sample.is_counted for sample in samples])
    is_kept = np.array([1 / EXTREME < whole < EXTREME for whole in total])
    scale = np.where(is_kept & normalize, total, 1.0)
    if normalize:
        masses = tuple(mass if kept else mass / whole for mass, whole, kept in zip(masses, total, is_kept, strict=True))
    offset = np.cumsum([0, *map(len, masses)]).astype(np.uint32)
    given = Table(offset, tree.number[np.concatenate(supports)], np.concatenate(masses), scale, counted)
    table = _transpose(given, len(tree.number))
    nodes = np.flatnonzero(np.diff(table.offset)).astype(np.uint32)
    table = table._replace(offset=np.r_[table.offset[nodes], table.offset[-1:]])
    return Samples(nodes, table, np.array(total), np.array(rounded))


def _transpose(table: Table, columns: int) -> Table:
    """Its rows come out sorted."""
    from scipy.sparse import csr_array

    indices = table.column.view(np.int32), table.offset.view(np.int32)
    turned = csr_array((table.mass, *indices), shape=(len(table.offset) - 1, columns)).tocsc()
    offset, column = turned.indptr.astype(np.uint32), turned.indices.astype(np.uint32)
    return table._replace(offset=offset, column=column, mass=turned.data)
