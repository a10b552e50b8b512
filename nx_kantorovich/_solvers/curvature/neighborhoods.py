"""The measures m_x and m_y at the ends of each edge, in integer units of mass."""

import math
from typing import NamedTuple

import numpy as np

from ..._core.jit import step
from ..._core.network import Floats, Indices, Integers, Network
from ..._core.topology import Topology

WHOLE = 2**60  # a measure has about this many units at most


class Shares(NamedTuple):
    """For each arc, how many shares of its node's mass the neighbour gets. The node keeps the rest."""

    before: Integers  # as a predecessor
    after: Integers  # as a successor


class Edges(NamedTuple):
    """Edges (x, y), with those of one x in a row."""

    x: Indices
    y: Indices
    distance: Floats
    nearby: Integers  # the arcs of the neighbours of both ends: the scale of work for a search
    whole: Integers  # the mass of each measure
    x_share: Integers  # the mass of one share of m_x
    y_share: Integers


Masses = tuple[Shares, Integers, Integers, Integers]  # with the last three columns of `Edges`


def equal_shares(topology: Topology, x: Indices, y: Indices, alpha: float) -> Masses:
    """Both degrees divide the mass that is shared out, so what cancels in fractions cancels here."""
    network = topology.network
    shares = Shares((network.back < np.inf).astype(np.int64), (network.out < np.inf).astype(np.int64))
    if alpha == 1:
        return shares, np.full(len(x), WHOLE), np.zeros(len(x), np.int64), np.zeros(len(x), np.int64)
    x_degree = np.maximum(_row_sums(topology, shares.before)[x], 1)
    y_degree = np.maximum(_row_sums(topology, shares.after)[y], 1)
    shared = np.ldexp(np.frexp(x_degree * y_degree)[0], math.frexp((1 - alpha) * WHOLE)[1] - 1).astype(np.int64)
    return shares, (shared / (1 - alpha)).astype(np.int64), shared // x_degree, shared // y_degree


def weighted_shares(topology: Topology, x: Indices, y: Indices, alpha: float, before: Floats, after: Floats) -> Masses:
    """In proportion to the affinities of each arc's neighbour, or equal at a node where all are 0."""
    network, tails = topology.network, topology.tails

    def in_units(affinity: Floats, lengths: Floats) -> Integers:
        largest = np.zeros(topology.n)
        np.maximum.at(largest, tails, affinity)
        parts = np.divide(affinity, largest[tails], out=(lengths < np.inf).astype(float), where=largest[tails] > 0)
        # The leading digits add up exactly, so nodes with the same affinities in another order get the same shares.
        leading = np.floor(parts * 2**26) / 2**26
        totals = np.maximum(np.bincount(tails, leading) + np.bincount(tails, parts - leading), 1)
        return (parts / totals[tails] * ((1 - alpha) * WHOLE)).astype(np.int64)

    with np.errstate(under="ignore"):
        shares = Shares(in_units(before, network.back), in_units(after, network.out))
    # Rounding may share out a little too much, and no end may keep less than nothing.
    shared = np.maximum(_row_sums(topology, shares.before)[x], _row_sums(topology, shares.after)[y])
    return shares, np.maximum(shared, WHOLE), np.ones(len(x), np.int64), np.ones(len(x), np.int64)


def _row_sums(topology: Topology, values: Integers) -> Integers:
    sums = np.zeros(topology.n, np.int64)
    np.add.at(sums, topology.tails, values)
    return sums


@step
def spread(network: Network, supply: Integers, end: np.uint32, shares: Integers, share: int, whole: int) -> None:
    for arc in range(network.offset[end], network.offset[end + 1]):
        supply[network.neighbor[arc]] += shares[arc] * share
        whole -= shares[arc] * share
    supply[end] += whole


@step
def add_masses(network: Network, supply: Integers, shares: Shares, edges: Edges, edge: int) -> None:
    """Add m_x − m_y to the supply of each node. Sources are then at x or before it, and sinks at y or after it."""
    spread(network, supply, edges.x[edge], shares.before, edges.x_share[edge], edges.whole[edge])
    spread(network, supply, edges.y[edge], shares.after, -edges.y_share[edge], -edges.whole[edge])
