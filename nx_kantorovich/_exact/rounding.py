"""Float lengths as a sequence of integer problems.

The kernels work on integers, in which ties are ties and sums are exact. The first problem takes the leading bits of
every length. Each later one takes the next bits, added to the slack that the last potential left on the arc, and
starts from the last tree. One or two are enough unless the lengths span many orders of magnitude.

Lengths are rounded down, and those past a cap (infinite ones too) are cut to it. The potential is therefore never too
steep for the true lengths, and the tree is optimal for them so long as no capped arc carries mass.
"""

import math
from collections.abc import Callable

import numpy as np

from .._core.network import Floats, Integers, Network
from .._core.topology import Topology, per_topology

PRECISION = 43  # bits kept of the shortest positive length
OUTLIER = 2.0**16  # times the lower quartile of the lengths: such an edge is at first taken for a closed one
CAP_STEP = 8  # bits by which a cap grows when mass crosses it


class Rounding:
    """The lengths of `network`, capped at 2 ** `cap`, in stages. A stage counts in units of 2 ** its exponent."""

    def __init__(self, network: Network, cap: int) -> None:
        self.network, self.cap = network, cap
        node_bits = len(network.offset).bit_length()  # a path adds up to this many bits to a length
        self.exponent = cap - (60 - node_bits)
        self.more_bits = 59 - 2 * node_bits
        self.limit = power_of_two(cap)
        self.is_capped = bool(network.out.max(initial=0) >= self.limit)
        shortest = network.out.min(initial=np.inf, where=network.out > 0)
        self._last_exponent = math.frexp(shortest)[1] - 1 - PRECISION
        self.leading = self._on_both_sides(self._leading_bits)
        self.needs_more = self.has_bits_under(self.exponent)

    def has_bits_under(self, exponent: int) -> bool:
        return exponent > self._last_exponent and bool(self._fraction(self.network.out, exponent).any())

    def refine(self, stage: Network, potential: Integers, exponent: int) -> Network:
        """The stage after the one with this `exponent` and optimal `potential`.

        A cycle gains less than one unit an edge from the new bits, so a slack of n units is as good as any larger.
        """
        drop = np.repeat(potential, np.diff(stage.offset)) - potential[stage.neighbor]
        bits = self._on_both_sides(lambda side: np.ldexp(self._fraction(side, exponent), self.more_bits))
        out, back = (
            np.minimum(slack, len(potential)) << self.more_bits for slack in (stage.out - drop, stage.back + drop)
        )
        return stage._replace(out=out + bits.out, back=back + bits.back)

    def next_cap(self) -> int | None:
        """A higher cap, or None if this one already outweighs every path, so that only closed arcs are capped."""
        lengths = self.network.out
        longest_under = lengths.max(initial=0, where=lengths < self.limit)
        if longest_under and self.cap <= math.frexp(longest_under)[1] + len(self.network.offset).bit_length() + 2:
            return self.cap + CAP_STEP
        shortest_over = lengths.min(initial=np.inf, where=lengths >= self.limit)
        return None if shortest_over == np.inf else math.frexp(shortest_over)[1] + 1

    def _on_both_sides(self, convert: Callable[[Floats], Floats]) -> Network:
        out = convert(self.network.out).astype(np.int64)
        back = out if self.network.back is self.network.out else convert(self.network.back).astype(np.int64)
        return self.network._replace(out=out, back=back)

    def _leading_bits(self, lengths: Floats) -> Floats:
        with np.errstate(over="ignore", under="ignore"):
            scaled = np.ldexp(lengths, -self.exponent)
        return np.minimum(scaled, 2.0 ** (self.cap - self.exponent), out=scaled)

    def _fraction(self, lengths: Floats, exponent: int) -> Floats:
        """What is left of each uncapped length after whole units of 2 ** `exponent`, in those units."""
        with np.errstate(over="ignore", under="ignore"):
            scaled = np.ldexp(lengths, -exponent)
        scaled[lengths >= min(self.limit, power_of_two(exponent + 53))] = 0
        scaled -= np.floor(scaled)
        return scaled


def power_of_two(exponent: int) -> float:
    return math.ldexp(1.0, max(exponent, -1074)) if exponent < 1024 else math.inf


@per_topology
def first_rounding(topology: Topology) -> Rounding:
    return Rounding(topology.network, first_cap(topology.network))


def first_cap(network: Network) -> int:
    """A cap a few times the longest ordinary edge. One that is far higher would drown the potential's low digits."""
    lengths = network.out
    longest = float(lengths.max(initial=0))
    if longest > OUTLIER * float(lengths.min(initial=np.inf, where=lengths > 0)) or longest == math.inf:
        positive = lengths[(lengths > 0) & (lengths < np.inf)]
        if not len(positive):
            return 0
        quartile = float(np.partition(positive, len(positive) // 4)[len(positive) // 4])
        longest = float(positive.max(initial=0, where=positive <= OUTLIER * quartile))
    return math.frexp(longest)[1] + 2
